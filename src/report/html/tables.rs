//! The page's tables, each in its section.

use std::io::{self, Write};

use super::markup::{Cell, column, table};
use crate::effort::Method;
use crate::enclose::shorten;
use crate::model::Constraint;
use crate::outcome::Feasibility;
use crate::report::Report;
use crate::report::decimal::{above, below, rounded, shortest};
use crate::report::names::listed;
use crate::report::wording::{feasibility_name, kind_name};

const VALUE_DIGITS: usize = 10;
/// For slacks and duals.
const FEW_DIGITS: usize = 5;
/// Relative to a row's value: a slack that is mere rounding, and one at which the row counts as binding.
const NOISE: f64 = 1e-12;
const BINDING: f64 = 1e-7;
/// How many of a solution's differences from the best are named.
const NAMED_CHANGES: usize = 8;

fn section(
    out: &mut dyn Write,
    heading: &str,
    legend: &str,
    table: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    writeln!(out, "<section><h2>{heading}</h2>\n<p class=\"legend\">{legend}</p>")?;
    table(out)?;
    writeln!(out, "</section>")
}

fn allowed(lower: f64, upper: f64) -> String {
    match (lower > f64::NEG_INFINITY, upper < f64::INFINITY) {
        _ if lower == upper => format!("= {}", shortest(lower)),
        (true, true) => format!("{} to {}", shortest(lower), shortest(upper)),
        (true, false) => format!("≥ {}", shortest(lower)),
        (false, true) => format!("≤ {}", shortest(upper)),
        (false, false) => "free".to_owned(),
    }
}

fn enclosure([lower, upper]: [f64; 2]) -> String {
    format!("[{}, {}]", below(lower, VALUE_DIGITS), above(upper, VALUE_DIGITS))
}

pub fn conflict(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let Some(lists) = report.conflict() else { return Ok(()) };
    let [others, bounds] = report.conflict_names(&lists);
    let name = |index: usize| others.get(index).unwrap_or_else(|| &bounds[index - others.len()]).clone();
    let asks = |index: usize| match lists.rows.get(index).filter(|&&row| row < report.rows) {
        Some(&row) => allowed(report.problem.constraints[row].lower, report.problem.constraints[row].upper),
        None => String::new(),
    };
    let kind = |index: usize| (if index < others.len() { "constraint" } else { "bound" }).to_owned();
    let legend = match lists.is_irreducible {
        true => "It is proved that no point meets these together. Without any one of them, some point meets the rest.",
        false => "It is proved that no point meets these together. Fewer of them may conflict too.",
    };
    let columns = [column("name", name), column("kind", kind), column("required", asks)];
    section(out, "The conflict", legend, |out| table(out, "conflict", others.len() + bounds.len(), columns))
}

pub fn variables(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let (variables, point, hull) =
        (&report.problem.variables, report.returned_point(), shorten(&report.outcome.boxes, 1));
    if variables.is_empty() || (point.is_none() && hull.is_empty()) {
        return Ok(());
    }
    let bounds = |index: usize| {
        let own = &variables[index];
        let text = allowed(own.lower, own.upper) + if own.integer { ", integer" } else { "" };
        let share = point.map(|point| (point.values[index] - own.lower) / (own.upper - own.lower));
        match share.filter(|share| share.is_finite() && own.upper.is_finite()) {
            Some(share) => Cell::Gauge(share.clamp(0.0, 1.0), text),
            None => Cell::Text(text),
        }
    };
    let duals = report.bound_duals().filter(|duals| duals.as_flattened().iter().any(|&dual| dual != 0.0));
    let columns = [
        column("name", |index| report.names.variable(index).into_owned()),
        point.and_then(|point| column("value", |index| rounded(point.values[index], VALUE_DIGITS))),
        column("bounds", bounds),
        duals.and_then(|duals| column("dual", |index| rounded(duals[index][0] + duals[index][1], FEW_DIGITS))),
        hull.first().and_then(|hull| column("all boxes lie in", |index| enclosure(hull.sides[index]))),
    ];
    let (heading, legend) = match point.map(|point| point.feasibility) {
        Some(Feasibility::Proved) => {
            ("The point", "An exactly feasible point is proved to exist here, up to rounding.")
        }
        Some(Feasibility::WithinTolerance) => ("The point", "It meets the constraints to tolerance."),
        Some(Feasibility::Unknown) => ("The nearest point", "It is not known to be feasible."),
        None => ("The variables", "No point is returned."),
    };
    section(out, heading, legend, |out| table(out, "variables", variables.len(), columns))
}

