//! The operations of the DAG in exact arithmetic: their rational values, and their interval counterparts.

use std::sync::Arc;

use dashu_base::{Abs, SquareRoot, UnsignedAbs};
use dashu_ratio::RBig;

use super::{Elementary, Function, Node, Term};
use crate::interval::{Interval, Polynomial, bits, exact, nearest};

/// Integer exponents up to this size are evaluated by repeated products.
const MAX_INTEGER_EXPONENT: i32 = 1 << 30;
/// Constants are folded only while they stay this small, so that no chain of operations can make them explode.
pub const MAX_BITS: usize = 4096;

/// A node in exact arithmetic. Operands are indices of earlier nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Variable(usize),
    Constant(RBig),
    /// The constant, and terms in order of their nodes.
    Sum(RBig, Vec<(usize, RBig)>),
    Mul(usize, usize),
    Max(usize, usize),
    Apply(Elementary, usize),
    Power(usize, RBig),
    XLogX(usize),
    /// Coefficients from the constant term upward.
    Polynomial(usize, Vec<RBig>),
    If(usize, usize, usize),
    /// `log(1 + exp(x))`.
    Softplus(usize),
}

impl Op {
    /// Whether the two differ at most in their operands.
    pub fn has_operation_of(&self, other: &Op) -> bool {
        self.renumbered(|_| 0) == other.renumbered(|_| 0)
    }

    /// The operands stay in their order, whatever their new indices.
    pub fn renumbered(&self, new_index: impl Fn(usize) -> usize) -> Op {
        match *self {
            Op::Variable(index) => Op::Variable(new_index(index)),
            Op::Constant(_) => self.clone(),
            Op::Sum(ref constant, ref terms) => {
                Op::Sum(constant.clone(), terms.iter().map(|term| (new_index(term.0), term.1.clone())).collect())
            }
            Op::Mul(a, b) => Op::Mul(new_index(a), new_index(b)),
            Op::Max(a, b) => Op::Max(new_index(a), new_index(b)),
            Op::Apply(function, a) => Op::Apply(function, new_index(a)),
            Op::Power(a, ref exponent) => Op::Power(new_index(a), exponent.clone()),
            Op::XLogX(a) => Op::XLogX(new_index(a)),
            Op::Softplus(a) => Op::Softplus(new_index(a)),
            Op::Polynomial(a, ref coefficients) => Op::Polynomial(new_index(a), coefficients.clone()),
            Op::If(a, b, c) => Op::If(new_index(a), new_index(b), new_index(c)),
        }
    }

    pub(super) fn enclosed(&self) -> Node {
        match *self {
            Op::Variable(_) => Node::Variable,
            Op::Constant(ref value) => Node::Constant(Interval::enclosing(value)),
            Op::Sum(ref constant, ref terms) => {
                let term = |(node, factor): &(usize, RBig)| {
                    let coefficient = Interval::enclosing(factor);
                    let nearest = if coefficient.is_point() { coefficient.lo() } else { nearest(factor) };
                    Term { coefficient, nearest, node: *node }
                };
                Node::Sum { constant: Interval::enclosing(constant), terms: terms.iter().map(term).collect() }
            }
            Op::Mul(a, b) => Node::Mul(a, b),
            Op::Max(a, b) => Node::Max(a, b),
            Op::Apply(function, a) => Node::Unary(function_of(function), a),
            Op::Power(a, ref exponent) => {
                let function = match small_integer(exponent) {
                    Some(2) => Function::Square,
                    Some(exponent) => Function::Power(exponent),
                    None if *exponent == exact(0.5) => Function::Sqrt,
                    None => Function::RealPower(Interval::enclosing(exponent)),
                };
                Node::Unary(function, a)
            }
            Op::XLogX(a) => Node::Unary(Function::XLogX, a),
            Op::Softplus(a) => Node::Unary(Function::Softplus, a),
            Op::Polynomial(a, ref coefficients) => {
                Node::Unary(Function::Polynomial(Arc::new(Polynomial::new(coefficients))), a)
            }
            Op::If(condition, then, otherwise) => Node::If { condition, then, otherwise },
        }
    }
}

