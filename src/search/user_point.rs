//! Measures points against the user's own rows, as they were written.

use super::seeker::Seeker;
use crate::effort::Tallies;
use crate::local::{self, LocalSolver};
use crate::model::{Model, Problem, verbatim};
use crate::outcome::{Feasibility, Point};
use crate::prove::Checker;
use crate::settings::Settings;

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::written::problem;

    fn described(text: &str, values: &[f64]) -> Option<Point> {
        describe(&problem(text), &Settings::default(), values.to_vec(), false)
    }

    #[test]
    fn duals_are_the_rates_of_change_of_the_optimum_in_either_sense() {
        let rows = "x + y <= 4; 2 * x + 6 * y <= 12; x - y >= -9";
        for (objective, sense) in [("max 2 * x + 3 * y", 1.0), ("min -2 * x - 3 * y", -1.0)] {
            let point = described(&format!("x 0 9; y 0 9; {objective}; {rows}"), &[3.0, 1.0]).unwrap();
            assert_eq!(point.objective, 9.0 * sense);
            for (dual, expected) in point.duals.unwrap().into_iter().zip([1.5, 0.25, 0.0]) {
                assert!((dual - sense * expected).abs() < 1e-8, "{dual}");
            }
        }
    }

    #[test]
    fn duals_keep_their_signs_at_a_degenerate_vertex() {
        let point = described("x 0 9; y 0 9; min -x; x + y <= 1; x - 5 * y <= 1; x - 9 * y <= 1", &[1.0, 0.0]).unwrap();
        let duals = point.duals.unwrap();
        assert!(duals.iter().all(|&dual| dual <= 0.0) && (duals.iter().sum::<f64>() + 1.0).abs() < 1e-8, "{duals:?}");
    }

    #[test]
    fn violation_is_measured_on_the_rows_as_written() {
        let scaled = |factor: f64| described(&format!("x 0 9; {factor} * x <= {factor}"), &[1.0 + 1e-9]).unwrap();
        assert_eq!(scaled(1.0).feasibility, Feasibility::WithinTolerance);
        assert_eq!(scaled(1e3).feasibility, Feasibility::Unknown);
        assert!((scaled(1e3).violation - 1e-6).abs() < 1e-12);
        assert_eq!(described("x -1 1; min log(x)", &[-0.5]), None);
    }

    #[test]
    fn a_near_miss_is_found_only_within_the_tolerance() {
        let miss =
            |side: &str| near_miss(&problem(&format!("x 0.1 1; y 0.2 1; x + y <= {side}")), &Settings::default());
        assert!((1e-9..2e-9).contains(&miss("0.2999999985").unwrap().violation));
        assert_eq!(miss("0.299999"), None);
    }
}
