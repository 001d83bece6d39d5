//! Finds which of the recorded guards a model still needs.

use crate::model::{Function, Graph, Node, Regularity};

/// The guards that neither the bounds nor the nodes under `roots` imply.
pub(super) fn needed_guards(graph: &Graph, roots: impl Iterator<Item = usize>, guards: &[usize]) -> Vec<usize> {
    let count = graph.nodes.len();
    let (mut evaluated, mut must_be_defined) = (vec![false; count], vec![false; count]);
    roots.for_each(|root| evaluated[root] = true);
    guards.iter().for_each(|&guard| must_be_defined[guard] = true);
    let mut signs = vec![Sign::default(); count];
    for (index, node) in graph.nodes.iter().enumerate().rev() {
        if evaluated[index] {
            node.sure_operands().for_each(|operand| evaluated[operand] = true);
            if let Node::Unary(function, argument) = node {
                signs[*argument] = signs[*argument].and(Sign::required_by(function));
            }
        }
    }
    let mut needed = Vec::new();
    for (index, node) in graph.nodes.iter().enumerate().rev() {
        // A node is defined if its own operation is and its sure operands are, so those must be defined too.
        if must_be_defined[index] && !evaluated[index] {
            let is_implied = match node {
                Node::Unary(function, argument) => {
                    let sign = Sign::required_by(function);
                    function.regularity(graph.ranges[*argument]) >= Regularity::Defined
                        || (sign != Sign::default() && signs[*argument].and(sign) == signs[*argument])
                }
                Node::If { .. } => false,
                _ => true,
            };
            evaluated[index] = !is_implied;
            needed.extend((!is_implied).then_some(index));
        }
        for operand in node.sure_operands() {
            must_be_defined[operand] |= must_be_defined[index];
            evaluated[operand] |= evaluated[index];
        }
    }
    needed
}

/// A function's whole domain, for those whose domain is a matter of sign. For the others nothing is set.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sign {
    not_negative: bool,
    not_zero: bool,
}

impl Sign {
    fn required_by(function: &Function) -> Sign {
        Sign { not_negative: function.domain().lo() == 0.0, not_zero: function.excludes(0.0) }
    }

    fn and(self, other: Sign) -> Sign {
        Sign { not_negative: self.not_negative || other.not_negative, not_zero: self.not_zero || other.not_zero }
    }
}
