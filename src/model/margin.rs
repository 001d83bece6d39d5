//! How far a point may miss a row or a bound of a model with rounded data, and still not be ruled out.
//!
//! A margin only widens what boxes are discarded against. So floats may size it, and no claim about the exact model
//! rests on it.

use super::{Expr, Function, Node, Problem};
use crate::interval::Interval;
use crate::settings::{Reading, significant_digits};

/// A number of this many significant digits or more is taken to have been rounded.
pub const ROUNDED_DIGITS: u32 = 13;
/// The relative error that is allowed for, and the largest that rounding to the fewest digits can make.
const USUAL_SHARE: f64 = 1e-13;
const COARSEST_SHARE: f64 = 5e-13;
/// Terms that vary count up to this size, and up to this multiple of the model's largest number. So a row still bounds
/// a variable whose range is infinite, and drifting along a ray of optima gains nothing.
const MAX_VARYING_SIZE: f64 = 1e7;
const MAX_VARYING_MULTIPLE: f64 = 1e3;
/// A function passes on at most this multiple of its argument's terms, plus that multiple of its own value. The
/// infinite slope of a root at zero would otherwise excuse a real miss.
const MAX_SLOPE: f64 = 4.0;
const MAX_GROWTH: f64 = 1e3;
const LOW_DEGREE: i32 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Margin {
    /// Of the size of the terms. Zero if there is no margin.
    pub share: f64,
    /// For the lower and the upper side, the size of terms that have cancelled in presolve.
    pub folded: [f64; 2],
    /// The most that terms which vary can count for.
    pub most_varying: f64,
}

impl Margin {
    /// The margin of each row and bound as it is written. There is none unless the problem has a rounded number.
    pub fn of(problem: &Problem, reading: Reading) -> Margin {
        if !reading.allows_margin {
            return Margin::default();
        }
        let bounds = problem.variables.iter().flat_map(|variable| [variable.lower, variable.upper]);
        let sides = problem.constraints.iter().flat_map(|row| [row.lower, row.upper]);
        let numbers = problem.expressions.all().iter().flat_map(Expr::numbers).chain(bounds).chain(sides);
        let mut largest: f64 = 1.0;
        let numbers = numbers.filter(|number| number.is_finite()).inspect(|number| largest = largest.max(number.abs()));
        let long = numbers.filter(|number| number.fract() != 0.0 || number.abs() >= 1e12).map(significant_digits);
        let share = match long.filter(|&digits| digits >= ROUNDED_DIGITS).min() {
            None => 0.0,
            Some(ROUNDED_DIGITS) => COARSEST_SHARE,
            Some(_) => USUAL_SHARE,
        };
        Margin { share, folded: [0.0; 2], most_varying: MAX_VARYING_SIZE.min(MAX_VARYING_MULTIPLE * largest) }
    }

    pub fn is_some(self) -> bool {
        self.share > 0.0
    }

    /// At a side, the terms add up to about that side, and more of them may cancel: see [`cancelling_sizes`].
    pub fn beyond(self, sides: Interval, cancelling: f64) -> [f64; 2] {
        let at = |side: f64, folded: f64| self.share * (2.0 * side.abs() + folded + cancelling.min(self.most_varying));
        [at(sides.lo(), self.folded[0]), at(sides.hi(), self.folded[1])].map(|size| if size > 0.0 { size } else { 0.0 })
    }

    /// Holds `sides`, whose ends may be crossed.
    pub fn widen(self, sides: Interval, cancelling: f64) -> Interval {
        if !self.is_some() {
            return sides;
        }
        let [below, above] = self.beyond(sides, cancelling);
        // Near overflow a side stays as it is.
        let moved = |side: f64, by: f64| if (side + by).is_finite() { side + by } else { side };
        Interval::new(moved(sides.lo(), -below), moved(sides.hi(), above))
    }
}

impl Expr {
    /// The numbers in this operation itself.
    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        let (terms, own): (&[(f64, _)], _) = match *self {
            Expr::Number(value) => (&[], Some(value)),
            Expr::Sum(ref terms) => (terms, None),
            _ => (&[], None),
        };
        terms.iter().map(|term| term.0).chain(own)
    }
}

/// For each node, the most by which the size of its terms exceeds the size of its value, within the given ranges.
/// Changing each number by a small share changes the value by about that share of the two together.
pub fn cancelling_sizes(nodes: &[Node], ranges: &[Interval], sizes: &mut Vec<f64>) {
    let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
    sizes.clear();
    for (node, &range) in nodes.iter().zip(ranges) {
        let size = match *node {
            Node::Variable | Node::Constant(_) => 0.0,
            Node::Sum { constant, ref terms } => {
                let (mut up, mut down, mut within) = (constant.hi().max(0.0), (-constant.lo()).max(0.0), 0.0);
                for term in terms {
                    let [a, b] = [ranges[term.node].lo(), ranges[term.node].hi()].map(|end| term.nearest * end);
                    (up, down) = (up + a.max(b).max(0.0), down - a.min(b).min(0.0));
                    within += term.nearest.abs() * sizes[term.node];
                }
                within + if terms.len() > 1 || constant != Interval::ZERO { 2.0 * up.min(down) } else { 0.0 }
            }
            Node::Mul(a, b) => times(sizes[a], ranges[b].mag()) + times(sizes[b], ranges[a].mag()),
            Node::Max(a, b) | Node::If { then: a, otherwise: b, .. } => sizes[a].max(sizes[b]),
            Node::Unary(ref function, _) if function.is_step() => 0.0,
            Node::Unary(ref function, a) => {
                // A low power keeps its argument's relative error. Another function may be zero where that is not.
                let keeps_error = match *function {
                    Function::Power(degree) => degree.abs() <= LOW_DEGREE,
                    Function::RealPower(exponent) => exponent.mag() <= f64::from(LOW_DEGREE),
                    _ => matches!(function, Function::Square | Function::Sqrt | Function::Abs),
                };
                let moved = sizes[a] + if keeps_error { 0.0 } else { ranges[a].mag() };
                let slope = if moved > 0.0 { function.first(ranges[a], range).mag() } else { 0.0 };
                let most = MAX_SLOPE * moved + MAX_GROWTH * range.mag();
                times(moved, slope).min(most) + polynomial_terms(function, ranges[a].mag())
            }
        };
        sizes.push(if size.is_nan() { f64::INFINITY } else { size });
    }
}

fn polynomial_terms(function: &Function, argument: f64) -> f64 {
    let Function::Polynomial(polynomial) = function else { return 0.0 };
    polynomial.coefficients().iter().rev().fold(0.0, |sum, coefficient| sum * argument + coefficient.mag())
}
