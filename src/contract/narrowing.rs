//! Box narrowing after van Emden: cuts slices off a variable's ends for as long as they are refuted.

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::{Contracted, Empty, Propagator, Snapshot, extent, score_by_width, split_point};
use crate::effort::Method;
use crate::interval::Interval;

/// Each end is located to one part in two to this power.
const BISECTIONS: usize = 3;
/// A pass ends after this many variables in a row have not shrunk.
const PATIENCE: usize = 2;
const ROOT_PATIENCE: usize = 16;

/// How a slice is refuted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refutation {
    /// By evaluating the expressions on it.
    Functional,
    /// By propagating it to a fixed point, which costs more and refutes more.
    Relational,
}

pub struct Narrowing {
    refutation: Refutation,
    scores: Vec<f64>,
    start: Snapshot,
    hull: Vec<Interval>,
}

impl Contractor for Narrowing {
    /// The cheaper kind stands in for the costlier one in the rounds in which that does not run.
    fn applies(&mut self, node: &NodeState) -> bool {
        !node.workspace.applied.contains(Method::Narrowing)
    }

    /// Starts with the variables whose widths weaken the bounds most.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (model, propagator) = (node.model, &mut node.propagator);
        score_by_width(model, propagator.ranges(), &mut self.scores);
        let mut order: Vec<usize> = node.branchable.iter().copied().filter(|&j| j < model.variables.len()).collect();
        order.sort_by(|&a, &b| self.scores[b].total_cmp(&self.scores[a]));
        let (until, mut failures) = (propagator.work + MAX_PASS_WORK, 0);
        let patience = if node.depth == 0 { ROOT_PATIENCE } else { PATIENCE };
        for variable in order {
            let before = extent(propagator.ranges()[variable]);
            if before == 0.0 {
                continue;
            }
            self.narrow(propagator, variable)?;
            failures = if extent(propagator.ranges()[variable]) < 0.9 * before { 0 } else { failures + 1 };
            if failures >= patience || propagator.work > until || node.settings.stop.is_due() {
                break;
            }
        }
        Ok(())
    }
}

impl Narrowing {
    pub fn new(refutation: Refutation) -> Self {
        Narrowing { refutation, scores: Vec::new(), start: Snapshot::default(), hull: Vec::new() }
    }

    /// The slices cover the range, so each point of interest lies in one that survives, and every node's value lies
    /// in the hull of that node's ranges over the survivors.
    pub fn narrow(&mut self, propagator: &mut Propagator, node: usize) -> Contracted {
        propagator.save(&mut self.start);
        self.hull.clear();
        self.hull.resize(self.start.ranges.len(), Interval::EMPTY);
        let integral = propagator.model().integral[node];
        let mut rest = self.start.ranges[node];
        let mut survivors = 0;
        for from_below in [true, false] {
            let mut bisections = BISECTIONS;
            // A refuted slice is followed by one twice as thick.
            while let Some((slice, remainder)) = cut(rest, from_below, bisections, integral) {
                rest = remainder;
                if self.try_slice(propagator, node, slice) {
                    survivors += 1;
                    break;
                }
                if bisections == 1 {
                    break;
                }
                bisections -= 1;
            }
        }
        if !self.try_slice(propagator, node, rest) && survivors == 0 {
            return Err(Empty);
        }
        propagator.restore(&self.start);
        for (index, &hull) in self.hull.iter().enumerate() {
            if propagator.is_evaluated(index) {
                propagator.narrow(index, hull)?;
            }
        }
        propagator.run()
    }

    fn try_slice(&mut self, propagator: &mut Propagator, node: usize, slice: Interval) -> bool {
        propagator.restore(&self.start);
        let verdict = propagator.narrow(node, slice).and_then(|()| match self.refutation {
            Refutation::Functional => propagator.sweep_forward(),
            Refutation::Relational => propagator.run(),
        });
        if verdict.is_ok() {
            self.hull.iter_mut().zip(propagator.ranges()).for_each(|(hull, &range)| *hull = hull.hull(range));
            propagator.work += self.hull.len() as u64 / 4;
        }
        verdict.is_ok()
    }
}

/// A slice at one end, found by repeated halving, and the rest. Together they hold all of `range`, or all its integers.
fn cut(range: Interval, from_below: bool, bisections: usize, integral: bool) -> Option<(Interval, Interval)> {
    let oriented = if from_below { range } else { -range };
    let mut end = split_point(oriented)?;
    for _ in 1..bisections {
        end = split_point(Interval::new(oriented.lo(), end)).unwrap_or(end);
    }
    let (end, next) = if integral && end.abs() < 1e15 { (end.floor(), end.floor() + 1.0) } else { (end, end) };
    let (slice, rest) = (Interval::new(oriented.lo(), end), Interval::new(next, oriented.hi()));
    Some(if from_below { (slice, rest) } else { (-slice, -rest) })
}
