//! When two bounds are close enough.

use crate::interval::{Interval, Tight};

#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub absolute: f64,
    pub relative: f64,
}

impl Gap {
    /// As [`Gap::is_closed`], for values in either order: a point within tolerance may lie below the lower bound.
    pub fn spans(self, a: f64, b: f64) -> bool {
        self.is_closed(a.min(b), a.max(b))
    }

    /// The difference is rounded up and the allowance down, so that the claim holds in exact arithmetic.
    pub fn is_closed(self, lower: f64, upper: f64) -> bool {
        if !lower.is_finite() || !upper.is_finite() {
            return false;
        }
        let point = |value: f64| Tight(Interval::end(value));
        let relative = (point(self.relative) * point(lower.abs().max(upper.abs()))).0.lo();
        (point(upper) - point(lower)).0.hi() <= self.absolute.max(relative)
    }

    pub fn allowance(self, objective: f64) -> f64 {
        self.absolute.max(self.relative * objective.abs())
    }

    /// Any lower bound that is at least this closes the gap to `upper`.
    pub fn threshold(self, upper: f64) -> f64 {
        if upper.is_finite() { (upper - 0.999 * self.allowance(upper)).next_up().min(upper) } else { upper }
    }
}

/// What the search of one component works towards.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub gap: Gap,
    /// Whether a point within tolerance is enough to retire boxes. It never discards one.
    pub is_tolerant: bool,
}
