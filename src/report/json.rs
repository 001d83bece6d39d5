//! The result as JSON. Numbers parse back to the same double, and infinities are strings.

use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::diagnosis::ConflictLists;
use super::wording::{error_line, feasibility_name, kind_name};
use super::{Report, SOLVER};
use crate::effort::Method;
use crate::error::Error;
use crate::outcome::{Point, SolutionBox};

const FORMAT: u32 = 1;

#[derive(Clone, Copy)]
pub struct Number(pub f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_infinite() { serializer.collect_str(&self.0) } else { serializer.serialize_f64(self.0) }
    }
}

/// The items of an iterator, as an array that is never stored.
pub struct Array<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Array<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

fn sides(sides: &[[f64; 2]]) -> impl Serialize {
    Array(sides.iter().map(|side| side.map(Number)))
}

struct Solution<'a>(&'a Point);

impl Serialize for Solution<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("objective", &Number(self.0.objective))?;
        fields.serialize_entry("feasibility", feasibility_name(self.0.feasibility))?;
        fields.serialize_entry("point", &self.0.values)?;
        fields.end()
    }
}

/// Writes an object as it goes, with a line for each field and each box. An answer can hold millions of numbers.
pub struct Object<W: Write>(W);

impl<W: Write> Object<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        out.write_all(b"{\n").map(|()| Object(out))
    }

    pub fn field(&mut self, name: &str, value: impl Serialize) -> io::Result<()> {
        write!(self.0, "\"{name}\": ")?;
        serde_json::to_writer(&mut self.0, &value)?;
        self.0.write_all(b",\n")
    }

    /// The last field.
    pub fn end_with_boxes(mut self, boxes: &[SolutionBox]) -> io::Result<()> {
        self.0.write_all(b"\"boxes\": [")?;
        for (index, solution_box) in boxes.iter().enumerate() {
            let separator = if index == 0 { "" } else { "," };
            write!(self.0, "{separator}\n{{\"kind\":\"{}\",\"x\":", kind_name(solution_box.kind))?;
            serde_json::to_writer(&mut self.0, &sides(&solution_box.sides))?;
            self.0.write_all(b"}")?;
        }
        self.0.write_all(b"]\n}\n")?;
        self.0.flush()
    }
}

/// A buffer of its own spares a dynamic call for each comma.
fn start<'o>(
    out: &'o mut dyn Write,
    status: &str,
    code: u32,
    message: &str,
) -> io::Result<Object<impl Write + use<'o>>> {
    let mut object = Object::new(io::BufWriter::with_capacity(1 << 16, out))?;
    object.field("format", FORMAT)?;
    object.field("solver", SOLVER)?;
    object.field("status", status)?;
    object.field("code", code)?;
    object.field("message", message)?;
    Ok(object)
}

/// `code` is the result code of the `.sol` file.
pub fn answer(out: &mut dyn Write, report: &Report, code: u32) -> io::Result<()> {
    let (outcome, point) = (report.outcome, report.outcome.point.as_ref());
    let tally = |&method: &Method| {
        let tally = outcome.methods[method];
        (method.name().to_owned(), json!({"calls": tally.calls, "successes": tally.successes, "work": tally.work}))
    };
    let conflict = report.conflict().map(|lists| {
        let ConflictLists { rows, lower_bounds, upper_bounds, sos, objective, is_irreducible } = lists;
        json!({
            "rows": rows, "lower_bounds": lower_bounds, "upper_bounds": upper_bounds,
            "sos": sos, "objective": objective, "irreducible": is_irreducible,
        })
    });
    let bound_duals = |end: usize| report.bound_duals().map(|duals| Array(duals.iter().map(move |own| own[end])));
    let methods: Map<_, _> = Method::ALL.iter().map(tally).collect();
    let mut object = start(out, report.status_name(), code, &report.message(outcome.boxes.len()).join("\n"))?;
    object.field("sense", if report.problem.maximize { "maximize" } else { "minimize" })?;
    object.field("lower_bound", Number(outcome.lower_bound))?;
    object.field("upper_bound", Number(outcome.upper_bound))?;
    object.field("variables", Some(report.names.variables).filter(|names| !names.is_empty()))?;
    object.field("constraints", Some(report.names.constraints).filter(|names| !names.is_empty()))?;
    object.field("point", point.map(|point| &point.values))?;
    object.field("objective", point.map(|point| Number(point.objective)))?;
    object.field("feasibility", point.map(|point| feasibility_name(point.feasibility)))?;
    object.field("duals", report.duals())?;
    object.field("lower_bound_duals", bound_duals(0))?;
    object.field("upper_bound_duals", bound_duals(1))?;
    object.field("solutions", Array(report.solutions().map(Solution)))?;
    object.field("conflict", conflict)?;
    object.field("witness", outcome.witness.as_deref().map(sides))?;
    let certified = |(lower, upper)| json!({"lower_bound": Number(lower), "upper_bound": Number(upper)});
    object.field("certificate", outcome.certified.map(certified))?;
    object.field("stats", json!({"nodes": outcome.nodes, "seconds": report.seconds, "methods": methods}))?;
    object.end_with_boxes(&outcome.boxes)
}

/// The same fields as in an answer, with nothing claimed.
pub fn failure(out: &mut dyn Write, error: &Error, code: u32, seconds: f64) -> io::Result<()> {
    let mut object = start(out, "error", code, &error_line(error))?;
    object.field("lower_bound", Number(f64::NEG_INFINITY))?;
    object.field("upper_bound", Number(f64::INFINITY))?;
    let of_point = ["point", "objective", "feasibility", "duals", "lower_bound_duals", "upper_bound_duals"];
    let of_proof = ["conflict", "witness", "certificate"];
    for name in ["sense", "variables", "constraints"].into_iter().chain(of_point).chain(of_proof) {
        object.field(name, Value::Null)?;
    }
    object.field("solutions", json!([]))?;
    object.field("stats", json!({"nodes": 0, "seconds": seconds, "methods": {}}))?;
    object.end_with_boxes(&[])
}
