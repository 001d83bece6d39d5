//! Tries a node's point as it is, with its integers rounded.

use super::{Call, Heuristic, LocalSearch, Timing};
use crate::model::Model;
use crate::prove::Candidate;

pub struct OwnPoint {
    has_equalities: bool,
}

impl OwnPoint {
    pub fn new(model: &Model) -> Self {
        OwnPoint { has_equalities: model.rows.iter().any(|row| row.is_equality && !model.integral[row.node]) }
    }
}

impl Heuristic<'_> for OwnPoint {
    /// A relaxation's optimum may meet a continuous equality, but the middle of a box hardly ever does.
    fn is_due(&self, call: &Call) -> bool {
        call.timing == Timing::Node && (!self.has_equalities || call.node.solved_relaxation().is_some())
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        local.prover.try_point(call.point, call.node.incumbent.upper_bound())
    }
}
