//! Sine, cosine and tangent. The library reduces even huge arguments exactly, so the signs of the derivative at the
//! two ends tell which extremes lie between them.

use super::Interval;
use super::elementary::{around, value_at};

/// Slightly less than pi, by far more than the rounding of a width.
const UNDER_PI: f64 = 3.125;

/// The range of a wave of period 2 pi, given its value and whether it rises at a point.
#[inline]
fn wave(x: Interval, sample: impl Fn(f64) -> (Interval, bool)) -> Interval {
    if x.width() >= 2.0 * UNDER_PI {
        return Interval::UNIT;
    }
    let (at_lo, rises_at_lo) = sample(x.lo());
    let (at_hi, rises_at_hi) = if x.is_point() { (at_lo, rises_at_lo) } else { sample(x.hi()) };
    let ends = at_lo.hull(at_hi).meet(Interval::UNIT);
    // Extremes are pi apart, so there are at most two, and an odd number exactly if the direction changes.
    match (rises_at_lo, rises_at_hi) {
        (true, false) => Interval::new(ends.lo(), 1.0),
        (false, true) => Interval::new(-1.0, ends.hi()),
        _ if x.width() < UNDER_PI => ends,
        _ => Interval::UNIT,
    }
}

impl Interval {
    pub fn sin(self) -> Interval {
        wave(self, |x| {
            let (sin, cos) = pxfm::f_sincos(x);
            (if x == 0.0 { Interval::ZERO } else { around(sin) }, cos > 0.0)
        })
    }

    /// Zero is the only double at which the direction is undecided. It counts as a point just to its left, and its
    /// value, the maximum, is included either way.
    pub fn cos(self) -> Interval {
        wave(self, |x| {
            let (sin, cos) = pxfm::f_sincos(x);
            if x == 0.0 { (Interval::ONE, true) } else { (around(cos), sin.is_sign_negative()) }
        })
    }

    /// False only if the tangent is proved to have no pole here: the cosine keeps its sign over less than pi.
    pub fn may_hold_pole_of_tan(self) -> bool {
        self.width() >= UNDER_PI || (pxfm::f_cos(self.lo()) > 0.0) != (pxfm::f_cos(self.hi()) > 0.0)
    }

    pub fn tan(self) -> Interval {
        if self.may_hold_pole_of_tan() {
            return Interval::ENTIRE;
        }
        let at = |x| value_at(x, pxfm::f_tan, (0.0, 0.0));
        Interval::new(at(self.lo()).lo(), at(self.hi()).hi())
    }
}
