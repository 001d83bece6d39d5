//! A variable's own bounds, which need not be doubles.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::{Allowed, Sides, Variable};
use crate::interval::{Interval, exact};

/// The three ranges of an integer variable have integer ends.
#[derive(Clone, Debug)]
pub struct Domain {
    /// For guesses: the doubles that are nearest to the bounds. Not empty.
    pub bounds: Interval,
    /// Holds every allowed value, and the margin. A box may be discarded against this. Not empty.
    pub outer: Interval,
    /// Holds only allowed values, and may be empty.
    pub inner: Interval,
    /// The exact bounds, unless they are the ends of `inner`.
    pub exact: Option<Arc<Sides>>,
    pub has_margin: bool,
    pub integer: bool,
    pub start: Option<f64>,
    pub priority: f64,
}

impl Domain {
    /// `None` if no value is allowed, even within the margin.
    pub fn new(variable: &Variable, mut allowed: Allowed) -> Option<Domain> {
        let Variable { integer, start, priority, .. } = *variable;
        if integer {
            allowed.round_to_integers();
        }
        (!allowed.is_empty(0.0)).then_some(())?;
        let (tight, _) = allowed.sides.tight_and_inner();
        let outer = allowed.margin.widen(tight, 0.0);
        let outer = Some(if integer { outer.integers() } else { outer }).filter(|outer| !outer.is_empty())?;
        let sides = if integer { allowed.sides.integers() } else { allowed.sides };
        let (tight, inner) = sides.tight_and_inner();
        // An integer within the margin is as good a guess as any other.
        let bounds = if integer { outer } else { sides.nearest() };
        // Where a row crosses a declared bound within the margin, guesses keep the bound.
        let declared = Some(Interval::new(variable.lower, variable.upper)).filter(|own| !integer && !own.is_empty());
        let kept = |end: f64| outer.clamp(declared.map_or(end, |declared| declared.clamp(end)));
        let bounds = Interval::new(kept(bounds.lo()), kept(bounds.hi()));
        let is_double = tight.lo() == inner.lo() && tight.hi() == inner.hi();
        let exact = (!is_double).then(|| Arc::new(sides));
        Some(Domain { bounds, outer, inner, exact, has_margin: outer != tight, integer, start, priority })
    }

    pub fn sides(&self) -> Sides {
        self.exact.as_deref().cloned().unwrap_or_else(|| Sides::between(self.inner.lo(), self.inner.hi()))
    }

    /// Where the lower and the upper bound lie, each with its margin. `None` for one that is infinite.
    pub fn walls(&self) -> [Option<Interval>; 2] {
        let (outer, inner) = (self.outer, self.inner);
        [
            (inner.lo() > f64::NEG_INFINITY).then(|| Interval::new(outer.lo(), inner.lo())),
            (inner.hi() < f64::INFINITY).then(|| Interval::new(inner.hi(), outer.hi())),
        ]
    }

    /// The bound that a guess stands for, if the guess is its nearest double, and it is itself allowed but no double.
    pub fn bound_at(&self, guess: f64) -> Option<&RBig> {
        let sides = self.exact.as_deref()?;
        let ends = [(self.bounds.lo(), &sides.lower), (self.bounds.hi(), &sides.upper)];
        let bound = ends.into_iter().find(|end| end.0 == guess)?.1.as_ref()?;
        (!self.integer && !sides.are_crossed() && *bound != exact(guess)).then_some(bound)
    }

    /// The value that a finite guess stands for.
    pub fn value_of(&self, guess: f64) -> RBig {
        self.bound_at(guess).cloned().unwrap_or_else(|| exact(guess))
    }

    /// Whether an exact value is allowed. `enclosure` holds it.
    pub fn allows(&self, value: &RBig, enclosure: Interval) -> bool {
        let is_within =
            enclosure.is_subset(self.inner) || self.exact.as_ref().is_some_and(|sides| sides.contains(value));
        is_within && (!self.integer || value.is_int())
    }
}
