//! The solver from top to bottom: presolve, components, search, enclose, answer.

mod alternatives;
mod answer;
mod best_point;
mod diagnosis;
mod formula;
mod obstacle;
mod original;
mod rounding;
mod side_search;
#[cfg(test)]
mod tests;
mod tolerance;

pub use answer::{before_the_search, cut_short, provisional};
pub use obstacle::obstacle;
use original::Original;
use tolerance::ToleranceCheck;

use crate::enclose::enclose;
use crate::model::Problem;
use crate::outcome::{Outcome, Status};
use crate::presolve::{Presolved, presolve};
use crate::search::{self, Hooks, Search, Worker};
use crate::settings::Settings;

/// The outcome is delivered before the solver's memory is freed, which can take a while.
pub fn solve(problem: &Problem, settings: &Settings, hooks: &mut dyn Hooks, deliver: impl FnOnce(Outcome)) {
    let original = Original::new(problem, settings);
    let Some(whole) = presolve(problem, settings.reading()) else {
        return deliver(diagnosis::explain(&original, answer::bare_infeasible(problem), 0, hooks));
    };
    let presolved = Presolved::new(problem, whole, settings);

    let (mut search, mut tolerance) = (Search::new(&presolved, settings), ToleranceCheck::new(&original));
    let ending = search::run(&mut search, hooks, &mut tolerance);
    let (boxes, ending) = enclose(&mut search, hooks, ending);
    // The answer builds the model once more, as it was written.
    search.components.iter_mut().flat_map(|component| &mut component.workers).for_each(Worker::retire);
    let outcome = answer::outcome(&search, ending, boxes, &mut tolerance);
    deliver(match outcome.status {
        Status::Infeasible => diagnosis::explain(&original, outcome, search.lifetime_work(), hooks),
        _ if settings.wanted_solutions() > 1 => alternatives::find(&original, outcome, &search.past_witnesses, hooks),
        _ => outcome,
    });
}
