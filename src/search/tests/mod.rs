//! Whole searches, judged by the reference arithmetic.

mod agreement;
mod blocks;
mod corners;
mod planted;
mod size;

use super::solve;
use crate::model::Problem;
use crate::outcome::Outcome;
use crate::settings::Settings;

fn solve_quietly(problem: &Problem, settings: &Settings) -> Outcome {
    solve(problem, settings, &mut |_| {})
}
