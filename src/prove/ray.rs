//! Proves that a ray from a feasible point stays feasible and improves without end.

use super::ProvedFeasible;
use crate::interval::{Interval, Tight};
use crate::model::{Function, Model, Node, Regularity};

/// A node of higher degree along the ray is known only by its range.
const MAX_DEGREE: usize = 16;

/// What is known of a node at `x + t * direction`, for the feasible `x` and all `t >= 0`.
#[derive(Clone)]
struct Course {
    /// At each `t` the value lies in this polynomial's, whose coefficients are listed from the constant term upward.
    coefficients: Vec<Tight>,
    /// Whether the node is one polynomial, the same for all `t`.
    is_polynomial: bool,
    /// Whether it tends to infinity, and which.
    limit: Option<bool>,
}

const ZERO: Tight = Tight(Interval::ZERO);

impl Course {
    fn new(mut coefficients: Vec<Tight>, is_polynomial: bool) -> Course {
        while coefficients.len() > 1 && coefficients.last() == Some(&ZERO) {
            coefficients.pop();
        }
        // The leading term outgrows the others if they are bounded.
        let leading = coefficients[1..].last().filter(|_| coefficients.iter().all(|c| c.0.is_bounded()));
        let limit = leading.filter(|leading| !leading.0.contains(0.0)).map(|leading| leading.0.lo() > 0.0);
        Course { coefficients, is_polynomial, limit }
    }

    fn constant(value: Interval) -> Course {
        Course::new(vec![Tight(value)], true)
    }

    fn is_constant(&self) -> bool {
        self.is_polynomial && self.coefficients.len() == 1
    }

    fn plus(&self, other: &Course) -> Course {
        let at = |course: &Course, degree: usize| course.coefficients.get(degree).copied().unwrap_or(ZERO);
        let degrees = 0..self.coefficients.len().max(other.coefficients.len());
        let coefficients = degrees.map(|k| at(self, k) + at(other, k)).collect();
        let sum = Course::new(coefficients, self.is_polynomial && other.is_polynomial);
        let carried =
            |a: &Course, b: &Course| a.limit.filter(|&upward| b.limit == a.limit || b.is_bounded_against(upward));
        Course { limit: sum.limit.or(carried(self, other)).or(carried(other, self)), ..sum }
    }

    fn times(&self, other: &Course) -> Option<Course> {
        let degree = self.coefficients.len() + other.coefficients.len() - 2;
        let mut coefficients = vec![ZERO; Some(degree).filter(|&degree| degree <= MAX_DEGREE)? + 1];
        for (i, &a) in self.coefficients.iter().enumerate() {
            other.coefficients.iter().enumerate().for_each(|(j, &b)| coefficients[i + j] += a * b);
        }
        let product = Course::new(coefficients, self.is_polynomial && other.is_polynomial);
        let carried = |a: &Course, b: &Course| Some(a.limit? == b.final_sign()?);
        Some(Course { limit: product.limit.or(carried(self, other)).or(carried(other, self)), ..product })
    }

    /// The sign for large `t`, if the node stays away from zero.
    fn final_sign(&self) -> Option<bool> {
        let range = self.range();
        self.limit.or((!range.contains(0.0)).then_some(range.lo() > 0.0))
    }

    fn range(&self) -> Interval {
        let growing = self.coefficients[1..].iter().map(|c| c.0 * Interval::NON_NEGATIVE);
        growing.fold(self.coefficients[0], |sum, term| sum + Tight(term)).0
    }

    /// Whether it cannot cancel a term that goes to infinity on the given side.
    fn is_bounded_against(&self, upward: bool) -> bool {
        if upward { self.range().lo() } else { self.range().hi() }.is_finite()
    }

    /// Whether the value never falls below its first one, and whether it never rises above it.
    fn monotony(&self) -> [bool; 2] {
        let all = |test: fn(&Tight) -> bool| self.is_polynomial && self.coefficients[1..].iter().all(test);
        [all(|c| c.0.lo() >= 0.0), all(|c| c.0.hi() <= 0.0)]
    }
}

