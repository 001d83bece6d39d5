//! One trait over floats and both interval arithmetics, so that each formula is written once.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use super::Interval;

/// A float gives NaN where it is undefined. An interval encloses the values that are defined.
pub trait Scalar:
    Copy + Debug + Add<Output = Self> + AddAssign + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// Whether results are guesses, not enclosures.
    const IS_FLOAT: bool;

    /// The real that `range` encloses. Floats take `nearest`.
    fn constant(range: Interval, nearest: f64) -> Self;

    /// A NaN or an infinity gives the whole line.
    fn range(self) -> Interval;

    /// Applies a function, given both its forms.
    fn map(self, float: impl Fn(f64) -> f64, range: impl Fn(Interval) -> Interval) -> Self;

    fn max(self, other: Self) -> Self;

    fn recip(self) -> Self;

    fn sqr(self) -> Self;

    fn sqrt(self) -> Self;

    /// The product with a constant that is finite and not zero.
    #[inline(always)]
    fn scaled_by(self, range: Interval, nearest: f64) -> Self {
        self * Self::constant(range, nearest)
    }

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::constant(Interval::point(value), value)
    }

    /// Floats take a point of `range`.
    #[inline(always)]
    fn within(range: Interval) -> Self {
        Self::constant(range, range.mid())
    }

    #[inline]
    fn powi(self, exponent: i32) -> Self {
        let degree = exponent.unsigned_abs();
        let range = self.range();
        let power = if degree % 2 == 1 && range.lo() < 0.0 && range.hi() > 0.0 {
            // An odd power is increasing, and repeated products would overestimate it across zero.
            let at = |end: f64| repeated_product(Self::within(Interval::end(end)), degree).range();
            self.map(|x| repeated_product(x, degree), |_| Interval::new(at(range.lo()).lo(), at(range.hi()).hi()))
        } else {
            repeated_product(self, degree)
        };
        if exponent < 0 { power.recip() } else { power }
    }
}

#[inline]
fn repeated_product<S: Scalar>(base: S, degree: u32) -> S {
    if degree == 0 {
        return S::of(1.0);
    }
    let bits = (0..degree.ilog2()).rev();
    bits.fold(base, |power, bit| if degree >> bit & 1 == 1 { power.sqr() * base } else { power.sqr() })
}

impl Scalar for f64 {
    const IS_FLOAT: bool = true;

    #[inline(always)]
    fn constant(_: Interval, nearest: f64) -> f64 {
        nearest
    }

    #[inline(always)]
    fn range(self) -> Interval {
        if self.is_finite() { Interval::point(self) } else { Interval::ENTIRE }
    }

    #[inline(always)]
    fn map(self, float: impl Fn(f64) -> f64, _: impl Fn(Interval) -> Interval) -> f64 {
        if self.is_nan() { self } else { float(self) }
    }

    fn max(self, other: f64) -> f64 {
        if self > other || self.is_nan() { self } else { other }
    }

    fn recip(self) -> f64 {
        if self == 0.0 { f64::NAN } else { 1.0 / self }
    }

    fn sqr(self) -> f64 {
        self * self
    }

    fn sqrt(self) -> f64 {
        f64::sqrt(self)
    }
}

impl Scalar for Interval {
    const IS_FLOAT: bool = false;

    #[inline(always)]
    fn constant(range: Interval, _: f64) -> Interval {
        range
    }

    #[inline(always)]
    fn range(self) -> Interval {
        self
    }

    #[inline(always)]
    fn map(self, _: impl Fn(f64) -> f64, range: impl Fn(Interval) -> Interval) -> Interval {
        range(self)
    }

    fn max(self, other: Interval) -> Interval {
        Interval::max(self, other)
    }

    #[inline(always)]
    fn recip(self) -> Interval {
        Interval::recip(self)
    }

    #[inline(always)]
    fn sqr(self) -> Interval {
        Interval::sqr(self)
    }

    fn sqrt(self) -> Interval {
        Interval::sqrt(self)
    }

    #[inline(always)]
    fn scaled_by(self, range: Interval, _: f64) -> Interval {
        self.scaled(range)
    }
}
