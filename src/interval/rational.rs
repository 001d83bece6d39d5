//! Between exact rationals and doubles.

use dashu_base::BitTest;
use dashu_ratio::RBig;

use super::Interval;

/// The value of a finite double.
pub fn exact(value: f64) -> RBig {
    if value == f64::from(value as i32) {
        return RBig::from(value as i32);
    }
    RBig::try_from(value).expect("only finite numbers are made exact")
}

/// The finite double that is nearest to a rational.
pub fn nearest(value: &RBig) -> f64 {
    match short_parts(value) {
        Some((numerator, denominator)) => numerator / denominator,
        None => value.to_f64().value().clamp(-f64::MAX, f64::MAX),
    }
}

/// The numerator and the denominator, if both are doubles.
fn short_parts(value: &RBig) -> Option<(f64, f64)> {
    let (numerator, denominator) = (i64::try_from(value.numerator()).ok()?, u64::try_from(value.denominator()).ok()?);
    (numerator.unsigned_abs().max(denominator) < 1 << 53).then_some((numerator as f64, denominator as f64))
}

/// The shortest fraction within a distance of a value. All three are finite.
pub fn simplest_within(value: f64, distance: f64) -> RBig {
    let (value, distance) = (exact(value), exact(distance));
    if distance.is_zero() { value } else { RBig::simplest_in(&value - &distance, value + distance) }
}

/// The size of a rational's representation.
pub fn bits(value: &RBig) -> usize {
    value.numerator().bit_len() + value.denominator().bit_len()
}

impl Interval {
    /// Holds each `t` with `offset + slope * t` in this range. A needless step would round, and is left out.
    pub fn solved(self, offset: &RBig, slope: &RBig) -> Interval {
        let moved = if offset.is_zero() { self } else { self - Interval::enclosing(offset) };
        if slope.is_one() { moved } else { moved / Interval::enclosing(slope) }
    }

    /// The tightest interval around a rational. The conversion only guesses; exact comparisons decide.
    pub fn enclosing(value: &RBig) -> Interval {
        if let Some((numerator, denominator)) = short_parts(value) {
            // The quotient is the nearest double, and the fused remainder has the true one's sign.
            let quotient = numerator / denominator;
            let excess = quotient.mul_add(denominator, -numerator);
            let lo = if excess > 0.0 { quotient.next_down() } else { quotient };
            return Interval::new(lo, if excess < 0.0 { quotient.next_up() } else { quotient });
        }
        let mut end = nearest(value);
        let side = exact(end).cmp(value);
        if side.is_eq() {
            return Interval::point(end);
        }
        loop {
            let next = if side.is_lt() { end.next_up() } else { end.next_down() };
            if next.is_infinite() || exact(next).cmp(value) != side {
                return Interval::new(end.min(next), end.max(next));
            }
            end = next;
        }
    }
}
