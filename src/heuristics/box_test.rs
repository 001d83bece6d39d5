//! Applies Miranda's test to the node's own box, as Füllner, Kirst and Stein do. It needs no guess. So near a regular
//! minimizer the upper bounds converge as the boxes shrink, even if every other heuristic fails.

use super::{Call, Heuristic, LocalSearch, Terms, Timing};
use crate::effort::Method;
use crate::model::Model;
use crate::prove::Candidate;

/// The test is dense, and larger boxes do not become small in every direction.
const MAX_VARIABLES: usize = 60;

pub struct BoxTest;

impl Heuristic<'_> for BoxTest {
    fn is_due(&self, call: &Call) -> bool {
        let (node, model) = (call.node, call.node.model);
        let has_turn = call.has_budget && !call.has_improved && matches!(call.timing, Timing::Node | Timing::Stuck);
        has_turn
            && node.goal.is_some()
            && model.variables.len() <= MAX_VARIABLES
            && model.has_equalities
            && !node.has_open_integer()
            && !node.settings.disabled.contains(Method::Miranda)
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        local.prover.prove_in_box(call.node.propagator.sides(), call.node.incumbent.upper_bound())
    }

    fn terms(&self, model: &Model) -> Terms {
        Terms { entry: 20 * model.cost + 1_000, least_share: 0.005, ..Terms::MODEST }
    }

    fn method(&self) -> Option<Method> {
        Some(Method::MirandaBoxes)
    }
}
