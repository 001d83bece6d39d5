//! The nodes of the DAG whose ranges define a subproblem.

use crate::model::{Model, Node};

/// The nodes whose ranges a subproblem stores, and on which the search may branch: the variables, then the sums of
/// several terms that feed a nonlinear operation, perhaps scaled, and the steps of continuous arguments. No cut of such an argument
/// tells the jump itself from what lies just below it. A model with many terms stores only its variables.
pub fn tracked_nodes(model: &Model) -> Vec<usize> {
    let mut is_tracked = vec![false; model.core];
    is_tracked[..model.variables.len()].fill(true);
    let nodes = if model.has_many_terms() { &[] } else { model.core_nodes() };
    for operand in nodes.iter().filter(|node| !node.is_linear()).flat_map(Node::operands) {
        let operand = match &model.nodes[operand] {
            Node::Sum { terms, .. } if terms.len() == 1 => terms[0].node,
            _ => operand,
        };
        let is_long_sum = matches!(&model.nodes[operand], Node::Sum { terms, .. } if terms.len() > 1);
        is_tracked[operand] |= is_long_sum && !model.conditional[operand];
    }
    let is_step = |node: usize| model.jumps_at(node) && matches!(model.nodes[node], Node::Unary(..));
    (0..model.core).filter(|&node| is_tracked[node] || (is_step(node) && !model.conditional[node])).collect()
}

/// The tracked nodes that are worth splitting: those that are integers or feed a nonlinear operation.
pub fn branchable_nodes(model: &Model, tracked: &[usize]) -> Vec<usize> {
    let feeds_nonlinear = model.feeds_nonlinear();
    tracked.iter().copied().filter(|&node| feeds_nonlinear[node] || model.integral[node]).collect()
}
