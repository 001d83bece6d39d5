//! Written problems whose variables are numbered, such as `x0^2 - 2*sin(x1)`, with their bounds given as numbers.

use super::written;
use crate::model::{Model, Problem};
use crate::presolve::{presolve, split};
use crate::settings::Settings;

/// Rows have the form `left = right` or `left <= right`. An empty objective stands for none.
pub fn problem(bounds: &[[f64; 2]], objective: &str, rows: &[impl AsRef<str>]) -> Problem {
    let variables = bounds.iter().enumerate().map(|(index, [lower, upper])| format!("x{index} {lower} {upper}"));
    let rows = rows.iter().map(|row| {
        let (left, right) = row.as_ref().split_once('=').expect("a row has a relation");
        format!("{} - ({right}) {} 0", left.trim_end_matches('<'), if left.ends_with('<') { "<=" } else { "=" })
    });
    let objective = (!objective.is_empty()).then(|| format!("min {objective}"));
    written::problem(&Vec::from_iter(variables.chain(objective).chain(rows)).join(";"))
}

/// The problem as one component, with no margin. Presolve must keep all its variables.
pub fn model(problem: &Problem) -> Model {
    let whole = presolve(problem, Settings { require_proof: true, ..Settings::default() }.reading())
        .expect("the problem is feasible");
    assert_eq!(whole.variables.len(), problem.variables.len());
    split(&whole, false).remove(0).model
}
