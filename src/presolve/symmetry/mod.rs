//! Keeps one of the infinitely many copies of each point that a period or a free scale makes.
//!
//! Each feasible point has a copy with the same objective in the smaller model, so the bounds carry over. The boxes do
//! not: the list must give each variable that was folded its whole range.

mod periods;
mod scale;

use crate::model::Model;

/// Gives the variables in which the copies differ, in increasing order.
pub(super) fn fold(model: &mut Model) -> Vec<usize> {
    let mut folded = periods::fold(model);
    if folded.is_empty() {
        folded = scale::fold(model).unwrap_or_default();
    }
    folded
}
