//! Kearfott's exclusion regions: shells around a minimizer in which a combination of the rows cannot hold.
//!
//! Each row is an equation `g(x) - s = 0`. An inequality's slack is a coordinate of its own. The objective's slack is
//! confined to the bounds on the minimum, like an equality's to its side. Floating point chooses the combinations and
//! the shells, and interval arithmetic proves each shell empty.

use nalgebra::DMatrix;

use super::{Content, Region};
use crate::interval::Interval;
use crate::model::{Derivatives, Model, Regularity};
use crate::newton::{side_at, step_from};

/// The least squares are dense in the rows and the coordinates.
const MAX_COORDINATES: usize = 300;
/// Keeps the normal equations of dependent rows solvable.
const REGULARIZATION: f64 = 1e-12;

/// The unit `epsilon`, and the largest expansion factor. Derivatives are bounded within their product of the centre.
#[derive(Clone, Copy, Debug)]
pub struct ShellScale {
    pub epsilon: f64,
    pub max_factor: f64,
}

/// Bounds on a combination of rows, in Euclidean norms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Steepness {
    /// The least derivative across the face.
    across: f64,
    /// The largest gradient along the face, and in all.
    along: f64,
    whole: f64,
    /// The residual at the centre, in units of epsilon.
    residual: f64,
}

impl Steepness {
    pub fn new(gradient: &[Interval], coordinate: usize, residual: f64) -> Steepness {
        let others = gradient.iter().enumerate().filter(|&(other, _)| other != coordinate);
        let along = others.map(|(_, entry)| entry.mag().powi(2)).sum::<f64>().sqrt();
        let own = gradient[coordinate];
        Steepness { across: own.mig(), along, whole: along.hypot(own.mag()), residual }
    }

    /// The expansion factor `K`, where a point of the shell is at most `growth * K + offset` units off the face's axis.
    /// That is inequality (6) of the paper, and with no growth (5).
    pub fn expansion_factor(self, growth: f64, offset: f64) -> f64 {
        let gain = self.across - growth * self.along;
        let loss = offset * self.along + self.whole + self.residual - self.across;
        if gain > 0.0 && loss.is_finite() { loss.max(0.0) / gain } else { f64::INFINITY }
    }
}

/// What the analysis of one point found.
#[derive(Debug)]
pub struct Shells {
    pub coordinates: usize,
    pub equations: usize,
    /// The combined expansion factor: the largest of the qualified faces, or the largest allowed if there is none.
    pub factor: f64,
    pub qualified_faces: usize,
    /// Those of the variables' qualified faces whose shells are proved empty.
    pub proved_faces: usize,
    /// `None` if no shell is.
    pub region: Option<Region>,
}

struct Equation {
    node: usize,
    /// The node's value at the centre, and the values that it may have at a minimizer nearby.
    at_centre: Interval,
    allowed: Interval,
    /// The coordinate of an inequality's slack.
    slack: Option<usize>,
}

struct Analysis<'m> {
    model: &'m Model,
    /// The box over which the gradients are taken.
    sides: Vec<Interval>,
    derivatives: Derivatives<'m, Interval>,
    equations: Vec<Equation>,
    coordinates: usize,
}

/// The rough cost of [`find_shells`].
pub fn cost_of_shells(model: &Model) -> u64 {
    let (variables, rows) = (model.variables.len() as u64, model.rows.len() as u64 + 1);
    8 * model.cost + (variables + rows) * (rows * rows / 2 + model.sparsity().map_or(0, |s| s.gradient_cost()))
}

/// `objective` holds the minimum. `None` if the model is too large, or not Lipschitz near the centre.
pub fn find_shells(model: &Model, centre: &[f64], objective: Interval, scale: ShellScale) -> Option<Shells> {
    let analysis = Analysis::new(model, centre, objective, scale)?;
    let weights = analysis.least_squares()?;
    let spread = (analysis.coordinates as f64 - 1.0).sqrt();
    let mut qualified = Vec::new();
    for coordinate in 0..analysis.coordinates {
        let weights = weights.column(coordinate);
        let (gradient, [residual, value]) = analysis.combine(weights.as_slice());
        let steepness = Steepness::new(&gradient, coordinate, residual.mag() / scale.epsilon);
        let factor = steepness.expansion_factor(spread, 3.0 * spread);
        let factor = factor.min(steepness.expansion_factor(0.0, spread * (scale.max_factor + 3.0)));
        if factor + 3.0 < scale.max_factor {
            qualified.push((coordinate, factor, gradient, value));
        }
    }
    let factor = qualified.iter().map(|face| face.1).reduce(f64::max).unwrap_or(scale.max_factor);
    // The formula's inequality is strict, and leaves no room for rounding.
    let (near, far) = ((1.01 * factor + 1e-4) * scale.epsilon, (factor + 2.0) * scale.epsilon);
    let outer: Vec<Interval> = cube(model, centre, far).iter().zip(&analysis.sides).map(|(a, &b)| a.meet(b)).collect();
    let (mut inner, mut proved_faces) = (outer.clone(), 0);
    for (variable, _, gradient, value) in qualified.iter().filter(|face| face.0 < centre.len()) {
        let core = side_at(centre[*variable], Interval::new(-near, near));
        for (beyond, kept) in [
            (Interval::at_most(core.lo()), Interval::at_least(core.lo())),
            (Interval::at_least(core.hi()), Interval::at_most(core.hi())),
        ] {
            let mut shell = outer.clone();
            shell[*variable] = shell[*variable].meet(beyond);
            // At a minimizer in the shell the combination is zero, and lies in its mean-value form.
            let terms = shell.iter().zip(centre).zip(gradient).map(|((&side, &c), &slope)| slope * step_from(c, side));
            if shell[*variable].is_empty() || !terms.fold(*value, |sum, term| sum + term).contains(0.0) {
                inner[*variable] = inner[*variable].meet(kept);
                proved_faces += 1;
            }
        }
    }
    Some(Shells {
        coordinates: analysis.coordinates,
        equations: analysis.equations.len(),
        factor,
        qualified_faces: 2 * qualified.len(),
        proved_faces,
        region: (proved_faces > 0).then_some(Region { outer, inner, content: Content::Unknown }),
    })
}

