//! Turns the multipliers that pruned a node into a row that holds on the whole root.

use super::Relaxation;
use super::envelope::Shape;
use super::layout::HUGE;
use super::lessons::Lesson;
use super::proofs::Proof;
use super::rows::{CUT, Origin};
use crate::domain::{Contracted, Propagator};
use crate::interval::Interval;
use crate::model::Node;

/// A proof may have this many terms, and one more for this many columns.
const MAX_TERMS: usize = 40;
const COLUMNS_PER_TERM: usize = 10;

impl Relaxation<'_> {
    pub fn has_conflicts(&self) -> bool {
        self.conflicts.as_ref().is_some_and(|conflicts| !conflicts.is_empty())
    }

    /// The sides that a row has on the whole root. `ranges` lie within those on which it was made.
    fn sides_on_root(&self, row: usize, ranges: &[Interval]) -> Interval {
        let own = &self.rows.rows[row];
        let is_tangent = || matches!(own.origin.slot, 0 | 1 | CUT) && self.is_tangent_on_root(own.origin, ranges);
        let lasting = self.rows.lasting_sides(row, self.root_ranges());
        lasting.or_else(|| is_tangent().then_some(own.sides)).unwrap_or(Interval::ENTIRE)
    }

    /// A tangent holds on any range that has its points of contact, and on which its function is convex. Those points lie
    /// between the one that was asked for and the box, or for an integer up to 1 beyond.
    fn is_tangent_on_root(&self, origin: Origin, ranges: &[Interval]) -> bool {
        let (node, sign) = (origin.node as usize, if origin.is_above { -1.0 } else { 1.0 });
        let Node::Unary(ref function, a) = self.model.nodes[node] else { return false };
        let contacts = ranges[a].hull(Interval::point(origin.point));
        let contacts = if self.model.integral[a] { contacts + Interval::UNIT } else { contacts };
        let x = self.root_ranges()[a].hull(contacts).meet(function.domain());
        let is_convex = |shape: Shape| shape.signed(sign) == Shape::Convex;
        !self.model.conditional[node]
            && is_convex(self.rows.shapes[node])
            && !x.is_empty()
            && x.mag() < HUGE
            && is_convex(Shape::of(function, x, || function.value(x)))
    }

    /// Adds up the rows that hold on the root. A continuous column that is no narrower here is taken at its worst there.
    pub(super) fn learn(&mut self, ranges: &[Interval], multipliers: &[(usize, f64)], bounds_objective: bool) {
        if self.conflicts.is_none() {
            return;
        }
        let mut certificate = std::mem::take(&mut self.certificate);
        let cost = if bounds_objective { (&self.cost[..], self.constant) } else { (&[][..], Interval::ZERO) };
        let rows = self.program.row_multipliers(multipliers.iter().copied());
        certificate.add_up(
            &self.rows,
            cost,
            rows.map(|(row, multiplier)| (row, multiplier, self.sides_on_root(row, ranges))),
        );
        let (mut terms, mut constant, root) = (Vec::new(), certificate.constant, self.root_ranges());
        for (&node, &residual) in self.rows.layout.columns.iter().zip(&certificate.residuals) {
            if residual == Interval::ZERO {
                continue;
            }
            let on_root = residual * root[node];
            let gain =
                if self.model.integral[node] { on_root.width() } else { (residual * ranges[node]).lo() - on_root.lo() };
            if gain > 1e-9 * (1.0 + constant.lo().abs()) && !residual.contains(0.0) && !self.model.conditional[node] {
                terms.push((node as u32, residual));
            } else {
                constant += on_root;
            }
        }
        self.certificate = certificate;
        let most = if bounds_objective { ranges[self.rows.layout.objective].hi() } else { 0.0 };
        let is_short = terms.len() <= MAX_TERMS + self.rows.layout.columns.len() / COLUMNS_PER_TERM;
        if let Some(proof) =
            is_short.then(|| Proof::of_use(terms, constant, bounds_objective, (ranges, most))).flatten()
        {
            self.subscription.iter_mut().for_each(|own| own.tell(Lesson::Conflict(proof.clone())));
            self.conflicts.iter_mut().for_each(|own| own.keep(proof.clone()));
        }
    }

    pub fn propagate_conflicts(&mut self, propagator: &mut Propagator) -> Contracted {
        let (Some(conflicts), sum) = (&mut self.conflicts, &mut self.certificate.sum) else { return Ok(()) };
        conflicts.propagate(propagator, self.rows.layout.objective, sum)
    }
}
