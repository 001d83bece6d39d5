//! Bounds the objective by a quadratic form below the Lagrangian. Near a minimizer the error is of third order, so no
//! cluster of boxes is left there; on a convex problem the bound is tight on any box.

use super::convexify::Convexifier;
use super::{Contractor, NodeState};
use crate::domain::{Contracted, Expansion, Propagator, Separable};
use crate::interval::Interval;
use crate::model::{Derivatives, Function, Model, Node, Regularity};

/// The form is dense in the nonlinear variables, and costs the cube of their number.
const MAX_NONLINEAR_VARIABLES: usize = 250;
/// The weight of an active row's square, relative to the Hessian's size.
const AUGMENTATION: f64 = 4.0;

pub struct SecondOrder<'m> {
    model: &'m Model,
    expansion: Expansion<'m>,
    at_centre: Derivatives<'m, Interval>,
    /// The place in the form of each variable that has one.
    places: Vec<Option<usize>>,
    variables: Vec<usize>,
    weights: Vec<(usize, f64)>,
    entries: Vec<Interval>,
    form: Convexifier,
    sum: Separable,
}

/// Holds `2 (f(x) - f(c) - f'(c) (x - c)) / (x - c)^2`, which is a weighted mean of the second derivative between
/// `c` and `x`, with three quarters of the weight on the half next to `c`.
fn curvature(function: &Function, [c, at_c]: [Interval; 2], [x, at_x]: [Interval; 2]) -> Interval {
    match function {
        Function::Square => Interval::point(2.0),
        Function::Power(-1) => at_x * at_c.sqr() * 2.0,
        Function::Power(3) => (x + c + c) * 2.0,
        Function::Power(4) => ((x + c).sqr() + c.sqr() * 2.0) * 2.0,
        Function::Sqrt => -(at_c * (at_x + at_c).sqr()).recip(),
        _ => {
            let second = |span: Interval| {
                let span = span.hull(c).meet(function.domain());
                if span.is_empty() { Interval::ENTIRE } else { function.second(span, function.value(span)) }
            };
            second((x + c) * 0.5) * 0.75 + second(x) * 0.25
        }
    }
}

impl Contractor for SecondOrder<'_> {
    /// Uses the multipliers of the best local minimizer. The best centre is that point if the box is near it, and
    /// otherwise the box's middle.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let reference = node.incumbent.reference.as_deref();
        let (point, multipliers) = reference.map_or((&[][..], &[][..]), |found| (&found.point, &found.multipliers));
        let sides = node.propagator.sides();
        let is_near = sides.iter().zip(point).all(|(side, &x)| (side.clamp(x) - x).abs() <= 0.1 * side.width());
        // Multipliers that are not zero suit the bounds on which the point lies, so the centre stays on those.
        let is_active = multipliers.iter().any(|&multiplier| multiplier != 0.0);
        let keeps = |side: &Interval, x: f64| is_near || (is_active && (x == side.lo() || x == side.hi()));
        let centre = |j: usize| point.get(j).copied().filter(|&x| keeps(&sides[j], x)).unwrap_or(sides[j].mid());
        let guess: Vec<f64> = (0..sides.len()).map(centre).collect();
        self.bound(&mut node.propagator, &guess, multipliers)
    }
}

impl<'m> SecondOrder<'m> {
    /// `None` if the model is too large, has nothing to bound, or has maxima or choices.
    pub fn new(model: &'m Model) -> Option<Self> {
        let at_centre = Derivatives::new(model).filter(|derivatives| derivatives.sparsity.hessian_is_complete)?;
        if model.is_system() || model.core_nodes().iter().any(|node| matches!(node, Node::Max(..) | Node::If { .. })) {
            return None;
        }
        let mut is_nonlinear = vec![false; model.variables.len()];
        for (index, _) in model.core_nodes().iter().enumerate().filter(|(_, node)| !node.is_linear()) {
            at_centre.sparsity.support(index).iter().for_each(|&variable| is_nonlinear[variable as usize] = true);
        }
        let variables: Vec<usize> = (0..is_nonlinear.len()).filter(|&variable| is_nonlinear[variable]).collect();
        (1..=MAX_NONLINEAR_VARIABLES).contains(&variables.len()).then_some(())?;
        Some(SecondOrder {
            model,
            expansion: Expansion::new(model)?,
            at_centre,
            places: (0..is_nonlinear.len()).map(|variable| variables.binary_search(&variable).ok()).collect(),
            variables,
            weights: Vec::new(),
            entries: Vec::new(),
            form: Convexifier::default(),
            sum: Separable::default(),
        })
    }

