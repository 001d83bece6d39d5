//! The result as one self-contained web page.

mod charts;
mod landscape;
mod markup;
mod tables;
mod verdict;

use std::io::{self, BufWriter, Write};

use markup::{WithoutTags, escape};

use super::wording::error_line;
use super::{History, Report, SOLVER, terminal};
use crate::error::Error;

const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("frame.js"),
    include_str!("contours.js"),
    include_str!("boxes.js"),
    include_str!("bounds.js"),
    include_str!("page.js"),
);

/// A section that would be empty is left out.
pub fn answer(out: &mut dyn Write, title: &str, report: &Report, history: &History) -> io::Result<()> {
    page(out, title, |out| {
        summary(out, report)?;
        tables::conflict(out, report)?;
        tables::variables(out, report)?;
        tables::solutions(out, report)?;
        tables::constraints(out, report)?;
        let (axes, samples) = (charts::telling_variables(report), charts::bounds_worth_drawing(report, history));
        if !axes.is_empty() {
            writeln!(out, "<section>\n{}", include_str!("boxes.html"))?;
            tables::boxes(out, report, &axes)?;
            writeln!(out, "</section>")?;
        }
        if !samples.is_empty() {
            out.write_all(include_bytes!("bounds.html"))?;
        }
        tables::methods(out, report)?;
        write!(out, "<script type=\"application/json\" id=\"data\">")?;
        charts::data(BufWriter::new(WithoutTags(out)), report, &axes, &samples)?;
        write!(out, "</script>\n<script>\n{SCRIPT}</script>")
    })
}

pub fn failure(out: &mut dyn Write, title: &str, error: &Error) -> io::Result<()> {
    page(out, title, |out| {
        let reason = escape(&error_line(error));
        write!(out, "<header class=\"error\"><h1>Nothing is proved.</h1>\n<p id=\"claim\">{reason}</p></header>")
    })
}

fn summary(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let (verdict, claim) = (escape(&verdict::verdict(report)), escape(&report.claim()));
    writeln!(out, "<header class=\"{}\"><h1>{verdict}</h1>\n<p id=\"claim\">{claim}</p>", report.status_name())?;
    let notes = String::from_iter(report.notes().iter().map(|note| format!("<li>{}</li>", escape(note))));
    writeln!(out, "<ul id=\"notes\">{notes}</ul></header>\n<dl>")?;
    let facts = [("model", terminal::problem_line(report.problem))].into_iter().chain(terminal::facts(report));
    for (label, value) in
        facts.filter(|fact| ["model", "gap", "nodes", "seconds"].contains(&fact.0) && fact.1 != "none")
    {
        writeln!(out, "<div><dt>{label}</dt><dd>{}</dd></div>", escape(&value))?;
    }
    writeln!(out, "</dl>")
}

fn page(out: &mut dyn Write, title: &str, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let title = escape(title);
    write!(
        out,
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title} - veribox</title>\n<style>\n{}</style>\n<p id=\"model\">{title}</p>\n",
        include_str!("page.css"),
    )?;
    body(out)?;
    write!(
        out,
        "\n<footer>{SOLVER}. Bounds and boxes are rounded outward, and other numbers to the nearest.</footer>\n</html>\n"
    )
}
