//! Coefficient tightening. A huge M would otherwise hide a real violation in a fraction that counts as whole.

use super::cuts::times;
use super::layout::Place;
use super::rows::{Origin, Rows};
use crate::interval::Interval;
use crate::model::{Node, Row, Term};

/// An integer's coefficient is cut down if it is this many times what it needs to be.
const BIG: f64 = 1.5;

impl Rows<'_> {
    /// Adds a copy of `sign * row <= most` in which each big M is cut down to the most by which the sum can exceed its side.
    /// With those integers at the ends that favour the sum it is the row itself, and otherwise it cannot be violated.
    pub(super) fn add_tightened(&mut self, row: &Row, sign: f64) -> Option<()> {
        let (model, ranges) = (self.model, &self.model.ranges);
        let (Node::Sum { terms, .. }, Place::Inline) = (&model.nodes[row.node], self.layout.places[row.node]) else {
            return None;
        };
        let most = times(row.outer, sign).hi();
        (most.is_finite() && terms.iter().any(|term| model.integral[term.node])).then_some(())?;
        let excess = (times(model.nodes[row.node].value(row.node, ranges), sign) - Interval::point(most)).hi();
        let is_big = |term: &&Term| {
            model.integral[term.node] && term.coefficient.mig() > BIG * excess && ranges[term.node].is_bounded()
        };
        (excess > 0.0 && terms.iter().any(|term| is_big(&term))).then_some(())?;
        let mut range = Interval::at_most(most);
        self.write(row.node, Interval::point(sign));
        for term in terms.iter().filter(is_big) {
            let cut =
                (Interval::point(term.coefficient.mig()) - Interval::point(excess)).lo().copysign(sign * term.nearest);
            let (cut, values) = (Interval::point(cut), ranges[term.node].integers());
            self.write(term.node, -cut);
            range -= cut * Interval::point(if cut.lo() > 0.0 { values.hi() } else { values.lo() });
        }
        let origin = Origin { node: row.node as u32, slot: 1 + u8::from(sign > 0.0), is_above: false, point: 0.0 };
        self.finish(origin, range).then_some(())
    }
}
