//! Repeats the relaxation's bound in rational arithmetic, where infinite ranges have spoilt it in intervals.

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::Contracted;
use crate::effort::Method;

/// A long call gets one part in this many of the worker's work so far.
const WORK_SHARE: u64 = 2;
/// The relative rise of the bound that is worth a call.
const MIN_GAIN: f64 = 1e-7;

pub struct ExactDuals;

impl Contractor for ExactDuals {
    fn applies(&mut self, node: &NodeState) -> bool {
        let level = if node.bound.is_finite() { node.bound + MIN_GAIN * (1.0 + node.bound.abs()) } else { -f64::MAX };
        let relaxation = node.workspace.relaxation.as_ref();
        node.workspace.applied.contains(Method::Relaxation) && relaxation.is_some_and(|own| own.is_uncertified(level))
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let budget = MAX_PASS_WORK.max(node.propagator.work / WORK_SHARE);
        let Some(relaxation) = &mut node.workspace.relaxation else { return Ok(()) };
        relaxation.bound_exactly(&mut node.propagator, budget, &node.settings.stop)
    }
}
