//! Optimization-based bound tightening: chooses the ranges to minimize and maximize over the relaxation.

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::Contracted;
use crate::effort::Method;

/// The box list has a small budget, so while it is refined a pass gets one part in this many of the work so far.
const REFINING_PASS_SHARE: u64 = 8;
/// While integers are fractional, branching on them does more. All passes then get this much work, and this share of the rest.
const FREE_WORK: u64 = 300_000;
const FRACTIONAL_SHARE: u64 = 10;

fn budget(node: &NodeState) -> u64 {
    let (all, own) = (node.propagator.work, node.tallies[Method::BoundTightening].work);
    let budget = match node.goal {
        None => all / REFINING_PASS_SHARE,
        Some(_) if node.fractions().next().is_some() => {
            (FREE_WORK + (all - own) / FRACTIONAL_SHARE).saturating_sub(own)
        }
        Some(_) => u64::MAX,
    };
    budget.min(MAX_PASS_WORK)
}

pub struct BoundTightening;

impl Contractor for BoundTightening {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.workspace.applied.contains(Method::Relaxation) && node.solved_relaxation().is_some() && budget(node) > 0
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (model, ranges) = (node.model, node.propagator.ranges());
        let wide = node.branchable.iter().copied().filter(|&j| {
            !model.integral[j] || (ranges[j].width() > 1.0 && (!model.is_linear || !ranges[j].is_bounded()))
        });
        let is_free = |&variable: &usize| !ranges[variable].is_bounded() && !node.branchable.contains(&variable);
        let free = (0..model.variables.len()).filter(|_| node.depth == 0).filter(is_free);
        let chosen: Vec<usize> = wide.chain(free).collect();
        let budget = budget(node);
        let Some(relaxation) = &mut node.workspace.relaxation else { return Ok(()) };
        let claim = |index, is_upper| node.claims.as_ref().is_none_or(|claims| claims.take(index, is_upper));
        let result = relaxation.tighten(&mut node.propagator, (&chosen, &claim), budget, &node.settings.stop);
        node.claims.iter().filter(|_| node.depth == 0).for_each(|claims| claims.release());
        result
    }
}
