//! Spatial branching on the range that causes most of the relaxation's error.

use super::{BranchingRule, Split, Splitter, Step};
use crate::contract::NodeState;
use crate::domain::{divide_score, extent, pass_scores_down};
use crate::model::Node;

/// Errors below this share of a node's size are rounding.
const MIN_ERROR: f64 = 1e-10;
/// Errors that cost the bound nothing now must still go, so they get this share of the scores.
const FREE_ERROR_SHARE: f64 = 0.4;
/// They get at least this share of the gap, or errors whose costs are next to nothing would take every split.
const FREE_GAP_SHARE: f64 = 0.03;

#[derive(Default)]
pub struct RelaxationError {
    scores: Vec<f64>,
    true_values: Vec<f64>,
}

impl BranchingRule for RelaxationError {
    fn choose(&mut self, node: &mut NodeState, splitter: &mut Splitter) -> Option<Split> {
        let (model, relaxation, ranges) = (node.model, node.solved_relaxation()?, node.propagator.ranges());
        let values = &relaxation.values;
        // For each nonlinear node that errs: what the error costs the bound, and its size relative to the node's width.
        let mut errors: Vec<(usize, f64, f64)> = Vec::new();
        let whole: Vec<usize> = relaxation.whole_nodes().collect();
        if !whole.is_empty() {
            model.evaluate(values[..model.variables.len()].iter().copied(), &mut self.true_values);
        }
        for index in (0..model.nodes.len()).filter(|&j| !model.nodes[j].is_linear() && relaxation.estimates(j)) {
            let is_whole = whole.binary_search(&index).is_ok();
            let exact = if is_whole { self.true_values[index] } else { model.nodes[index].value(index, values) };
            let error = (exact - values[index]).abs();
            let error = if error.is_finite() { error } else { extent(ranges[index]).min(1e6) };
            if error > MIN_ERROR * (1.0 + values[index].abs()) && relaxation.is_branchable(index, values[index] - exact)
            {
                errors.push((
                    index,
                    error * relaxation.weights[index],
                    error / splitter.first_widths[index].max(error),
                ));
            }
        }
        let (costs, sizes) = errors.iter().fold((0.0, 0.0), |sums, error| (sums.0 + error.1, sums.1 + error.2));
        let gap = Some(node.target() - node.bound).filter(|gap| gap.is_finite()).unwrap_or(0.0);
        let share = if costs > 0.0 { (FREE_ERROR_SHARE * costs).max(FREE_GAP_SHARE * gap) / sizes } else { 1.0 };
        self.scores.clear();
        self.scores.resize(model.nodes.len(), 0.0);
        for (index, cost, size) in errors {
            let (score, weighted) = (cost + share * size, |factor| (factor, splitter.relative_width(factor, ranges)));
            match model.nodes[index] {
                Node::Mul(a, b) => divide_score(&mut self.scores, score, [a, b].map(weighted)),
                _ => self.scores[index] += score,
            }
        }
        pass_scores_down(model, ranges, &mut self.scores);
        let index = splitter.best_scored(node, &self.scores, |index| splitter.pseudo_costs.efficiency(index))?;
        let step = |is_upward| Step {
            node: index as u32,
            is_upward,
            is_integer: false,
            size: self.scores[index] as f32,
            base: node.bound,
        };
        let split = splitter.split(index, ranges[index], Some(values[index]))?;
        Some(Split { steps: [false, true].map(step).map(Some), ..split })
    }
}
