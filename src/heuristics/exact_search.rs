//! Searches the model without its margin for a while. Where rounded data rule the good points out, every other heuristic
//! keeps returning to those, and no upper bound would be proved at all.

use super::subsearch::search_box;
use super::{Call, Effort, Heuristic, LocalSearch, Solver, Terms, Timing};
use crate::effort::Method;
use crate::model::Model;
use crate::presolve::RESTRICTION_COST;
use crate::prove::Candidate;

/// One search may take this share of the contractors' work so far.
const MAX_WORK_SHARE: f64 = 0.3;
/// Its tree is not compacted, so it must stay small.
const MAX_NODES: u64 = 5_000;

pub struct ExactSearch {
    solver: Solver,
    is_exhausted: bool,
}

impl ExactSearch {
    pub fn new(solver: Solver) -> Self {
        ExactSearch { solver, is_exhausted: false }
    }
}

impl Heuristic<'_> for ExactSearch {
    fn is_due(&self, call: &Call) -> bool {
        let (node, incumbent) = (call.node, &call.node.incumbent);
        let has_turn = call.timing == Timing::Node && call.has_budget && node.goal.is_some() && !self.is_exhausted;
        has_turn
            && node.has_spare_memory
            && node.model.has_margin
            && incumbent.proved.is_none()
            && incumbent.tolerated.is_some()
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        let (node, work) = (call.node, (MAX_WORK_SHARE * call.node.propagator.work as f64) as u64);
        let effort = Effort { cutoff: f64::INFINITY, needs_proof: true, is_thorough: true, nodes: MAX_NODES, work };
        let (sides, start) = (node.model.bounds(), node.best_point()?);
        let best;
        (best, self.is_exhausted) =
            search_box((self.solver, Method::ExactSearch), node, local, (&sides, start), effort);
        best
    }

    fn terms(&self, model: &Model) -> Terms {
        Terms { entry: RESTRICTION_COST * model.cost, ..Terms::MODEST }
    }

    fn method(&self) -> Option<Method> {
        Some(Method::ExactSearch)
    }
}
