//! Repairs the relaxation's bound in rational arithmetic, or else repeats it there, where infinite ranges have spoilt it in intervals.

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::Contracted;
use crate::effort::Method;

/// The calls that gain nothing get this much work, and one part in this many of the worker's.
const FREE_WORK: u64 = 2_000_000;
const WASTE_SHARE: u64 = 4;
/// A call is worthwhile if it may close this share of the gap.
const MIN_GAIN: f64 = 0.5;
/// The share of the allowed gap that tilted costs may take.
const TILT_SHARE: f64 = 0.3;

#[derive(Default)]
pub struct ExactDuals {
    waste: u64,
    /// The budget that the last call ran out of. The next waits for twice as much.
    too_little: u64,
}

impl ExactDuals {
    fn budget(&self, node: &NodeState) -> u64 {
        let closes_root =
            node.depth == 0 && node.solved_relaxation().is_some_and(|own| own.is_uncertified(node.target()));
        let free = if closes_root { MAX_PASS_WORK } else { FREE_WORK };
        (free + node.propagator.work / WASTE_SHARE).saturating_sub(self.waste)
    }
}

/// A bound above this is a gain.
fn level(node: &NodeState) -> f64 {
    let gap = Some(node.target() - node.bound).filter(|gap| gap.is_finite()).unwrap_or(1.0 + node.bound.abs());
    if node.bound.is_finite() { node.bound + MIN_GAIN * gap } else { -f64::MAX }
}

impl Contractor for ExactDuals {
    fn applies(&mut self, node: &NodeState) -> bool {
        let relaxation = node.workspace.relaxation.as_ref();
        let is_affordable = self.budget(node) > 2 * self.too_little;
        // A linear program with no proved point needs the exact simplex anyway, which gives the bound too.
        let lacks_point = node.incumbent.proved.is_none() || node.incumbent.tolerated.is_some();
        // The boxes near a minimizer all have gaps of the size of rounding.
        let is_needed = node.goal.is_some() || relaxation.is_some_and(|own| own.is_spoilt);
        is_affordable
            && is_needed
            && !(node.is_linear_root() && lacks_point)
            && node.workspace.applied.contains(Method::Relaxation)
            && relaxation.is_some_and(|own| own.is_uncertified(level(node)))
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (budget, start, objective) = (self.budget(node), node.propagator.work, node.model.objective);
        let (level, stop) = (level(node), &node.settings.stop);
        let Some(relaxation) = &mut node.workspace.relaxation else { return Ok(()) };
        let allowance = TILT_SHARE * node.settings.gap().allowance(relaxation.value);
        relaxation.repair_bound(&mut node.propagator, allowance, budget, stop)?;
        let falls_short = node.propagator.ranges()[objective].lo() <= level;
        if (falls_short || relaxation.has_unproved_conflict()) && !node.model.is_linear_program() {
            relaxation.bound_exactly(&mut node.propagator, budget, stop)?;
        }
        let work = node.propagator.work - start;
        let bound = node.propagator.ranges()[objective].lo();
        self.waste += if bound >= node.target() || (bound.is_finite() && !node.bound.is_finite()) { 0 } else { work };
        self.too_little = if work > budget { budget } else { 0 };
        Ok(())
    }
}
