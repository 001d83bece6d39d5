//! Moves a start to where the model is defined.

use super::Evaluator;
use super::evaluator::typical_size;
use crate::interval::Interval;
use crate::model::{Function, Node};

/// Steps for each argument that is outside its function's domain at the start, and at most in all.
const STEPS_PER_FAULT: usize = 6;
const MAX_STEPS: usize = 60;
/// How far inside its domain an argument is aimed, at least.
const MARGIN: f64 = 1e-2;
/// An argument at which no function overflows.
const MODEST: f64 = 10.0;

/// An argument at which the function has a finite value, not far from one at which it has none.
fn target(function: &Function, argument: f64) -> f64 {
    let domain = function.domain();
    let edge = domain.clamp(argument);
    if edge == argument && argument.abs() > MODEST {
        return MODEST.copysign(argument);
    }
    let depth = (0.1 * (edge - argument).abs()).clamp(MARGIN, 0.5);
    if edge == domain.hi() { edge - depth } else { edge + depth }
}

impl Evaluator<'_> {
    /// Takes projected Newton steps on the first argument that is out of its function's domain, until none is.
    /// Gives whether the model is then defined at `point`, and leaves the evaluator there.
    pub(super) fn enter_domain(&mut self, point: &mut [f64], bounds: &[Interval]) -> bool {
        let mut steps = 0;
        while !self.evaluate(point) {
            let values = self.values();
            let nodes = self.model.core_nodes().iter().zip(values).zip(&self.model.conditional);
            let mut faults = nodes.filter_map(|((node, value), is_conditional)| match node {
                Node::Unary(function, a) if !is_conditional && !value.is_finite() && values[*a].is_finite() => {
                    Some((function, *a))
                }
                _ => None,
            });
            let Some((function, argument)) = faults.next() else { return false };
            steps += 1;
            if steps > MAX_STEPS.min(STEPS_PER_FAULT * (2 + faults.count())) {
                return false;
            }
            let wanted = target(function, values[argument]) - values[argument];
            self.differentiate();
            let weighted = |(variable, slope): (usize, f64)| {
                let side = bounds[variable];
                let has_room = point[variable] != if slope * wanted > 0.0 { side.hi() } else { side.lo() };
                (variable, slope, if has_room { slope * typical_size(point[variable], side).powi(2) } else { 0.0 })
            };
            let direction: Vec<_> = self.node_gradient(argument).map(weighted).collect();
            let rate: f64 = direction.iter().map(|(_, slope, change)| slope * change).sum();
            for (variable, _, change) in direction {
                let (value, side) = (point[variable], bounds[variable]);
                // Where the argument is flat, any move is better than none. Unequal moves break symmetry.
                let jolt = MARGIN * typical_size(value, side) * (1 + variable % 7) as f64;
                let jolt = if value + jolt < side.hi() { jolt } else { -jolt };
                point[variable] = side.clamp(value + if rate > 0.0 { change * wanted / rate } else { jolt });
            }
        }
        true
    }
}
