//! Bounds a node by its linear relaxation.

use std::sync::Arc;

use super::{Contractor, MAX_PASS_WORK, NodeState, Progress};
use crate::domain::Contracted;
use crate::effort::Method;
use crate::prove::Candidate;
use crate::relax::cuts::{Effort, Separator};
use crate::relax::{Aim, Relaxation};

/// Rounds of tangents in one solve.
const TANGENT_ROUNDS: usize = 4;
const ROOT_TANGENT_ROUNDS: usize = 30;
const EFFORT: Effort = Effort { rounds: 1, stalls: 1, work: MAX_PASS_WORK };
const ROOT_EFFORT: Effort = Effort { rounds: 100, stalls: 3, work: 5 * MAX_PASS_WORK };
/// Cuts serve other nodes too, so closing a share of the gap is worth this multiple of pruning the node.
const CUT_GAIN: f64 = 10.0;
/// A program that is cut short leaves nothing to branch on or to cut, so with integers it gets about a second.
const MIN_INTEGER_BUDGET: u64 = 10 * MAX_PASS_WORK;
/// A larger relaxation could not be solved in reasonable time.
const MAX_RELAXED_NODES: usize = 200_000;

#[derive(Default)]
pub struct LinearBound {
    /// The best local minimizer, and every node's value at it. Tangents are made there.
    reference: Option<Arc<Candidate>>,
    anchor: Vec<f64>,
    separators: Vec<Box<dyn Separator>>,
}

impl LinearBound {
    /// Follows a plain one whose optimum is fractional, and cuts that off.
    pub fn with_cuts(separators: Vec<Box<dyn Separator>>) -> Option<LinearBound> {
        (!separators.is_empty()).then(|| LinearBound { separators, ..LinearBound::default() })
    }
}

impl Contractor for LinearBound {
    fn applies(&mut self, node: &NodeState) -> bool {
        if self.separators.is_empty() {
            return node.model.nodes.len() <= MAX_RELAXED_NODES;
        }
        node.workspace.applied.contains(Method::Relaxation) && node.goal.is_some() && node.fractions().next().is_some()
    }

    /// Branching on integers is blind without it.
    fn is_urgent(&self, node: &NodeState) -> bool {
        self.separators.is_empty()
            && node.goal.is_some()
            && (node.follows_fraction || (node.workspace.round == 0 && node.has_open_integer()))
    }

    /// The relaxation gets credit for all that it adds to propagation, even if the parent's bound was as high.
    fn baseline(&self, node: &NodeState) -> f64 {
        if self.separators.is_empty() { node.own_bound() } else { node.bound }
    }

    fn gain(&self, progress: Progress) -> f64 {
        if self.separators.is_empty() { progress.usual_gain() } else { CUT_GAIN * progress.closed_share.unwrap_or(0.0) }
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let least = if node.model.has_integers { MIN_INTEGER_BUDGET } else { 0 };
        let budget = if node.is_linear_root() { u64::MAX } else { node.propagator.work.max(least) };
        let (model, target, workspace) = (node.model, node.pruning_value(), &mut node.workspace);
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
            is_root: node.depth == 0,
            is_refining: node.goal.is_none(),
            rounds: if node.depth == 0 { ROOT_TANGENT_ROUNDS } else { TANGENT_ROUNDS },
            anchor: &self.anchor,
            expansion: workspace.expansion.as_ref().map(|expansion| (expansion, &workspace.expanded_roots[..])),
            stop: &node.settings.stop,
        };
        let relaxation = workspace.relaxation.get_or_insert_with(|| Relaxation::new(model, node.settings));
        workspace.is_relaxed = true;
        let (propagator, warm) = (&mut node.propagator, workspace.warm.as_deref());
        if self.separators.is_empty() {
            relaxation.bound(propagator, warm, &aim)?;
        } else {
            let effort = if aim.is_root { ROOT_EFFORT } else { EFFORT };
            relaxation.bound_with_cuts((propagator, &mut node.tallies), warm, &aim, (&mut self.separators, effort))?;
        }
        workspace.warm = Some(relaxation.warm_start());
        Ok(())
    }
}