    /// Expands about the point of the box nearest to `guess`. `multipliers` has one per row, or none.
    ///
    /// With `L = objective + sum(m * row)`, adjoints `a` at the centre and a step `d`, exactly
    /// `L(c + d) = L(c) + L'(c) d + sum over nonlinear nodes of a * (that node's own remainder)`, and each remainder is
    /// a curvature times the product of its operands' changes, which the slopes enclose.
    pub fn bound(&mut self, propagator: &mut Propagator, guess: &[f64], multipliers: &[f64]) -> Contracted {
        let model = self.model;
        self.expansion.centre.clear();
        self.expansion.centre.extend(propagator.sides().iter().zip(guess).map(|(side, &value)| side.clamp(value)));
        if !self.expansion.centre.iter().all(|value| value.is_finite()) {
            return Ok(());
        }
        self.expansion.expand(propagator);
        let (ranges, values) = (propagator.ranges(), &self.expansion.at_centre);
        self.weights.clear();
        let mut constant = values[model.objective];
        for (row, &multiplier) in model.rows.iter().zip(multipliers).filter(|(_, multiplier)| multiplier.is_normal()) {
            let term = (values[row.node] - ranges[row.node]) * multiplier;
            if term.lo().is_finite() {
                constant += term;
                self.weights.push((row.node, multiplier));
            }
        }
        let weights = || self.weights.iter().copied().chain([(model.objective, 1.0)]);
        if weights().any(|(node, _)| self.expansion.regularity[node] < Regularity::Smooth) {
            return Ok(());
        }
        self.at_centre.differentiate(values);
        let adjoints = self.at_centre.sweep_backward(weights().map(|(node, weight)| (node, Interval::point(weight))));
        let of_node = |function: &Function, node: usize, a: usize| {
            curvature(function, [values[a], values[node]], [ranges[a], ranges[node]])
        };
        let slopes = &self.expansion.slopes;
        slopes.add_curvatures(adjoints, of_node, &mut self.entries);

        let centre = &self.expansion.centre;
        self.form.reset(self.variables.iter().map(|&j| (adjoints[j], ranges[j] - Interval::point(centre[j]))));
        for (&(i, j), &entry) in slopes.sparsity.hessian.iter().zip(&self.entries) {
            if let (Some(i), Some(j)) = (self.places[i as usize], self.places[j as usize]) {
                self.form.add(i, j, entry);
            }
        }
        let mut is_convex = self.form.factor(!self.weights.is_empty());
        if !is_convex && !self.weights.is_empty() {
            constant += self.augment(ranges);
            is_convex = self.form.factor(false);
        }
        propagator.work += 4 * model.cost + 2 * self.at_centre.sparsity.hessian_cost() + self.form.take_work();
        if !is_convex {
            return Ok(());
        }
        constant += self.form.separate();
        let (ranges, centre) = (propagator.ranges(), &self.expansion.centre);
        self.sum.start(Interval::at_least(constant.lo()));
        for (variable, place) in self.places.iter().enumerate() {
            let (slope, bend) = place.map_or((self.at_centre.adjoints()[variable], 0.0), |place| self.form.part(place));
            if !bend.is_finite() {
                return Ok(());
            }
            self.sum.add(ranges, variable, centre[variable], slope, bend);
        }
        propagator.work += self.form.take_work() + 20 * self.variables.len() as u64;
        propagator.narrow(model.objective, Interval::at_least(self.sum.range().lo()))?;
        self.sum.enforce(propagator, Interval::at_most(propagator.ranges()[model.objective].hi()))
    }

    /// The Lagrangian curves upward only along the active rows. Adds multiples of their squares, and gives the change
    /// in the constant.
    ///
    /// The objective exceeds the bound on the Lagrangian by `|m| s`, where `s` is a row's distance from its active
    /// side. That is at least `w s^2 / 2` while `w <= 2 |m| / max s`, and `s` is `s(c) + slopes * d` up to its sign.
    fn augment(&mut self, ranges: &[Interval]) -> Interval {
        let mut constant = Interval::ZERO;
        let size = AUGMENTATION * self.form.size();
        for &(node, multiplier) in &self.weights {
            if self.expansion.slopes.entries(node).any(|(variable, _)| self.places[variable].is_none()) {
                continue;
            }
            let slopes = || self.expansion.slopes.entries(node).filter_map(|(j, slope)| Some((self.places[j]?, slope)));
            let side = Interval::end(if multiplier > 0.0 { ranges[node].hi() } else { ranges[node].lo() });
            let room = Interval::end((ranges[node] - side).mag());
            let most = (Interval::point(multiplier.abs()) * 2.0 / room).lo();
            let length: f64 = slopes().map(|(place, slope)| (slope.mag() * self.form.unit(place)).powi(2)).sum();
            let weight = (size / length).min(most);
            if !weight.is_normal() || weight < 0.0 {
                continue;
            }
            let offset = self.expansion.at_centre[node] - side;
            constant += offset.sqr() * weight * 0.5;
            for (count, (i, first)) in slopes().enumerate() {
                self.form.add_to_gradient(i, offset * first * weight);
                self.form.add(i, i, first.sqr() * weight);
                slopes().take(count).for_each(|(j, second)| self.form.add(i, j, first * second * weight));
            }
        }
        constant
    }
}
