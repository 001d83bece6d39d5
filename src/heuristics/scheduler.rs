//! Calls one worker's heuristics, within a budget whose share of the work follows their success.

use super::{Call, Heuristic, LocalSearch, Price, Timing};
use crate::contract::NodeState;

/// The budget grows by a share of the contractors' work: this much at first and after a success, and at least this.
const EAGER_SHARE: f64 = 0.5;
const MIN_SHARE: f64 = 0.03;
/// With no proved point there is nothing to prune against, so the share stays high.
const MIN_SHARE_WITHOUT_POINT: f64 = 0.3;
/// Each failure multiplies the share by this.
const DECAY: f64 = 0.9;
/// A success is charged this share of its work.
const SUCCESS_PRICE: f64 = 0.25;

pub struct Heuristics<'m> {
    pub local: LocalSearch<'m>,
    list: Vec<Box<dyn Heuristic + 'm>>,
    share: f64,
    budget: f64,
    point: Vec<f64>,
}

impl<'m> Heuristics<'m> {
    pub fn new(list: Vec<Box<dyn Heuristic + 'm>>, local: LocalSearch<'m>) -> Self {
        Heuristics { local, list, share: EAGER_SHARE, budget: 0.0, point: Vec::new() }
    }

    pub fn work(&self) -> u64 {
        self.local.prover.tallies.total_work()
    }

    /// Adds to the budget for a node on which the other methods did this much work.
    pub fn earn(&mut self, node: &NodeState, work: u64) {
        let least = if node.incumbent.proved.is_some() { MIN_SHARE } else { MIN_SHARE_WITHOUT_POINT };
        self.budget += self.share.max(least) * work as f64;
    }

    /// Runs the heuristics that are due, and offers their points to the node's incumbent.
    pub fn run(&mut self, timing: Timing, node: &mut NodeState) {
        self.point.clear();
        match (timing, node.solved_relaxation()) {
            (Timing::Suggestion(point), _) => self.point.extend(point),
            (Timing::Node, Some(relaxation)) => self.point.extend(&relaxation.values[..node.model.variables.len()]),
            _ => self.point.extend(node.propagator.sides().iter().map(|side| side.mid())),
        }
        let mut has_improved = false;
        for heuristic in &mut self.list {
            let call = Call { timing, node, point: &self.point, has_budget: self.budget >= 0.0, has_improved };
            if !heuristic.is_due(&call) {
                continue;
            }
            let before = self.local.prover.tallies.total_work();
            let candidate = heuristic.propose(&call, &mut self.local);
            let is_success = node.incumbent.offer(candidate);
            let work = (self.local.prover.tallies.total_work() - before) as f64;
            (self.share, self.budget) = match heuristic.price() {
                Price::Free => (self.share, self.budget),
                Price::Full => (self.share, self.budget - work),
                Price::BySuccess if is_success => (EAGER_SHARE, self.budget - SUCCESS_PRICE * work),
                Price::BySuccess => (self.share * DECAY, self.budget - work),
            };
            has_improved |= is_success;
        }
    }
}
