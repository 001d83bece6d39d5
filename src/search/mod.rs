//! Branch and bound.
//!
//! A [`driver::Driver`] gives slices of work to each block's [`part::Part`]. In a slice, workers take subproblems from
//! the block's [`tree::Tree`], examine them with a [`bounder::Bounder`], and split or retire them.

mod answer;
mod blame;
mod bounder;
mod boxes;
mod branching;
mod checkpoint;
pub mod cluster;
mod driver;
mod explore;
mod incumbent;
mod long_run;
mod memory;
mod pacer;
mod part;
mod pinpoint;
mod prepare;
mod pseudo_costs;
mod recovery;
mod regions;
mod scout;
pub mod seeker;
mod subproblem;
#[cfg(test)]
mod tests;
mod tolerance;
mod tree;
pub mod user_point;
mod watch;
mod worker;

pub use boxes::shorten;
pub use long_run::{LongRun, Warnings};

use crate::model::{Model, Problem};
use crate::outcome::{Outcome, Progress, Status};
use crate::presolve::presolve;
use crate::settings::Settings;
use checkpoint::Saver;
use cluster::Coordinator;
use driver::Driver;
use part::Part;
use recovery::Recovery;

/// Freeing larger trees takes long enough to be worth a thread, for which a process that is ending does not wait.
const MAX_BYTES_FREED_AT_ONCE: usize = 4 << 20;

/// A search with nothing to resume and no cluster.
#[cfg(test)]
pub fn solve(problem: &Problem, settings: &Settings, observer: &mut (dyn FnMut(&Progress) + Send)) -> Outcome {
    run(problem, settings, &mut LongRun::default(), observer)
}

pub fn run(
    problem: &Problem,
    settings: &Settings,
    long_run: &mut LongRun,
    observer: &mut (dyn FnMut(&Progress) + Send),
) -> Outcome {
    let LongRun { snapshot, link, warnings } = long_run;
    let Some(whole) = presolve(problem, settings.row_tol) else {
        checkpoint::save_blank(problem, settings, warnings);
        return answer::infeasible(problem, settings);
    };
    let blocks = prepare::blocks(&whole, settings);
    let debug_point = settings.debug_point.as_deref().map(|point| presolved_point(&whole, point));
    let parts = blocks.iter().map(|block| Part::new(block, settings, debug_point.as_deref())).collect();
    let (mut driver, mut recovery) = (Driver::new(settings, parts), Recovery::new(problem, &whole, &blocks));
    if let Some(snapshot) = snapshot.take() {
        checkpoint::restore(snapshot, &whole, &mut driver);
    }
    driver.saver = Saver::new(problem, Recovery::new(problem, &whole, &blocks), &driver, warnings);
    driver.coordinator = link.take().map(|link| Coordinator::new(link, settings, &whole, &blocks, warnings));
    let confirms = |driver: &Driver| answer::tolerable_point(problem, driver, &recovery).is_some();
    let status = driver.run(confirms, &mut |progress| {
        let (lower_bound, upper_bound) = answer::in_user_sense(problem, progress.lower_bound, progress.upper_bound);
        observer(&Progress { lower_bound, upper_bound, ..progress });
    });
    driver.save();
    let mut outcome = answer::outcome(problem, &mut driver, &mut recovery, status);
    // The refinement of the boxes has left its progress in the trees.
    let is_refined = matches!(status, Status::Optimal | Status::OptimalTol);
    if is_refined && (settings.box_tol.is_some() || driver.limit_reached().is_none()) {
        driver.save();
    }
    driver.coordinator.iter().for_each(|coordinator| outcome.methods.add(&coordinator.tallies));
    release(driver);
    outcome
}

fn release(driver: Driver) {
    if driver.bytes() > MAX_BYTES_FREED_AT_ONCE {
        let trees: Vec<_> = driver.parts.into_iter().map(|part| part.tree).collect();
        // If no thread can be started, the trees are dropped here.
        drop(std::thread::Builder::new().spawn(move || drop(trees)));
    }
}

/// Each variable that presolve keeps equals some of the user's.
fn presolved_point(whole: &Model, point: &[f64]) -> Vec<f64> {
    let mut kept = vec![0.0; whole.variables.len()];
    for (&node, &value) in whole.outputs.iter().zip(point).filter(|(node, _)| **node < whole.variables.len()) {
        kept[node] = value;
    }
    kept
}
