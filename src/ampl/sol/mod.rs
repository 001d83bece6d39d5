//! What a `.sol` file says: the result code, the values and the suffixes.

#[cfg(test)]
mod tests;
mod writer;

use std::io::{self, Write};

use writer::{Sol, Target};

use super::Header;
use super::nl::Format;
use crate::enclose::shorten;
use crate::error::{Cause, Error};
use crate::model::Problem;
use crate::outcome::{Feasibility, Limit, Outcome, SolutionBox, Status};
use crate::report::{self, ConflictLists, Report};

/// Each box costs two suffixes, and AMPL announces every one.
pub const DEFAULT_MAX_BOXES: usize = 10;

/// The values of `solve_result_num`, for `-!`.
pub const RESULT_CODES: &str = "  0  optimal: an exactly feasible point is proved, and the gap is closed
  1  optimal_tol: the gap is closed by a point that is feasible to feas_tol
200  infeasible: proved
300  unbounded: proved, with a feasible point
350  unbounded: proved, with no point to return
400  boxes too small to split, with a feasible point (470 without)
401  interrupted, with a feasible point (471 without)
402  time limit, with a feasible point (472 without)
404  node limit, with a feasible point (474 without)
405  target reached, with a proved point
410  memory limit, with a feasible point (480 without)
475  cutoff: proved that no feasible point is as good
500  internal failure
510  bad option, or a malformed file
520  unsupported model
530  the model or its checkpoint cannot be read within the memory limit
";

pub fn result_code(outcome: &Outcome) -> u32 {
    let has_point = outcome.point.as_ref().is_some_and(|point| point.feasibility != Feasibility::Unknown);
    let (with_point, without) = match outcome.status {
        Status::Optimal => (0, 0),
        Status::OptimalTol => (1, 1),
        Status::Infeasible => (200, 200),
        Status::Unbounded(_) => (300, 350),
        Status::Limit(Limit::Resolution) => (400, 470),
        Status::Interrupted => (401, 471),
        Status::Limit(Limit::Time) => (402, 472),
        Status::Limit(Limit::Nodes) => (404, 474),
        Status::Limit(Limit::Target) => (405, 405),
        Status::Cutoff => (475, 475),
        Status::Limit(Limit::Memory) => (410, 480),
    };
    if has_point { with_point } else { without }
}

pub fn error_code(error: &Error) -> u32 {
    match error.cause {
        Cause::Internal => 500,
        Cause::BadInput => 510,
        Cause::Unsupported => 520,
        Cause::Memory => 530,
    }
}

/// The `.sol` file of a finished search on the objective with this index.
pub fn answer(
    out: &mut dyn Write,
    header: &Header,
    objective: Option<usize>,
    report: &Report,
    max_boxes: usize,
) -> io::Result<()> {
    let outcome = report.outcome;
    let boxes = shorten(&outcome.boxes, max_boxes);
    let conflict = report.conflict();
    let stand_in = conflict.as_ref().and_then(|_| stand_in_point(report.problem));
    let primals =
        report.returned_point().map(|point| &point.values).or(stand_in.as_ref()).map_or(&[][..], Vec::as_slice);

    let mut sol = Sol::new(out, &report.message(boxes.len()), header, report.duals().unwrap_or_default(), primals);
    sol.line(format_args!("objno {} {}", objective.unwrap_or(0), result_code(outcome)));
    let has_pool = report.settings.wanted_solutions() > 1;
    let scalar_targets = objective.map(|index| (Target::Objective, index)).into_iter().chain([(Target::Problem, 0)]);
    for (target, index) in scalar_targets {
        for (name, value) in objective_suffixes(report) {
            sol.real_suffix(target, name, [(index, value)].into_iter());
        }
        sol.suffix(target as u8, "nboxes", [(index, boxes.len())].into_iter());
        if has_pool {
            sol.suffix(target as u8, "nsol", [(index, report.solutions().count())].into_iter());
        }
    }
    // Pyomo fails on a variable suffix that comes without primal values.
    if report.returned_point().is_some() && !primals.is_empty() {
        box_suffixes(&mut sol, primals.len(), &boxes);
        report.bound_duals().into_iter().for_each(|duals| dual_suffixes(&mut sol, header, duals));
        for (index, point) in report.solutions().enumerate().filter(|_| has_pool) {
            sol.variable_suffix(&format!("sol{}", index + 1), point.values.iter().copied());
        }
    }
    conflict.into_iter().for_each(|lists| conflict_suffixes(&mut sol, header, &lists));
    sol.result
}

