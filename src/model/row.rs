//! A constraint. The node's value is its slack: the range of that node is all that the search stores of a row.

use dashu_ratio::RBig;

use super::Constraint;
use crate::interval::{Interval, exact};

/// Exact bounds, of which `None` is infinite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sides {
    pub lower: Option<RBig>,
    pub upper: Option<RBig>,
}

impl Sides {
    /// An infinite bound on the wrong side becomes a pair of crossed bounds.
    pub fn between(lower: f64, upper: f64) -> Sides {
        if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            return Sides { lower: Some(exact(f64::MAX)), upper: Some(exact(-f64::MAX)) };
        }
        let side = |bound: f64| bound.is_finite().then(|| exact(bound));
        Sides { lower: side(lower), upper: side(upper) }
    }

    pub fn of(constraint: &Constraint, row_tol: f64) -> Sides {
        let sides = Sides::between(constraint.lower, constraint.upper);
        if !constraint.widens || row_tol == 0.0 {
            return sides;
        }
        let margin = exact(row_tol);
        Sides { lower: sides.lower.map(|lower| lower - &margin), upper: sides.upper.map(|upper| upper + &margin) }
    }

    /// The bounds on `x`, given that these hold for `factor * x + offset`. The factor is not zero.
    pub fn solved(&self, factor: &RBig, offset: &RBig) -> Sides {
        let solve = |side: &Option<RBig>| side.as_ref().map(|side| (side - offset) / factor);
        let (lower, upper) = if *factor > RBig::ZERO { (&self.lower, &self.upper) } else { (&self.upper, &self.lower) };
        Sides { lower: solve(lower), upper: solve(upper) }
    }

    pub fn meet(&self, other: &Sides) -> Sides {
        let upper = [&self.upper, &other.upper].into_iter().flatten().min().cloned();
        Sides { lower: self.lower.clone().max(other.lower.clone()), upper }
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

    pub fn are_crossed(&self) -> bool {
        self.lower.as_ref().zip(self.upper.as_ref()).is_some_and(|(lower, upper)| lower > upper)
    }

    pub fn contains(&self, value: &RBig) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= value) && self.upper.as_ref().is_none_or(|upper| value <= upper)
    }

    /// The tightest interval around the allowed values, and the widest one inside them, which may be empty.
    pub fn outer_and_inner(&self) -> (Interval, Interval) {
        let lower = self.lower.as_ref().map_or([f64::NEG_INFINITY; 2], ends);
        let upper = self.upper.as_ref().map_or([f64::INFINITY; 2], ends);
        (Interval::new(lower[0], upper[1]), Interval::new(lower[1], upper[0]))
    }
}

fn ends(value: &RBig) -> [f64; 2] {
    let enclosure = Interval::enclosing(value);
    [enclosure.lo(), enclosure.hi()]
}

#[derive(Clone, Debug)]
pub struct Row {
    pub node: usize,
    pub sides: Sides,
    /// Holds every allowed value. A box may be discarded against this.
    pub outer: Interval,
    /// Holds only allowed values, and is empty for an equality whose side is no double. Points are proved against this.
    pub inner: Interval,
    pub is_equality: bool,
}

impl Row {
    pub fn new(node: usize, sides: Sides) -> Row {
        let (outer, inner) = sides.outer_and_inner();
        Row { node, is_equality: sides.only_value().is_some(), sides, outer, inner }
    }
}

/// Facts that hold at every feasible point anyway, but tighten propagation and the relaxation.
#[derive(Clone, Debug, Default)]
pub struct Implied {
    pub rows: Vec<Row>,
    /// Rows that would add nothing to the relaxation.
    pub hints: Vec<Row>,
    /// Pairs of a nonlinear node and another node that equals it at every feasible point.
    pub aliases: Vec<(usize, usize)>,
    pub estimates: Vec<Estimate>,
}

/// A node that lies on the safe side of the objective or of a one-sided row, and that relaxes far better.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub node: usize,
    pub by: usize,
    /// The node of the implied row that relates the two.
    pub link: usize,
}
