//! Plain text for the terminal: the progress table and the closing summary.

use super::Report;
use super::decimal::{above, below, gap, relative_gap, shortest};
use crate::effort::Method;
use crate::model::Problem;
use crate::outcome::{BoxKind, Feasibility, Progress, Status};

const TABLE_DIGITS: usize = 10;
const ROWS_PER_HEADING: usize = 25;
/// The least seconds between two rows, and between two that show a new incumbent. Both grow with the run.
const ROW_SPACING: f64 = 1.0;
const INCUMBENT_SPACING: f64 = 0.1;

/// Shows control characters as escapes, so that a name or a path cannot steer the terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() && character != '\n' {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

pub fn problem_line(problem: &Problem) -> String {
    let goal = match (problem.objective, problem.maximize) {
        (None, _) => "no objective",
        (_, true) => "maximize",
        (_, false) => "minimize",
    };
    let integers = problem.variables.iter().filter(|variable| variable.integer).count();
    let (variables, constraints) = (problem.variables.len(), problem.constraints.len());
    format!("{goal}; variables: {variables} ({integers} integer); constraints: {constraints}")
}

#[derive(Default)]
pub struct ProgressTable {
    rows: usize,
    last_row: f64,
    unshown_incumbent: bool,
    is_refining: bool,
}

impl ProgressTable {
    /// The lines to print for this snapshot, if it is time for any.
    pub fn update(&mut self, seconds: f64, progress: &Progress) -> Option<String> {
        self.unshown_incumbent |= progress.new_incumbent;
        let spacing = if self.unshown_incumbent { INCUMBENT_SPACING } else { ROW_SPACING };
        if seconds - self.last_row < spacing * (seconds / 10.0).clamp(1.0, 60.0) {
            return None;
        }
        let line = |mark: char, [time, nodes, open, lower, upper, gap, last]: [&str; 7]| {
            format!("{mark}{time:>8} {nodes:>11} {open:>10} {lower:>17} {upper:>17} {gap:>9} {last:>9}\n")
        };
        let mut text = String::new();
        let is_refining = progress.refined_boxes.is_some();
        if is_refining && !self.is_refining {
            (text, self.rows) = ("the gap is closed; refining the boxes\n".to_owned(), 0);
        }
        if self.rows.is_multiple_of(ROWS_PER_HEADING) {
            let last = if is_refining { "refined" } else { "rel gap" };
            text += &line(' ', ["seconds", "nodes", "open boxes", "lower bound", "upper bound", "abs gap", last]);
        }
        let cells = [
            format!("{seconds:.1}"),
            progress.nodes.to_string(),
            progress.open_boxes.to_string(),
            below(progress.lower_bound, TABLE_DIGITS),
            above(progress.upper_bound, TABLE_DIGITS),
            gap(progress.lower_bound, progress.upper_bound),
            progress
                .refined_boxes
                .map_or_else(|| relative_gap(progress.lower_bound, progress.upper_bound), |count| count.to_string()),
        ];
        text += &line(if self.unshown_incumbent { '*' } else { ' ' }, cells.each_ref().map(String::as_str));
        *self = ProgressTable { rows: self.rows + 1, last_row: seconds, unshown_incumbent: false, is_refining };
        Some(text)
    }
}

/// The figures of a result, each with its label.
pub fn facts(report: &Report) -> Vec<(&'static str, String)> {
    let outcome = report.outcome;
    let [lower, upper] = report.bounds();
    let count = |kind| outcome.boxes.iter().filter(|solution_box| solution_box.kind == kind).count();
    let [unique, feasible, unknown] = [BoxKind::Unique, BoxKind::Feasible, BoxKind::Unknown].map(count);
    let point = report.feasible_point().filter(|_| report.problem.objective.is_some());
    let mut facts = vec![("status", format!("{} ({})", report.status_name(), report.headline()))];
    facts.extend(point.map(|point| ("objective", shortest(point.objective))));
    facts.extend([
        ("lower bound", lower),
        ("upper bound", upper),
        ("gap", labelled_gap(report)),
        ("boxes", format!("{} ({unique} unique, {feasible} feasible, {unknown} unknown)", outcome.boxes.len())),
        ("nodes", outcome.nodes.to_string()),
        ("seconds", format!("{:.3}", report.seconds)),
    ]);
    facts
}

/// A point within tolerance stands in for the bound that it does not prove.
fn labelled_gap(report: &Report) -> String {
    let (mut ends, mut remark) = ([report.outcome.lower_bound, report.outcome.upper_bound], "");
    if let Some(point) = report.feasible_point().filter(|point| point.feasibility == Feasibility::WithinTolerance) {
        (ends[usize::from(!report.problem.maximize)], remark) = (point.objective, ", to the objective");
    }
    match report.outcome.status {
        Status::Infeasible | Status::Cutoff | Status::Unbounded(_) => "none".to_owned(),
        _ if report.problem.objective.is_none() => "none".to_owned(),
        _ if ends.iter().any(|end| end.is_infinite()) => "inf".to_owned(),
        _ => format!("{} absolute, {} relative{remark}", gap(ends[0], ends[1]), relative_gap(ends[0], ends[1])),
    }
}

pub fn summary(report: &Report) -> String {
    facts(report).into_iter().map(|(label, value)| format!("{label:<12} {value}\n")).collect()
}

pub fn methods(report: &Report) -> String {
    let mut text = format!("{:<18} {:>12} {:>12} {:>15}\n", "method", "calls", "successes", "work");
    for &method in Method::ALL {
        let tally = report.outcome.methods[method];
        if tally.calls > 0 {
            text += &format!("{:<18} {:>12} {:>12} {:>15}\n", method.name(), tally.calls, tally.successes, tally.work);
        }
    }
    text
}

pub fn point(report: &Report) -> String {
    let values = report.outcome.point.iter().flat_map(|point| &point.values).enumerate();
    values.map(|(index, &value)| format!("{} = {}\n", report.names.variable(index), shortest(value))).collect()
}

pub fn duals(report: &Report) -> String {
    let duals = report.duals().unwrap_or_default().iter().enumerate();
    duals.map(|(index, &dual)| format!("{}.dual = {}\n", report.names.constraint(index), shortest(dual))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_throttled_and_marks_a_new_incumbent() {
        let progress = |new_incumbent| Progress {
            lower_bound: -0.1,
            upper_bound: 0.1,
            nodes: 7,
            open_boxes: 3,
            refined_boxes: None,
            new_incumbent,
            obstacle: None,
        };
        let mut table = ProgressTable::default();
        assert_eq!(table.update(0.01, &progress(true)), None);
        let first = table.update(0.2, &progress(false)).unwrap();
        let row: Vec<_> = first.lines().nth(1).unwrap().split_whitespace().collect();
        assert_eq!(row, ["*", "0.2", "7", "3", "-0.1000000001", "0.1000000001", "0.201", "200%"]);
        assert_eq!(table.update(0.9, &progress(false)), None);
        assert_eq!(table.update(1.3, &progress(false)).unwrap().lines().count(), 1);
        let refining = table.update(2.4, &Progress { refined_boxes: Some(40), ..progress(false) }).unwrap();
        let ends: Vec<_> = refining.lines().filter_map(|line| line.split(' ').next_back()).collect();
        assert_eq!(ends, ["boxes", "refined", "40"]);
    }

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(printable("größe\u{1b}[2J\n"), "größe\\u{1b}[2J\n");
    }
}
