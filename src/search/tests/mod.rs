//! Whole searches, judged by the reference arithmetic.

mod agreement;
mod blocks;
mod corners;
mod planted;
mod size;

use super::{Outcome, Settings, solve};
use crate::model::Problem;

fn solve_quietly(problem: &Problem, settings: &Settings) -> Outcome {
    solve(problem, settings, &mut |_| {})
}
