//! The parts of a certificate, and their file.

use std::io::{self, Write};
use std::sync::Arc;

use super::dag::Dag;
use super::point::Point;
use super::proof::Short;
use super::search::Tree;
use crate::model::Problem;
use crate::settings::{Numbers, Reading, significant_digits};

const VERSION: u32 = 1;

pub enum Part {
    Nodes(Arc<Dag>),
    Point(Point),
    Tree(Tree),
}

pub struct Certificate {
    reading: Reading,
    variables: usize,
    dag: Option<Arc<Dag>>,
    point: Option<Point>,
    tree: Option<Tree>,
}

/// A checker proves the next double, so that a claim also holds as it is printed. A short and exact decimal needs none.
fn claim(proved: f64, weaker: fn(f64) -> f64) -> f64 {
    let is_exact =
        || significant_digits(proved) <= 15 && Numbers::Written.value(proved) == Numbers::Double.value(proved);
    if proved.is_infinite() || is_exact() { proved } else { weaker(proved) }
}

impl Certificate {
    /// One that claims nothing.
    pub fn new(problem: &Problem, reading: Reading) -> Certificate {
        Certificate { reading, variables: problem.variables.len(), dag: None, point: None, tree: None }
    }

    pub fn add(&mut self, part: Part) {
        match part {
            Part::Nodes(dag) => self.dag = Some(dag),
            Part::Point(point) => self.point = Some(point),
            Part::Tree(tree) => self.tree = Some(tree),
        }
    }

    /// What it proves of the function that is minimized.
    pub fn bounds(&self) -> (f64, f64) {
        (
            self.tree.as_ref().map_or(f64::NEG_INFINITY, |tree| claim(tree.bound, f64::next_down)),
            self.point.as_ref().map_or(f64::INFINITY, |point| claim(point.objective, f64::next_up)),
        )
    }

    /// `objective` is its index in the model.
    pub fn write(&self, out: &mut dyn Write, objective: Option<usize>) -> io::Result<()> {
        let (Reading { numbers, row_tol, .. }, (lower, upper)) = (self.reading, self.bounds());
        let out = &mut io::BufWriter::with_capacity(1 << 16, out);
        writeln!(out, "veribox-certificate {VERSION}\nnumbers {}\nrow_tol {}", numbers.name(), numbers.value(row_tol))?;
        writeln!(out, "objective {}\nvariables {}", objective.map_or(0, |index| index + 1), self.variables)?;
        if let Some(dag) = &self.dag {
            dag.write_nodes(out)?;
        }
        if let Some(point) = &self.point {
            writeln!(out, "point {}", Short(upper))?;
            out.write_all(&point.lines)?;
        }
        if let Some(tree) = &self.tree {
            writeln!(out, "bound {}", Short(lower))?;
            tree.lines.split_inclusive(|&byte| byte == b'\n').rev().try_for_each(|line| out.write_all(line))?;
        }
        writeln!(out, "end").and_then(|()| out.flush())
    }
}
