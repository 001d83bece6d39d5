//! Rounds a relaxation's optimum, if each fractional integer has a direction that no row objects to.

use super::locks::locks;
use super::{Call, Heuristic, LocalSearch, Terms, Timing};
use crate::effort::Method;
use crate::model::Model;
use crate::prove::Candidate;

pub struct Rounding {
    locks: Vec<[u32; 2]>,
}

impl Rounding {
    pub fn new(model: &Model) -> Self {
        Rounding { locks: locks(model) }
    }
}

impl Heuristic<'_> for Rounding {
    fn is_due(&self, call: &Call) -> bool {
        call.timing == Timing::Node
            && call.has_budget
            && call.node.fractions().all(|(variable, _)| self.locks[variable].contains(&0))
            && call.node.fractions().next().is_some()
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        let mut point = call.point.to_vec();
        for (variable, value) in call.node.fractions() {
            point[variable] = if self.locks[variable][0] == 0 { value.floor() } else { value.ceil() };
        }
        local.prover.try_point(&point, call.node.incumbent.upper_bound())
    }

    fn terms(&self, _: &Model) -> Terms {
        Terms::MODEST
    }

    fn method(&self) -> Option<Method> {
        Some(Method::Rounding)
    }
}
