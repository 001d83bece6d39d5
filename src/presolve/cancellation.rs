//! Measures the terms that cancel in presolve. The search no longer sees them, but their rounding still needs a margin.

use dashu_ratio::RBig;

use crate::interval::Interval;
use crate::model::{Form, Monomial, cancelled_size};

/// This part of a margin cannot shrink with the box, so a monomial counts only up to this size.
const MAX_MONOMIAL_SIZE: f64 = 1e3;
/// A coefficient that keeps this share of its size still gives the margin that its parts need.
const KEPT_SHARE: f64 = 1.0 / 16.0;

fn monomial_size(monomial: &Monomial, ranges: &[Interval]) -> f64 {
    let power = |(node, exponent): &(usize, RBig)| {
        let (range, exponent) = (ranges[*node], exponent.to_f64_fast());
        if exponent > 0.0 { range.mag() } else { range.mig() }.powf(exponent)
    };
    monomial.iter().map(power).product::<f64>().min(MAX_MONOMIAL_SIZE)
}

pub(super) fn form_size(form: &Form, ranges: &[Interval]) -> f64 {
    form.terms.iter().map(|(monomial, factor)| factor.to_f64_fast().abs() * monomial_size(monomial, ranges)).sum()
}

/// The size of the terms that cancel when two forms are added.
pub(super) fn cancelled_between(a: &Form, b: &Form, ranges: &[Interval]) -> f64 {
    let (shorter, longer) = if a.terms.len() <= b.terms.len() { (a, b) } else { (b, a) };
    let cancelled = |(monomial, first): (&Monomial, &RBig)| {
        let second = longer.terms.get(monomial)?;
        let sum = first + second;
        let size = cancelled_size(first, second, &sum);
        let is_lost = monomial.is_empty() || sum.to_f64_fast().abs() < KEPT_SHARE * size / 2.0;
        is_lost.then(|| size * monomial_size(monomial, ranges))
    };
    shorter.terms.iter().filter_map(cancelled).sum()
}
