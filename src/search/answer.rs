//! Puts the result of a search into the user's variables and the user's sense of the objective.

use super::driver::Driver;
use super::recovery::Recovery;
use super::{boxes, tolerance, user_point};
use crate::effort::{Method, Tallies};
use crate::interval::{Interval, Tight};
use crate::model::Problem;
use crate::outcome::{Feasibility, Limit, Outcome, Point, Status};
use crate::settings::Settings;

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
fn best_point(problem: &Problem, driver: &Driver, recovery: &Recovery, is_tolerant: bool) -> Option<Point> {
    let finds: Vec<_> = driver.parts.iter().map(|part| part.tree.incumbent.best(is_tolerant)).collect::<Option<_>>()?;
    let points = finds.iter().map(|find| find.proof.as_ref().map_or(&find.point[..], |proof| proof.point()));
    let mut values = recovery.point(&recovery.join(points));
    let witness = witness(driver, recovery).filter(|_| finds.iter().all(|find| find.proof.is_some()));
    for (value, side) in values.iter_mut().zip(witness.iter().flatten()) {
        *value = value.max(side[0]).min(side[1]).clamp(-f64::MAX, f64::MAX);
    }
    let described = user_point::describe(problem, driver.settings, values.clone(), witness.is_some());
    if witness.is_none() {
        return described;
    }
    // Where floats overflow, cancel or land on the wrong side of a jump, the proofs know the objective better.
    let proofs = finds.iter().filter_map(|find| find.proof.as_ref());
    let proved = proofs.map(|proof| Tight(proof.objective())).fold(Tight(Interval::ZERO), |sum, part| sum + part).0;
    let proved = if problem.maximize { -proved } else { proved };
    let unmeasured =
        Point { values, objective: proved.mid(), feasibility: Feasibility::Proved, violation: 0.0, duals: None };
    let point = described.unwrap_or(unmeasured);
    Some(Point { objective: proved.clamp(point.objective) + 0.0, ..point })
}

/// The best point, if it bears out `optimal_tol`.
pub fn tolerable_point(problem: &Problem, driver: &Driver, recovery: &Recovery) -> Option<Point> {
    best_point(problem, driver, recovery, true).filter(|point| is_tolerable(problem, driver, point))
}

fn is_tolerable(problem: &Problem, driver: &Driver, point: &Point) -> bool {
    tolerance::closes_gap(problem, driver.settings, &point.values, driver.lower_bound())
}

/// The blocks share no variable, so their feasible points combine freely.
fn witness(driver: &Driver, recovery: &Recovery) -> Option<Vec<[f64; 2]>> {
    let proofs = driver.parts.iter().map(|part| Some(part.tree.incumbent.proved.as_ref()?.proof.as_ref()?.witness()));
    let sides: Vec<&[Interval]> = proofs.collect::<Option<_>>()?;
    Some(recovery.witness(&recovery.join(sides)))
}

pub fn outcome(problem: &Problem, driver: &mut Driver, recovery: &mut Recovery, status: Status) -> Outcome {
    let confirmed = (status == Status::OptimalTol).then(|| tolerable_point(problem, driver, recovery)).flatten();
    let (boxes, mut status) =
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
    let mut point = None;
    if status == Status::OptimalTol {
        // Refining the boxes may have moved the bound and the candidates.
        point = confirmed
            .filter(|point| is_tolerable(problem, driver, point))
            .or_else(|| tolerable_point(problem, driver, recovery));
        status = if point.is_some() { status } else { Status::Limit(Limit::Resolution) };
    }
    let point = point.or_else(|| best_point(problem, driver, recovery, false));
    let witness = witness(driver, recovery);
    Outcome { status, lower_bound, upper_bound, point, witness, boxes, near_miss: None, lost_by, nodes, methods }
}
