//! Calls one worker's heuristics, each within its own budget.

use super::budget::{Budget, Gain};
use super::{Call, Heuristic, LocalSearch, Timing};
use crate::contract::{NodeState, Spending};

/// Relative to the objective.
const LARGE_GAIN: f64 = 0.01;

pub struct Heuristics<'m> {
    pub local: LocalSearch<'m>,
    list: Vec<(Box<dyn Heuristic<'m> + 'm>, Budget)>,
    /// The contractors' work that the budgets have had their share of.
    counted_work: u64,
    point: Vec<f64>,
}

impl<'m> Heuristics<'m> {
    pub fn new(list: Vec<Box<dyn Heuristic<'m> + 'm>>, local: LocalSearch<'m>) -> Self {
        let budgets = Vec::from_iter(list.iter().map(|heuristic| Budget::new(heuristic.terms(local.prover.model))));
        Heuristics { local, list: list.into_iter().zip(budgets).collect(), counted_work: 0, point: Vec::new() }
    }

    pub fn work(&self) -> u64 {
        self.local.prover.tallies.total_work()
    }

    /// Runs the heuristics that are due, and offers their points to the node's incumbent.
    pub fn run(&mut self, timing: Timing, node: &mut NodeState<'m>) {
        self.point.clear();
        match (timing, node.solved_relaxation()) {
            (Timing::Suggestion(point), _) => self.point.extend(point),
            (Timing::Node, Some(relaxation)) => self.point.extend(&relaxation.values[..node.model.variables.len()]),
            _ => self.point.extend(node.propagator.sides().iter().map(|side| side.mid())),
        }
        let new_work = node.propagator.work - std::mem::replace(&mut self.counted_work, node.propagator.work);
        // While a proof is sought, a point that is only within tolerance prunes nothing.
        let accepts_tolerated = node.goal.is_none_or(|goal| goal.is_tolerant);
        let mut has_improved = false;
        for (heuristic, budget) in &mut self.list {
            let has_point =
                if accepts_tolerated { node.best_point().is_some() } else { node.incumbent.proved.is_some() };
            budget.earn(new_work, has_point);
            let has_budget =
                node.spending == Spending::Free || (node.spending == Spending::Budgeted && budget.is_due());
            let call = Call { timing, node, point: &self.point, has_budget, has_improved };
            if !heuristic.is_due(&call) {
                continue;
            }
            let (before, old) = (self.local.prover.tallies.total_work(), node.incumbent.tolerant_bound());
            let candidate = heuristic.propose(&call, &mut self.local);
            let is_success = node.incumbent.offer(candidate);
            let tallies = &mut self.local.prover.tallies;
            let is_large = old.is_finite() && node.incumbent.tolerant_bound() < old - LARGE_GAIN * old.abs().max(1.0);
            let gain = match (is_success, is_large) {
                (false, _) => Gain::None,
                (true, false) => Gain::Small,
                (true, true) => Gain::Large,
            };
            if node.spending != Spending::Free {
                budget.record(tallies.total_work() - before, gain);
            }
            heuristic.method().into_iter().for_each(|method| tallies.record(method, is_success, 0));
            has_improved |= is_success;
        }
    }
}
