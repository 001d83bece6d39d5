//! The arithmetic against inari and against the reference. `model/tests/functions.rs` covers the functions' ranges and
//! reverses on random intervals.

#[cfg(any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")))]
mod against_inari;
mod basic;
mod elementary;
mod polynomial;

use super::Interval;

/// Not empty, and with no end that is NaN or infinite on the wrong side.
fn is_proper(x: Interval) -> bool {
    x.lo() <= x.hi() && x.lo() < f64::INFINITY && x.hi() > f64::NEG_INFINITY
}

/// Wider by `units` units in the last place, and by what underflow may cost.
fn widened(x: Interval, units: f64) -> Interval {
    let beyond = |end: f64| end + end.abs() * (units * f64::EPSILON) + 16.0 * f64::MIN_POSITIVE;
    Interval::new(-beyond(-x.lo()), beyond(x.hi()))
}
