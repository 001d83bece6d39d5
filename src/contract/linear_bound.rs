//! Bounds a node by its linear relaxation.

use std::sync::Arc;

use super::{Contractor, NodeState};
use crate::domain::Contracted;
use crate::prove::Candidate;
use crate::relax::{Aim, Relaxation};

/// Rounds of cuts in one call.
const CUT_ROUNDS: usize = 4;
const ROOT_CUT_ROUNDS: usize = 30;
/// A larger relaxation could not be solved in reasonable time.
const MAX_RELAXED_NODES: usize = 200_000;

#[derive(Default)]
pub struct LinearBound {
    /// The best local minimizer, and every node's value at it. Tangents are made there.
    reference: Option<Arc<Candidate>>,
    anchor: Vec<f64>,
}

impl Contractor for LinearBound {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.model.nodes.len() <= MAX_RELAXED_NODES
    }

    /// The relaxation gets credit for all that it adds to propagation, even if the parent's bound was as high.
    fn baseline(&self, node: &NodeState) -> f64 {
        node.own_bound()
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let budget = if node.is_linear_root() { u64::MAX } else { node.propagator.work };
        let (model, target, workspace) = (node.model, node.target(), &mut node.workspace);
        if let Some(reference) = &node.incumbent.reference
            && !self.reference.as_ref().is_some_and(|old| Arc::ptr_eq(old, reference))
        {
            model.evaluate(reference.point.iter().copied(), &mut self.anchor);
            for index in model.core..model.nodes.len() {
                self.anchor.push(model.nodes[index].value(index, &self.anchor));
            }
            self.reference = Some(reference.clone());
        }
        let aim = Aim {
            target,
            budget,
            rounds: if node.depth == 0 { ROOT_CUT_ROUNDS } else { CUT_ROUNDS },
            anchor: &self.anchor,
            expansion: workspace.expansion.as_ref().map(|expansion| (expansion, &workspace.expanded_roots[..])),
            stop: &node.settings.stop,
        };
        let relaxation = workspace.relaxation.get_or_insert_with(|| Relaxation::new(model, node.settings));
        workspace.is_relaxed = true;
        relaxation.bound(&mut node.propagator, workspace.warm.as_deref(), &aim)?;
        workspace.warm = Some(relaxation.warm_start());
        Ok(())
    }
}
