//! Tries an exact point on a node that is pinned to a jump, such as that of `x == 0.3`. No double may lie on it.

use super::{Call, Heuristic, LocalSearch, Timing};
use crate::model::Node;
use crate::prove::Candidate;

/// An argument whose range is this narrow, relatively, is pinned.
const PINNED: f64 = 1e-9;

pub struct JumpPoint;

impl Heuristic<'_> for JumpPoint {
    fn is_due(&self, call: &Call) -> bool {
        let (model, ranges) = (call.node.model, call.node.propagator.ranges());
        let is_pinned = |index: usize| match model.nodes[index] {
            Node::Unary(_, argument) | Node::If { condition: argument, .. } if model.jumps_at(index) => {
                ranges[argument].width() <= PINNED * ranges[argument].mig().max(1.0)
            }
            _ => false,
        };
        let has_turn = call.timing == Timing::Stuck || (call.timing == Timing::Node && call.has_budget);
        model.has_jumps && has_turn && (0..model.core).any(is_pinned)
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        local.prover.prove_rounded(call.point, call.node.incumbent.upper_bound())
    }
}
