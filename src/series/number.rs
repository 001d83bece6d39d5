//! A coefficient that stays exact while it can, so that leading terms cancel.

use std::ops::{Add, Mul, Neg};

use dashu_ratio::RBig;

use crate::interval::{Interval, bits, exact};

/// A longer rational is replaced by its enclosure.
const MAX_BITS: usize = 256;

#[derive(Clone, Debug)]
pub struct Number {
    pub range: Interval,
    pub exact: Option<RBig>,
}

impl Number {
    pub const ZERO: Number = Number { range: Interval::ZERO, exact: Some(RBig::ZERO) };
    pub const ONE: Number = Number { range: Interval::ONE, exact: Some(RBig::ONE) };

    /// `range` must hold the value.
    fn new(range: Interval, value: Option<RBig>) -> Number {
        match value.filter(|value| bits(value) <= MAX_BITS) {
            Some(value) if value.is_int() || range.width() > 1e-14 * range.mig() => value.into(),
            exact => Number { range, exact },
        }
    }

    pub fn is_zero(&self) -> bool {
        self.range == Interval::ZERO
    }

    /// Holds the reciprocal, unless the number is zero.
    pub fn recip(&self) -> Number {
        Number::new(
            self.range.recip(),
            self.exact.as_ref().filter(|value| !value.is_zero()).map(|value| RBig::ONE / value),
        )
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Number {
        Number { range: Interval::enclosing(&value), exact: (bits(&value) <= MAX_BITS).then_some(value) }
    }
}

impl From<Interval> for Number {
    fn from(range: Interval) -> Number {
        let exact = (range.is_point() && range.is_bounded()).then(|| exact(range.lo()));
        Number { range, exact: exact.filter(|value| bits(value) <= MAX_BITS) }
    }
}

impl Add for &Number {
    type Output = Number;

    fn add(self, other: &Number) -> Number {
        Number::new(self.range + other.range, self.exact.as_ref().zip(other.exact.as_ref()).map(|(a, b)| a + b))
    }
}

impl Mul for &Number {
    type Output = Number;

    fn mul(self, other: &Number) -> Number {
        match (self.range == Interval::ONE, other.range == Interval::ONE) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ if self.is_zero() || other.is_zero() => Number::ZERO,
            _ => {
                Number::new(self.range * other.range, self.exact.as_ref().zip(other.exact.as_ref()).map(|(a, b)| a * b))
            }
        }
    }
}

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        Number { range: -self.range, exact: self.exact.as_ref().map(|value| -value) }
    }
}
