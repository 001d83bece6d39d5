//! The reader, judged by a plain floating-point evaluation of what it builds.

mod encodings;
mod malformed;
mod operators;
mod structure;

use crate::ampl::parse_problem;
use crate::model::{Elementary, Expr, Problem};

const SEGMENTS: &str = include_str!("../../../../tests/data/segments.nl");

/// A file with these header lines, counted from 1, and otherwise none of anything. Commas stand for line ends.
fn file(header_lines: &[(usize, &str)], body: &str) -> String {
    let mut header = ["g3 1 1 0", "0 0 0", "0 0", "0 0", "0 0 0", "0 0 0 1", "0 0 0 0 0", "0 0", "0 0", "0 0 0 0 0"];
    for &(line, text) in header_lines {
        header[line - 1] = text;
    }
    format!("{}\n{}\n", header.join("\n"), body.replace(", ", "\n"))
}

/// A file that minimizes an expression of three free variables.
fn objective_file(expression: &str) -> String {
    file(&[(2, "3 0 1")], &format!("O0 0, {expression}, b, 3, 3, 3"))
}

fn parse(text: &str) -> Problem {
    parse_problem(text.as_bytes()).unwrap()
}

fn apply(function: Elementary, a: f64) -> f64 {
    use Elementary::*;
    match function {
        Abs => a.abs(),
        Floor => a.floor(),
        IsNonNegative => f64::from(a >= 0.0),
        IsZero => f64::from(a == 0.0),
        Exp => a.exp(),
        Log => a.ln(),
        Log10 => a.log10(),
        Sin => a.sin(),
        Cos => a.cos(),
        Tan => a.tan(),
        Asin => a.asin(),
        Acos => a.acos(),
        Atan => a.atan(),
        Sinh => a.sinh(),
        Cosh => a.cosh(),
        Tanh => a.tanh(),
        Asinh => a.asinh(),
        Acosh => a.acosh(),
        Atanh => a.atanh(),
    }
}

/// The value of each expression, or `None` where it is undefined.
fn evaluate(problem: &Problem, point: &[f64]) -> Vec<Option<f64>> {
    let mut values: Vec<Option<f64>> = Vec::new();
    for expr in problem.expressions.all() {
        let value = || match *expr {
            Expr::Number(value) => Some(value),
            Expr::Variable(index) => Some(point[index as usize]),
            Expr::Sum(ref terms) => terms.iter().map(|(factor, id)| Some(factor * values[id.index()]?)).sum(),
            Expr::Mul(a, b) => Some(values[a.index()]? * values[b.index()]?),
            Expr::Div(a, b) => Some(values[a.index()]? / values[b.index()]?),
            Expr::Pow(a, b) => Some(values[a.index()]?.powf(values[b.index()]?)),
            Expr::Max(a, b) => Some(values[a.index()]?.max(values[b.index()]?)),
            Expr::Apply(function, a) => Some(apply(function, values[a.index()]?)),
            Expr::If { condition, then, otherwise } => {
                values[if values[condition.index()]? != 0.0 { then } else { otherwise }.index()]
            }
        };
        values.push(value().filter(|value| value.is_finite()));
    }
    values
}

fn objective(problem: &Problem, point: &[f64]) -> Option<f64> {
    evaluate(problem, point)[problem.objective.unwrap().index()]
}

fn is_feasible(problem: &Problem, point: &[f64]) -> bool {
    let values = evaluate(problem, point);
    let within = |lower: f64, value: f64, upper: f64| lower <= value && value <= upper;
    problem.variables.iter().zip(point).all(|(variable, &value)| within(variable.lower, value, variable.upper))
        && (problem.constraints.iter())
            .all(|row| values[row.body.index()].is_some_and(|value| within(row.lower, value, row.upper)))
}

/// All points with these coordinates.
fn grid<const N: usize>(values: &[f64]) -> impl Iterator<Item = [f64; N]> {
    let coordinate = move |number: usize, axis: usize| values[number / values.len().pow(axis as u32) % values.len()];
    (0..values.len().pow(N as u32)).map(move |number| std::array::from_fn(|axis| coordinate(number, axis)))
}

/// Writes a text file in which exactly the reals have a point as a binary one.
fn to_binary(text: &str, big_endian: bool) -> Vec<u8> {
    let mut lines: Vec<_> = text.lines().map(|line| line.split('#').next().unwrap().trim()).collect();
    lines[5] = if big_endian { "0 0 2 1" } else { "0 0 1 1" };
    let mut bytes = format!("b{}\n", &lines[..10].join("\n")[1..]).into_bytes();
    let ordered = |little: &[u8]| if big_endian { little.iter().rev().copied().collect() } else { little.to_vec() };
    let mut in_bounds = false;
    for line in &lines[10..] {
        let has_letter = line.starts_with(char::is_alphabetic);
        in_bounds = if has_letter { matches!(*line, "r" | "b") } else { in_bounds };
        let (key, fields) = line.split_at(usize::from(has_letter || in_bounds));
        bytes.extend(key.bytes());
        for field in fields.split_whitespace() {
            bytes.extend(match (field.parse::<i32>(), field.parse::<f64>()) {
                (Ok(short), _) if key == "s" => ordered(&(short as i16).to_le_bytes()),
                (Ok(integer), _) => ordered(&integer.to_le_bytes()),
                (_, Ok(real)) => ordered(&real.to_le_bytes()),
                _ => [ordered(&(field.len() as i32).to_le_bytes()), field.into()].concat(),
            });
        }
    }
    bytes
}
