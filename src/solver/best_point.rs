//! Joins the components' best points into one point in the user's variables.

use super::original::Original;
use crate::interval::{Interval, Tight};
use crate::outcome::{Feasibility, Point};
use crate::search::Search;

/// With `prefers_tolerated`, a point within tolerance is taken before a worse one that is proved. It has no duals yet.
pub fn best_point(original: &Original, search: &Search, prefers_tolerated: bool) -> Option<Point> {
    let best: Vec<_> = search.trees().map(|tree| tree.incumbent.best(prefers_tolerated)).collect::<Option<_>>()?;
    let points = best.iter().map(|own| own.proof.as_ref().map_or(&own.point[..], |proof| proof.point()));
    let mut values = search.presolved.user_point(&search.presolved.join(points));
    let Some(witness) = witness(search).filter(|_| best.iter().all(|own| own.proof.is_some())) else {
        return original.measure(values, false);
    };
    for (value, side) in values.iter_mut().zip(witness) {
        *value = value.max(side[0]).min(side[1]).clamp(-f64::MAX, f64::MAX);
    }
    // Where floats overflow, cancel or land on the wrong side of a jump, the proofs know the objective better.
    let objectives = best.iter().filter_map(|own| own.proof.as_ref()).map(|proof| Tight(proof.objective()));
    let proved = objectives.fold(Tight(Interval::ZERO), |sum, term| sum + term).0;
    let proved = if original.problem.maximize { -proved } else { proved };
    let measured = original.measure(values.clone(), true);
    let (objective, violation) = measured.map_or((proved.mid(), 0.0), |point| (point.objective, point.violation));
    let objective = proved.clamp(objective) + 0.0;
    Some(Point { values, objective, feasibility: Feasibility::Proved, violation, duals: None })
}

/// The components share no variable, so their feasible points combine freely.
pub fn witness(search: &Search) -> Option<Vec<[f64; 2]>> {
    let sides: Vec<_> = search.trees().map(|tree| Some(tree.incumbent.proof()?.witness())).collect::<Option<_>>()?;
    Some(search.presolved.witness(&search.presolved.join(sides)))
}
