//! Puts the result of a search into the user's variables and the user's sense of the objective.

use super::driver::Driver;
use super::recovery::Recovery;
use super::{Outcome, Point, Settings, Status, boxes, user_point};
use crate::effort::{Method, Tallies};
use crate::interval::Interval;
use crate::model::Problem;

/// The search minimizes, and negates an objective that is maximized.
pub fn in_user_sense(problem: &Problem, lower: f64, upper: f64) -> (f64, f64) {
    if problem.maximize { (0.0 - upper, 0.0 - lower) } else { (lower + 0.0, upper + 0.0) }
}

pub fn infeasible(problem: &Problem, settings: &Settings) -> Outcome {
    let (lower_bound, upper_bound) = in_user_sense(problem, f64::INFINITY, f64::INFINITY);
    let point = user_point::near_miss(problem, settings);
    Outcome {
        status: Status::Infeasible,
        lower_bound,
        upper_bound,
        near_miss: point.as_ref().map(|point| point.violation),
        point,
        witness: None,
        boxes: Vec::new(),
        lost_by: None,
        nodes: 0,
        methods: Tallies::default(),
    }
}

/// The blocks' best points together, taking those within tolerance before proved ones if asked to.
pub fn best_point(problem: &Problem, driver: &Driver, recovery: &Recovery, is_tolerant: bool) -> Option<Point> {
    let finds: Vec<_> = driver.parts.iter().map(|part| part.tree.incumbent.best(is_tolerant)).collect::<Option<_>>()?;
    let points = finds.iter().map(|find| find.proof.as_ref().map_or(&find.point[..], |proof| proof.point()));
    let mut values = recovery.point(&recovery.join(points));
    let witness = witness(driver, recovery).filter(|_| finds.iter().all(|find| find.proof.is_some()));
    for (value, side) in values.iter_mut().zip(witness.iter().flatten()) {
        *value = value.max(side[0]).min(side[1]);
    }
    user_point::describe(problem, driver.settings, values, witness.is_some())
}

/// The blocks share no variable, so their feasible points combine freely.
fn witness(driver: &Driver, recovery: &Recovery) -> Option<Vec<[f64; 2]>> {
    let proofs = driver.parts.iter().map(|part| Some(part.tree.incumbent.proved.as_ref()?.proof.as_ref()?.witness()));
    let sides: Vec<&[Interval]> = proofs.collect::<Option<_>>()?;
    Some(recovery.witness(&recovery.join(sides)))
}

pub fn outcome(problem: &Problem, driver: &mut Driver, recovery: &mut Recovery, status: Status) -> Outcome {
    let (boxes, status) =
        if status == Status::Infeasible { (Vec::new(), status) } else { boxes::enclose(driver, recovery, status) };
    let workers = || driver.parts.iter().flat_map(|part| &part.workers);
    let mut methods = Tallies::default();
    workers().for_each(|worker| methods.add(&worker.tallies()));
    for (method, success) in [
        (Method::Decomposition, driver.parts.len() > 1),
        (Method::ImpliedRows, driver.parts.iter().any(|part| part.block.model.nodes.len() > part.block.model.core)),
    ] {
        if !driver.settings.disabled.contains(method) {
            methods.record(method, success, 0);
        }
    }
    let lost_by = workers().find_map(|worker| worker.bounder.watch.as_ref()?.lost_by);
    let nodes = driver.nodes();
    if status == Status::Infeasible {
        return Outcome { lost_by, nodes, methods, ..infeasible(problem, driver.settings) };
    }
    let (lower_bound, upper_bound) = in_user_sense(problem, driver.lower_bound(), driver.upper_bound());
    let point = best_point(problem, driver, recovery, status == Status::OptimalTol);
    let witness = witness(driver, recovery);
    Outcome { status, lower_bound, upper_bound, point, witness, boxes, near_miss: None, lost_by, nodes, methods }
}
