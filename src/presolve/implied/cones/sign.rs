//! Rules out one half of a small double cone by the bounds and the linear rows of its nodes.

use dashu_ratio::RBig;

use super::completion::Square;
use crate::interval::exact;
use crate::model::Form;

const MAX_FORMS: usize = 24;
/// A form that is nearer than this to touching the cone may do so but for rounded data.
const MIN_CLEARANCE: f64 = 1e-6;

/// The multiples of the squares' lines whose sum is at least this form.
fn coordinates(squares: &[Square], mut form: Form) -> Option<Vec<RBig>> {
    let take = |square: &Square| {
        let share = square.share_in(&form);
        form.add_multiple(&-&share, &square.line);
        share
    };
    let shares = Vec::from_iter(squares.iter().map(take));
    (form.as_constant()? <= RBig::ZERO).then_some(shares)
}

/// Guesses a multiple of the second form whose sum with the first has a clearly negative dual square.
fn multiple_for(weights: &[f64], first: &[f64], second: &[f64]) -> Option<f64> {
    let dual = |a: &[f64], b: &[f64]| (0..weights.len()).map(|j| a[j] * b[j] / weights[j]).sum::<f64>();
    let (of_first, both, of_second) = (dual(first, first), dual(first, second), dual(second, second));
    let multiple = (1.0 - of_first / both).min(if of_second > 0.0 { -both / of_second } else { f64::INFINITY });
    let multiple = Some(multiple).filter(|multiple| multiple.is_finite())?.max(0.0);
    let size = |j: usize| (first[j].abs() + multiple * second[j].abs()).powi(2) / weights[j].abs();
    let square = of_first + multiple * (2.0 * both + multiple * of_second);
    (square < -MIN_CLEARANCE * (0..weights.len()).map(size).sum::<f64>()).then_some(multiple)
}

/// Whether the height is never negative or never positive, given forms that are not negative. In a combination of those
/// whose dual square is negative, the height outweighs the other lines all over the cone, by Cauchy and Schwarz.
pub fn is_positive(squares: &[Square], height: usize, known: Vec<Form>) -> Option<bool> {
    let known = Vec::from_iter(known.into_iter().filter_map(|form| coordinates(squares, form)).take(MAX_FORMS));
    let floats = Vec::from_iter(known.iter().map(|shares| Vec::from_iter(shares.iter().map(RBig::to_f64_fast))));
    let weights = Vec::from_iter(squares.iter().map(|square| square.weight.to_f64_fast()));
    let mut pairs = (0..known.len()).flat_map(|first| (0..=first).map(move |second| (first, second)));
    let (first, second, multiple) = pairs
        .find_map(|(a, b)| Some((&known[a], &known[b], exact(multiple_for(&weights, &floats[a], &floats[b])?))))?;
    let sum = Vec::from_iter(first.iter().zip(second).map(|(a, b)| a + b * &multiple));
    let dual = squares.iter().zip(&sum).fold(RBig::ZERO, |dual, (square, share)| dual + share * share / &square.weight);
    (dual < RBig::ZERO).then(|| sum[height] > RBig::ZERO)
}
