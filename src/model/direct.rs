//! Evaluates a problem at a point straight from its expressions. It is coarser than a [`super::Model`], but needs none
//! to be built.

use super::op::function_of;
use super::{Elementary, Expr, ExprId, Function, Node, Problem, Regularity};
use crate::interval::Interval;
use crate::settings::Reading;

/// Enclosures at a point at which the problem is proved defined.
pub struct Measures {
    /// In the user's sense.
    pub objective: Interval,
    /// No row or bound is missed by more.
    pub violation: f64,
    /// Whether a step would rise if its argument moved a little.
    pub is_near_jump: bool,
}

/// Holds what a finite double stands for, under either reading.
fn number(value: f64) -> Interval {
    let is_exact = (4.0 * value).fract() == 0.0 && value.abs() < 1e12;
    if is_exact { Interval::point(value) } else { Interval::new(value.next_down(), value.next_up()) }
}

fn applied(function: &Function, argument: Interval) -> Option<Interval> {
    (function.regularity(argument) >= Regularity::Defined).then(|| function.value(argument))
}

fn power(base: Interval, exponent: Interval) -> Option<Interval> {
    match exponent.lo() {
        whole if exponent.is_point() && whole.fract() == 0.0 && whole.abs() < 1e9 => match whole as i32 {
            0 => Some(Interval::ONE),
            1 => Some(base),
            2 => applied(&Function::Square, base),
            degree => applied(&Function::Power(degree), base),
        },
        _ if base.lo() > 0.0 => Some((exponent * base.ln()).exp()),
        _ => (base == Interval::ZERO && exponent.lo() > 0.0).then_some(Interval::ZERO),
    }
}

impl Problem {
    /// An enclosure of each expression that is proved defined at a finite point.
    pub fn values_at(&self, point: &[f64]) -> Vec<Option<Interval>> {
        let mut values: Vec<Option<Interval>> = Vec::with_capacity(self.expressions.all().len());
        for expr in self.expressions.all() {
            values.push(value(expr, &values, point).filter(|value| !value.is_empty()));
        }
        values
    }

    /// The point's values are finite, and integers where they must be.
    pub fn measure(&self, point: &[f64], reading: Reading) -> Option<Measures> {
        let values = self.values_at(point);
        let miss = |value: Interval, lower: f64, upper: f64, allowance: f64| {
            let beyond = |value: Interval, side: f64| match side.is_finite() {
                true => (value - number(side) - number(allowance)).hi(),
                false => -side,
            };
            beyond(value, upper).max(beyond(-value, -lower))
        };
        let mut violation: f64 = 0.0;
        for row in &self.constraints {
            let allowance = if row.widens { reading.row_tol } else { 0.0 };
            violation = violation.max(miss(values[row.body.index()]?, row.lower, row.upper, allowance));
        }
        for (own, &value) in
            self.variables.iter().zip(point).filter(|(own, value)| !(own.lower..=own.upper).contains(*value))
        {
            violation = violation.max(miss(Interval::point(value), own.lower, own.upper, 0.0));
        }
        let objective = self.objective.map_or(Some(Interval::ZERO), |objective| values[objective.index()])?;
        let is_near_jump = self.expressions.all().iter().any(|expr| is_near_jump(expr, &values));
        Some(Measures { objective, violation, is_near_jump })
    }
}

fn is_near_jump(expr: &Expr, values: &[Option<Interval>]) -> bool {
    let (step, argument) = match *expr {
        Expr::Apply(step @ (Elementary::Floor | Elementary::IsNonNegative | Elementary::IsZero), a) => (step, a),
        Expr::If { condition, .. } => (Elementary::IsZero, condition),
        _ => return false,
    };
    let (step, near) = (function_of(step), |range: Interval| range + Interval::UNIT * (1e-6 * range.mag().max(1.0)));
    values[argument.index()].is_some_and(|range| step.value(near(range)).hi() > step.value(range).lo())
}

/// `None` unless the expression is proved defined.
fn value(expr: &Expr, values: &[Option<Interval>], point: &[f64]) -> Option<Interval> {
    let at = |operand: ExprId| values[operand.index()];
    match *expr {
        Expr::Number(value) => Some(number(value)),
        Expr::Variable(index) => Some(Interval::point(point[index as usize])),
        Expr::Sum(ref terms) => {
            terms.iter().try_fold(Interval::ZERO, |sum, &(factor, operand)| Some(sum + number(factor) * at(operand)?))
        }
        Expr::Mul(a, b) => Some(at(a)? * at(b)?),
        Expr::Div(a, b) => Some(at(a)? * applied(&Function::Power(-1), at(b)?)?),
        Expr::Pow(a, b) => power(at(a)?, at(b)?),
        Expr::Max(a, b) => Some(at(a)?.max(at(b)?)),
        Expr::Apply(Elementary::Log10, a) => Some(applied(&Function::Log, at(a)?)? / Interval::point(10.0).ln()),
        Expr::Apply(function, a) => applied(&function_of(function), at(a)?),
        Expr::If { condition, then, otherwise } => at(if Node::decision(at(condition)?)? { then } else { otherwise }),
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::planted::Planted;
    use crate::testing::written::problem;
    use crate::testing::{NoValue, Real, for_seeds, reference};

    #[test]
    fn the_measures_hold_the_exact_values() {
        let mut measured = 0;
        for_seeds(1500, |random| {
            let mut planted = Planted::new(random);
            let point: Vec<f64> = planted.point.iter().map(|value| value.nearest().clamp(-1e300, 1e300)).collect();
            let Some(measures) = planted.problem.measure(&point, planted.reading()) else { return };
            // Moved out by the violation, every side must hold.
            let slack = measures.violation;
            let moved =
                |lower: f64, upper: f64| ((lower - slack).next_down().next_down(), (upper + slack).next_up().next_up());
            planted.problem.constraints.iter_mut().for_each(|row| (row.lower, row.upper) = moved(row.lower, row.upper));
            planted.problem.variables.iter_mut().for_each(|own| (own.lower, own.upper) = moved(own.lower, own.upper));
            match reference::objective(
                &planted.problem,
                &Vec::from_iter(point.into_iter().map(Real::from)),
                planted.numbers,
            ) {
                Ok(objective) => assert!(objective.may_lie_in(measures.objective), "{planted:?}"),
                Err(reason) => assert_eq!(reason, NoValue::Unknown, "{planted:?}"),
            }
            measured += 1;
        });
        assert!(measured > 1000, "{measured}");
    }

    #[test]
    fn a_miss_is_measured_and_an_undefined_point_is_not() {
        let (problem, reading) =
            (problem("x -1 9; min log(x); x^2 <= 4"), crate::settings::Settings::default().reading());
        assert!((5.0..5.0 + 1e-12).contains(&problem.measure(&[3.0], reading).unwrap().violation));
        assert!(problem.measure(&[-0.5], reading).is_none());
    }
}
