//! The list of boxes that holds every global minimizer.

use super::driver::Driver;
use super::recovery::Recovery;
use super::{BoxKind, SolutionBox, Status};
use crate::interval::Interval;

/// Shortens a list to at most `limit` boxes by merging, so that the union only grows.
pub fn shorten(boxes: &[SolutionBox], limit: usize) -> Vec<SolutionBox> {
    let hull = |group: &[SolutionBox]| {
        group[1..].iter().fold(group[0].clone(), |hull, next| SolutionBox {
            kind: hull.kind.max(next.kind).min(BoxKind::Feasible),
            sides: hull.sides.iter().zip(&next.sides).map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]).collect(),
        })
    };
    boxes.chunks(boxes.len().div_ceil(limit).max(1)).map(hull).collect()
}

/// The hull of each block's subproblems, in the user's variables, and the status that goes with the list.
pub fn enclose(driver: &mut Driver, recovery: &mut Recovery, status: Status) -> (Vec<SolutionBox>, Status) {
    let hulls = driver.parts.iter().map(|part| {
        let mut hull = vec![Interval::EMPTY; part.block.variables.len()];
        for subproblem in part.tree.subproblems() {
            hull.iter_mut().zip(&subproblem.ranges).for_each(|(side, &range)| *side = side.hull(range));
        }
        hull
    });
    let hulls: Vec<Vec<Interval>> = hulls.collect();
    let sides = recovery.join(hulls.iter().map(Vec::as_slice));
    if sides.iter().any(|side| side.is_empty()) {
        return (Vec::new(), status);
    }
    let sides = recovery.enclosure(&sides, Interval::new(driver.lower_bound(), driver.upper_bound()));
    (sides.into_iter().map(|sides| SolutionBox { kind: BoxKind::Unknown, sides }).collect(), status)
}
