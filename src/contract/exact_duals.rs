//! Repeats the relaxation's bound in rational arithmetic, where infinite ranges have spoilt it in intervals.

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::Contracted;
use crate::effort::Method;

/// A call may take this multiple of the worker's work so far.
const WORK_FACTOR: u64 = 4;

pub struct ExactDuals;

impl Contractor for ExactDuals {
    fn applies(&mut self, node: &NodeState) -> bool {
        let gap = 0.1 * node.settings.gap().allowance(node.incumbent.tolerant_bound().min(1e300));
        let gap = if node.incumbent.tolerant_bound().is_finite() { gap } else { f64::MAX };
        let relaxation = node.workspace.relaxation.as_ref();
        node.workspace.applied.contains(Method::Relaxation) && relaxation.is_some_and(|own| own.is_uncertified(gap))
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let budget = if node.is_linear_root() { u64::MAX } else { MAX_PASS_WORK.min(WORK_FACTOR * node.propagator.work) };
        let Some(relaxation) = &mut node.workspace.relaxation else { return Ok(()) };
        relaxation.bound_exactly(&mut node.propagator, budget.max(MAX_PASS_WORK / 10), &node.settings.stop)
    }
}
