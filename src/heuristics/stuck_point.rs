//! Tries hardest to prove a point in a box that cannot be split, since no later node will come back to it.

use super::{Call, Heuristic, LocalSearch, Timing};
use crate::prove::Candidate;

pub struct StuckPoint;

impl Heuristic<'_> for StuckPoint {
    fn is_due(&self, call: &Call) -> bool {
        call.timing == Timing::Stuck && call.has_budget
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        local.prover.prove_near(call.point, call.node.incumbent.upper_bound())
    }
}
