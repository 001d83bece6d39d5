//! The solver from top to bottom: presolve, components, search, enclose, answer.

mod answer;
mod best_point;
mod original;
mod rounding;
#[cfg(test)]
mod tests;
mod tolerance;

use original::Original;
use tolerance::ToleranceCheck;

use crate::enclose::enclose;
use crate::model::Problem;
use crate::outcome::Outcome;
use crate::presolve::{Presolved, presolve};
use crate::search::{self, Ending, Hooks, Search};
use crate::settings::Settings;

pub fn solve(problem: &Problem, settings: &Settings, hooks: &mut dyn Hooks) -> Outcome {
    let original = Original::new(problem, settings);
    let Some(whole) = presolve(problem, settings.reading()) else { return answer::infeasible(&original) };
    let presolved = Presolved::new(problem, whole, settings);

    let (mut search, mut tolerance) = (Search::new(&presolved, settings), ToleranceCheck::new(&original));
    let ending = search::run(&mut search, hooks, &mut |search| tolerance.accepted_point(search).is_some());
    let (boxes, last_ending) = enclose(&mut search, hooks, ending);
    let outcome = answer::outcome(&search, last_ending, boxes, &mut tolerance);

    // The search has saved its trees already. A brief refinement is not worth saving them again past a limit.
    if ending == Ending::GapClosed && (settings.box_tol.is_some() || search.limit_reached().is_none()) {
        hooks.save(&mut search);
    }
    outcome
}
