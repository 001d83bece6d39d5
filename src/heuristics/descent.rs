//! Runs the local solver from a node's point, and now and then from a random one.

use super::{Call, Heuristic, LocalSearch, Terms, Timing};
use crate::contract::NodeState;
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::Model;
use crate::prove::Candidate;

/// Until there have been this many descents, a relaxation's optimum gets one whatever the budget says.
const FREE_DESCENTS: u64 = 2;
/// One in this many of the descents that the budget pays for starts from a random point. After `PATIENCE` descents
/// without a point, all the others do instead.
const MULTISTART_PERIOD: u64 = 3;
const PATIENCE: u64 = 12;
const LARGE_PROGRAM: usize = 5_000;

pub struct Descent {
    /// Random starts are drawn from the root's box.
    region: Vec<Interval>,
    count: u64,
}

impl Descent {
    pub fn new(model: &Model) -> Self {
        Descent { region: model.bounds(), count: 0 }
    }

    fn is_promising(&self, call: &Call) -> bool {
        call.has_improved || (self.count < FREE_DESCENTS && call.node.solved_relaxation().is_some())
    }
}

/// The tree's own dives reach the points of a small linear model at less cost.
fn is_left_to_dives(node: &NodeState) -> bool {
    node.model.is_linear
        && node.model.has_integers
        && node.model.variables.len() < LARGE_PROGRAM
        && !node.settings.disabled.contains(Method::Relaxation)
}

impl Heuristic<'_> for Descent {
    fn is_due(&self, call: &Call) -> bool {
        let node = call.node;
        match call.timing {
            // The simplex method finds a linear program's optimum, but a large one should have a point before that.
            Timing::Root if node.is_linear_root() => node.model.variables.len() >= LARGE_PROGRAM,
            Timing::Node if node.is_linear_root() => node.incumbent.proved.is_none() && self.count < FREE_DESCENTS,
            Timing::Root | Timing::Node if is_left_to_dives(node) => false,
            Timing::Root | Timing::Suggestion(_) => true,
            Timing::Node => call.has_budget || self.is_promising(call),
            Timing::Stuck => false,
        }
    }

    /// With integers, the searches of neighbourhoods find more for their work once there is a point.
    fn terms(&self, model: &Model) -> Terms {
        let brief = Terms {
            eager_share: 0.2,
            decay: 0.7,
            least_share: 0.01,
            least_share_without_point: 0.5,
            ..Terms::GENEROUS
        };
        if model.has_integers { brief } else { Terms::GENEROUS }
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        let is_routine = call.timing == Timing::Node && !self.is_promising(call);
        self.count += 1;
        if call.timing == Timing::Root {
            self.region = call.node.propagator.sides().to_vec();
        }
        let is_lost = self.count > PATIENCE && call.node.best_point().is_none();
        if call.timing == Timing::Root || (is_routine && self.count.is_multiple_of(MULTISTART_PERIOD) != is_lost) {
            local.multistart(&self.region, call.node.incumbent.upper_bound())
        } else {
            local.descend(call.point, call.node.incumbent.upper_bound())
        }
    }
}
