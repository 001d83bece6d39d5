//! Tries a node's point as it is, with its integers rounded.

use super::{Call, Heuristic, LocalSearch, Price, Timing};
use crate::model::Model;
use crate::prove::Candidate;

pub struct Rounding {
    has_equalities: bool,
}

impl Rounding {
    pub fn new(model: &Model) -> Self {
        Rounding { has_equalities: model.rows.iter().any(|row| row.is_equality && !model.integral[row.node]) }
    }
}

impl Heuristic for Rounding {
    /// A relaxation's optimum may meet a continuous equality, but the middle of a box hardly ever does.
    fn is_due(&self, call: &Call) -> bool {
        call.timing == Timing::Node && (!self.has_equalities || call.node.solved_relaxation().is_some())
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        local.prover.try_point(call.point, call.node.incumbent.upper_bound())
    }

    fn price(&self) -> Price {
        Price::Free
    }
}
