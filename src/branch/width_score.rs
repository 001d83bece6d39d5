//! Spatial branching without a relaxation: on the range that most widens the objective and the undecided rows.

use super::{BranchingRule, Split, Splitter};
use crate::contract::NodeState;
use crate::domain::score_by_width;

#[derive(Default)]
pub struct WidthScore {
    scores: Vec<f64>,
}

impl BranchingRule for WidthScore {
    fn choose(&mut self, node: &mut NodeState, splitter: &mut Splitter) -> Option<Split> {
        score_by_width(node.model, node.propagator.ranges(), &mut self.scores);
        let index = splitter.best_scored(node, &self.scores, |_| 1.0)?;
        splitter.split(index, node.propagator.ranges()[index], None)
    }
}
