//! Intervals of doubles. Each operation finds its own rounding error exactly, and steps outward only if it must.

use std::ops::{Add, Div, Mul, Neg, Sub};

const INFINITY: f64 = f64::INFINITY;
/// Above this size, the rounding error of a product is a double.
const TINY: f64 = 1e-290;

/// A closed set of reals. An infinite end is no bound. The empty set is [`Interval::EMPTY`], and stays so in arithmetic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

/// The greatest double that is at most `a + b`.
fn sum_down(a: f64, b: f64) -> f64 {
    let (sum, (large, small)) = (a + b, if a.abs() >= b.abs() { (a, b) } else { (b, a) });
    // Dekker: `sum - large` is exact. After an overflow upward it is infinite, and the step gives the largest double.
    if sum - large > small { sum.next_down() } else { sum }
}

/// At most `a * b`. Zero times an infinite end is zero, since the end is no value.
fn product_down(a: f64, b: f64) -> f64 {
    let product = a * b;
    if a == 0.0 || b == 0.0 {
        0.0
    } else if product.abs() < TINY && a.abs() != 1.0 && b.abs() != 1.0 {
        if product.is_sign_positive() { product.next_down().max(0.0) } else { product.next_down() }
    } else if a.mul_add(b, -product) < 0.0 {
        product.next_down()
    } else {
        product
    }
}

fn product_up(a: f64, b: f64) -> f64 {
    -product_down(-a, b)
}

/// Encloses a result that is not negative and was rounded to nearest. `image` encloses the result's product with a
/// positive number, which would be `goal` if the result were exact.
fn corrected(rounded: f64, image: [f64; 2], goal: f64) -> [f64; 2] {
    let lo = if image[1] <= goal { rounded } else { rounded.next_down().max(0.0) };
    [lo, if image[0] >= goal { rounded } else { rounded.next_up() }]
}

fn reciprocal(x: f64) -> [f64; 2] {
    let rounded = 1.0 / x;
    if x == INFINITY { [0.0; 2] } else { corrected(rounded, [product_down(rounded, x), product_up(rounded, x)], 1.0) }
}

fn root(x: f64) -> [f64; 2] {
    let rounded = x.sqrt();
    corrected(rounded, [product_down(rounded, rounded), product_up(rounded, rounded)], x)
}

impl Interval {
    pub const EMPTY: Interval = Interval { lo: INFINITY, hi: -INFINITY };
    pub const ENTIRE: Interval = Interval { lo: -INFINITY, hi: INFINITY };
    pub const POSITIVE: Interval = Interval { lo: 0.0, hi: INFINITY };
    pub const ZERO: Interval = Interval { lo: 0.0, hi: 0.0 };
    pub const ONE: Interval = Interval { lo: 1.0, hi: 1.0 };

    /// The reals from `lo` to `hi`. A NaN says nothing.
    pub fn new(lo: f64, hi: f64) -> Interval {
        if lo <= hi && lo < INFINITY && hi > -INFINITY {
            Interval { lo, hi }
        } else if lo.is_nan() || hi.is_nan() {
            Interval::ENTIRE
        } else {
            Interval::EMPTY
        }
    }

    /// A value that is not finite says nothing.
    pub fn point(value: f64) -> Interval {
        if value.is_finite() { Interval { lo: value, hi: value } } else { Interval::ENTIRE }
    }

    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub fn contains(self, value: f64) -> bool {
        self.lo <= value && value <= self.hi
    }

    pub fn magnitude(self) -> f64 {
        self.hi.max(-self.lo)
    }

    pub fn width(self) -> Interval {
        Interval::point(self.hi) - Interval::point(self.lo)
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval::new(self.lo.max(other.lo), self.hi.min(other.hi))
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The hull of its integers.
    pub fn integers(self) -> Interval {
        Interval::new(self.lo.ceil(), self.hi.floor())
    }

    pub fn abs(self) -> Interval {
        self.meet(Interval::POSITIVE).hull((-self).meet(Interval::POSITIVE))
    }

    pub fn square(self) -> Interval {
        self.abs() * self.abs()
    }

    /// Of the part that is not negative.
    pub fn sqrt(self) -> Interval {
        let x = self.meet(Interval::POSITIVE);
        if x.is_empty() { x } else { Interval::new(root(x.lo)[0], root(x.hi)[1]) }
    }

    /// Of the part that is not zero.
    pub fn recip(self) -> Interval {
        let of_positive = |x: Interval| match (x.lo > 0.0, x.hi > 0.0) {
            (_, false) => Interval::EMPTY,
            (false, true) => Interval::new(reciprocal(x.hi)[0], INFINITY),
            (true, true) => Interval::new(reciprocal(x.hi)[0], reciprocal(x.lo)[1]),
        };
        of_positive(self).hull(-of_positive(-self))
    }

    /// Where it is defined. Zero to the power of zero is 1.
    pub fn powi(self, exponent: i64) -> Interval {
        let count = exponent.unsigned_abs();
        let of_positive = |x: Interval| {
            let (mut power, mut square) = (if x.is_empty() { x } else { Interval::ONE }, x);
            for bit in 0..u64::BITS - count.leading_zeros() {
                square = if bit == 0 { square } else { square * square };
                power = if (count >> bit) & 1 == 1 { power * square } else { power };
            }
            power
        };
        let power = match count % 2 {
            0 => of_positive(self.abs()),
            _ => of_positive(self.meet(Interval::POSITIVE)).hull(-of_positive((-self).meet(Interval::POSITIVE))),
        };
        if exponent < 0 { power.recip() } else { power }
    }
}

impl Neg for Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval { lo: -self.hi, hi: -self.lo }
    }
}

impl Add for Interval {
    type Output = Interval;
    fn add(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        Interval { lo: sum_down(self.lo, other.lo), hi: -sum_down(-self.hi, -other.hi) }
    }
}

impl Sub for Interval {
    type Output = Interval;
    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;
    fn mul(self, other: Interval) -> Interval {
        let (a, b) = (self, other);
        if a.is_empty() || b.is_empty() {
            return Interval::EMPTY;
        }
        // For one value of `a`, the product is monotone in `b`. Over `a` it is linear, so its extremes lie at the ends.
        let times = |x: f64| match x >= 0.0 {
            true => Interval { lo: product_down(x, b.lo), hi: product_up(x, b.hi) },
            false => Interval { lo: product_down(x, b.hi), hi: product_up(x, b.lo) },
        };
        if a.is_point() { times(a.lo) } else { times(a.lo).hull(times(a.hi)) }
    }
}

impl Div for Interval {
    type Output = Interval;
    fn div(self, other: Interval) -> Interval {
        self.mul(other.recip())
    }
}
