//! Bounds a node by its linear relaxation.

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::{Contracted, Propagator};
use crate::effort::Tallies;
use crate::relax::{Aim, Relaxation, WarmStart};

/// Rounds of tangents in one solve.
const TANGENT_ROUNDS: usize = 4;
const ROOT_TANGENT_ROUNDS: usize = 30;
/// A program that is cut short leaves nothing to branch on or to cut, so with integers it gets about a second.
const MIN_INTEGER_BUDGET: u64 = 10 * MAX_PASS_WORK;
/// A larger relaxation could not be solved in reasonable time.
const MAX_RELAXED_NODES: usize = 200_000;

/// Lets `bound` work on the node's relaxation, and keeps the basis that it leaves.
pub(super) fn with_relaxation(
    node: &mut NodeState,
    bound: impl FnOnce(&mut Relaxation, (&mut Propagator, &mut Tallies), Option<&WarmStart>, &Aim) -> Contracted,
) -> Contracted {
    let least = if node.model.has_integers { MIN_INTEGER_BUDGET } else { 0 };
    let budget = if node.is_linear_root() { u64::MAX } else { node.propagator.work.max(least) };
    let (model, target, workspace) = (node.model, node.pruning_value(), &mut node.workspace);
    node.incumbent.reference.iter().for_each(|reference| workspace.anchor.move_to(model, reference));
    let aim = Aim {
        target,
        budget,
        is_root: node.depth == 0,
        is_refining: node.goal.is_none(),
        rounds: if node.depth == 0 { ROOT_TANGENT_ROUNDS } else { TANGENT_ROUNDS },
        anchor: &workspace.anchor.values,
        expansion: workspace.expansion.as_ref().map(|expansion| (expansion, &workspace.expanded_roots[..])),
        stop: &node.settings.stop,
    };
    let relaxation = workspace.relaxation.get_or_insert_with(|| Relaxation::new(model, node.settings));
    workspace.is_relaxed = true;
    bound(relaxation, (&mut node.propagator, &mut node.tallies), workspace.warm.as_deref(), &aim)?;
    workspace.warm = Some(relaxation.warm_start());
    Ok(())
}

pub struct LinearBound;

impl Contractor for LinearBound {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.model.nodes.len() <= MAX_RELAXED_NODES
    }

    /// Without it, branching is blind to integers, and to which rows hold the objective back.
    fn is_urgent(&self, node: &NodeState) -> bool {
        let is_constrained = !node.model.rows.is_empty() && !node.model.is_system();
        let is_needed = node.workspace.round == 0 && (is_constrained || node.has_open_integer());
        node.goal.is_some() && (node.follows_fraction || is_needed)
    }

    /// The relaxation gets credit for all that it adds to propagation, even if the parent's bound was as high.
    fn baseline(&self, node: &NodeState) -> f64 {
        node.own_bound()
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        with_relaxation(node, |relaxation, (propagator, _), warm, aim| relaxation.bound(propagator, warm, aim))
    }
}
