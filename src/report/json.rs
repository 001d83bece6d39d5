//! The result as JSON. Numbers parse back to the same double, and infinities are strings.

use serde_json::{Map, Value, json};

use super::wording::{error_line, kind_name};
use super::{Report, SOLVER};
use crate::effort::Method;
use crate::error::Error;
use crate::outcome::{Feasibility, SolutionBox};

const FORMAT: u32 = 1;

pub fn number(value: f64) -> Value {
    if value.is_infinite() { value.to_string().into() } else { value.into() }
}

pub fn sides(sides: &[[f64; 2]]) -> Value {
    sides.iter().map(|side| Value::from_iter(side.map(number))).collect()
}

pub fn solution_box(solution_box: &SolutionBox) -> Value {
    json!({"kind": kind_name(solution_box.kind), "x": sides(&solution_box.sides)})
}

/// `code` is the result code of the `.sol` file.
pub fn answer(report: &Report, code: u32) -> String {
    let outcome = report.outcome;
    let point = outcome.point.as_ref();
    let tally = |&method: &Method| {
        let tally = outcome.methods[method];
        (method.name().to_owned(), json!({"calls": tally.calls, "successes": tally.successes, "work": tally.work}))
    };
    let fields = json!({
        "format": FORMAT,
        "solver": SOLVER,
        "status": report.status_name(),
        "code": code,
        "message": report.message(outcome.boxes.len()).join("\n"),
        "lower_bound": number(outcome.lower_bound),
        "upper_bound": number(outcome.upper_bound),
        "variables": Some(report.names.variables).filter(|names| !names.is_empty()),
        "point": point.map(|point| &point.values),
        "objective": point.map(|point| number(point.objective)),
        "feasibility": point.map(|point| match point.feasibility {
            Feasibility::Proved => "proved",
            Feasibility::WithinTolerance => "tolerance",
            Feasibility::Unknown => "unknown",
        }),
        "duals": report.duals(),
        "witness": outcome.witness.as_deref().map(sides),
        "stats": {
            "nodes": outcome.nodes,
            "seconds": report.seconds,
            "methods": Method::ALL.iter().map(tally).collect::<Map<_, _>>(),
        },
    });
    document(&fields, &outcome.boxes)
}

/// The same fields as in an answer, with nothing claimed.
pub fn failure(error: &Error, code: u32, seconds: f64) -> String {
    let fields = json!({
        "format": FORMAT,
        "solver": SOLVER,
        "status": "error",
        "code": code,
        "message": error_line(error),
        "lower_bound": number(f64::NEG_INFINITY),
        "upper_bound": number(f64::INFINITY),
        "variables": null,
        "point": null,
        "objective": null,
        "feasibility": null,
        "duals": null,
        "witness": null,
        "stats": {"nodes": 0, "seconds": seconds, "methods": {}},
    });
    document(&fields, &[])
}

/// A line for each field and each box. The boxes can hold millions of numbers, so they never become a tree of values.
fn document(fields: &Value, boxes: &[SolutionBox]) -> String {
    let mut text = b"{\n".to_vec();
    for (name, value) in fields.as_object().expect("the fields are an object") {
        text.extend(format!("\"{name}\": {value},\n").bytes());
    }
    text.extend(b"\"boxes\": [");
    for (index, solution_box) in boxes.iter().enumerate() {
        let separator = if index == 0 { "" } else { "," };
        text.extend(format!("{separator}\n{{\"kind\":\"{}\",\"x\":", kind_name(solution_box.kind)).bytes());
        let is_finite = solution_box.sides.as_flattened().iter().all(|end| end.is_finite());
        let written = if is_finite {
            serde_json::to_writer(&mut text, &solution_box.sides)
        } else {
            serde_json::to_writer(&mut text, &sides(&solution_box.sides))
        };
        written.expect("a vector accepts any numbers");
        text.push(b'}');
    }
    text.extend(b"]\n}\n");
    String::from_utf8(text).expect("JSON is UTF-8")
}