fn unary(function: &Function, argument: &Course) -> Course {
    let horner = |coefficients: &[Interval]| {
        let mut from_the_top = coefficients.iter().rev().map(|&coefficient| Course::constant(coefficient));
        from_the_top.try_fold(Course::constant(Interval::ZERO), |sum, next| Some(sum.times(argument)?.plus(&next)))
    };
    let power =
        |exponent: i32| (0..exponent).try_fold(Course::constant(Interval::ONE), |power, _| power.times(argument));
    let expanded = match function {
        _ if argument.is_constant() => None,
        Function::Square => power(2),
        Function::Power(exponent) if (1..=MAX_DEGREE as i32).contains(exponent) => power(*exponent),
        Function::Polynomial(polynomial) => horner(polynomial.coefficients()),
        _ => None,
    };
    expanded.unwrap_or_else(|| {
        let limit = match function {
            Function::Sqrt | Function::Exp | Function::Log | Function::XLogX => argument.limit.filter(|&upward| upward),
            Function::RealPower(exponent) if exponent.lo() > 0.0 => argument.limit.filter(|&upward| upward),
            Function::Abs | Function::Cosh => argument.limit.map(|_| true),
            Function::Sinh | Function::Asinh | Function::Floor => argument.limit,
            _ => None,
        };
        Course { limit, ..Course::new(vec![function.value(Tight(argument.range()))], argument.is_constant()) }
    })
}

/// Whether `x + t * direction` is feasible for every whole `t >= 0`, where `x` is the proved point, and the objective
/// tends to minus infinity along it.
pub fn improves_without_end(model: &Model, from: &ProvedFeasible, direction: &[f64]) -> bool {
    let mut courses: Vec<Course> = Vec::with_capacity(model.core);
    for ((&side, &change), variable) in from.witness().iter().zip(direction).zip(&model.variables) {
        let is_open =
            change == 0.0 || if change > 0.0 { variable.inner.hi() } else { variable.inner.lo() }.is_infinite();
        if !change.is_finite() || !is_open || (variable.integer && change.fract() != 0.0) {
            return false;
        }
        courses.push(Course::new(vec![Tight(side), Tight(Interval::point(change))], true));
    }
    if courses.len() != model.variables.len() {
        return false;
    }
    let mut ranges: Vec<Interval> = courses.iter().map(Course::range).collect();
    for (index, node) in model.core_nodes().iter().enumerate().skip(courses.len()) {
        let known = match *node {
            Node::Sum { constant, ref terms } => terms.iter().try_fold(Course::constant(constant), |sum, term| {
                Some(sum.plus(&courses[term.node].times(&Course::constant(term.coefficient))?))
            }),
            Node::Mul(a, b) => courses[a].times(&courses[b]),
            Node::Unary(ref function, a) => Some(unary(function, &courses[a])),
            _ => None,
        };
        let natural = node.value(index, &ranges);
        let is_constant = node.operands().all(|operand| courses[operand].is_constant());
        let course = known.unwrap_or_else(|| Course::new(vec![Tight(natural)], is_constant));
        // The two enclosures can miss each other only where the node is undefined.
        ranges.push(Some(natural.meet(course.range())).filter(|range| !range.is_empty()).unwrap_or(natural));
        courses.push(course);
    }
    // These ranges hold at every point of the ray, which is all that definedness on the ray asks of them.
    let mut regularity = Vec::new();
    model.regularity(&ranges, |_| false, &mut regularity);
    let holds = |row: &crate::model::Row| {
        // The row holds at the start, so it is enough that it never moves towards a side.
        let ([never_falls, never_rises], range) = (courses[row.node].monotony(), ranges[row.node]);
        (never_falls || range.lo() >= row.inner.lo()) && (never_rises || range.hi() <= row.inner.hi())
    };
    model.overall(&regularity) >= Regularity::Defined
        && model.rows.iter().all(holds)
        && courses[model.objective].limit == Some(false)
}
