//! A model with some of its variables fixed, presolved anew. Switched-off terms vanish, and products become linear.
//!
//! The model is written out as a problem, with every rational spelt exactly in doubles. Presolve is exact too, so the
//! outputs of the result map its feasible points to feasible points of the model, with the same objective.

use dashu_ratio::RBig;

use super::reduce::presolve;
use crate::interval::{exact, nearest};
use crate::model::{Constraint, Domain, Elementary, Expr, ExprId, Model, Op, Problem, Sides, Variable};
use crate::settings::{Numbers, Reading};

/// A long integer is spelt in digits to this base.
const DIGIT: u64 = 1 << 52;
/// The work of a restriction, in evaluations of the model.
pub const RESTRICTION_COST: u64 = 400;

pub struct Restriction {
    /// Its outputs are the variables of the full model.
    pub model: Model,
}

impl Restriction {
    /// Each variable is kept within its `sides` and its own bounds.
    /// Gives `None` if nothing feasible is left. The variables that remain start from `start`.
    pub fn new(
        model: &Model,
        sides: impl IntoIterator<Item = Sides>,
        start: &[f64],
        keeps_margin: bool,
    ) -> Option<Restriction> {
        let allows_margin = keeps_margin && model.has_margin;
        let reading = Reading { numbers: Numbers::Double, row_tol: 0.0, allows_margin };
        Some(Restriction { model: presolve(&written_out(model, sides, start), reading)? })
    }

    /// A point of its own in the variables of the full model.
    pub fn image(&self, own: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        self.model.evaluate(own.iter().copied(), &mut values);
        self.model.outputs.iter().map(|&node| values[node]).collect()
    }
}

fn written_out(model: &Model, sides: impl IntoIterator<Item = Sides>, start: &[f64]) -> Problem {
    let mut writer = Writer::default();
    for (index, ((own, Sides { lower, upper }), &start)) in model.variables.iter().zip(sides).zip(start).enumerate() {
        let mut allowed = own.sides();
        allowed.lower = allowed.lower.into_iter().chain(lower).max();
        allowed.upper = allowed.upper.into_iter().chain(upper).min();
        let (tight, inner) = allowed.tight_and_inner();
        let start = Some(start).filter(|start| start.is_finite());
        let Domain { integer, priority, .. } = *own;
        writer.problem.variables.push(Variable { lower: tight.lo(), upper: tight.hi(), integer, start, priority });
        writer.add_node(&Op::Variable(index));
        if tight.lo() != inner.lo() || tight.hi() != inner.hi() {
            writer.constrain(index, &allowed);
        }
    }
    model.ops[model.variables.len()..model.core].iter().for_each(|op| writer.add_node(op));
    model.rows.iter().for_each(|row| writer.constrain(row.node, &row.sides));
    model.guards.iter().for_each(|&guard| writer.constrain(guard, &Sides::default()));
    writer.problem.objective = Some(writer.nodes[model.objective]);
    writer.problem
}

#[derive(Default)]
struct Writer {
    problem: Problem,
    /// The expression of each node so far.
    nodes: Vec<ExprId>,
}

fn as_double(value: &RBig) -> Option<f64> {
    Some(nearest(value)).filter(|&double| double.is_finite() && exact(double) == *value)
}

impl Writer {
    fn push(&mut self, expr: Expr) -> ExprId {
        self.problem.expressions.push(expr)
    }

    fn constant(&mut self, value: &RBig) -> ExprId {
        let expr = if let Some(double) = as_double(value) {
            Expr::Number(double)
        } else if value.is_int() {
            let high = RBig::from(value.numerator() / DIGIT);
            let low = value - &high * RBig::from(DIGIT);
            Expr::Sum([(DIGIT as f64, self.constant(&high)), (1.0, self.constant(&low))].into())
        } else {
            let (above, below) = (value.numerator().clone().into(), value.denominator().clone().into());
            Expr::Div(self.constant(&above), self.constant(&below))
        };
        self.push(expr)
    }

    fn sum<'r>(&mut self, constant: &RBig, terms: impl IntoIterator<Item = (ExprId, &'r RBig)>) -> Expr {
        let mut spelt = Vec::from_iter((!constant.is_zero()).then(|| (1.0, self.constant(constant))));
        for (operand, factor) in terms {
            spelt.push(as_double(factor).map(|double| (double, operand)).unwrap_or_else(|| {
                let factor = self.constant(factor);
                (1.0, self.push(Expr::Mul(factor, operand)))
            }));
        }
        Expr::Sum(spelt.into())
    }

    fn power(&mut self, base: usize, exponent: &RBig) -> Expr {
        Expr::Pow(self.nodes[base], self.constant(exponent))
    }

    /// The expression is defined only where the node is, and equals it there.
    fn add_node(&mut self, op: &Op) {
        let expr = match *op {
            Op::Variable(index) => Expr::Variable(index as u32),
            Op::Constant(ref value) => self.sum(value, []),
            Op::Sum(ref constant, ref terms) => {
                let terms = Vec::from_iter(terms.iter().map(|(node, factor)| (self.nodes[*node], factor)));
                self.sum(constant, terms)
            }
            Op::Mul(a, b) => Expr::Mul(self.nodes[a], self.nodes[b]),
            Op::Max(a, b) => Expr::Max(self.nodes[a], self.nodes[b]),
            Op::Apply(function, a) => Expr::Apply(function, self.nodes[a]),
            Op::Power(a, ref exponent) => self.power(a, exponent),
            Op::XLogX(a) => Expr::Mul(self.nodes[a], self.push(Expr::Apply(Elementary::Log, self.nodes[a]))),
            Op::Polynomial(a, ref coefficients) => {
                let powers = (0..coefficients.len()).map(|degree| {
                    let power = self.power(a, &degree.into());
                    self.push(power)
                });
                let terms = Vec::from_iter(powers.zip(coefficients));
                self.sum(&RBig::ZERO, terms)
            }
            Op::If(a, b, c) => Expr::If { condition: self.nodes[a], then: self.nodes[b], otherwise: self.nodes[c] },
            Op::Softplus(a) => {
                let exponential = self.push(Expr::Apply(Elementary::Exp, self.nodes[a]));
                let argument = self.sum(&RBig::ONE, [(exponential, &RBig::ONE)]);
                Expr::Apply(Elementary::Log, self.push(argument))
            }
        };
        let id = self.push(expr);
        self.nodes.push(id);
    }

    /// A side that is no double moves into the body.
    fn constrain(&mut self, node: usize, sides: &Sides) {
        let (body, infinity) = (self.nodes[node], f64::INFINITY);
        let double = |side: &Option<RBig>, missing: f64| side.as_ref().map_or(Some(missing), as_double);
        if let (Some(lower), Some(upper)) = (double(&sides.lower, -infinity), double(&sides.upper, infinity)) {
            return self.problem.constraints.push(Constraint { body, lower, upper, widens: false });
        }
        let rows = match sides.only_value() {
            Some(value) => [(Some(value), 0.0, 0.0), (None, 0.0, 0.0)],
            None => [(sides.lower.as_ref(), 0.0, infinity), (sides.upper.as_ref(), -infinity, 0.0)],
        };
        for (side, lower, upper) in rows.into_iter().filter_map(|(side, lower, upper)| Some((side?, lower, upper))) {
            let excess = self.sum(&-side, [(body, &RBig::ONE)]);
            let body = self.push(excess);
            self.problem.constraints.push(Constraint { body, lower, upper, widens: false });
        }
    }
}
