//! The objective and the constraints of a model of one or two variables, on a grid. Only a picture rests on them.

use serde_json::{Value, json};

use crate::local;
use crate::model::verbatim;
use crate::report::Report;

/// The grid is as fine as about 50 ms of evaluations allow, and is left out if it would be too coarse.
const EVALUATED_NODES: usize = 5_000_000;
const MAX_POINTS: [usize; 2] = [801, 81 * 81];
const MIN_POINTS: usize = 400;
/// Each of these takes a grid of its own.
const MAX_EQUALITIES: usize = 6;
/// A drawing reaches no further.
const FAR: f64 = 1e150;

/// The part of a variable's range that is drawn: the surroundings of the boxes and the point, or all if that is not much more.
pub fn window(report: &Report, variable: usize, hull: [f64; 2]) -> [f64; 2] {
    let own = &report.problem.variables[variable];
    let value = report.returned_point().map(|point| point.values[variable]);
    let marks = || hull.into_iter().chain(value).filter(|mark| mark.abs() < FAR);
    let middle = own.nearest_to(0.0).clamp(-FAR, FAR);
    let [least, most] = [f64::min, f64::max].map(|pick| marks().reduce(pick).unwrap_or(middle));
    let reach = least.abs().max(most.abs()).max(1.0);
    let end = |bound: f64, mark: f64, outward: f64| {
        if (bound - mark).abs() <= 4.0 * reach { bound } else { mark + outward * reach }
    };
    let (lower, upper) = (end(own.lower, least, -1.0).min(least), end(own.upper, most, 1.0).max(most));
    if lower < upper { [lower, upper] } else { [lower - reach, upper + reach] }
}

/// Row by row, with null where a value is undefined. The objective is given as its distance from `base`.
pub fn landscape(report: &Report, windows: &[[f64; 2]]) -> Option<Value> {
    let problem = report.problem;
    let points =
        (EVALUATED_NODES / problem.expressions.all().len().max(1)).min(*MAX_POINTS.get(windows.len().checked_sub(1)?)?);
    let model = (points >= MIN_POINTS).then(|| verbatim(problem, report.settings.reading()))??;
    let size = if windows.len() == 1 { points } else { points.isqrt() };
    let is_curve = |index: &usize| model.rows[*index].is_equality && problem.constraints[*index].widens;
    let (curves, others): (Vec<usize>, Vec<usize>) = (0..model.rows.len()).partition(is_curve);
    let base = report.returned_point().map(|point| point.objective).filter(|own| own.is_finite()).unwrap_or(0.0);
    let (mut objective, mut excess, mut values) = (Vec::new(), Vec::new(), Vec::new());
    let mut equalities = vec![Vec::new(); curves.len().min(MAX_EQUALITIES)];
    for index in 0..size.pow(windows.len() as u32) {
        let steps = windows.iter().zip([index % size, index / size]);
        model.evaluate(
            steps.map(|([lower, upper], step)| lower + (upper - lower) * step as f64 / (size - 1) as f64),
            &mut values,
        );
        // Negative inside the row's range.
        let beyond = |&row: &usize| {
            let (value, sides) = (values[model.rows[row].node], model.rows[row].nearest);
            (sides.lo() - value).max(value - sides.hi())
        };
        let is_defined = local::violation(&model, &values).is_finite();
        objective.push(short(problem.sense() * values[model.objective] - base));
        excess.push(short(if is_defined { others.iter().map(beyond).fold(-1e30, f64::max) } else { f64::NAN }));
        for (grid, row) in equalities.iter_mut().zip(curves.iter().map(|&row| &model.rows[row])) {
            grid.push(short(values[row.node] - row.nearest.mid()));
        }
    }
    let is_restricted = excess.iter().any(|&value| value.is_nan() || value > 0.0);
    Some(json!({
        "size": size,
        "base": base,
        "sense": problem.sense(),
        "objective": problem.objective.map(|_| objective),
        "excess": is_restricted.then_some(excess),
        "equalities": equalities,
    }))
}

/// Five digits are plenty for a picture.
fn short(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(f64::NAN)
}
