//! Evaluation in rational arithmetic.

use dashu_base::{Abs, SquareRoot, UnsignedAbs};
use dashu_ratio::RBig;

use super::graph::{MAX_BITS, folded_power};
use super::{Elementary, Model, Op};
use crate::interval::{bits, exact};

/// The value, if it is defined and known to be rational.
pub(super) fn apply(function: Elementary, x: &RBig) -> Option<RBig> {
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

fn power(base: &RBig, exponent: &RBig) -> Option<RBig> {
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
            Op::Apply(function, a) => apply(function, at(a)?)?,
            Op::Power(a, ref exponent) => power(at(a)?, exponent)?,
            Op::XLogX(a) => at(a)?.is_one().then_some(RBig::ZERO)?,
            Op::Polynomial(a, ref coefficients) => {
                let x = at(a)?;
                coefficients.iter().rev().fold(RBig::ZERO, |sum, coefficient| sum * x + coefficient)
            }
            Op::If(condition, then, otherwise) => at(if at(condition)?.is_zero() { otherwise } else { then })?.clone(),
        };
        (bits(&value) <= 4 * MAX_BITS).then_some(value)
    }
}

impl Model {
    /// Each core node's [`Op::exact_value`]. A variable given as `None` leaves unknown whatever depends on it.
    pub fn evaluate_exactly(&self, point: impl IntoIterator<Item = Option<RBig>>) -> Vec<Option<RBig>> {
        let mut values: Vec<Option<RBig>> = point.into_iter().collect();
        for index in self.variables.len()..self.core {
            values.push(self.ops[index].exact_value(index, &values));
        }
        values
    }
}
