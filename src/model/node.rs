//! One step of a tape, with its constants enclosed in intervals. Operands are indices of earlier nodes.

use super::Function;
use crate::interval::{Interval, Scalar};

/// The coefficient is finite and excludes zero.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub coefficient: Interval,
    pub nearest: f64,
    pub node: usize,
}

#[derive(Clone, Debug)]
pub enum Node {
    Variable,
    Constant(Interval),
    /// No node appears in two terms.
    Sum {
        constant: Interval,
        terms: Box<[Term]>,
    },
    Mul(usize, usize),
    Max(usize, usize),
    Unary(Function, usize),
    If {
        condition: usize,
        then: usize,
        otherwise: usize,
    },
}

impl Node {
    /// The value from those of the operands. `own` is the node's index, from which a variable is read.
    #[inline(always)]
    pub fn value<S: Scalar>(&self, own: usize, values: &[S]) -> S {
        match *self {
            Node::Variable => values[own],
            Node::Constant(value) => S::within(value),
            Node::Sum { constant, ref terms } => {
                let scaled = |term: &Term| term.applied_to(values[term.node]);
                let sum = terms[1..].iter().fold(scaled(&terms[0]), |sum, term| sum + scaled(term));
                if constant == Interval::ZERO { sum } else { sum + S::within(constant) }
            }
            Node::Mul(a, b) => values[a] * values[b],
            Node::Max(a, b) => values[a].max(values[b]),
            Node::Unary(ref function, a) => function.value(values[a]),
            Node::If { condition, then, otherwise } => match Node::decision(values[condition].range()) {
                Some(true) => values[then],
                Some(false) => values[otherwise],
                None => S::constant(values[then].range().hull(values[otherwise].range()), f64::NAN),
            },
        }
    }

    /// The truth of a condition, if it is the same on its whole range.
    #[inline]
    pub fn decision(condition: Interval) -> Option<bool> {
        if condition.contains(0.0) { condition.is_point().then_some(false) } else { Some(true) }
    }

    pub fn operands(&self) -> impl Iterator<Item = usize> {
        let (terms, fixed, count): (&[Term], _, _) = match *self {
            Node::Variable | Node::Constant(_) => (&[], [0; 3], 0),
            Node::Sum { ref terms, .. } => (terms, [0; 3], 0),
            Node::Mul(a, b) | Node::Max(a, b) => (&[], [a, b, 0], 2),
            Node::Unary(_, a) => (&[], [a, 0, 0], 1),
            Node::If { condition, then, otherwise } => (&[], [condition, then, otherwise], 3),
        };
        terms.iter().map(|term| term.node).chain(fixed.into_iter().take(count))
    }

    /// The operands that are evaluated whenever this node is.
    pub fn sure_operands(&self) -> impl Iterator<Item = usize> {
        self.operands().take(if matches!(self, Node::If { .. }) { 1 } else { usize::MAX })
    }

    pub fn is_linear(&self) -> bool {
        matches!(self, Node::Variable | Node::Constant(_) | Node::Sum { .. })
    }

    /// Whether the operation has a kink or a jump.
    pub fn switches(&self) -> bool {
        match self {
            Node::Unary(function, _) => function.is_step() || matches!(function, Function::Abs),
            _ => matches!(self, Node::Max(..) | Node::If { .. }),
        }
    }

    /// The rough cost of one range, in interval additions.
    pub fn cost(&self) -> u64 {
        match self {
            Node::Variable | Node::Constant(_) => 0,
            Node::Sum { terms, .. } => 1 + terms.len() as u64,
            Node::Unary(function, _) => 1 + function.cost(),
            _ => 2,
        }
    }
}

impl Term {
    /// Unit coefficients are common, and are applied without rounding.
    #[inline(always)]
    pub fn applied_to<S: Scalar>(&self, value: S) -> S {
        if !S::IS_FLOAT && self.coefficient.abs() == Interval::ONE {
            if self.nearest > 0.0 { value } else { -value }
        } else {
            value.scaled_by(self.coefficient, self.nearest)
        }
    }
}
