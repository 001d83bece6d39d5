//! The text `.sol` format, in the subset that AMPL, Pyomo and JuMP all read.

#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::io::{self, Write};

use super::Header;
use crate::enclose::shorten;
use crate::error::{Cause, Error};
use crate::outcome::{Feasibility, Limit, Outcome, SolutionBox, Status};
use crate::report::{self, Report};

/// Each box costs two suffixes, and AMPL announces every one.
pub const DEFAULT_MAX_BOXES: usize = 10;

/// Some readers break on long message lines.
const LINE_LIMIT: usize = 180;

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
410  memory limit, with a feasible point (480 without)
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
    let point = outcome.point.as_ref().filter(|_| outcome.status != Status::Infeasible);
    let duals = point.and(report.duals()).unwrap_or_default();
    let primals = point.map_or(&[][..], |point| &point.values);

    let mut sol = Sol::new(out, &report.message(boxes.len()), header, duals, primals);
    sol.line(format_args!("objno {} {}", objective.unwrap_or(0), result_code(outcome)));
    let scalar_targets = objective.map(|index| (Target::Objective, index)).into_iter().chain([(Target::Problem, 0)]);
    for (target, index) in scalar_targets {
        for (name, value) in objective_suffixes(report) {
            sol.real_suffix(target, name, [(index, value)].into_iter());
        }
        sol.suffix(target as u8, "nboxes", [(index, boxes.len())].into_iter());
    }
    // Pyomo fails on a variable suffix that comes without primal values.
    if !primals.is_empty() {
        sol.suffix(Target::Variable as u8, "nboxes", (0..primals.len()).map(|index| (index, boxes.len())));
        for hull in shorten(&boxes, 1).iter() {
            sol.box_suffixes("encl", hull);
        }
        for (index, solution_box) in boxes.iter().enumerate() {
            sol.box_suffixes(&format!("box{}", index + 1), solution_box);
        }
    }
    sol.result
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

/// What a suffix is attached to, numbered as in the format.
#[derive(Clone, Copy)]
enum Target {
    Variable = 0,
    Objective = 2,
    Problem = 3,
}

/// After a failure nothing more is written.
struct Sol<'o> {
    out: &'o mut dyn Write,
    result: io::Result<()>,
}

impl<'o> Sol<'o> {
    /// Everything before the `objno` line.
    fn new(out: &'o mut dyn Write, message: &[String], header: &Header, duals: &[f64], primals: &[f64]) -> Self {
        let mut sol = Sol { out, result: Ok(()) };
        for line in message.iter().flat_map(|line| message_lines(line)) {
            sol.line(line);
        }
        let echoed = header.options.len() >= 3;
        let options = if echoed { &header.options[..] } else { &[1, 1, 0] };
        let bound_tolerance = header.bound_tolerance.filter(|_| echoed);
        sol.line(format_args!("\nOptions\n{}", options.len() + 2 * usize::from(bound_tolerance.is_some())));
        options.iter().for_each(|option| sol.line(option));
        for count in [header.constraints, duals.len(), header.variables, primals.len()] {
            sol.line(count);
        }
        for &value in bound_tolerance.iter().chain(duals).chain(primals) {
            sol.line(Real(value));
        }
        sol
    }

    fn line(&mut self, text: impl Display) {
        if self.result.is_ok() {
            self.result = writeln!(self.out, "{text}");
        }
    }

    fn suffix(&mut self, kind: u8, name: &str, entries: impl ExactSizeIterator<Item = (usize, impl Display)>) {
        self.line(format_args!("suffix {kind} {} {} 0 0\n{name}", entries.len(), name.len() + 1));
        entries.for_each(|(index, value)| self.line(format_args!("{index} {value}")));
    }

    fn real_suffix(&mut self, target: Target, name: &str, entries: impl ExactSizeIterator<Item = (usize, f64)>) {
        const REAL_VALUED: u8 = 4;
        self.suffix(target as u8 | REAL_VALUED, name, entries.map(|(index, value)| (index, Real(value))));
    }

    fn box_suffixes(&mut self, prefix: &str, solution_box: &SolutionBox) {
        for (end, name) in ["lb", "ub"].into_iter().enumerate() {
            let values = solution_box.sides.iter().map(|side| side[end]).enumerate();
            self.real_suffix(Target::Variable, &format!("{prefix}_{name}"), values);
        }
    }
}

/// The shortest text that parses back to the same double.
struct Real(f64);

impl Display for Real {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 {
            f64::INFINITY => formatter.write_str("Infinity"),
            f64::NEG_INFINITY => formatter.write_str("-Infinity"),
            value => write!(formatter, "{value:?}"),
        }
    }
}

/// Short ASCII lines that no reader takes for anything but a message, whatever names and paths the text holds.
fn message_lines(text: &str) -> Vec<String> {
    let escape = |character: char| match character {
        ' '..='~' => character.to_string(),
        _ => character.escape_default().to_string(),
    };
    let mut text = text.chars().map(escape).collect::<String>() + ";";
    // JuMP reports a time limit wherever it finds this phrase, so only the status itself may hold it.
    let phrase = report::TIME_LIMIT_WITH_POINT;
    if text != format!("{}: {phrase};", report::SOLVER) {
        while let Some(start) = text.to_ascii_lowercase().find(phrase) {
            text.insert(start + "time ".len(), ' ');
        }
    }
    let (mut lines, mut rest) = (Vec::new(), text.as_str());
    while !rest.is_empty() {
        let last_blank = || rest[..LINE_LIMIT].rfind(' ').filter(|&at| at > 0);
        let line;
        (line, rest) =
            rest.split_at(if rest.len() <= LINE_LIMIT { rest.len() } else { last_blank().unwrap_or(LINE_LIMIT) });
        // The mark keeps a later piece from being blank, or from starting with "Options".
        lines.push(if lines.is_empty() { line.to_owned() } else { format!("...{line}") });
    }
    lines
}
