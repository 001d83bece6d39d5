//! Monotone elementary functions and powers.
//!
//! The values come from pxfm, whose functions are correctly rounded or within about half a unit in the last place.
//! Each is stepped outward by at least two units.

use std::f64::consts::FRAC_PI_2;

use super::Interval;
use super::kernel::TINY;

const MARGIN: f64 = 3.0 * f64::EPSILON;

/// Encloses a real from a library's value of it. The sign is kept, even that of a value that underflowed to zero.
#[inline]
pub(super) fn around(value: f64) -> Interval {
    let size = value.abs();
    let sizes = if size < TINY {
        Interval::new(0.0, 2.0 * TINY)
    } else {
        Interval::new(size.min(f64::MAX) * (1.0 - MARGIN), size * (1.0 + MARGIN))
    };
    if value.is_sign_negative() { -sizes } else { sizes }
}

/// The value of `function`, which is exactly `anchor.1` at `anchor.0`.
#[inline]
pub(super) fn value_at(x: f64, function: impl Fn(f64) -> f64, anchor: (f64, f64)) -> Interval {
    if x == anchor.0 { Interval::point(anchor.1) } else { around(function(x)) }
}

impl Interval {
    #[cfg(test)]
    pub const HALF_PI: Interval = Interval::new(FRAC_PI_2, FRAC_PI_2.next_up());
    pub const PI: Interval = Interval::new(2.0 * FRAC_PI_2, 2.0 * FRAC_PI_2.next_up());
    pub const UNIT: Interval = Interval::new(-1.0, 1.0);

    #[inline]
    fn increasing(self, domain: Interval, function: impl Fn(f64) -> f64, anchor: (f64, f64)) -> Interval {
        let at_lo = value_at(domain.clamp(self.lo()), &function, anchor);
        if self.is_point() {
            return at_lo;
        }
        Interval::new(at_lo.lo(), value_at(domain.clamp(self.hi()), &function, anchor).hi())
    }

    pub fn exp(self) -> Interval {
        self.increasing(Interval::ENTIRE, pxfm::f_exp, (0.0, 1.0))
    }

    pub fn ln(self) -> Interval {
        self.increasing(Interval::NON_NEGATIVE, pxfm::f_log, (1.0, 0.0))
    }

    pub fn asin(self) -> Interval {
        self.increasing(Interval::UNIT, pxfm::f_asin, (0.0, 0.0))
    }

    pub fn acos(self) -> Interval {
        (-self).increasing(Interval::UNIT, |x| pxfm::f_acos(-x), (-1.0, 0.0))
    }

    pub fn atan(self) -> Interval {
        self.increasing(Interval::ENTIRE, pxfm::f_atan, (0.0, 0.0))
    }

    pub fn sinh(self) -> Interval {
        self.increasing(Interval::ENTIRE, pxfm::f_sinh, (0.0, 0.0))
    }

    pub fn cosh(self) -> Interval {
        self.abs().increasing(Interval::NON_NEGATIVE, pxfm::f_cosh, (0.0, 1.0)).meet(Interval::at_least(1.0))
    }

    pub fn tanh(self) -> Interval {
        self.increasing(Interval::ENTIRE, pxfm::f_tanh, (0.0, 0.0)).meet(Interval::UNIT)
    }

    pub fn asinh(self) -> Interval {
        self.increasing(Interval::ENTIRE, pxfm::f_asinh, (0.0, 0.0))
    }

    pub fn acosh(self) -> Interval {
        self.increasing(Interval::at_least(1.0), pxfm::f_acosh, (1.0, 0.0))
    }

    pub fn atanh(self) -> Interval {
        self.increasing(Interval::UNIT, pxfm::f_atanh, (0.0, 0.0))
    }

    /// The power of the part that is not negative. Zero to a positive power is zero.
    pub fn powf(self, exponent: Interval) -> Interval {
        if self.hi() <= 0.0 && exponent.lo() > 0.0 {
            return Interval::ZERO;
        }
        (self.ln() * exponent).exp()
    }

    /// The real `degree`-th root: of the part that is not negative if `degree` is even.
    pub fn root(self, degree: u32) -> Interval {
        match degree {
            1 => self,
            3 => self.increasing(Interval::ENTIRE, pxfm::f_cbrt, (0.0, 0.0)),
            _ if degree.is_multiple_of(2) => self.sqrt().root(degree / 2),
            _ => {
                let exponent = Interval::point(f64::from(degree)).recip();
                let root = |x: f64| {
                    let size = Interval::end(x.abs()).powf(exponent);
                    if x < 0.0 { -size } else { size }
                };
                Interval::new(root(self.lo()).lo(), root(self.hi()).hi())
            }
        }
    }

    /// `ln(1 + exp x)`, which rises. It is `max(x, 0) + ln(1 + exp(-|x|))`, in which nothing overflows.
    pub fn softplus(self) -> Interval {
        let at = |x: f64| {
            let rest = Interval::end(-x.abs()).exp().increasing(Interval::NON_NEGATIVE, pxfm::f_log1p, (0.0, 0.0));
            if x > 0.0 { Interval::end(x) + rest } else { rest }
        };
        if self.is_point() { at(self.lo()) } else { Interval::new(at(self.lo()).lo(), at(self.hi()).hi()) }
    }

    /// The arguments at which `softplus` has these values, which are not negative: `y + ln(1 - exp(-y))`.
    pub fn inverse_softplus(self) -> Interval {
        let at = |y: f64| {
            let rest = Interval::end(-y).increasing(Interval::ENTIRE, pxfm::f_expm1, (0.0, 0.0));
            Interval::end(y) + (-rest).ln()
        };
        Interval::new(at(self.lo()).lo(), at(self.hi()).hi())
    }

    /// `x ln x`, which falls from 0 to its minimum of -1/e at 1/e and then rises.
    pub fn x_ln_x(self) -> Interval {
        const TURN: Interval = Interval::new(0.367_879_441_171_442_2, 0.367_879_441_171_442_4);
        let at = |x: f64| if x <= 0.0 { Interval::ZERO } else { Interval::end(x) * Interval::end(x).ln() };
        let ends = at(self.lo()).hull(at(self.hi()));
        if self.meet(TURN).is_empty() { ends } else { ends.hull(-TURN) }
    }
}
