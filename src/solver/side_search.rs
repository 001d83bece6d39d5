//! Searches a variant of the user's problem, to learn more about a result that stands.

use super::answer;
use super::original::Original;
use super::tolerance::ToleranceCheck;
use crate::model::Problem;
use crate::outcome::Outcome;
use crate::presolve::{Presolved, presolve};
use crate::search::{self, NoHooks, Search};
use crate::settings::Settings;

/// The work of preparing a search, for each expression and variable.
const SETUP_COST: u64 = 1_000;

/// Gives an outcome without boxes, and the work that it took.
pub fn side_search(problem: &Problem, settings: &Settings) -> (Outcome, u64) {
    let settings = &Settings { box_tol: None, debug_point: None, solutions: Some(1), target: None, ..settings.clone() };
    let setup = SETUP_COST * (problem.expressions.all().len() + problem.variables.len()) as u64;
    let Some(whole) = presolve(problem, settings.reading()) else { return (answer::bare_infeasible(problem), setup) };
    let (original, presolved) = (Original::new(problem, settings), Presolved::new(problem, whole, settings));
    let (mut search, mut tolerance) = (Search::new(&presolved, settings), ToleranceCheck::new(&original));
    let ending = search::run(&mut search, &mut NoHooks, &mut tolerance);
    (answer::outcome(&search, ending, Vec::new(), &mut tolerance), setup + search.work())
}
