//! The mean-value form with slopes, whose overestimation shrinks with the square of a box's width.

use crate::domain::{Contracted, Expansion, Propagator, Separable};
use crate::model::Model;

pub struct MeanValue<'m> {
    pub expansion: Expansion<'m>,
    /// The objective and rows in which some variable occurs twice. For the others, propagation is already exact.
    roots: Vec<usize>,
    sum: Separable,
}

impl<'m> MeanValue<'m> {
    pub fn new(model: &'m Model) -> Option<Self> {
        let expansion = Expansion::new(model)?;
        let mut occurrences = vec![1usize; model.variables.len()];
        for node in &model.core_nodes()[model.variables.len()..] {
            occurrences.push(node.operands().fold(0, |sum, operand| sum.saturating_add(occurrences[operand])));
        }
        let repeats = |&node: &usize| occurrences[node] > expansion.slopes.sparsity.support(node).len();
        let roots = model.rows.iter().map(|row| row.node).chain([model.objective]).filter(repeats).collect();
        Some(MeanValue { expansion, roots, sum: Separable::default() })
    }

    pub fn applies(&self) -> bool {
        !self.roots.is_empty()
    }

    /// The roots for which the last expansion holds.
    pub fn expanded_roots(&self) -> impl Iterator<Item = usize> {
        self.roots.iter().copied().filter(|&root| self.expansion.is_defined(root))
    }

    /// At a point of interest a root equals its value at the centre plus some slopes times the step.
    pub fn contract(&mut self, propagator: &mut Propagator) -> Contracted {
        self.expansion.centre.clear();
        self.expansion.centre.extend(propagator.sides().iter().map(|side| side.mid()));
        self.expansion.expand(propagator);
        for &root in self.roots.iter().filter(|&&root| self.expansion.is_defined(root)) {
            self.sum.start(self.expansion.at_centre[root]);
            for (variable, slope) in self.expansion.slopes_of(root) {
                self.sum.add(propagator.ranges(), variable, self.expansion.centre[variable], slope, 0.0);
            }
            self.sum.enforce(propagator, propagator.ranges()[root])?;
            propagator.narrow(root, self.sum.range())?;
        }
        Ok(())
    }
}
