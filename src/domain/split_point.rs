//! Where to cut a range in two.

use crate::interval::Interval;

/// A range is cut geometrically once it spans this many times its distance from zero, or from one.
const WIDE: f64 = 1e4;

/// Whether a range spans so many orders of magnitude that its middle says nothing.
pub fn is_wide(range: Interval) -> bool {
    range.width() / WIDE > range.mig().max(1.0)
}

/// A point strictly inside, if there is one. Repeated cuts reach any double in a few dozen steps.
pub fn split_point(range: Interval) -> Option<f64> {
    let point = if !is_wide(range) {
        range.mid()
    } else if range.lo() < 0.0 && range.hi() > 0.0 {
        0.0
    } else {
        let near = range.mig().max(1.0);
        let size = (near.sqrt() * range.mag().sqrt()).min(16.0 * near * near.sqrt()).min(f64::MAX);
        if range.hi() > 0.0 { size } else { -size }
    };
    (range.lo() < point && point < range.hi()).then_some(point)
}
