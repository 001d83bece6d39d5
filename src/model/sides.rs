//! The values that a row or a variable may take, in exact arithmetic.

use dashu_ratio::RBig;

use super::{Constraint, Margin, Variable};
use crate::interval::{Interval, exact, nearest};
use crate::settings::{Numbers, Reading};

/// A variable whose margin is relatively wider than this is not fixed.
const MAX_FIXED_WIDTH: f64 = 1e-6;

/// Exact bounds, of which `None` is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sides {
    pub lower: Option<RBig>,
    pub upper: Option<RBig>,
}

impl Sides {
    pub fn between(lower: f64, upper: f64) -> Sides {
        Sides::read(lower, upper, Numbers::Double)
    }

    /// An infinite bound on the wrong side becomes a pair of crossed bounds.
    pub fn read(lower: f64, upper: f64, numbers: Numbers) -> Sides {
        if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            return Sides { lower: Some(exact(f64::MAX)), upper: Some(exact(-f64::MAX)) };
        }
        let side = |bound: f64| bound.is_finite().then(|| numbers.value(bound));
        Sides { lower: side(lower), upper: side(upper) }
    }

    pub fn integers(&self) -> Sides {
        Sides {
            lower: self.lower.as_ref().map(|lower| lower.ceil().into()),
            upper: self.upper.as_ref().map(|upper| upper.floor().into()),
        }
    }

    /// The one value that an equality allows.
    pub fn only_value(&self) -> Option<&RBig> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    pub fn are_infinite(&self) -> bool {
        self.lower.is_none() && self.upper.is_none()
    }

    pub fn are_crossed(&self) -> bool {
        self.lower.as_ref().zip(self.upper.as_ref()).is_some_and(|(lower, upper)| lower > upper)
    }

    pub fn contains(&self, value: &RBig) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= value) && self.upper.as_ref().is_none_or(|upper| value <= upper)
    }

    /// The tightest interval around the sides, and the widest one inside them. The ends of either may be crossed.
    pub fn tight_and_inner(&self) -> (Interval, Interval) {
        let ends = |side: &RBig| {
            let enclosure = Interval::enclosing(side);
            [enclosure.lo(), enclosure.hi()]
        };
        let lower = self.lower.as_ref().map_or([f64::NEG_INFINITY; 2], ends);
        let upper = self.upper.as_ref().map_or([f64::INFINITY; 2], ends);
        (Interval::new(lower[0], upper[1]), Interval::new(lower[1], upper[0]))
    }

    /// Between the doubles that are nearest to the sides. It is never empty.
    pub fn nearest(&self) -> Interval {
        let lower = self.lower.as_ref().map_or(f64::NEG_INFINITY, nearest);
        let upper = self.upper.as_ref().map_or(f64::INFINITY, nearest);
        Interval::new(lower.min(upper), lower.max(upper))
    }
}

/// Exact sides, with the margin that rounded data give them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Allowed {
    pub sides: Sides,
    pub margin: Margin,
}

impl From<Sides> for Allowed {
    fn from(sides: Sides) -> Allowed {
        Allowed { sides, margin: Margin::default() }
    }
}

impl Allowed {
    pub fn for_variable(variable: &Variable, reading: Reading, margin: Margin) -> Allowed {
        Allowed { sides: Sides::read(variable.lower, variable.upper, reading.numbers), margin }
    }

    pub fn for_constraint(constraint: &Constraint, reading: Reading, margin: Margin) -> Allowed {
        let mut sides = Sides::read(constraint.lower, constraint.upper, reading.numbers);
        if constraint.widens && reading.row_tol > 0.0 {
            let row_tol = reading.numbers.value(reading.row_tol);
            sides.lower.iter_mut().for_each(|lower| *lower -= &row_tol);
            sides.upper.iter_mut().for_each(|upper| *upper += &row_tol);
        }
        Allowed { sides, margin }
    }

    /// Holds every value that may not be ruled out, if this much cancels in the terms.
    pub fn outer(&self, cancelling: f64) -> Interval {
        self.margin.widen(self.sides.tight_and_inner().0, cancelling)
    }

