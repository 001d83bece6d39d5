//! The Lagrangian about a local minimizer, and its tangent plane.

use crate::contract::NodeState;
use crate::convex::{Analysis, Goal};
use crate::domain::{Contracted, Separable};
use crate::interval::{Interval, Scalar};
use crate::model::{Derivatives, Model, Regularity};

/// A centre at which a function has no derivative is moved this far off its bounds, relative to the variable's size.
const NUDGE: f64 = 1e-14;
const NUDGE_AT_ZERO: f64 = 1e-40;

/// `objective + sum(m * (row - side))`, which is at most the objective at each point of interest.
pub(super) struct Lagrangian<'a> {
    pub model: &'a Model,
    /// The search's node that each variable stands for, and what the objective stands for.
    pub origins: &'a [usize],
    pub goal: Goal,
    /// They hold the points of interest and the centre. The sides are their ends.
    pub ranges: Vec<Interval>,
    pub centre: Vec<f64>,
    pub at_centre: Vec<Interval>,
    /// The rows' nodes with their multipliers, which are positive at an upper side.
    pub rows: Vec<(usize, f64)>,
    pub value: Interval,
    pub gradient: Vec<Interval>,
    pub derivatives: Derivatives<'a, Interval>,
}

impl<'a> Lagrangian<'a> {
    /// `None` unless it is Lipschitz around the centre. `S` is the arithmetic of the value and the gradient there.
    pub fn new<S: Scalar>(
        model: &'a Model,
        (origins, goal): (&'a [usize], Goal),
        mut ranges: Vec<Interval>,
        point: &[f64],
        multipliers: &[f64],
    ) -> Option<Self> {
        let mut rows: Vec<(usize, f64)> =
            model.rows.iter().map(|row| row.node).zip(multipliers.iter().copied()).collect();
        rows.retain(|&(node, weight)| weight.is_normal() && (ranges[node] * weight).hi().is_finite());
        let weights = || rows.iter().copied().chain([(model.objective, 1.0)]);
        let (mut values, mut regularity) = (Vec::new(), Vec::new());
        let centre = [false, true].into_iter().find_map(|is_nudged| {
            let inside = |(&value, range): (&f64, &Interval)| {
                let step = if is_nudged { NUDGE * value.abs() + NUDGE_AT_ZERO } else { 0.0 };
                range.clamp(value.min(range.hi() - step).max(range.lo() + step))
            };
            let centre: Vec<f64> = point.iter().zip(&ranges).map(inside).collect();
            centre.iter().all(|value| value.is_finite()).then_some(())?;
            model.evaluate(centre.iter().map(|&value| S::of(value)), &mut values);
            model.regularity(&values, |_| false, &mut regularity);
            weights().all(|(node, _)| regularity[node] >= Regularity::Lipschitz).then_some(centre)
        })?;
        let at_centre: Vec<Interval> = values.iter().map(|value| value.range()).collect();
        ranges.iter_mut().zip(&at_centre).for_each(|(range, &value)| *range = range.hull(value));
        let side =
            |node: usize, weight: f64| Interval::end(if weight > 0.0 { ranges[node].hi() } else { ranges[node].lo() });
        let terms = rows.iter().map(|&(node, weight)| (at_centre[node] - side(node, weight)) * weight);
        let value = terms.fold(Interval::ZERO, |sum, term| sum + term) + at_centre[model.objective];
        let mut derivatives = Derivatives::new(model)?;
        derivatives.differentiate(&values);
        let adjoints = derivatives.sweep_backward(weights().map(|(node, weight)| (node, S::of(weight))));
        let gradient = adjoints[..centre.len()].iter().map(|slope| slope.range()).collect();
        value.is_bounded().then_some(())?;
        Some(Lagrangian {
            model,
            origins,
            goal,
            ranges,
            centre,
            at_centre,
            rows,
            value,
            gradient,
            derivatives: Derivatives::new(model)?,
        })
    }

    pub fn weights(&self) -> impl Iterator<Item = (usize, f64)> {
        self.rows.iter().copied().chain([(self.model.objective, 1.0)])
    }

    /// Whether each node has the first of two properties, or the second if its weight is negative.
    pub fn suits(&self, properties: impl Fn(usize) -> [bool; 2]) -> bool {
        self.weights().all(|(node, weight)| properties(node)[usize::from(weight < 0.0)])
    }

    /// Says whether the Lagrangian is convex. It then lies above its tangent plane: the points near the centre are
    /// defined, since it is Lipschitz there.
    pub fn bound_by_tangent(&self, node: &mut NodeState, analysis: &Analysis) -> Contracted<bool> {
        node.propagator.work += 5 * self.model.cost;
        let is_convex = self.suits(|j| analysis.curvatures[j].plain());
        if is_convex {
            self.enforce(node, self.value, self.gradient.iter().map(|&slope| (slope, 0.0)))?;
        }
        Ok(is_convex)
    }

    /// The objective is at least the constant plus, for each variable, a slope and a curvature in its step.
    pub fn enforce(
        &self,
        node: &mut NodeState,
        constant: Interval,
        parts: impl Iterator<Item = (Interval, f64)>,
    ) -> Contracted {
        let (propagator, mut sum) = (&mut node.propagator, Separable::default());
        sum.start(Interval::at_least(constant.lo()));
        for ((slope, curvature), (&origin, &centre)) in parts.zip(self.origins.iter().zip(&self.centre)) {
            sum.add(propagator.ranges(), origin, centre, slope, curvature);
        }
        propagator.narrow(self.goal.node, self.goal.signed(Interval::at_least(sum.range().lo())))?;
        sum.enforce(propagator, Interval::at_most(self.goal.signed(propagator.ranges()[self.goal.node]).hi()))
    }
}
