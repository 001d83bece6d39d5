//! Finds which of the recorded guards a model still needs.

use std::collections::BinaryHeap;

use crate::model::{Function, Graph, Node, Regularity};

/// A branch that evaluates more nodes than this keeps all its guards.
const MAX_BRANCH_NODES: usize = 500;

/// The guards that neither the bounds nor the nodes under `roots` imply.
pub(super) fn needed_guards(graph: &Graph, roots: impl Iterator<Item = usize>, guards: &[usize]) -> Vec<usize> {
    needed_among(graph, &Vec::from_iter(0..graph.nodes.len()), |node| node, roots, guards)
}

/// A node with the value of `branch`, which is defined only where the guards are.
pub(super) fn guarded_branch(graph: &mut Graph, branch: usize, guards: &[usize]) -> usize {
    let (mut pending, mut nodes) = (BinaryHeap::from_iter(guards.iter().copied().chain([branch])), Vec::new());
    while let Some(node) = pending.pop().filter(|_| nodes.len() <= MAX_BRANCH_NODES) {
        if nodes.last() != Some(&node) {
            nodes.push(node);
            pending.extend(graph.nodes[node].sure_operands());
        }
    }
    nodes.reverse();
    let needed = match nodes.len() <= MAX_BRANCH_NODES {
        true => needed_among(graph, &nodes, |node| nodes.partition_point(|&j| j < node), [branch].into_iter(), guards),
        false => guards.to_vec(),
    };
    let terms: Vec<(f64, usize)> = needed.into_iter().map(|guard| (0.0, guard)).chain([(1.0, branch)]).collect();
    if terms.len() == 1 { branch } else { graph.affine(0.0, &terms) }
}

/// `nodes` are in increasing order, and have the sure operands of each. `place` finds one among them.
fn needed_among(
    graph: &Graph,
    nodes: &[usize],
    place: impl Fn(usize) -> usize,
    roots: impl Iterator<Item = usize>,
    guards: &[usize],
) -> Vec<usize> {
    let (mut evaluated, mut must_be_defined) = (vec![false; nodes.len()], vec![false; nodes.len()]);
    roots.for_each(|root| evaluated[place(root)] = true);
    guards.iter().for_each(|&guard| must_be_defined[place(guard)] = true);
    let mut signs = vec![Sign::default(); nodes.len()];
    let from_the_top = || nodes.iter().map(|&index| &graph.nodes[index]).enumerate().rev();
    for (own, node) in from_the_top() {
        if evaluated[own] {
            node.sure_operands().for_each(|operand| evaluated[place(operand)] = true);
            if let Node::Unary(function, argument) = node {
                signs[place(*argument)] = signs[place(*argument)].and(Sign::required_by(function));
            }
        }
    }
    let mut needed = Vec::new();
    for (own, node) in from_the_top() {
        // A node is defined if its own operation is and its sure operands are, so those must be defined too.
        if must_be_defined[own] && !evaluated[own] {
            let is_implied = match node {
                Node::Unary(function, argument) => {
                    let (sign, known) = (Sign::required_by(function), signs[place(*argument)]);
                    function.regularity(graph.ranges[*argument]) >= Regularity::Defined
                        || (sign != Sign::default() && known.and(sign) == known)
                }
                Node::If { .. } => false,
                _ => true,
            };
            evaluated[own] = !is_implied;
            needed.extend((!is_implied).then_some(nodes[own]));
        }
        for operand in node.sure_operands() {
            must_be_defined[place(operand)] |= must_be_defined[own];
            evaluated[place(operand)] |= evaluated[own];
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
