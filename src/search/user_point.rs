//! Measures points against the user's own rows, as they were written.

use super::seeker::Seeker;
use super::{Feasibility, Point, Settings};
use crate::effort::Tallies;
use crate::local::{self, LocalSolver};
use crate::model::{Model, Problem, verbatim};
use crate::prove::Checker;

/// The effort for a near miss: a few starts, and no further one after about ten milliseconds.
const NEAR_MISS_STARTS: usize = 4;
const NEAR_MISS_WORK: u64 = 3_000_000;

/// `values` are the user's variables, and `proved` says that they lie in a witness.
/// Gives `None` if the objective has no value there.
pub fn describe(problem: &Problem, settings: &Settings, values: Vec<f64>, proved: bool) -> Option<Point> {
    let model = verbatim(problem, settings.row_tol)?;
    let point = measure(&model, problem.maximize, settings, values, proved)?;
    let is_worth_duals = point.feasibility != Feasibility::Unknown && !settings.stop.is_due();
    let duals = is_worth_duals.then(|| duals(&model, problem.maximize, settings, &point.values)).flatten();
    Some(Point { duals, ..point })
}

/// Raising a side changes the minimum by minus its multiplier.
fn duals(model: &Model, maximize: bool, settings: &Settings, values: &[f64]) -> Option<Vec<f64>> {
    if model.rows.is_empty() || model.is_system() {
        return Some(vec![0.0; model.rows.len()]);
    }
    let multipliers = LocalSolver::first_order(model, &settings.stop)?.estimate_multipliers(values)?;
    Some(multipliers.iter().map(|&multiplier| if maximize { multiplier } else { -multiplier } + 0.0).collect())
}

fn measure(model: &Model, maximize: bool, settings: &Settings, values: Vec<f64>, proved: bool) -> Option<Point> {
    values.iter().all(|value| value.is_finite()).then_some(())?;
    let mut nodes = Vec::new();
    model.evaluate(values.iter().copied(), &mut nodes);
    let sense = if maximize { -1.0 } else { 1.0 };
    let objective = Some(sense * nodes[model.objective] + 0.0).filter(|objective| !objective.is_nan())?;
    let feasibility = if proved {
        Feasibility::Proved
    } else if Checker::new(model).violation(&values).is_some_and(|violation| violation <= settings.feas_tol) {
        Feasibility::WithinTolerance
    } else {
        Feasibility::Unknown
    };
    Some(Point { values, objective, feasibility, violation: local::violation(model, &nodes), duals: None })
}

/// Spends a small, bounded effort on finding a point that meets every row to `feas_tol`.
pub fn near_miss(problem: &Problem, settings: &Settings) -> Option<Point> {
    let model = verbatim(problem, settings.row_tol)?;
    let (mut seeker, mut tallies) = (Seeker::new(&model, settings, settings.seed), Tallies::default());
    let bounds = model.bounds();
    for _ in 0..NEAR_MISS_STARTS {
        if settings.stop.is_due() || tallies.total_work() > NEAR_MISS_WORK {
            break;
        }
        let find = seeker.multistart(&bounds, f64::NEG_INFINITY, &mut tallies);
        if let Some(find) = find.filter(|find| find.violation <= settings.feas_tol) {
            return measure(&model, problem.maximize, settings, find.point, false);
        }
    }
    None
}
