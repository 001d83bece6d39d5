//! Short fractions near a float, where degenerate solutions tend to lie.

/// The fraction with the least denominator within `margin` of `value`, among its continued fraction's convergents.
/// Gives a numerator and a denominator, both whole numbers.
pub fn short_fraction(value: f64, margin: f64, max_denominator: f64) -> Option<(f64, f64)> {
    if (value - value.round()).abs() <= margin {
        return Some((value.round() + 0.0, 1.0));
    }
    let (mut before, mut fraction) = ((1.0, 0.0), (value.floor(), 1.0));
    let mut rest = value - value.floor();
    while fraction.1 <= max_denominator {
        if (fraction.0 / fraction.1 - value).abs() <= margin {
            return Some(fraction);
        }
        let term = rest.recip().floor();
        rest = rest.recip() - term;
        (before, fraction) = (fraction, (term * fraction.0 + before.0, term * fraction.1 + before.1));
    }
    None
}
