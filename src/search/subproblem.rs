//! A part of the search space that is still to be examined, or has been retired.

use std::cmp::Ordering;
use std::sync::Arc;

use super::pseudo_costs::Step;
use crate::interval::Interval;
use crate::model::{Model, Node};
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

/// The nodes whose ranges a subproblem stores, and on which the search may branch: the variables, then the sums of
/// several terms that feed a nonlinear operation.
pub fn tracked_nodes(model: &Model) -> Vec<usize> {
    let mut is_tracked = vec![false; model.core];
    is_tracked[..model.variables.len()].fill(true);
    for operand in model.core_nodes().iter().filter(|node| !node.is_linear()).flat_map(Node::operands) {
        let is_long_sum = matches!(&model.nodes[operand], Node::Sum { terms, .. } if terms.len() > 1);
        is_tracked[operand] |= is_long_sum && !model.conditional[operand];
    }
    (0..model.core).filter(|&node| is_tracked[node]).collect()
}

impl Subproblem {
    /// The feasible points in a box.
    pub fn of_box(model: &Model, mut sides: Vec<Interval>) -> Subproblem {
        sides.resize(tracked_nodes(model).len(), Interval::ENTIRE);
        Subproblem { bound: f64::NEG_INFINITY, ranges: sides.into(), depth: 0, warm: None, step: None }
    }

    /// The memory held, with half of a warm start, which two siblings share.
    pub fn bytes(&self) -> usize {
        size_of::<Subproblem>()
            + 16
            + size_of_val(&*self.ranges)
            + self.warm.as_ref().map_or(0, |warm| warm.bytes() / 2)
    }
}

/// The greatest is to be examined first: the lowest bound, and of equal bounds the shallowest.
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
