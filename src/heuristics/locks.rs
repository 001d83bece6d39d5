//! How many rows may object to each variable's moving down, and how many to its moving up.

use crate::model::{Model, Node};

/// A nonlinear operation passes each lock on in both directions.
pub fn locks(model: &Model) -> Vec<[u32; 2]> {
    let mut locks = vec![[0u32; 2]; model.core];
    let add = |own: &mut [u32; 2], more: [u32; 2]| *own = [0, 1].map(|side| own[side].saturating_add(more[side]));
    for row in &model.rows {
        add(&mut locks[row.node], [row.sides.lower.is_some(), row.sides.upper.is_some()].map(u32::from));
    }
    model.guards.iter().for_each(|&guard| add(&mut locks[guard], [1, 1]));
    for (index, node) in model.core_nodes().iter().enumerate().rev() {
        let [down, up] = locks[index];
        if let Node::Sum { terms, .. } = node {
            terms.iter().for_each(|t| add(&mut locks[t.node], if t.nearest > 0.0 { [down, up] } else { [up, down] }));
        } else {
            node.operands().for_each(|operand| add(&mut locks[operand], [down.max(up); 2]));
        }
    }
    locks.truncate(model.variables.len());
    locks
}
