//! In a fit, the linear parameters follow from the others. While one of them is far from bounded, only those are split.

use super::{BranchingRule, Split, Splitter};
use crate::contract::NodeState;
use crate::domain::{is_wide, split_point};
use crate::effort::Method;

/// Once the others are this narrow, relatively, splitting them further will not bound it either.
const MIN_WIDTH: f64 = 1e-3;

pub struct NonlinearParameters;

impl BranchingRule for NonlinearParameters {
    fn choose(&mut self, node: &mut NodeState, splitter: &mut Splitter) -> Option<Split> {
        let fit = node.model.fit().filter(|_| !node.settings.disabled.contains(Method::LeastSquares))?;
        let sides = node.propagator.sides();
        let is_extreme = |j: usize| is_wide(sides[j]) || sides[j].mag() < 1e-6 * splitter.first_widths[j].min(1.0);
        fit.linear.iter().any(|&j| is_extreme(j)).then_some(())?;
        // All tails are equally wide, and the one that begins nearest goes first.
        let width = |j: usize| match sides[j].is_bounded() {
            true => (sides[j].width() / sides[j].mig().max(1e-2)).min(1e3),
            false if sides[j].lo() < 0.0 && sides[j].hi() > 0.0 => 1e4,
            false => 1e2 / (2.0 + sides[j].mig()).log2().powi(2),
        };
        let candidates =
            fit.nonlinear.iter().copied().filter(|&j| split_point(sides[j]).is_some() && width(j) > MIN_WIDTH);
        let chosen = candidates.max_by(|&a, &b| width(a).total_cmp(&width(b)))?;
        splitter.split(chosen, sides[chosen], None)
    }
}
