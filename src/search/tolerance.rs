//! What `optimal_tol` claims, checked on the point that the user gets and on the model as it was written.

use crate::interval::{Interval, Tight, exact};
use crate::model::{Problem, verbatim};
use crate::prove::Checker;
use crate::settings::Settings;

/// Whether the finite `values` meet every row to `feas_tol`, and their objective is within the gap of `lower_bound`,
/// which is for minimizing. Both are judged by enclosures, so rounding cannot make either true.
pub fn closes_gap(problem: &Problem, settings: &Settings, values: &[f64], lower_bound: f64) -> bool {
    let Some(model) = verbatim(problem, settings.row_tol) else { return false };
    if !Checker::new(&model).violation(values).is_some_and(|violation| violation <= settings.feas_tol) {
        return false;
    }
    let gap = settings.gap();
    let is_close =
        |objective: Interval| [objective.lo(), objective.hi()].iter().all(|&end| gap.spans(lower_bound, end));
    let mut ranges = Vec::new();
    model.evaluate(values.iter().map(|&value| Tight(Interval::point(value))), &mut ranges);
    is_close(ranges[model.objective].0) || {
        let rationals = model.evaluate_exactly(values.iter().map(|&value| Some(exact(value))));
        rationals[model.objective].as_ref().is_some_and(|objective| is_close(Interval::enclosing(objective)))
    }
}