pub fn solutions(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let points = Vec::from_iter(report.solutions());
    let [best, _, ..] = points[..] else { return Ok(()) };
    let changes = |index: usize| {
        let pairs = points[index].values.iter().zip(&best.values).enumerate();
        let changed =
            Vec::from_iter(pairs.filter(|(_, (own, best))| (*own - *best).abs() > 1e-6 * best.abs().max(1.0)));
        let named = |(variable, (&value, _))| format!("{} = {}", report.names.variable(variable), rounded(value, 7));
        listed(changed.into_iter().map(named), NAMED_CHANGES)
    };
    let columns = [
        column("solution", |index| (index + 1).to_string()),
        report
            .problem
            .objective
            .and_then(|_| column("objective", |index| rounded(points[index].objective, VALUE_DIGITS))),
        column("feasibility", |index| feasibility_name(points[index].feasibility).to_owned()),
        column("differs from the first in", changes),
    ];
    let legend = "Best first. They differ in an integer, or lie in different boxes.";
    section(out, "The solutions", legend, |out| table(out, "solutions", points.len(), columns))
}

pub fn constraints(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let Some(point) = report.returned_point().filter(|_| report.rows > 0) else { return Ok(()) };
    let (rows, values) = (&report.problem.constraints, report.problem.values_at(&point.values));
    // The value, the slack, and the size that the slack is measured against.
    let measures = |index: usize| {
        let Constraint { body, lower, upper, .. } = rows[index];
        let range = values[body.index()].filter(|range| range.width().is_finite())?;
        let (value, size) = (range.mid(), range.mid().abs().max(1.0));
        let touched = [lower, upper].into_iter().find(|side| (side - value).abs() <= range.width().max(NOISE * size));
        let value = touched.unwrap_or(value);
        Some((value, (value - lower).min(upper - value), size))
    };
    let state = |index: usize| match measures(index) {
        Some((_, slack, _))
            if point.feasibility == Feasibility::Unknown
                && slack < -report.settings.feas_tol - report.settings.row_tol =>
        {
            Cell::Tag("violated", "violated")
        }
        Some((_, slack, size)) if slack <= BINDING * size => Cell::Tag("binding", "binding"),
        _ => Cell::Text(String::new()),
    };
    let unknown = || "?".to_owned();
    let columns = [
        column("name", |index| report.names.constraint(index).into_owned()),
        column("value", |index| measures(index).map_or_else(unknown, |own| rounded(own.0, VALUE_DIGITS))),
        column("required", |index| allowed(rows[index].lower, rows[index].upper)),
        column("slack", |index| measures(index).map_or_else(unknown, |own| rounded(own.1, FEW_DIGITS))),
        report
            .problem
            .objective
            .and(report.duals())
            .and_then(|duals| column("dual", |index| rounded(duals[index], FEW_DIGITS))),
        column("state", state),
    ];
    let legend =
        "At the point above. A dual is the approximate change of the optimum for each unit by which its limit rises.";
    section(out, "The constraints", legend, |out| table(out, "constraints", report.rows, columns))
}

/// With the sides of these variables.
pub fn boxes(out: &mut dyn Write, report: &Report, variables: &[usize]) -> io::Result<()> {
    let boxes = &report.outcome.boxes;
    let kind = |index: usize| Cell::Tag(kind_name(boxes[index].kind), kind_name(boxes[index].kind));
    let width =
        |index: usize| above(boxes[index].sides.iter().map(|[lower, upper]| upper - lower).fold(0.0, f64::max), 2);
    let side = |&variable: &usize| {
        column(report.names.variable(variable), move |index| enclosure(boxes[index].sides[variable]))
    };
    let columns = [column("box", |index| (index + 1).to_string()), column("kind", kind)];
    let columns = columns.into_iter().chain(variables.iter().map(side)).chain([column("widest side", width)]);
    table(out, "box-list", boxes.len(), columns)
}

pub fn methods(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let tallies = &report.outcome.methods;
    let methods = Vec::from_iter(Method::ALL.iter().copied().filter(|&method| tallies[method].calls > 0));
    if methods.is_empty() {
        return Ok(());
    }
    let total_work = tallies.total_work().max(1) as f64;
    let columns = [
        column("method", |index| methods[index].name().to_owned()),
        column("calls", |index| tallies[methods[index]].calls.to_string()),
        column("successes", |index| tallies[methods[index]].successes.to_string()),
        column("work", |index| format!("{:.0}%", 100.0 * tallies[methods[index]].work as f64 / total_work)),
        column("what it does", |index| methods[index].summary().to_owned()),
    ];
    writeln!(out, "<details><summary>What each method did</summary>")?;
    table(out, "methods", methods.len(), columns)?;
    writeln!(out, "</details>")
}
