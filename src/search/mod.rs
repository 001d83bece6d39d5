//! Branch and bound.
//!
//! A [`driver::Driver`] gives slices of work to each block's [`part::Part`]. In a slice, workers take subproblems from
//! the block's [`tree::Tree`], examine them with a [`bounder::Bounder`], and split or retire them.

mod answer;
mod blame;
mod bounder;
mod boxes;
mod branching;
mod driver;
mod explore;
mod gap;
mod incumbent;
mod outcome;
mod pacer;
mod part;
mod pinpoint;
mod prepare;
mod pseudo_costs;
mod recovery;
mod regions;
mod scout;
pub mod seeker;
mod settings;
mod subproblem;
#[cfg(test)]
mod tests;
mod tree;
pub mod user_point;
mod watch;
mod worker;

pub use boxes::shorten;
pub use outcome::{BoxKind, Feasibility, Limit, Outcome, Point, Progress, SolutionBox, Status, Unboundedness};
pub use settings::Settings;


use crate::model::{Model, Problem, presolve};
use driver::Driver;
use part::Part;
use recovery::Recovery;

pub fn solve(problem: &Problem, settings: &Settings, observer: &mut (dyn FnMut(&Progress) + Send)) -> Outcome {
    let Some(whole) = presolve(problem, settings.row_tol) else { return answer::infeasible(problem, settings) };
    let blocks = prepare::blocks(&whole, settings);
    let debug_point = settings.debug_point.as_deref().map(|point| presolved_point(&whole, point));
    let parts = blocks.iter().map(|block| Part::new(block, settings, debug_point.as_deref())).collect();
    let (mut driver, mut recovery) = (Driver::new(settings, parts), Recovery::new(problem, &whole, &blocks));
    let confirms = |driver: &Driver| {
        answer::best_point(problem, driver, &recovery, true)
            .is_some_and(|point| point.feasibility != Feasibility::Unknown)
    };
    let status = driver.run(confirms, &mut |progress| {
        let (lower_bound, upper_bound) = answer::in_user_sense(problem, progress.lower_bound, progress.upper_bound);
        observer(&Progress { lower_bound, upper_bound, ..progress });
    });
    answer::outcome(problem, &mut driver, &mut recovery, status)
}

/// Each variable that presolve keeps equals some of the user's.
fn presolved_point(whole: &Model, point: &[f64]) -> Vec<f64> {
    let mut kept = vec![0.0; whole.variables.len()];
    for (&node, &value) in whole.outputs.iter().zip(point).filter(|(node, _)| **node < whole.variables.len()) {
        kept[node] = value;
    }
    kept
}
