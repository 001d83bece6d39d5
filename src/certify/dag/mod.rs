//! The model as a checker sees it: the file's own expressions, with no presolve.

mod enclosure;
mod form;
mod jets;
mod lowering;

use std::io::{self, Write};

pub use enclosure::{Partials, times};
pub use form::{Builder, Form, MAX_BITS, Op, Unary};
pub use jets::Jets;

use crate::interval::Interval;
use crate::model::Sides;

/// The constant plus the terms is zero. The terms are in the order of their nodes.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub constant: Interval,
    pub terms: Vec<(usize, Interval)>,
}

impl Row {
    pub fn at_least(terms: &[(usize, f64)], side: f64) -> Row {
        let terms = terms.iter().map(|&(node, factor)| (node, Interval::point(factor))).collect();
        Row { constant: Interval::at_most(-side), terms }
    }
}

pub struct Condition {
    pub node: usize,
    pub sides: Sides,
}

pub struct Dag {
    pub ops: Vec<Op>,
    pub variables: usize,
    /// The variables' bounds, then the rows.
    pub conditions: Vec<Condition>,
    /// It is minimized.
    pub objective: usize,
    /// For a sum, its terms and then its own node, negated. Empty for other nodes.
    pub sums: Vec<Row>,
    /// Whether the model uses a node at all, and whether it evaluates it at every feasible point.
    pub is_used: Vec<bool>,
    pub is_required: Vec<bool>,
    pub is_integral: Vec<bool>,
    /// Whether a node depends on no variable.
    pub is_constant: Vec<bool>,
    /// The used nodes that have it as an operand.
    pub users: Vec<Vec<u32>>,
}

impl Dag {
    pub fn new(ops: Vec<Op>, is_integer: &[bool], conditions: Vec<Condition>, objective: usize) -> Dag {
        let (count, variables) = (ops.len(), is_integer.len());
        let (mut is_integral, mut is_constant) = (is_integer.to_vec(), vec![false; variables]);
        let mut sums = vec![Row::default(); count];
        for (node, op) in ops.iter().enumerate().skip(variables) {
            let is_of_integers = op.operands().all(|operand| is_integral[operand]);
            is_integral.push(match op {
                Op::Sum(form) => is_of_integers && form.terms.values().chain([&form.constant]).all(|own| own.is_int()),
                Op::Pow([_, exponent]) => is_of_integers && ops[*exponent].is_natural_number(),
                Op::Mul(_) | Op::Unary(Unary::Abs | Unary::Pos, _) => is_of_integers,
                Op::If([_, then, otherwise]) => is_integral[*then] && is_integral[*otherwise],
                _ => matches!(op, Op::Unary(Unary::Floor | Unary::NonNeg | Unary::IsZero, _)),
            });
            is_constant.push(op.operands().all(|operand| is_constant[operand]));
            if let Op::Sum(form) = op {
                sums[node].constant = Interval::enclosing(&form.constant);
                sums[node].terms.extend(form.terms.iter().map(|(&own, factor)| (own, Interval::enclosing(factor))));
                sums[node].terms.push((node, -Interval::ONE));
            }
        }
        let (mut is_required, mut users) = (vec![false; count], vec![Vec::new(); count]);
        conditions.iter().map(|own| own.node).chain([objective]).for_each(|root| is_required[root] = true);
        let mut is_used = is_required.clone();
        for node in (0..count).rev() {
            for (position, operand) in ops[node].operands().enumerate().filter(|_| is_used[node]).collect::<Vec<_>>() {
                is_used[operand] = true;
                is_required[operand] |= is_required[node] && (position == 0 || !matches!(ops[node], Op::If(_)));
                users[operand].push(node as u32);
            }
        }
        Dag { ops, variables, conditions, objective, sums, is_used, is_required, is_integral, is_constant, users }
    }

    pub fn len(&self) -> usize {
        self.ops.len()
    }

    pub fn is_sum(&self, node: usize) -> bool {
        matches!(self.ops[node], Op::Sum(_))
    }

    /// A sum's terms, without its own node.
    pub fn terms(&self, sum: usize) -> &[(usize, Interval)] {
        self.sums[sum].terms.split_last().map_or(&[], |(_, terms)| terms)
    }

    pub fn is_nonlinear(&self, node: usize) -> bool {
        node >= self.variables && !self.is_sum(node) && self.is_used[node] && !self.is_constant[node]
    }

    /// Whether an operation other than a sum has it as an operand.
    pub fn is_argument(&self, node: usize) -> bool {
        self.users[node].iter().any(|&user| !self.is_sum(user as usize))
    }

    /// Roughly each node's value at a point. All are finite.
    pub fn values_at(&self, point: &[f64]) -> Vec<f64> {
        let mut ranges = Vec::from_iter(point.iter().map(|&x| Interval::point(x)));
        (self.variables..self.len()).for_each(|node| ranges.push(self.enclose(node, &ranges, false)));
        ranges.into_iter().map(Interval::mid).collect()
    }

    pub fn write_nodes(&self, out: &mut dyn Write) -> io::Result<()> {
        for op in &self.ops[self.variables..] {
            match op {
                Op::Variable => unreachable!("the variables come first"),
                Op::Sum(form) => {
                    write!(out, "sum {}", form.constant)?;
                    form.terms.iter().try_for_each(|(node, factor)| write!(out, " {node} {factor}"))?;
                }
                Op::Mul([a, b]) => write!(out, "mul {a} {b}")?,
                Op::Pow([a, b]) => write!(out, "pow {a} {b}")?,
                Op::Unary(function, a) => write!(out, "{} {a}", format!("{function:?}").to_lowercase())?,
                Op::If([condition, then, otherwise]) => write!(out, "if {condition} {then} {otherwise}")?,
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
