//! The result as one self-contained web page.

use serde_json::{Value, json};

use super::decimal::{BOUND_DIGITS, above, below, shortest};
use super::wording::error_line;
use super::{History, Report, SOLVER, json, terminal};
use crate::effort::{Method, Tally};
use crate::enclose::shorten;
use crate::error::Error;

/// The page holds at most this many box sides, and at most this many boxes.
const SIDE_LIMIT: usize = 100_000;
const BOX_LIMIT: usize = 2000;

pub fn answer(title: &str, report: &Report, history: &History) -> String {
    let notes: String = report.notes().iter().map(|note| format!("<li>{}</li>", escape(note))).collect();
    let facts = terminal::facts(report).into_iter().map(|(label, value)| (label.to_owned(), value));
    let facts = report.names.objective.map(|name| ("objective".to_owned(), name.to_owned())).into_iter().chain(facts);
    let facts: String = facts.map(|(label, value)| format!("<dt>{label}</dt><dd>{}</dd>", escape(&value))).collect();
    let body = format!(
        "<p id=\"claim\" class=\"{}\">{}</p>\n<ul id=\"notes\">{notes}</ul>\n<dl>{facts}</dl>\n{}\
         <h2>Variables</h2>\n{}\n<h2>Methods</h2>\n{}\n\
         <script type=\"application/json\" id=\"data\">{}</script>\n<script>\n{}</script>",
        report.status_name(),
        escape(&report.claim()),
        include_str!("charts.html"),
        variable_table(report),
        method_table(report),
        // No name can end the script element once it holds no '<'.
        chart_data(report, history).to_string().replace('<', "\\u003c"),
        include_str!("charts.js"),
    );
    page(title, &body)
}

pub fn failure(title: &str, error: &Error) -> String {
    page(title, &format!("<p id=\"claim\" class=\"error\">Nothing is proved. {}</p>", escape(&error_line(error))))
}

fn page(title: &str, body: &str) -> String {
    let title = escape(title);
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title} - veribox</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n{body}\n\
         <footer>{SOLVER}. Printed bounds are rounded outward.</footer>\n</html>\n",
        include_str!("page.css"),
    )
}

fn escape(text: &str) -> String {
    terminal::printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn table<const N: usize>(id: &str, headings: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let headings: String = headings.iter().map(|heading| format!("<th>{heading}</th>")).collect();
    let cells = |row: [String; N]| row.iter().map(|cell| format!("<td>{}</td>", escape(cell))).collect::<String>();
    let rows: String = rows.map(|row| format!("<tr>{}</tr>\n", cells(row))).collect();
    format!(
        "<div class=\"table\"><table id=\"{id}\"><thead><tr>{headings}</tr></thead>\n<tbody>{rows}</tbody></table></div>"
    )
}

fn variable_table(report: &Report) -> String {
    let hull = shorten(&report.outcome.boxes, 1).pop();
    let rows = report.problem.variables.iter().enumerate().map(|(index, variable)| {
        let side = hull.as_ref().map(|hull| hull.sides[index]);
        let kind = if variable.integer { ", integer" } else { "" };
        [
            report.names.variable(index).into_owned(),
            report.outcome.point.as_ref().map(|point| shortest(point.values[index])).unwrap_or_default(),
            side.map(|[lower, _]| below(lower, BOUND_DIGITS)).unwrap_or_default(),
            side.map(|[_, upper]| above(upper, BOUND_DIGITS)).unwrap_or_default(),
            format!("[{}, {}]{kind}", shortest(variable.lower), shortest(variable.upper)),
        ]
    });
    table("variables", ["name", "returned point", "all boxes from", "all boxes to", "declared"], rows)
}

fn method_table(report: &Report) -> String {
    let tallies = &report.outcome.methods;
    let total_work = tallies.total_work().max(1) as f64;
    let rows = Method::ALL.iter().filter(|&&method| tallies[method].calls > 0).map(|&method| {
        let Tally { calls, successes, work } = tallies[method];
        let share = format!("{:.0}%", 100.0 * work as f64 / total_work);
        [method.name().to_owned(), calls.to_string(), successes.to_string(), share, method.summary().to_owned()]
    });
    table("methods", ["method", "calls", "successes", "work", "what it does"], rows)
}

fn chart_data(report: &Report, history: &History) -> Value {
    let (outcome, variables) = (report.outcome, &report.problem.variables);
    let boxes = shorten(&outcome.boxes, (SIDE_LIMIT / variables.len().max(1)).clamp(1, BOX_LIMIT));
    let samples = history.samples.iter().map(|sample| (sample.seconds, sample.bounds));
    let samples = samples.chain([(report.seconds, [outcome.lower_bound, outcome.upper_bound])]);
    json!({
        "names": (0..variables.len()).map(|index| report.names.variable(index)).collect::<Value>(),
        "declared": json::sides(&variables.iter().map(|variable| [variable.lower, variable.upper]).collect::<Vec<_>>()),
        "point": outcome.point.as_ref().map(|point| &point.values),
        "boxes": boxes.iter().map(json::solution_box).collect::<Value>(),
        "merged": boxes.len() < outcome.boxes.len(),
        "history": samples.map(|(seconds, bounds)| json!([seconds, bounds.map(json::number)])).collect::<Value>(),
    })
}
