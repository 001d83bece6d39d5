//! The mean-value form with slopes, whose overestimation shrinks with the square of a box's width.

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Expansion, Separable};
use crate::model::Model;

pub struct MeanValue {
    /// The objective and rows in which some variable occurs twice. For the others, propagation is already exact.
    roots: Vec<usize>,
    sum: Separable,
}

impl MeanValue {
    /// `None` if the form adds nothing to propagation on this model.
    pub fn new(model: &Model) -> Option<Self> {
        let sparsity = model.sparsity()?;
        let mut occurrences = vec![1usize; model.variables.len()];
        for node in &model.core_nodes()[model.variables.len()..] {
            occurrences.push(node.operands().fold(0, |sum, operand| sum.saturating_add(occurrences[operand])));
        }
        let repeats = |&node: &usize| occurrences[node] > sparsity.support(node).len();
        let roots: Vec<usize> =
            model.rows.iter().map(|row| row.node).chain([model.objective]).filter(repeats).collect();
        (!roots.is_empty()).then_some(MeanValue { roots, sum: Separable::default() })
    }
}

impl Contractor for MeanValue {
    /// At a point of interest a root equals its value at the centre plus some slopes times the step.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (propagator, workspace) = (&mut node.propagator, &mut node.workspace);
        if workspace.expansion.is_none() {
            workspace.expansion = Expansion::new(node.model);
        }
        let Some(expansion) = &mut workspace.expansion else { return Ok(()) };
        expansion.expand_about_middle(propagator);
        workspace.expanded_roots.clear();
        workspace.expanded_roots.extend(self.roots.iter().filter(|&&root| expansion.is_defined(root)));
        for &root in &workspace.expanded_roots {
            self.sum.start(expansion.at_centre[root]);
            for (variable, slope) in expansion.slopes.entries(root) {
                self.sum.add(propagator.ranges(), variable, expansion.centre[variable], slope, 0.0);
            }
            self.sum.enforce(propagator, propagator.ranges()[root])?;
            propagator.narrow(root, self.sum.range())?;
        }
        Ok(())
    }
}
