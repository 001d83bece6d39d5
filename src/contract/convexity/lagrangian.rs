//! The Lagrangian about a local minimizer, and its tangent plane.

use super::cube::Cube;
use crate::contract::NodeState;
use crate::convex::{Analysis, Goal};
use crate::domain::{Contracted, Separable};
use crate::interval::{Interval, Scalar};
use crate::model::{Derivatives, Model, Regularity};

/// The sides of the cubes that are tried, relative to the variables' sizes.
const RADII: [f64; 3] = [1e-3, 1e-5, 1e-7];
/// A centre at which a function has no derivative is moved this far off its bounds, relative to the variable's size.
const NUDGE: f64 = 1e-14;
const NUDGE_AT_ZERO: f64 = 1e-40;

/// `objective + sum(m * (row - side))`, which is at most the objective at each point of interest.
pub(super) struct Lagrangian<'a> {
    pub model: &'a Model,
    /// The search's node that each variable stands for, and what the objective stands for.
    origins: &'a [usize],
    goal: Goal,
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
    fn suits(&self, properties: impl Fn(usize) -> [bool; 2]) -> bool {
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

    /// Says whether the Lagrangian is convex, or a cube was proved to hold every point of interest. `in_logarithms`
    /// gives the curvatures along other paths than straight lines, which must be monotone in each variable.
    pub fn bound(
        &mut self,
        node: &mut NodeState,
        analysis: &Analysis,
        in_logarithms: impl FnOnce(&[Interval]) -> Option<Analysis>,
    ) -> Contracted<bool> {
        let is_convex = self.bound_by_tangent(node, analysis)?;
        let is_quasiconvex = |analysis: &Analysis| self.suits(|j| analysis.curvatures[j].quasi());
        let top = self.ranges[self.model.objective].hi();
        let other_paths = match is_quasiconvex(analysis) {
            true => None,
            false => match top.is_finite().then(|| in_logarithms(&self.ranges)).flatten().filter(is_quasiconvex) {
                None => return Ok(false),
                found => found,
            },
        };
        // An equality's square may be added if the points between keep it too.
        let curvatures = &other_paths.as_ref().unwrap_or(analysis).curvatures;
        let is_kept = |j: usize| if is_convex { curvatures[j].plain() } else { curvatures[j].quasi() } == [true; 2];
        let equalities = self.model.rows.iter().filter(|row| row.is_equality).map(|row| row.node);
        let equalities: Vec<usize> = equalities.filter(|&j| is_kept(j) && self.ranges[j].is_bounded()).collect();
        let mut cubes = RADII.into_iter().take_while(|_| !node.settings.stop.is_due());
        let (stop, work) = (&node.settings.stop, &mut node.propagator.work);
        let Some(cube) = cubes.find_map(|radius| Cube::new(self, &equalities, radius, stop, work)) else {
            return Ok(is_convex);
        };
        self.confine(node, &cube, is_convex)
    }

    /// The path from the centre to a point outside the cube crosses a face, where the cube's function has risen.
    ///
    /// If that function is convex, it goes on rising at least at that rate. If the rows and the objective are only
    /// quasiconvex, the crossing meets the rows and is no higher than the top of the objective's range, which a rise
    /// beyond that top refutes.
    fn confine(&self, node: &mut NodeState, cube: &Cube, is_convex: bool) -> Contracted<bool> {
        let room = Interval::end(self.ranges[self.model.objective].hi()) - Interval::end(cube.value.lo());
        let stretch = (room / Interval::end(cube.rise)).hi();
        if !is_convex && stretch >= 1.0 {
            return Ok(false);
        }
        node.propagator.narrow(self.goal.node, self.goal.signed(Interval::at_least((cube.value + cube.fall).lo())))?;
        for (variable, side) in cube.sides.iter().enumerate().filter(|_| stretch.is_finite()) {
            let (centre, origin) = (Interval::point(self.centre[variable]), self.origins[variable]);
            if let Some(side) = *side {
                node.propagator
                    .narrow(origin, if stretch < 1.0 { side } else { centre + (side - centre) * stretch })?;
            }
        }
        if stretch < 1.0 {
            self.enforce(node, cube.value + cube.loss, cube.parts.iter().copied())?;
        }
        Ok(true)
    }

    /// The objective is at least the constant plus, for each variable, a slope and a curvature in its step.
    fn enforce(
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
