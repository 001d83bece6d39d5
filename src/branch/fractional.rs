//! Pseudo-cost branching on an integer variable that is fractional in the relaxation.

use super::{BranchingRule, Split, Splitter, Step};
use crate::contract::NodeState;
use crate::interval::Interval;

const INTEGRALITY_TOLERANCE: f64 = 1e-6;

pub struct Fractional;

impl BranchingRule for Fractional {
    fn choose(&mut self, node: &NodeState, splitter: &Splitter) -> Option<Split> {
        let (values, sides) = (&node.solved_relaxation()?.values, node.propagator.sides());
        let scored = (0..sides.len()).filter(|&index| node.model.integral[index]).filter_map(|index| {
            let value = sides[index].clamp(values[index]);
            let fraction = value - value.floor();
            let is_fractional = fraction.min(1.0 - fraction) > INTEGRALITY_TOLERANCE;
            is_fractional.then(|| (splitter.pseudo_costs.integer_score(index, fraction), index, value, fraction))
        });
        let (_, index, value, fraction) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let step = |is_upward, size: f64| Step { node: index as u32, is_upward, is_integer: true, size: size as f32 };
        Some(Split {
            index,
            parts: [Interval::at_most(value.floor()), Interval::at_least(value.ceil())],
            steps: [step(false, fraction), step(true, 1.0 - fraction)].map(Some),
            first: usize::from(fraction > 0.4),
        })
    }
}
