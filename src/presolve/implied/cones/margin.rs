//! The margin for rounded data that a cone's norm needs, so that it rules out no point that its quadratic excuses.

use std::collections::BTreeMap;

use super::completion::Square;
use crate::interval::Interval;
use crate::model::{Margin, Monomial, as_node};

/// A square that is left over from terms this many times as large may be their rounding.
const MAX_CANCELLATION: f64 = 1e6;

/// The most by which the earlier squares' terms exceed a square that is left of them.
fn cancellation(squares: &[Square]) -> f64 {
    let (mut taken, mut most) = (BTreeMap::<&Monomial, f64>::new(), 1.0_f64);
    for Square { weight, line, pivots } in squares.iter().filter(|square| square.varies()) {
        let weight = weight.to_f64_fast().abs();
        most = pivots.iter().filter_map(|pivot| taken.get(pivot)).fold(most, |most, size| most.max(size / weight));
        for (monomial, factor) in &line.terms {
            *taken.entry(monomial).or_default() += weight * factor.to_f64_fast().powi(2);
        }
    }
    most
}

/// The size of the terms that cancel at the apex. There are none if that is the origin alone.
pub fn size_at_apex(squares: &[Square], ranges: &[Interval]) -> f64 {
    let varying = || squares.iter().filter(|square| square.varies());
    let terms = std::collections::BTreeSet::from_iter(varying().flat_map(|square| square.line.terms.keys()));
    // Where a line is zero, its largest term is the sum of the others.
    let size = |square: &Square| {
        let of_term = |(monomial, factor): (&Monomial, &dashu_ratio::RBig)| {
            factor.to_f64_fast().abs() * as_node(monomial).map_or(1.0, |node| ranges[node].mag())
        };
        let sizes = square.line.terms.iter().map(of_term);
        let (others, _) = sizes.fold((0.0, 0.0), |(sum, most), own: f64| (sum + own.min(most), own.max(most)));
        square.weight.to_f64_fast().abs() * (2.0 * others).powi(2)
    };
    if terms.len() > varying().count() { varying().map(size).sum() } else { 0.0 }
}

/// `sizes` are those of what cancels within each node, all of which the norm passes on. A miss of `m` in the squares is one
/// of `sqrt(m)` in the norm at the apex, and of `m / h` at a height of `h`. `None` if rounding may have made the cone.
pub fn of_norm(
    squares: &[Square],
    height: &Square,
    [at_apex, lowest]: [f64; 2],
    sizes: &[f64],
    row: Margin,
) -> Option<Margin> {
    if !row.is_some() {
        return Some(row);
    }
    let (unit, cancellation) = (-height.weight.to_f64_fast(), cancellation(squares));
    let size_of = |node: usize| sizes.get(node).map_or(0.0, |size| size.min(row.most_varying));
    let squared = |square: &Square| {
        let terms = square.line.terms.iter().filter_map(|(monomial, factor)| Some((as_node(monomial)?, factor)));
        let size: f64 = terms.map(|(node, factor)| factor.to_f64_fast().abs() * size_of(node)).sum();
        square.weight.to_f64_fast().max(0.0) / unit * size * size
    };
    let (share, miss) = (row.share * cancellation, row.share * at_apex.min(row.most_varying) / unit);
    let folded = 2.0 * squares.iter().map(squared).sum::<f64>().sqrt() + miss.sqrt().min(miss / lowest) / share;
    (cancellation <= MAX_CANCELLATION && folded.is_finite()).then_some(Margin { share, folded: [0.0, folded], ..row })
}
