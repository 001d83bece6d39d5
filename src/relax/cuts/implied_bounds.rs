//! A column's bound, as a line in a binary variable that it depends on.

use super::inequality::times;
use super::view::TOLERANCE;
use super::{Round, Separator};
use crate::effort::Method;
use crate::interval::Interval;

pub struct ImpliedBounds;

impl Separator for ImpliedBounds {
    fn method(&self) -> Method {
        Method::ImpliedBounds
    }

    /// The line meets the bound at both values of the binary.
    fn separate(&mut self, round: &mut Round) {
        for column in 0..round.view.columns {
            for (bound, sign) in round.view.variable_bounds[column].into_iter().zip([-1.0, 1.0]) {
                let Some(bound) = bound.filter(|bound| bound.distance < -TOLERANCE) else { continue };
                let ([off, on], draft) = (bound.at.map(Interval::point), &mut round.tools.draft);
                draft.start(round.view.quantities.len(), sign * bound.at[0]);
                draft.add(column, Interval::point(sign));
                draft.add(bound.binary as usize, times(off - on, sign));
                round.offer_draft();
            }
        }
    }
}
