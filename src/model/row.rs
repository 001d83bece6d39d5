//! A constraint. The node's value is its slack: the range of that node is all that the search stores of a row.

use super::{Allowed, Margin, Sides};
use crate::interval::Interval;

#[derive(Clone, Debug)]
pub struct Row {
    pub node: usize,
    pub sides: Sides,
    pub margin: Margin,
    /// Holds every allowed value, and the margin. A box may be discarded against this.
    pub outer: Interval,
    /// The same without the margin. Its ends are crossed if the margin alone allows a value.
    pub tight: Interval,
    /// Holds only allowed values, and is empty for an equality whose side is no double. Points are proved against this.
    pub inner: Interval,
    /// For guesses: the doubles that are nearest to the sides.
    pub nearest: Interval,
    pub is_equality: bool,
}

impl Row {
    /// The margin is as wide as any terms can make it, until the model sizes it.
    pub fn new(node: usize, allowed: impl Into<Allowed>) -> Row {
        let Allowed { sides, margin } = allowed.into();
        let ((tight, inner), is_equality) = (sides.tight_and_inner(), sides.only_value().is_some());
        let (outer, nearest) = (margin.widen(tight, f64::INFINITY), sides.nearest());
        Row { node, sides, margin, outer, tight, inner, nearest, is_equality }
    }

    /// `outer` on a part of the model's domain, given the [`super::cancelling_sizes`] there. With no margin those may
    /// be left empty.
    pub fn outer_given(&self, sizes: &[f64]) -> Interval {
        sizes.get(self.node).map_or(self.outer, |&size| self.outer.meet(self.margin.widen(self.tight, size)))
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
    /// Pairs of a model's row that describes a cone by squares, and the one in `rows` that does so by a norm.
    pub cones: Vec<(usize, usize)>,
    /// Whether some estimate gives integers squares of their own.
    pub has_own_squares: bool,
}

/// A node that lies on the safe side of the objective or of a one-sided row, and that relaxes far better.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub node: usize,
    pub by: usize,
    /// The node of the implied row that relates the two.
    pub link: usize,
}
