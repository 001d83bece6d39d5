//! The search's arithmetic: round to nearest, then step outward. Exact zeros stay exact.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::lanes::Lanes;

/// Results smaller than this may have underflowed. They are moved out to zero or to this size.
pub(super) const TINY: f64 = f64::MIN_POSITIVE * 4.0;

/// A closed set of reals. An infinite end stands for no bound, and no end is ever NaN.
///
/// It is stored as `(-lo, hi)`, so that both ends round in the same direction.
#[derive(Clone, Copy)]
pub struct Interval(pub(super) Lanes);

/// Sound for a rounded result that is normal, infinite or exact: each factor moves its sign of value at least to the
/// next double above, and a result that overflowed downward lies below `-MAX`.
#[inline(always)]
fn step_up(rounded: Lanes) -> Interval {
    let if_positive = rounded.times(Lanes::splat(1.0 + f64::EPSILON));
    let if_negative = rounded.times(Lanes::splat(1.0 - f64::EPSILON / 2.0));
    Interval(if_positive.max(if_negative).max(Lanes::splat(-f64::MAX)))
}

#[inline(always)]
fn is_tiny(lanes: Lanes) -> Lanes {
    lanes.abs().below(Lanes::splat(TINY))
}

/// Encloses a nonzero real from its rounded value, which keeps its sign even if it underflows to zero.
fn around_nonzero(rounded: f64) -> Interval {
    match (rounded.abs() < TINY, rounded.is_sign_positive()) {
        (true, true) => Interval::new(0.0, TINY),
        (true, false) => Interval::new(-TINY, 0.0),
        (false, _) => step_up(Lanes::new(-rounded, rounded)),
    }
}

#[cold]
fn product_with_underflow(a: Interval, b: Interval) -> Interval {
    let corner = |x: f64, y: f64| if x == 0.0 || y == 0.0 { Interval::ZERO } else { around_nonzero(x * y) };
    corner(a.lo(), b.lo()).hull(corner(a.lo(), b.hi())).hull(corner(a.hi(), b.lo())).hull(corner(a.hi(), b.hi()))
}

#[cold]
fn reciprocal_of_extremes(positive: Interval) -> Interval {
    Interval::new(around_nonzero(1.0 / positive.hi()).lo(), around_nonzero(1.0 / positive.lo().abs()).hi())
}

impl Interval {
    pub const ZERO: Interval = Interval::point(0.0);
    pub const ONE: Interval = Interval::point(1.0);
    pub const ENTIRE: Interval = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const EMPTY: Interval = Interval::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const NON_NEGATIVE: Interval = Interval::new(0.0, f64::INFINITY);

    #[inline(always)]
    pub const fn new(lo: f64, hi: f64) -> Interval {
        debug_assert!(!lo.is_nan() && !hi.is_nan());
        Interval(Lanes::new(-lo, hi))
    }

    /// `value` must be finite.
    #[inline(always)]
    pub const fn point(value: f64) -> Interval {
        debug_assert!(value.is_finite());
        Interval::new(value, value)
    }

    #[inline(always)]
    pub const fn lo(self) -> f64 {
        -self.0.get()[0]
    }

    #[inline(always)]
    pub const fn hi(self) -> f64 {
        self.0.get()[1]
    }

    /// The product with a `factor` that is finite and excludes zero, at about half the cost of `*`.
    #[inline(always)]
    pub fn scaled(self, factor: Interval) -> Interval {
        let oriented = if factor.hi() < 0.0 { self.0.swap() } else { self.0 };
        let sizes = factor.0.abs();
        let product = oriented.times(sizes).max(oriented.times(sizes.swap()));
        if is_tiny(product).and(oriented.nonzero()).any() {
            return product_with_underflow(self, factor);
        }
        step_up(product)
    }

