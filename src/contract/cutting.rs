//! Cuts off the relaxation's optimum where it is fractional.

use super::linear_bound::with_relaxation;
use super::{Contractor, MAX_PASS_WORK, NodeState, Progress};
use crate::domain::Contracted;
use crate::effort::{Method, MethodSet};
use crate::model::Model;
use crate::relax::cuts::{Effort, Separator, separators};

const EFFORT: Effort = Effort { rounds: 1, stalls: 1, work: MAX_PASS_WORK };
const ROOT_EFFORT: Effort = Effort { rounds: 100, stalls: 2, work: 5 * MAX_PASS_WORK };
/// Cuts serve other nodes too, so closing a share of the gap is worth this multiple of pruning the node.
const GAIN: f64 = 3.0;

pub struct Cutting {
    separators: Vec<Box<dyn Separator>>,
}

impl Cutting {
    pub fn new(model: &Model, disabled: MethodSet) -> Option<Cutting> {
        Some(Cutting { separators: separators(model, disabled) }).filter(|own| !own.separators.is_empty())
    }
}

impl Contractor for Cutting {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.workspace.applied.contains(Method::Relaxation) && node.goal.is_some() && node.fractions().next().is_some()
    }

    fn gain(&self, progress: Progress) -> f64 {
        GAIN * progress.closed_share.unwrap_or(0.0)
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        with_relaxation(node, |relaxation, accounts, warm, aim| {
            let effort = if aim.is_root { ROOT_EFFORT } else { EFFORT };
            relaxation.bound_with_cuts(accounts, warm, aim, (&mut self.separators, effort))
        })
    }
}
