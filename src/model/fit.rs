//! Recognizes a fit: an objective that sums many squares in few parameters.

use super::{Function, Node};
use crate::interval::Interval;

pub const MAX_PARAMETERS: usize = 16;

/// The node `sum` is the weighted squares of the residuals, plus a constant and the other terms.
#[derive(Clone, Debug)]
pub struct Fit {
    pub sum: usize,
    /// Each residual's node, with a positive weight.
    pub residuals: Vec<(usize, Interval)>,
    pub constant: Interval,
    pub others: Vec<(usize, Interval)>,
    /// The parameters in which all residuals are jointly affine, and the others.
    pub linear: Vec<usize>,
    pub nonlinear: Vec<usize>,
    /// Each node's degree in the linear parameters, where 2 stands for anything above 1.
    pub degrees: Vec<u8>,
}

fn degrees(nodes: &[Node], linear: &[usize]) -> Vec<u8> {
    let mut degrees: Vec<u8> = Vec::with_capacity(nodes.len());
    for (index, node) in nodes.iter().enumerate() {
        let highest = node.operands().map(|operand| degrees[operand]).max().unwrap_or(0);
        degrees.push(match *node {
            Node::Variable => u8::from(linear.contains(&index)),
            Node::Sum { .. } => highest,
            Node::Mul(a, b) => (degrees[a] + degrees[b]).min(2),
            _ => (2 * highest).min(2),
        });
    }
    degrees
}

impl Fit {
    /// The sum may be the objective, or lie under functions of it, such as a root.
    pub(super) fn find(nodes: &[Node], count: usize, objective: usize) -> Option<Fit> {
        let mut sum = objective;
        (count <= MAX_PARAMETERS).then_some(())?;
        while let Some(inner) = nodes[sum].operands().next().filter(|_| nodes[sum].operands().count() == 1) {
            sum = inner;
        }
        let Node::Sum { constant, ref terms } = nodes[sum] else { return None };
        let (mut residuals, mut others) = (Vec::new(), Vec::new());
        for term in terms {
            match nodes[term.node] {
                Node::Unary(Function::Square, base) if term.coefficient.lo() > 0.0 => {
                    residuals.push((base, term.coefficient))
                }
                _ => others.push((term.node, term.coefficient)),
            }
        }
        (residuals.len() > count.max(others.len())).then_some(())?;
        let (mut linear, mut nonlinear) = (Vec::new(), Vec::new());
        for variable in 0..count {
            linear.push(variable);
            let degrees = degrees(nodes, &linear);
            if residuals.iter().any(|residual| degrees[residual.0] > 1) {
                nonlinear.extend(linear.pop());
            }
        }
        let degrees = degrees(nodes, &linear);
        (!nonlinear.is_empty()).then_some(Fit { sum, residuals, constant, others, linear, nonlinear, degrees })
    }
}
