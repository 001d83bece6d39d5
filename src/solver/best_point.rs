//! Joins the components' best points into one point in the user's variables.

use super::original::Original;
use crate::model::{Problem, Variable};
use crate::outcome::{Feasibility, Point};
use crate::prove::Incumbent;
use crate::search::{Search, Witness};
use crate::settings::Settings;

/// Which point each component gives. All but `Proved` take one within tolerance before a worse one that is proved.
#[derive(Clone, Copy, PartialEq)]
pub enum Preference {
    Proved,
    Cleanest,
    Lowest,
}

/// The point has no duals yet.
pub fn best_point(original: &Original, search: &Search, preference: Preference) -> Option<Point> {
    let prefers_tolerated = preference != Preference::Proved;
    let takes_tolerated = prefers_tolerated && search.trees().any(|tree| tree.incumbent.tolerated.is_some());
    if let Some(witness) = (!takes_tolerated).then(|| search.witness()).flatten() {
        return Some(witnessed_point(original, &witness));
    }
    let pick = if preference == Preference::Lowest { Incumbent::best } else { Incumbent::cleanest };
    let best: Vec<_> = search.trees().map(|tree| pick(&tree.incumbent, prefers_tolerated)).collect::<Option<_>>()?;
    let points = best.iter().map(|own| own.proof.as_ref().map_or(&own.point[..], |proof| proof.point()));
    original.measure(search.presolved.user_point(&search.presolved.join(points)), false)
}

/// The proved point, unless one within tolerance is better by more than the gap, or it misses the cutoff.
pub fn point_at_a_limit(original: &Original, search: &Search) -> Option<Point> {
    let (settings, proved) = (search.settings, search.upper_bound());
    let is_much_worse = proved.is_finite() && search.tolerant_bound() < settings.gap().threshold(proved);
    let is_beaten = (!settings.require_proof && is_much_worse) || !search.aims().admits(proved);
    let tolerated = is_beaten.then(|| best_point(original, search, Preference::Cleanest)).flatten();
    let tolerated = tolerated.filter(|point| point.feasibility == Feasibility::WithinTolerance);
    tolerated.or_else(|| best_point(original, search, Preference::Proved))
}

/// The user's start, if it is feasible to tolerance, and `found` is not, or is worse by more than the gap.
pub fn start_if_better(problem: &Problem, settings: &Settings, found: Option<&Point>) -> Option<Point> {
    let is_allowed = |(own, &value): (&Variable, &f64)| {
        (own.lower..=own.upper).contains(&value) && (!own.integer || value.fract() == 0.0)
    };
    let start = problem.start().filter(|start| problem.variables.iter().zip(start).all(is_allowed))?;
    let start = Original::in_haste(problem, settings).measure(start, false)?;
    let sense = problem.sense();
    let is_beaten = |found: &Point| match found.feasibility {
        Feasibility::Unknown => true,
        Feasibility::Proved if settings.require_proof => false,
        _ => sense * start.objective < settings.gap().threshold(sense * found.objective),
    };
    (start.feasibility == Feasibility::WithinTolerance && found.is_none_or(is_beaten)).then_some(start)
}

pub fn witnessed_point(original: &Original, witness: &Witness) -> Point {
    // Where floats overflow, cancel or land on the wrong side of a jump, the proof knows the objective better.
    let proved = if original.problem.maximize { -witness.objective } else { witness.objective };
    let (values, measured) = (witness.point.clone(), original.measure(witness.point.clone(), true));
    let (objective, violation) = measured.map_or((proved.mid(), 0.0), |point| (point.objective, point.violation));
    Point { values, objective: proved.clamp(objective) + 0.0, feasibility: Feasibility::Proved, violation, duals: None }
}
