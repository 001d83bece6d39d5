//! Measures the terms that cancel in presolve. The search no longer sees them, but their rounding still needs a margin.

use dashu_base::BitTest;
use dashu_ratio::RBig;

use crate::interval::Interval;
use crate::model::{Form, Monomial, cancelled_size};

/// This part of a margin cannot shrink with the box, so a monomial counts only up to this size.
const MAX_MONOMIAL_SIZE: f64 = 1e3;
/// A coefficient that keeps this share of its size still gives the margin that its parts need.
const KEPT_SHARE: f64 = 1.0 / 16.0;
/// One that keeps less than this may be nothing but rounding. Any other keeps its sign, and its terms count less.
const ROUNDING_SHARE: f64 = 1e-11;
/// A numerator or denominator that is no longer comes from short numbers.
const SHORT_BITS: usize = 30;

fn may_be_rounded(value: &RBig) -> bool {
    value.numerator().bit_len().max(value.denominator().bit_len()) > SHORT_BITS
}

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
        if monomial.is_empty() {
            return Some(size);
        }
        let kept = 2.0 * sum.to_f64_fast().abs() / size;
        (kept < KEPT_SHARE && (may_be_rounded(first) || may_be_rounded(second))).then_some(())?;
        let size = size * monomial_size(monomial, ranges);
        Some(if kept < ROUNDING_SHARE { size } else { size.min(MAX_MONOMIAL_SIZE) })
    };
    shorter.terms.iter().filter_map(cancelled).sum()
}

/// Whether eliminating a monomial from `other` by `row` would leave a coefficient that is nothing but rounding. As a
/// pivot, that would turn a margin into a distance of any size.
pub(super) fn leaves_only_rounding(row: &Form, other: &Form, pivot: &Monomial) -> bool {
    let Some((own, factor)) = row.terms.get(pivot).zip(other.terms.get(pivot)) else { return false };
    let multiple = factor / own;
    row.terms.iter().filter(|(monomial, _)| !monomial.is_empty()).any(|(monomial, first)| {
        other.terms.get(monomial).is_some_and(|second| {
            let rest = second - first * &multiple;
            !rest.is_zero() && (rest / second).to_f64_fast().abs() < ROUNDING_SHARE
        })
    })
}
