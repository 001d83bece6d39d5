//! Keeps one of the infinitely many copies of each point that a period, a free shift or a free scale makes.
//!
//! Each feasible point has a copy with the same objective in the smaller model, so the bounds carry over. The boxes do
//! not: the list must give each variable that was folded its whole range.

mod periods;
mod scale;
mod shifts;

use crate::interval::Interval;
use crate::model::{Domain, Model, Sides, Variable};

/// Gives the variables in which the copies differ, in increasing order.
pub(super) fn fold(model: &mut Model) -> Vec<usize> {
    let mut folded = shifts::fold(model);
    folded.extend(periods::fold(model));
    if folded.is_empty() {
        folded = scale::fold(model).unwrap_or_default();
    }
    folded.sort_unstable();
    folded.dedup();
    folded
}

/// Gives a continuous variable new bounds, which are not empty.
fn confine(model: &mut Model, variable: usize, range: Interval) {
    let (lower, upper, start) = (range.lo(), range.hi(), model.variables[variable].start);
    let domain =
        Domain::new(&Variable { start, ..Variable::continuous(lower, upper) }, Sides::between(lower, upper).into());
    (model.variables[variable], model.ranges[variable]) = (domain.expect("the range is not empty"), range);
}
