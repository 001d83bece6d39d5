//! A part of the search space that is still to be processed, or has been retired.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::branch::Step;
use crate::domain::tracked_nodes;
use crate::exclude::{Region, meets};
use crate::interval::Interval;
use crate::model::Model;
use crate::relax::WarmStart;

/// The feasible points at which each of the [`tracked_nodes`] lies in its range.
#[derive(Clone, Debug)]
pub struct Subproblem {
    /// No such point that could be a global minimizer has a lower objective.
    pub bound: f64,
    pub ranges: Box<[Interval]>,
    pub depth: u32,
    /// Hints, which may be dropped at any time.
    pub warm: Option<Arc<WarmStart>>,
    pub step: Option<Step>,
}

impl Subproblem {
    /// The feasible points in a box.
    pub fn of_box(model: &Model, mut sides: Vec<Interval>) -> Subproblem {
        sides.resize(tracked_nodes(model).len(), Interval::ENTIRE);
        Subproblem { bound: f64::NEG_INFINITY, ranges: sides.into(), depth: 0, warm: None, step: None }
    }

    /// Each tracked node with its range.
    pub fn tracked_ranges(&self, tracked: &[usize]) -> impl Iterator<Item = (usize, Interval)> {
        tracked.iter().copied().zip(self.ranges.iter().copied())
    }

    /// Adds the parts that lie outside a region's outer box, and then the part in its inner box.
    pub fn subtract(mut self, region: &Region, pieces: &mut Vec<Subproblem>) {
        let mut ranges = std::mem::take(&mut self.ranges);
        (self.step, self.depth) = (None, self.depth + 1);
        region.subtract_from(&mut ranges, |piece| pieces.push(Subproblem { ranges: piece.into(), ..self.clone() }));
        pieces.extend(Subproblem { ranges, ..self }.within(&region.inner));
    }

    /// The part that lies in a box of the variables, if there is one.
    pub fn within(mut self, sides: &[Interval]) -> Option<Subproblem> {
        meets(&self.ranges, sides).then_some(())?;
        self.ranges.iter_mut().zip(sides).for_each(|(range, &side)| *range = range.meet(side));
        Some(self)
    }

    /// Tells subproblems apart, for hints and for the log.
    pub fn name(&self) -> u64 {
        let ends = self.ranges.iter().map(|range| [range.lo(), range.hi()].map(f64::to_bits));
        FxBuildHasher.hash_one((Vec::from_iter(ends), self.depth))
    }

    /// The memory held, with half of a warm start, which two siblings share.
    pub fn bytes(&self) -> usize {
        size_of::<Subproblem>()
            + 16
            + size_of_val(&*self.ranges)
            + self.warm.as_ref().map_or(0, |warm| warm.bytes() / 2)
    }
}

/// Grows a long list that is full by a little. Doubling it could take the process far past its limit in one step.
pub fn make_room(length: usize, capacity: usize, reserve: impl FnOnce(usize)) {
    if length == capacity && length >= 1 << 12 {
        reserve(length / 8);
    }
}

/// The greatest is to be processed first: the lowest bound, and of equal bounds the shallowest.
impl Ord for Subproblem {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(other.depth.cmp(&self.depth))
    }
}

impl PartialOrd for Subproblem {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Subproblem {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Subproblem {}
