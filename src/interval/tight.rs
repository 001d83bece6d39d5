//! The proofs' arithmetic: each basic operation gives the tightest interval, so what is exact stays exact.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::{Interval, Scalar};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tight(pub Interval);

#[cfg(any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")))]
mod backend {
    use super::Interval;

    fn to_inari(x: Interval) -> inari::Interval {
        inari::Interval::try_from((x.lo(), x.hi())).unwrap_or(inari::Interval::ENTIRE)
    }

    fn from_inari(x: inari::Interval) -> Interval {
        if x.is_empty() { Interval::ENTIRE } else { Interval::new(x.inf(), x.sup()) }
    }

    pub fn add(a: Interval, b: Interval) -> Interval {
        from_inari(to_inari(a) + to_inari(b))
    }

    pub fn mul(a: Interval, b: Interval) -> Interval {
        from_inari(to_inari(a) * to_inari(b))
    }

    pub fn div(a: Interval, b: Interval) -> Interval {
        from_inari(to_inari(a) / to_inari(b))
    }

    pub fn sqrt(x: Interval) -> Interval {
        from_inari(to_inari(x).sqrt())
    }
}

#[cfg(not(any(
    target_arch = "aarch64",
    all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")
)))]
use error_free as backend;

/// For targets on which inari does not compile. The sign of each rounding error is found exactly.
#[cfg(any(
    test,
    not(any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")))
))]
pub(super) mod error_free {
    use super::Interval;

    /// Between these sizes the error terms below neither underflow nor overflow. Other operands use the kernel.
    fn is_moderate(x: f64) -> bool {
        x == 0.0 || (1e-130..1e130).contains(&x.abs())
    }

    fn directed(rounded: f64, error: f64) -> Interval {
        let lo = if error < 0.0 { rounded.next_down() } else { rounded };
        Interval::new(lo, if error > 0.0 { rounded.next_up() } else { rounded })
    }

    fn at_corners(a: Interval, b: Interval, operation: impl Fn(f64, f64) -> Interval) -> Option<Interval> {
        let corners = [(a.lo(), b.lo()), (a.lo(), b.hi()), (a.hi(), b.lo()), (a.hi(), b.hi())];
        corners.into_iter().try_fold(Interval::EMPTY, |hull, (x, y)| {
            (is_moderate(x) && is_moderate(y)).then(|| hull.hull(operation(x, y)))
        })
    }

    pub fn add(a: Interval, b: Interval) -> Interval {
        let sum = |x: f64, y: f64| {
            let (large, small) = if x.abs() >= y.abs() { (x, y) } else { (y, x) };
            let rounded = large + small;
            if rounded.is_finite() { directed(rounded, small - (rounded - large)) } else { Interval::end(rounded) }
        };
        Interval::new(sum(a.lo(), b.lo()).lo(), sum(a.hi(), b.hi()).hi())
    }

    pub fn mul(a: Interval, b: Interval) -> Interval {
        at_corners(a, b, |x, y| directed(x * y, x.mul_add(y, -(x * y)))).unwrap_or_else(|| a * b)
    }

    pub fn div(a: Interval, b: Interval) -> Interval {
        let quotient = |x: f64, y: f64| directed(x / y, (x / y).mul_add(-y, x) * y.signum());
        if b.contains(0.0) { a / b } else { at_corners(a, b, quotient).unwrap_or_else(|| a / b) }
    }

    pub fn sqrt(x: Interval) -> Interval {
        let root = |x: f64| {
            if is_moderate(x) { directed(x.sqrt(), x.sqrt().mul_add(-x.sqrt(), x)) } else { Interval::end(x).sqrt() }
        };
        Interval::new(root(x.lo().max(0.0)).lo(), root(x.hi().max(0.0)).hi())
    }
}

macro_rules! operators {
    ($($operator:ident $name:ident),*) => {$(
        impl $operator for Tight {
            type Output = Tight;

            fn $name(self, other: Tight) -> Tight {
                Tight(backend::$name(self.0, other.0))
            }
        }
    )*};
}

operators!(Add add, Mul mul, Div div);

impl AddAssign for Tight {
    fn add_assign(&mut self, other: Tight) {
        *self = *self + other;
    }
}

impl Neg for Tight {
    type Output = Tight;

    fn neg(self) -> Tight {
        Tight(-self.0)
    }
}

impl Sub for Tight {
    type Output = Tight;

    fn sub(self, other: Tight) -> Tight {
        self + -other
    }
}

impl Scalar for Tight {
    const IS_FLOAT: bool = false;

    fn constant(range: Interval, _: f64) -> Tight {
        Tight(range)
    }

    fn range(self) -> Interval {
        self.0
    }

    fn map(self, _: impl Fn(f64) -> f64, range: impl Fn(Interval) -> Interval) -> Tight {
        Tight(range(self.0))
    }

    fn max(self, other: Tight) -> Tight {
        Tight(self.0.max(other.0))
    }

    fn recip(self) -> Tight {
        Tight(Interval::ONE) / self
    }

    fn sqr(self) -> Tight {
        Tight(self.0.abs()) * Tight(self.0.abs())
    }

    fn sqrt(self) -> Tight {
        Tight(backend::sqrt(self.0))
    }
}