/// Within the model's bounds, and with the integers fixed.
fn cube(model: &Model, centre: &[f64], radius: f64) -> Vec<Interval> {
    let side = |(&centre, domain): (&f64, &crate::model::Domain)| {
        let radius = if domain.integer { 0.0 } else { radius };
        Interval::new(centre - radius, centre + radius).meet(domain.outer)
    };
    centre.iter().zip(&model.variables).map(side).collect()
}

impl<'m> Analysis<'m> {
    fn new(model: &'m Model, centre: &[f64], objective: Interval, scale: ShellScale) -> Option<Self> {
        let mut coordinates = centre.len();
        (coordinates + model.rows.len() <= MAX_COORDINATES).then_some(())?;
        let sides = cube(model, centre, scale.max_factor * scale.epsilon);
        let (mut on_box, mut at_centre, mut regularity) = (Vec::new(), Vec::new(), Vec::new());
        model.evaluate(sides.iter().copied(), &mut on_box);
        model.evaluate(centre.iter().map(|&value| Interval::point(value)), &mut at_centre);
        model.regularity(&on_box, |variable| model.variables[variable].integer, &mut regularity);
        let mut derivatives = Derivatives::new(model)?;
        derivatives.differentiate(&on_box);
        derivatives.sweep_forward();
        let mut sizes = Vec::new();
        model.measure_terms(&on_box, &mut sizes);
        let rows = model.rows.iter().map(|row| (row.node, row.outer_given(&sizes), row.is_equality));
        let mut equations = Vec::new();
        for (node, allowed, is_confined) in rows.chain([(model.objective, objective, true)]) {
            let allowed = allowed.meet(on_box[node]);
            let is_usable = regularity[node] >= Regularity::Lipschitz && !allowed.is_empty() && allowed.is_bounded();
            if is_usable && derivatives.gradient(node).iter().all(|entry| entry.is_bounded()) {
                let slack = (!is_confined).then_some(coordinates);
                equations.push(Equation { node, at_centre: at_centre[node], allowed, slack });
                coordinates += usize::from(!is_confined);
            }
        }
        (!equations.is_empty()).then_some(Analysis { model, sides, derivatives, equations, coordinates })
    }

    fn gradient(&self, equation: &Equation) -> impl Iterator<Item = (usize, Interval)> {
        let continuous = self.derivatives.entries(equation.node).filter(|entry| !self.model.variables[entry.0].integer);
        continuous.chain(equation.slack.map(|slack| (slack, -Interval::ONE)))
    }

    /// For each coordinate a column: the weights of the equations whose combined gradient is nearest to its axis.
    fn least_squares(&self) -> Option<DMatrix<f64>> {
        let mut jacobian = DMatrix::zeros(self.equations.len(), self.coordinates);
        for (index, equation) in self.equations.iter().enumerate() {
            self.gradient(equation).for_each(|(coordinate, entry)| jacobian[(index, coordinate)] = entry.mid());
        }
        let mut normal = &jacobian * jacobian.transpose();
        normal.set_diagonal(&normal.diagonal().map(|entry| entry * (1.0 + REGULARIZATION) + REGULARIZATION));
        Some(normal.cholesky()?.solve(&jacobian)).filter(|weights| weights.iter().all(|weight| weight.is_finite()))
    }

    /// A combination's gradient on the box, and its value at the centre: first with each inequality's slack at its
    /// value there, then with all values that the slacks may have.
    fn combine(&self, weights: &[f64]) -> (Vec<Interval>, [Interval; 2]) {
        let (mut gradient, mut residual, mut value) =
            (vec![Interval::ZERO; self.coordinates], Interval::ZERO, Interval::ZERO);
        for (equation, &weight) in self.equations.iter().zip(weights) {
            self.gradient(equation).for_each(|(coordinate, entry)| gradient[coordinate] += entry * weight);
            let term = (equation.at_centre - equation.allowed) * weight;
            value += term;
            residual += if equation.slack.is_some() { Interval::ZERO } else { term };
        }
        (gradient, [residual, value])
    }
}
