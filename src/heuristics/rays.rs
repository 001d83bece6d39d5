//! Guesses the direction of a ray from a point that has run far along it.

use crate::interval::Interval;
use crate::local::short_fraction;

/// Coordinates are rounded to this share of the largest one, coarsely first.
const TOLERANCES: [f64; 3] = [0.05, 1e-3, 1e-9];
const MAX_DENOMINATOR: f64 = 1e4;

/// Directions along `motion` that meet no bound. Whole coordinates keep equalities exact and integers integral.
pub fn directions(motion: &[f64], bounds: &[Interval]) -> Vec<Vec<f64>> {
    let unblocked = |(&change, side): (&f64, &Interval)| {
        if if change > 0.0 { side.hi() } else { side.lo() }.is_infinite() { change } else { 0.0 }
    };
    let motion: Vec<f64> = motion.iter().zip(bounds).map(unblocked).collect();
    let largest = motion.iter().fold(0.0, |largest, change| change.abs().max(largest));
    if largest == 0.0 || !largest.is_finite() {
        return Vec::new();
    }
    let whole = |tolerance: f64| {
        let mut common = 1.0;
        for change in &motion {
            common *= short_fraction(common * change / largest, common * tolerance, MAX_DENOMINATOR / common)?.1;
        }
        Some(motion.iter().map(|change| (common * change / largest).round()).collect())
    };
    let mut directions: Vec<Vec<f64>> = TOLERANCES.into_iter().filter_map(whole).collect();
    directions.push(motion);
    directions.dedup();
    directions
}
