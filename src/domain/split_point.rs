//! Where to cut a range in two.

use super::scores::extent;
use crate::interval::Interval;

/// A range is cut geometrically once it spans this many times its distance from zero, or from one.
const WIDE: f64 = 1e4;
/// A cut lies this far from the middle towards the relaxation's value.
const PULL: f64 = 0.4;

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

/// Moves a range's [`split_point`] towards a relaxation's value.
pub fn pulled_towards(range: Interval, point: f64, value: f64) -> f64 {
    point + PULL * (range.clamp(value) - point)
}

/// What later widths are measured against, for a range of the first node that is split.
pub fn first_width(range: Interval) -> f64 {
    extent(range).min(1e3 * range.mig().max(1.0)).max(1e-300)
}
