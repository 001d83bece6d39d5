//! The result as one self-contained web page.

use std::io::{self, BufWriter, Write};

use super::decimal::{BOUND_DIGITS, above, below, shortest};
use super::json::{Array, Number, Object};
use super::wording::error_line;
use super::{History, Report, SOLVER, terminal};
use crate::effort::{Method, Tally};
use crate::enclose::shorten;
use crate::error::Error;

/// The page holds at most this many box sides, and at most this many boxes.
const SIDE_LIMIT: usize = 100_000;
const BOX_LIMIT: usize = 2000;
/// The table of variables has at most this many rows. Each takes some microseconds to write.
const ROW_LIMIT: usize = 10_000;

pub fn answer(out: &mut dyn Write, title: &str, report: &Report, history: &History) -> io::Result<()> {
    let notes: String = report.notes().iter().map(|note| format!("<li>{}</li>", escape(note))).collect();
    let facts = terminal::facts(report).into_iter().map(|(label, value)| (label.to_owned(), value));
    let facts = report.names.objective.map(|name| ("objective".to_owned(), name.to_owned())).into_iter().chain(facts);
    let facts: String = facts.map(|(label, value)| format!("<dt>{label}</dt><dd>{}</dd>", escape(&value))).collect();
    page(out, title, |out| {
        writeln!(out, "<p id=\"claim\" class=\"{}\">{}</p>", report.status_name(), escape(&report.claim()))?;
        writeln!(
            out,
            "<ul id=\"notes\">{notes}</ul>\n<dl>{facts}</dl>\n{}<h2>Variables</h2>",
            include_str!("charts.html")
        )?;
        variable_table(out, report)?;
        writeln!(out, "\n<h2>Methods</h2>")?;
        method_table(out, report)?;
        write!(out, "\n<script type=\"application/json\" id=\"data\">")?;
        chart_data(BufWriter::new(WithoutTags(out)), report, history)?;
        write!(out, "</script>\n<script>\n{}</script>", include_str!("charts.js"))
    })
}

pub fn failure(out: &mut dyn Write, title: &str, error: &Error) -> io::Result<()> {
    page(out, title, |out| {
        write!(out, "<p id=\"claim\" class=\"error\">Nothing is proved. {}</p>", escape(&error_line(error)))
    })
}

fn page(out: &mut dyn Write, title: &str, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let title = escape(title);
    write!(
        out,
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title} - veribox</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n",
        include_str!("page.css"),
    )?;
    body(out)?;
    write!(out, "\n<footer>{SOLVER}. Printed bounds are rounded outward.</footer>\n</html>\n")
}

/// Passes JSON on with each '<' escaped, so that no name can end the script element.
struct WithoutTags<'o>(&'o mut dyn Write);

impl Write for WithoutTags<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (index, piece) in bytes.split(|&byte| byte == b'<').enumerate() {
            self.0.write_all(if index == 0 { b"" } else { b"\\u003c" })?;
            self.0.write_all(piece)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn escape(text: &str) -> String {
    terminal::printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn table<const N: usize>(
    out: &mut dyn Write,
    id: &str,
    headings: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> io::Result<()> {
    let headings: String = headings.iter().map(|heading| format!("<th>{heading}</th>")).collect();
    write!(out, "<div class=\"table\"><table id=\"{id}\"><thead><tr>{headings}</tr></thead>\n<tbody>")?;
    for row in rows {
        writeln!(out, "<tr>{}</tr>", String::from_iter(row.map(|cell| format!("<td>{}</td>", escape(&cell)))))?;
    }
    write!(out, "</tbody></table></div>")
}

fn variable_table(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let hull = shorten(&report.outcome.boxes, 1);
    let rows = report.problem.variables.iter().enumerate().map(|(index, variable)| {
        let side = hull.first().map(|hull| hull.sides[index]);
        let kind = if variable.integer { ", integer" } else { "" };
        [
            report.names.variable(index).into_owned(),
            report.outcome.point.as_ref().map(|point| shortest(point.values[index])).unwrap_or_default(),
            side.map(|[lower, _]| below(lower, BOUND_DIGITS)).unwrap_or_default(),
            side.map(|[_, upper]| above(upper, BOUND_DIGITS)).unwrap_or_default(),
            format!("[{}, {}]{kind}", shortest(variable.lower), shortest(variable.upper)),
        ]
    });
    table(
        out,
        "variables",
        ["name", "returned point", "all boxes from", "all boxes to", "declared"],
        rows.take(ROW_LIMIT),
    )?;
    match report.problem.variables.len().saturating_sub(ROW_LIMIT) {
        0 => Ok(()),
        more => write!(out, "\n<p>The other {more} variables are in the charts, and in the JSON result.</p>"),
    }
}

fn method_table(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let tallies = &report.outcome.methods;
    let total_work = tallies.total_work().max(1) as f64;
    let rows = Method::ALL.iter().filter(|&&method| tallies[method].calls > 0).map(|&method| {
        let Tally { calls, successes, work } = tallies[method];
        let share = format!("{:.0}%", 100.0 * work as f64 / total_work);
        [method.name().to_owned(), calls.to_string(), successes.to_string(), share, method.summary().to_owned()]
    });
    table(out, "methods", ["method", "calls", "successes", "work", "what it does"], rows)
}

fn chart_data(out: impl Write, report: &Report, history: &History) -> io::Result<()> {
    let (outcome, variables) = (report.outcome, &report.problem.variables);
    let boxes = shorten(&outcome.boxes, (SIDE_LIMIT / variables.len().max(1)).clamp(1, BOX_LIMIT));
    let samples = history.samples.iter().map(|sample| (sample.seconds, sample.bounds));
    let samples = samples.chain([(report.seconds, [outcome.lower_bound, outcome.upper_bound])]);
    let mut object = Object::new(out)?;
    object.field("names", Array((0..variables.len()).map(|index| report.names.variable(index))))?;
    object.field("declared", Array(variables.iter().map(|variable| [variable.lower, variable.upper].map(Number))))?;
    object.field("point", outcome.point.as_ref().map(|point| &point.values))?;
    object.field("merged", boxes.len() < outcome.boxes.len())?;
    object.field("history", Array(samples.map(|(seconds, bounds)| (seconds, bounds.map(Number)))))?;
    object.end_with_boxes(&boxes)
}