    /// Notes that terms of this size have cancelled in the body.
    pub fn fold(&mut self, size: f64) {
        self.margin.folded.iter_mut().for_each(|folded| *folded += size);
    }

    /// What is allowed for `x`, given that this is for `factor * x + offset`. The factor is not zero.
    pub fn solved(&self, factor: &RBig, offset: &RBig) -> Allowed {
        let solve = |side: &Option<RBig>, folded: f64| {
            let Some(side) = side else { return (None, 0.0) };
            let rest = side - offset;
            let cancelled = if self.margin.is_some() { cancelled_size(side, &-offset, &rest) } else { 0.0 };
            (Some(rest / factor), (folded + cancelled) / factor.to_f64_fast().abs().max(f64::MIN_POSITIVE))
        };
        let folded = self.margin.folded;
        let mut ends = [solve(&self.sides.lower, folded[0]), solve(&self.sides.upper, folded[1])];
        if *factor < RBig::ZERO {
            ends.reverse();
        }
        let [(lower, below), (upper, above)] = ends;
        Allowed { sides: Sides { lower, upper }, margin: Margin { folded: [below, above], ..self.margin } }
    }

    /// Each side is the tighter of the two. Its margin ends where that of either does.
    pub fn restrict(&mut self, other: Allowed) {
        let share = self.margin.share.max(other.margin.share);
        let (Sides { lower, upper }, [below, above]) = (other.sides, other.margin.folded);
        let tighten = |own: &mut Option<RBig>, folded: &mut f64, new: Option<RBig>, new_folded: f64, is_lower: bool| {
            let Some(new) = new else { return };
            let Some(old) = own else { return (*own, *folded) = (Some(new), new_folded) };
            let distance = if share > 0.0 { (&new - &*old).to_f64_fast().abs() / share } else { 0.0 };
            if (new > *old) == is_lower {
                (*old, *folded) = (new, new_folded.min(*folded + distance));
            } else {
                *folded = folded.min(new_folded + distance);
            }
        };
        tighten(&mut self.sides.lower, &mut self.margin.folded[0], lower, below, true);
        tighten(&mut self.sides.upper, &mut self.margin.folded[1], upper, above, false);
        (self.margin.share, self.margin.most_varying) =
            (share, self.margin.most_varying.max(other.margin.most_varying));
    }

    /// Rounds each side to an integer, unless that would rule out an integer within the margin.
    pub fn round_to_integers(&mut self) {
        let (rounded, outer) = (self.sides.integers(), self.outer(0.0).integers());
        let tight = rounded.tight_and_inner().0;
        if !self.margin.is_some() || outer.lo() >= tight.lo() {
            (self.sides.lower, self.margin.folded[0]) = (rounded.lower, 0.0);
        }
        if !self.margin.is_some() || outer.hi() <= tight.hi() {
            (self.sides.upper, self.margin.folded[1]) = (rounded.upper, 0.0);
        }
    }

    /// The one value that a variable can take. The margin may have kept an integer's bounds from being rounded. Where a
    /// row's terms have all but cancelled, it also allows values that are truly different.
    pub fn fixed_value(&self, variable: &Variable) -> Option<&RBig> {
        let is_narrow = |range: Interval| range.width() <= MAX_FIXED_WIDTH * range.mig().max(1.0);
        let value = self.sides.only_value().filter(|value| !variable.integer || value.is_int());
        value.filter(|_| !self.margin.is_some() || is_narrow(self.outer(0.0)))
    }

    /// Whether no value is allowed, even within the margin.
    pub fn is_empty(&self, cancelling: f64) -> bool {
        self.sides.are_crossed() && (!self.margin.is_some() || self.outer(cancelling).is_empty())
    }
}

/// By how much the sizes of two numbers exceed that of their sum. Numbers that cancel exactly were not rounded apart.
pub fn cancelled_size(a: &RBig, b: &RBig, sum: &RBig) -> f64 {
    let size = |value: &RBig| value.to_f64_fast().abs();
    if sum.is_zero() || a.sign() == b.sign() { 0.0 } else { 2.0 * size(a).min(size(b)) }
}