    /// The sum of values times factors that are finite and exclude zero, and roughly the width of its widest term.
    /// `None` if a term is so small that it may have underflowed.
    ///
    /// Each lane is added up to nearest. With `n` terms, that and the products err by less than `(n + 1) eps / 2` of the
    /// terms' sizes, and twice as much is added. A lane whose sizes overflow is infinite.
    #[inline(always)]
    pub fn dot(self, terms: impl ExactSizeIterator<Item = (Interval, Interval)>) -> Option<(Interval, f64)> {
        let (zero, error) = (Lanes::splat(0.0), Lanes::splat((terms.len() + 3) as f64 * f64::EPSILON));
        let is_small = |lanes: Lanes, from: Lanes| lanes.abs().below(Lanes::splat(1e-280)).and(from.nonzero());
        let (mut sum, mut size, mut widest, mut small) = (self.0, self.0.abs(), zero, is_small(self.0, self.0));
        for (value, factor) in terms {
            let is_negative = factor.0.seconds(factor.0).below(zero);
            let (oriented, sizes) = (value.0.xor(value.0.xor(value.0.swap()).and(is_negative)), factor.0.abs());
            let product = oriented.times(sizes).max(oriented.times(sizes.swap()));
            (sum, size) = (sum.plus(product), size.plus(product.abs()));
            (widest, small) = (widest.max(product.plus(product.swap())), small.or(is_small(product, oriented)));
        }
        let (ends, sizes) = (sum.plus(size.times(error)).get(), size.get());
        let [below, above] = [0, 1].map(|lane| if sizes[lane] < f64::INFINITY { ends[lane] } else { f64::INFINITY });
        (!small.any()).then(|| (Interval::new(-below, above), widest.get()[0]))
    }

    #[inline(always)]
    pub fn sqr(self) -> Interval {
        let size = self.abs();
        let product = size.0.times(size.0.abs());
        if is_tiny(product).and(size.0.nonzero()).any() {
            return product_with_underflow(size, size);
        }
        step_up(product)
    }

    #[inline]
    pub fn recip(self) -> Interval {
        let positive = |x: Interval| {
            let quotient = Lanes::new(-1.0, 1.0).over(x.0.swap().abs());
            if is_tiny(quotient).any() { reciprocal_of_extremes(x) } else { step_up(quotient) }
        };
        if self.lo() >= 0.0 {
            positive(self)
        } else if self.hi() <= 0.0 {
            -positive(-self)
        } else {
            Interval::ENTIRE
        }
    }

    /// IEEE square roots are correctly rounded, and never subnormal.
    #[inline]
    pub fn sqrt(self) -> Interval {
        step_up(Lanes::new(-self.lo().max(0.0).sqrt(), self.hi().max(0.0).sqrt()))
    }
}

impl Add for Interval {
    type Output = Interval;

    /// No lane is minus infinity, so no NaN arises. A sum that is zero or subnormal is exact.
    #[inline(always)]
    fn add(self, other: Interval) -> Interval {
        step_up(self.0.plus(other.0))
    }
}

impl Neg for Interval {
    type Output = Interval;

    #[inline(always)]
    fn neg(self) -> Interval {
        Interval(self.0.swap())
    }
}

impl Sub for Interval {
    type Output = Interval;

    #[inline(always)]
    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;

    /// The extremes lie at the four corners. The masks turn `0 * inf` into 0, its value for every real in the range.
    #[inline(always)]
    fn mul(self, other: Interval) -> Interval {
        let (a, b) = (self.0, other.0);
        let (like_mask, unlike_mask) = (a.nonzero().and(b.nonzero()), a.nonzero().and(b.nonzero().swap()));
        let like = a.times(b).and(like_mask);
        let unlike = a.times(b.swap()).and(unlike_mask);
        if is_tiny(like).and(like_mask).or(is_tiny(unlike).and(unlike_mask)).any() {
            return product_with_underflow(self, other);
        }
        let (of_lo, of_hi) = (unlike.firsts(like), unlike.seconds(like));
        step_up(of_lo.max(of_hi).max(of_lo.min(of_hi).swap().negated()))
    }
}

impl Mul<f64> for Interval {
    type Output = Interval;

    /// `factor` must be finite.
    #[inline(always)]
    fn mul(self, factor: f64) -> Interval {
        if factor == 0.0 { Interval::ZERO } else { self.scaled(Interval::point(factor)) }
    }
}

impl Div for Interval {
    type Output = Interval;

    #[inline]
    fn div(self, other: Interval) -> Interval {
        Mul::mul(self, other.recip())
    }
}

impl AddAssign for Interval {
    #[inline(always)]
    fn add_assign(&mut self, other: Interval) {
        *self = *self + other;
    }
}

impl SubAssign for Interval {
    #[inline(always)]
    fn sub_assign(&mut self, other: Interval) {
        *self = *self - other;
    }
}
