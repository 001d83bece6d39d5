//! Guesses the direction of a ray, or the course of a curve, from a point that has run far along it.

use dashu_ratio::RBig;

use crate::interval::{Interval, exact};
use crate::local::short_fraction;
use crate::model::Domain;
use crate::prove::Course;

/// Coordinates are rounded to this share of the largest one, coarsely first.
const TOLERANCES: [f64; 3] = [0.05, 1e-3, 1e-9];
const MAX_DENOMINATOR: f64 = 1e4;
/// A point is on its way along a curve if a coordinate is this large, or this many times nearer than 1 to an edge.
const FAR: f64 = 1e4;
/// A factor that is rounded from a measured one is also tried at these multiples, which move it inside an inequality.
const TILTS: [f64; 3] = [1.0, 2.0, 0.5];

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

/// Each variable that is far out, or very near zero or a bound, as a power of one large parameter.
pub fn curves(point: &[f64], variables: &[Domain]) -> Vec<Vec<Option<Course>>> {
    let offset = |(&value, own): (&f64, &Domain)| {
        let sides = own.sides();
        let places = [(own.bounds.lo(), sides.lower), (own.bounds.hi(), sides.upper)];
        let is_near = |bound: f64| (value - bound).abs() < value.abs().min(1.0);
        let near =
            places.into_iter().find_map(|(bound, place)| Some((place.filter(|_| is_near(bound))?, value - bound)));
        near.unwrap_or((RBig::ZERO, value))
    };
    let offsets: Vec<(RBig, f64)> = point.iter().zip(variables).map(offset).collect();
    let mut orders: Vec<f64> = offsets.iter().map(|own| own.1.abs().ln().abs()).filter(|own| own.is_finite()).collect();
    orders.retain(|&order| order >= FAR.ln() / 2.0);
    orders.sort_by(f64::total_cmp);
    let Some((&unit, _)) = orders.first().zip(orders.last()).filter(|(_, most)| **most >= FAR.ln()) else {
        return Vec::new();
    };
    let course = |(place, offset): &(RBig, f64), tilt: f64| {
        let order = Some(offset.abs().ln()).filter(|order| order.is_finite() && order.abs() >= unit)?;
        let exponent = (2.0 * order / unit).round() / 2.0;
        let size = (order - exponent * unit).exp() * if exponent.abs() == 1.0 { 1.0 } else { tilt };
        let (above, below) =
            short_fraction(size.min(1e9), 1e-6 * size, MAX_DENOMINATOR).unwrap_or((size.min(1e9), 1.0));
        let factor = exact(above.copysign(*offset)) / exact(below);
        Some(Course { place: place.clone(), factor, exponent: exact(exponent) })
    };
    let mut curves: Vec<Vec<_>> =
        TILTS.iter().map(|&tilt| offsets.iter().map(|own| course(own, tilt)).collect()).collect();
    curves.dedup();
    curves
}
