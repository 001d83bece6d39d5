//! Reads a certificate from top to bottom: its preamble and nodes, the point and the tree.

pub mod elementary;
pub mod exact;
mod expansion;
mod graph;
pub mod interval;
mod lines;
mod model;
mod operations;
pub mod operators;
mod point;
mod records;
mod rows;
mod segments;
mod tree;
mod words;

use std::fmt;
use std::io::BufRead;

use graph::{Form, Function, Graph, Op};
use model::{Model, Reading};
use segments::File;
use words::{Lines, Words};

/// The error is the reason for a refusal.
pub type Checked<T = ()> = Result<T, String>;

pub fn ensure(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise.to_owned()) }
}

/// What an accepted certificate proves, in the model's own sense. The bounds hold as doubles and as printed.
pub struct Proved {
    pub lower_bound: f64,
    pub upper_bound: f64,
    maximize: bool,
    reading: Reading,
}

pub fn check(model: &[u8], certificate: &mut dyn BufRead) -> Checked<Proved> {
    let mut lines = Lines::new(certificate);
    let in_model = |reason| format!("the model: {reason}");
    let file = File::read(model).map_err(in_model)?;
    let (reading, graph) = preamble(&mut lines, &file, model.len()).map_err(|reason| lines.place(reason))?;
    let model = Model::new(&file, &reading, graph).map_err(in_model)?;
    let [lower, upper] = claims(&mut lines, &model).map_err(|reason| lines.place(reason))?;
    let [lower_bound, upper_bound] = if model.maximize { [0.0 - upper, 0.0 - lower] } else { [lower, upper] };
    Ok(Proved { lower_bound, upper_bound, maximize: model.maximize, reading })
}

fn preamble(lines: &mut Lines, file: &File, model_bytes: usize) -> Checked<(Reading, Graph)> {
    lines.advance()?;
    lines.take("veribox-certificate", |words| ensure(words.word()? == "1", "this checker reads only version 1"))?;
    let is_written = lines.take("numbers", |words| words.one_of(["double", "written"]))?;
    let row_tol = lines.take("row_tol", |words| words.rational().and_then(exact::tolerance))?;
    let objective = lines.take("objective", |words| words.index(file.objectives.len() + 1))?;
    let mut graph = Graph::new(file.is_integer.len(), model_bytes);
    lines.take("variables", |words| {
        ensure(words.index(usize::MAX)? == graph.variables, "the model has another count")
    })?;
    while !matches!(lines.keyword(), "point" | "bound" | "end") {
        let (op, count) = (operation(&mut lines.words(), graph.ops.len())?, graph.ops.len());
        ensure(graph.intern(op)? == count, "this node repeats an earlier one")?;
        lines.advance()?;
    }
    Ok((Reading { is_written, row_tol, objective }, graph))
}

fn operation(words: &mut Words, nodes: usize) -> Checked<Op> {
    let op = match words.word()? {
        "sum" => {
            let (constant, terms) = (words.rational()?, words.terms(nodes, Words::rational)?);
            ensure(terms.is_sorted_by(|a, b| a.0 < b.0), "the terms are not in ascending order")?;
            Op::Sum(Form { constant, terms: terms.into_iter().collect() })
        }
        "mul" => Op::Mul(words.index(nodes)?, words.index(nodes)?),
        "pow" => Op::Pow(words.index(nodes)?, words.index(nodes)?),
        "if" => Op::If(words.index(nodes)?, words.index(nodes)?, words.index(nodes)?),
        name => Op::Apply(Function::named(name).ok_or("this is no operation")?, words.index(nodes)?),
    };
    words.finish().map(|()| op)
}

/// The lower and the upper bound of the function that is minimized.
fn claims(lines: &mut Lines, model: &Model) -> Checked<[f64; 2]> {
    // A double's shortest decimal lies between its neighbours, so proving the neighbour proves both.
    let stronger = |claim: f64, neighbour: f64| if exact::prints_exactly(claim) { claim } else { neighbour };
    let [mut lower, mut upper] = [f64::NEG_INFINITY, f64::INFINITY];
    if lines.keyword() == "point" {
        upper = lines.take("point", |words| words.double())?;
        point::check(lines, model, stronger(upper, upper.next_down()))?;
    }
    if lines.keyword() == "bound" {
        lower = lines.take("bound", |words| words.extended())?;
        tree::check(lines, model, stronger(lower, lower.next_up()))?;
    }
    ensure(lines.keyword() == "end", "expected 'end'")?;
    lines.finish().map(|()| [lower + 0.0, upper + 0.0])
}

impl fmt::Display for Proved {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Proved { lower_bound: lower, upper_bound: upper, maximize, ref reading } = *self;
        let (limit, reached, better) = if maximize { (upper, lower, "above") } else { (lower, upper, "below") };
        let point = format!("a feasible point has an objective of {reached:?} or better");
        let claim = match (limit.is_finite(), reached.is_finite()) {
            (true, true) => format!("{point}, and none has one {better} {limit:?}"),
            (true, false) => format!("no feasible point has an objective {better} {limit:?}"),
            (false, true) => point,
            _ if limit == reached => "the model has no feasible point".to_owned(),
            _ => "the certificate claims nothing".to_owned(),
        };
        writeln!(out, "accepted: {claim}\nlower_bound: {lower:?}\nupper_bound: {upper:?}")?;
        match reading.objective {
            0 => writeln!(out, "objective: none, so 0")?,
            number => writeln!(out, "objective: number {number}, {}", ["minimized", "maximized"][maximize as usize])?,
        }
        write!(out, "numbers: {}", if reading.is_written { "written" } else { "double" })?;
        match reading.row_tol.is_zero() {
            true => Ok(()),
            false => write!(out, "\nrow_tol: all this is of the model with each row widened by {}", reading.row_tol),
        }
    }
}