pub(super) fn function_of(elementary: Elementary) -> Function {
    match elementary {
        Elementary::Abs => Function::Abs,
        Elementary::Floor => Function::Floor,
        Elementary::IsNonNegative => Function::IsNonNegative,
        Elementary::IsZero => Function::IsZero,
        Elementary::Exp => Function::Exp,
        Elementary::Log => Function::Log,
        Elementary::Sin => Function::Sin,
        Elementary::Cos => Function::Cos,
        Elementary::Tan => Function::Tan,
        Elementary::Asin => Function::Asin,
        Elementary::Acos => Function::Acos,
        Elementary::Atan => Function::Atan,
        Elementary::Sinh => Function::Sinh,
        Elementary::Cosh => Function::Cosh,
        Elementary::Tanh => Function::Tanh,
        Elementary::Asinh => Function::Asinh,
        Elementary::Acosh => Function::Acosh,
        Elementary::Atanh => Function::Atanh,
        Elementary::Log10 => unreachable!("`Graph::apply` rewrites it"),
    }
}

pub fn small_integer(value: &RBig) -> Option<i32> {
    let integer = i32::try_from(value.numerator()).ok()?;
    (value.is_int() && (-MAX_INTEGER_EXPONENT..=MAX_INTEGER_EXPONENT).contains(&integer)).then_some(integer)
}

/// `base^exponent`, if it is defined, rational by an integer exponent, and not too long.
pub fn folded_power(base: &RBig, exponent: &RBig) -> Option<RBig> {
    if base.is_one() || (base.is_zero() && *exponent > RBig::ZERO) {
        return Some(base.clone());
    }
    let exponent = small_integer(exponent).filter(|_| !base.is_zero())?;
    (bits(base).saturating_mul(exponent.unsigned_abs() as usize) <= MAX_BITS).then(|| base.pow(exponent as isize))
}

/// The value, if it is defined and known to be rational.
pub(super) fn applied(function: Elementary, x: &RBig) -> Option<RBig> {
    use Elementary::*;
    match function {
        Abs => Some(x.clone().abs()),
        Floor => Some(x.floor().into()),
        IsNonNegative => Some(u8::from(*x >= RBig::ZERO).into()),
        IsZero => Some(u8::from(x.is_zero()).into()),
        Exp | Cos | Cosh => x.is_zero().then_some(RBig::ONE),
        Log | Log10 | Acos | Acosh => x.is_one().then_some(RBig::ZERO),
        Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh => x.is_zero().then_some(RBig::ZERO),
    }
}

/// The same for an exponent that may be half an integer.
pub fn exact_power(base: &RBig, exponent: &RBig) -> Option<RBig> {
    folded_power(base, exponent).or_else(|| {
        let doubled = exponent * exact(2.0);
        if exponent.is_int() || !doubled.is_int() || *base < RBig::ZERO {
            return None;
        }
        let root = RBig::from_parts(base.numerator().unsigned_abs().sqrt().into(), base.denominator().sqrt());
        if &root * &root == *base { folded_power(&root, &doubled) } else { None }
    })
}

impl Op {
    /// The value, if it is proved defined and is a rational of moderate length. A variable reads entry `own`.
    pub fn exact_value(&self, own: usize, values: &[Option<RBig>]) -> Option<RBig> {
        let at = |node: usize| values[node].as_ref();
        let value = match *self {
            Op::Variable(_) => at(own)?.clone(),
            Op::Constant(ref value) => value.clone(),
            Op::Sum(ref constant, ref terms) => terms.iter().try_fold(constant.clone(), |sum, (node, factor)| {
                Some(sum + at(*node)? * factor).filter(|sum| bits(sum) <= 4 * MAX_BITS)
            })?,
            Op::Mul(a, b) => at(a)? * at(b)?,
            Op::Max(a, b) => at(a)?.max(at(b)?).clone(),
            Op::Apply(function, a) => applied(function, at(a)?)?,
            Op::Power(a, ref exponent) => exact_power(at(a)?, exponent)?,
            Op::XLogX(a) => at(a)?.is_one().then_some(RBig::ZERO)?,
            Op::Softplus(_) => return None,
            Op::Polynomial(a, ref coefficients) => {
                let x = at(a)?;
                coefficients.iter().rev().fold(RBig::ZERO, |sum, coefficient| sum * x + coefficient)
            }
            Op::If(condition, then, otherwise) => at(if at(condition)?.is_zero() { otherwise } else { then })?.clone(),
        };
        (bits(&value) <= 4 * MAX_BITS).then_some(value)
    }
}
