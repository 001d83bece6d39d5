//! Evaluates problems and models straight from their definitions, in [`Real`] arithmetic.

use dashu_ratio::RBig;

use super::{NoValue, Real, Value};
use crate::model::{Elementary, Expr, ExprId, Model, Op, Problem, Row};
use crate::settings::Numbers;

/// What a finite double stands for.
pub fn number(value: f64, numbers: Numbers) -> Real {
    let text = format!("{value:.14e}");
    if numbers == Numbers::Double || text.parse() != Ok(value) {
        return value.into();
    }
    // Many decimals round to one subnormal number, and the shortest counts.
    let text = if value.is_normal() { text } else { format!("{value:e}") };
    let (digits, exponent) = text.split_once('e').unwrap();
    let decimals = digits.split_once('.').map_or(0, |parts| parts.1.len() as isize);
    let power = RBig::from(10).pow(exponent.parse::<isize>().unwrap() - decimals);
    (RBig::from(digits.replace('.', "").parse::<i64>().unwrap()) * power).into()
}

/// The value of one expression, given those of all before it.
pub fn expression(expr: &Expr, values: &[Value], point: &[Real], numbers: Numbers) -> Value {
    let at = |operand: ExprId| values[operand.index()].as_ref().map_err(|&reason| reason);
    match *expr {
        Expr::Number(value) => Ok(number(value, numbers)),
        Expr::Variable(index) => Ok(point[index as usize].clone()),
        Expr::Sum(ref terms) => terms
            .iter()
            .try_fold(Real::from(0.0), |sum, &(factor, operand)| Ok(&sum + &(&number(factor, numbers) * at(operand)?))),
        Expr::Mul(a, b) => Ok(at(a)? * at(b)?),
        Expr::Div(a, b) => Ok(at(a)? * &at(b)?.recip()?),
        Expr::Pow(a, b) => at(a)?.pow(at(b)?),
        Expr::Max(a, b) => Ok(at(a)?.max(at(b)?)),
        Expr::Apply(function, a) => at(a)?.apply(function),
        Expr::If { condition, then, otherwise } => {
            at(if at(condition)?.sign()?.is_eq() { otherwise } else { then }).cloned()
        }
    }
}

/// The objective, in the user's sense. A point that is infeasible in any way gives [`NoValue::Undefined`].
pub fn objective(problem: &Problem, point: &[Real], numbers: Numbers) -> Value {
    let side = |bound: f64| bound.is_finite().then(|| number(bound, numbers));
    for (variable, value) in problem.variables.iter().zip(point) {
        require_within(value, side(variable.lower), side(variable.upper), variable.integer)?;
    }
    let mut values = Vec::new();
    for expr in problem.expressions.all() {
        values.push(expression(expr, &values, point, numbers));
    }
    for row in &problem.constraints {
        require_within(&values[row.body.index()].clone()?, side(row.lower), side(row.upper), false)?;
    }
    problem.objective.map_or(Ok(0.0.into()), |objective| values[objective.index()].clone())
}

fn require_within(value: &Real, lower: Option<Real>, upper: Option<Real>, integer: bool) -> Result<(), NoValue> {
    let fails = lower.map_or(Ok(false), |lower| Ok(value.compare(&lower)?.is_lt()))?
        || upper.map_or(Ok(false), |upper| Ok(value.compare(&upper)?.is_gt()))?
        || (integer && value.compare(&value.apply(Elementary::Floor)?)?.is_ne());
    if fails { Err(NoValue::Undefined) } else { Ok(()) }
}

/// From the constant term upward.
pub fn polynomial(coefficients: &[RBig], x: &Real) -> Real {
    coefficients.iter().rev().fold(0.0.into(), |sum, coefficient| &(&sum * x) + &coefficient.clone().into())
}

/// The value of every node of a model, those of implied rows included.
pub fn nodes(model: &Model, point: &[Real]) -> Vec<Value> {
    let mut values: Vec<Value> = Vec::new();
    for op in &model.ops {
        values.push(operation(op, &values, point));
    }
    values
}

fn operation(op: &Op, values: &[Value], point: &[Real]) -> Value {
    let at = |node: usize| values[node].as_ref().map_err(|&reason| reason);
    let real = |value: &RBig| Real::from(value.clone());
    match *op {
        Op::Variable(index) => Ok(point[index].clone()),
        Op::Constant(ref value) => Ok(real(value)),
        Op::Sum(ref constant, ref terms) => {
            terms.iter().try_fold(real(constant), |sum, (node, factor)| Ok(&sum + &(&real(factor) * at(*node)?)))
        }
        Op::Mul(a, b) => Ok(at(a)? * at(b)?),
        Op::Max(a, b) => Ok(at(a)?.max(at(b)?)),
        Op::Apply(function, a) => at(a)?.apply(function),
        Op::Power(a, ref exponent) => at(a)?.pow(&real(exponent)),
        Op::XLogX(a) => Ok(at(a)? * &at(a)?.apply(Elementary::Log)?),
        Op::Softplus(a) => (&real(&RBig::ONE) + &at(a)?.apply(Elementary::Exp)?).apply(Elementary::Log),
        Op::Polynomial(a, ref coefficients) => Ok(polynomial(coefficients, at(a)?)),
        Op::If(condition, then, otherwise) => {
            at(if at(condition)?.sign()?.is_eq() { otherwise } else { then }).cloned()
        }
    }
}

/// A row that fails gives [`NoValue::Undefined`].
pub fn require_row(row: &Row, values: &[Value]) -> Result<(), NoValue> {
    let side = |side: &Option<RBig>| side.clone().map(Real::from);
    require_within(&values[row.node].clone()?, side(&row.sides.lower), side(&row.sides.upper), false)
}

/// Whether the point at which a model has these [`nodes`] is feasible. `None` if that cannot be told.
pub fn is_feasible(model: &Model, values: &[Value]) -> Option<bool> {
    let domains = model.variables.iter().zip(values).map(|(domain, value)| {
        let sides = domain.sides();
        require_within(&value.clone()?, sides.lower.map(Real::from), sides.upper.map(Real::from), domain.integer)
    });
    let rows = model.rows.iter().map(|row| require_row(row, values));
    let roots = model.roots().map(|root| values[root].clone().map(drop));
    let failures: Vec<NoValue> = domains.chain(rows).chain(roots).filter_map(Result::err).collect();
    if failures.contains(&NoValue::Undefined) { Some(false) } else { failures.is_empty().then_some(true) }
}
