//! Sums and products of series, and their ranges. Each step is an identity at each point, for some coefficients in
//! their intervals, so the order of the terms and what is cut off matter only for sharpness.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::gauge::Gauge;
use super::{Number, Scale};
use crate::interval::Interval;

const MAX_TERMS: usize = 5;

pub(super) type Term = (Gauge, Number);

/// The terms fall in their order of growth, and no coefficient is zero.
#[derive(Clone, Debug, Default)]
pub struct Series(pub(super) Vec<Term>);

impl Series {
    pub(super) fn term(gauge: Gauge, coefficient: Number) -> Series {
        Series(if coefficient.is_zero() { Vec::new() } else { vec![(gauge, coefficient)] })
    }

    pub fn constant(value: impl Into<Number>) -> Series {
        Series::term(Gauge::ONE, value.into())
    }

    /// `coefficient * s^exponent`.
    pub fn monomial(coefficient: impl Into<Number>, exponent: RBig) -> Series {
        Series::term(Gauge::new([RBig::ZERO, exponent, RBig::ZERO]), coefficient.into())
    }

    pub fn scaled(&self, factor: &Number) -> Series {
        self.times_term(&Gauge::ONE, factor)
    }

    pub(super) fn times_term(&self, gauge: &Gauge, factor: &Number) -> Series {
        let terms = self.0.iter().map(|(own, coefficient)| (own.times(gauge), coefficient * factor));
        Series(terms.filter(|term| !term.1.is_zero()).collect())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Which of two has the larger leading term in the end. Only a guess.
    pub fn compare_size(&self, other: &Series) -> Ordering {
        let [(first, a), (second, b)] =
            [self, other].map(|own| own.0.first().map(|term| (&term.0, term.1.range.mig())).unzip());
        first.cmp(&second).then(a.unwrap_or(0.0).total_cmp(&b.unwrap_or(0.0)))
    }

    /// Whether the leading term outgrows every constant.
    pub fn grows(&self) -> bool {
        self.0.first().is_some_and(|term| term.0.grows())
    }

    /// Whether the leading coefficient is bounded, so that the series says how fast it can grow.
    pub fn has_order(&self) -> bool {
        self.0.first().is_none_or(|term| term.1.range.is_bounded())
    }
}

impl Scale {
    /// The range of the terms divided by a gauge, nested so that the leading term outweighs the others.
    pub(super) fn relative_range(&self, terms: &[Term], gauge: &Gauge) -> Interval {
        let Some(((last, coefficient), earlier)) = terms.split_last() else { return Interval::ZERO };
        let (nested, first) =
            earlier.iter().rev().fold((coefficient.range, last), |(inner, later), (own, coefficient)| {
                (coefficient.range + inner * self.range_of(&later.over(own)), own)
            });
        if first == gauge { nested } else { nested * self.range_of(&first.over(gauge)) }
    }

    pub fn range(&self, series: &Series) -> Interval {
        let nested = self.relative_range(&series.0, &Gauge::ONE);
        if series.0.len() == 1 || series.0.first().is_none_or(|term| term.0 <= Gauge::ONE) {
            return nested;
        }
        // A leading coefficient that touches zero still leaves the terms after it their own bound.
        let by_terms = series.0.chunks(1).map(|term| self.relative_range(term, &Gauge::ONE));
        nested.meet(by_terms.fold(Interval::ZERO, |sum, term| sum + term))
    }

    /// The series as one term. Its gauge is positive, so its coefficient has the sign of the value.
    pub(super) fn collapsed(&self, series: &Series) -> (Gauge, Interval) {
        let gauge = series.0.first().map_or(Gauge::ONE, |term| term.0.clone());
        let coefficient = self.relative_range(&series.0, &gauge);
        (gauge, coefficient)
    }

    /// The sign, if it is the same everywhere. A limit of zero does not count as a value.
    pub fn sign(&self, series: &Series) -> Option<Ordering> {
        let (_, coefficient) = self.collapsed(series);
        (coefficient.is_point() || !coefficient.contains(0.0)).then(|| coefficient.lo().partial_cmp(&0.0))?
    }

    pub(super) fn collect(&self, mut terms: Vec<Term>) -> Series {
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 = &kept.1 + &next.1;
            }
            next.0 == kept.0
        });
        terms.retain(|term| !term.1.is_zero());
        if terms.iter().any(|term| term.0.is_unwieldy()) {
            return Series::constant(self.relative_range(&terms, &Gauge::ONE));
        }
        if terms.len() > MAX_TERMS {
            let rest = terms.split_off(MAX_TERMS - 1);
            terms.push((rest[0].0.clone(), self.relative_range(&rest, &rest[0].0).into()));
        }
        Series(terms)
    }

    pub fn sum(&self, parts: impl IntoIterator<Item = Series>) -> Series {
        self.collect(parts.into_iter().flat_map(|part| part.0).collect())
    }

    pub fn difference(&self, a: &Series, b: &Series) -> Series {
        self.sum([a.clone(), b.scaled(&-&Number::ONE)])
    }

    pub fn product(&self, a: &Series, b: &Series) -> Series {
        self.sum(b.0.iter().map(|(gauge, factor)| a.times_term(gauge, factor)))
    }

    /// Holds whichever of the two a point takes.
    pub(super) fn either(&self, a: &Series, b: &Series) -> Series {
        let gauge =
            [a, b].iter().filter_map(|own| own.0.first()).map(|term| &term.0).max().unwrap_or(&Gauge::ONE).clone();
        let coefficient = self.relative_range(&a.0, &gauge).hull(self.relative_range(&b.0, &gauge));
        Series::term(gauge, coefficient.into())
    }

    /// The polynomial with these coefficients, from the constant term upward.
    pub(super) fn horner(&self, coefficients: &[Number], argument: &Series) -> Series {
        let step = |sum: Series, own: &Number| self.sum([self.product(&sum, argument), Series::constant(own.clone())]);
        coefficients.iter().rev().fold(Series::default(), step)
    }
}