/// For a client that takes the last lines for the duals and the point, as CasADi does. Unknown duals are zeros.
pub fn values_only(out: &mut dyn Write, header: &Header, report: &Report) -> io::Result<()> {
    let primals = report.feasible_point().map_or(&[][..], |point| &point.values);
    let zeros = vec![0.0; if primals.is_empty() { 0 } else { header.constraints }];
    Sol::new(out, &report.message(report.outcome.boxes.len()), header, report.duals().unwrap_or(&zeros), primals).result
}

pub fn failure(out: &mut dyn Write, header: &Header, error: &Error) -> io::Result<()> {
    let mut sol = Sol::new(out, &[report::error_line(error)], header, &[], &[]);
    sol.line(format_args!("objno 0 {}", error_code(error)));
    sol.result
}

fn objective_suffixes(report: &Report) -> Vec<(&'static str, f64)> {
    let outcome = report.outcome;
    let best_bound = if report.problem.maximize { outcome.upper_bound } else { outcome.lower_bound };
    let point = report.feasible_point().filter(|point| point.objective.is_finite());
    let gap = point.map_or(f64::INFINITY, |point| (point.objective - best_bound).abs());
    let relative_gap = point.filter(|_| gap > 0.0).map_or(gap, |point| gap / point.objective.abs());
    let mut suffixes = vec![
        ("obj_lb", outcome.lower_bound),
        ("obj_ub", outcome.upper_bound),
        ("bestbound", best_bound),
        ("absmipgap", gap),
        ("relmipgap", relative_gap),
    ];
    let unproved = point.filter(|point| point.feasibility == Feasibility::WithinTolerance);
    suffixes.extend(unproved.map(|point| ("obj_tol", point.objective)));
    suffixes
}

fn box_suffixes(sol: &mut Sol, variables: usize, boxes: &[SolutionBox]) {
    sol.suffix(Target::Variable as u8, "nboxes", (0..variables).map(|index| (index, boxes.len())));
    let hull = shorten(boxes, 1);
    let numbered = boxes.iter().enumerate().map(|(index, own)| (format!("box{}", index + 1), own));
    for (prefix, own) in hull.iter().map(|hull| ("encl".to_owned(), hull)).chain(numbered) {
        for (end, name) in ["lb", "ub"].into_iter().enumerate() {
            sol.variable_suffix(&format!("{prefix}_{name}"), own.sides.iter().map(|side| side[end]));
        }
    }
}

/// Under all these names, clients expect the rate of change of the optimum with the bound, in either sense.
fn dual_suffixes(sol: &mut Sol, header: &Header, duals: &[[f64; 2]]) {
    for (name, end) in [("lower_bound_duals", 0), ("upper_bound_duals", 1), ("ipopt_zL_out", 0), ("ipopt_zU_out", 1)] {
        sol.variable_suffix(name, duals.iter().map(|own| own[end]));
    }
    // AMPL sends binary files, and computes its built-in `rc` itself.
    if header.format == Format::Text {
        sol.variable_suffix("rc", duals.iter().map(|[lower, upper]| lower + upper));
    }
}

/// The numbers are those of AMPL's table for `iis`. The table itself would break Pyomo's reader.
fn conflict_suffixes(sol: &mut Sol, header: &Header, lists: &ConflictLists) {
    let has = |list: &[usize], index: usize| list.binary_search(&index).is_ok();
    let of_variable = |index: usize| match (has(&lists.lower_bounds, index), has(&lists.upper_bounds, index)) {
        (false, false) => 0,
        (true, false) => 1,
        (true, true) => 2,
        (false, true) => 3,
    };
    let of_row = |index: usize| if has(&lists.rows, index) { 4 } else { 0 };
    if header.variables > 0 {
        sol.suffix(Target::Variable as u8, "iis", (0..header.variables).map(|index| (index, of_variable(index))));
    }
    if header.objective_row(0) > 0 {
        sol.suffix(Target::Constraint as u8, "iis", (0..header.objective_row(0)).map(|index| (index, of_row(index))));
    }
}

/// Values that let Pyomo read the suffix `iis`: the user's own if possible. JuMP loses the message if the objective is
/// undefined there.
fn stand_in_point(problem: &Problem) -> Option<Vec<f64>> {
    let near = |value: f64| Vec::from_iter(problem.variables.iter().map(|own| own.nearest_to(value)));
    let is_defined = |point: &Vec<f64>| {
        problem.objective.is_none_or(|objective| problem.values_at(point)[objective.index()].is_some())
    };
    problem.start().into_iter().chain([0.0, 1.0].map(near)).find(is_defined)
}
