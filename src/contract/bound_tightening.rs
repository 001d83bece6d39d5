//! Optimization-based bound tightening: chooses the ranges to minimize and maximize over the relaxation.

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::Contracted;
use crate::effort::Method;

/// The box list has a small budget, so while it is refined a pass gets one part in this many of the work so far.
const REFINING_PASS_SHARE: u64 = 8;

pub struct BoundTightening;

impl Contractor for BoundTightening {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.workspace.applied.contains(Method::Relaxation) && node.solved_relaxation().is_some()
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let Some(relaxation) = &mut node.workspace.relaxation else { return Ok(()) };
        let (model, ranges) = (node.model, node.propagator.ranges());
        let wide = node.branchable.iter().copied().filter(|&j| {
            !model.integral[j] || (ranges[j].width() > 1.0 && (!model.is_linear || !ranges[j].is_bounded()))
        });
        let is_free = |&variable: &usize| !ranges[variable].is_bounded() && !node.branchable.contains(&variable);
        let free = (0..model.variables.len()).filter(|_| node.depth == 0).filter(is_free);
        let chosen: Vec<usize> = wide.chain(free).collect();
        let budget = if node.goal.is_none() { node.propagator.work / REFINING_PASS_SHARE } else { u64::MAX };
        relaxation.tighten(&mut node.propagator, &chosen, budget.min(MAX_PASS_WORK), &node.settings.stop)
    }
}
