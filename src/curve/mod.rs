//! Subexpressions of one argument, taken as a whole: their derivatives, and lines below them.

mod directions;
mod jet;
mod limits;
mod outline;

pub use directions::Directions;
pub use outline::Outline;

use dashu_ratio::RBig;

use crate::interval::Interval;
use crate::model::{Model, Op};

/// A weighted sum of nodes, as a function of one argument.
pub struct Curve {
    pub terms: Vec<(usize, RBig)>,
    /// In increasing order, each with its offset and slope if it is a line in the argument. The first such node is the
    /// argument itself.
    pub nodes: Vec<(usize, Option<[RBig; 2]>)>,
    pub argument: usize,
}

impl Curve {
    /// Holds the argument wherever each line is in its range.
    pub fn argument_range(&self, ranges: &[Interval]) -> Interval {
        let lines = self.nodes.iter().filter_map(|(node, line)| Some((ranges[*node], line.as_ref()?)));
        lines.fold(Interval::ENTIRE, |range, (own, [offset, slope])| range.meet(own.solved(offset, slope)))
    }

    pub fn has_switches(&self, model: &Model) -> bool {
        self.nodes.iter().any(|&(node, _)| model.nodes[node].switches())
    }

    /// Equal for two curves only if they are the same function of their arguments.
    pub fn shape(&self, model: &Model) -> Vec<Op> {
        let op = |(node, line): &(usize, Option<[RBig; 2]>)| match line.clone() {
            Some([offset, slope]) => Op::Sum(offset, vec![(usize::MAX, slope)]),
            None => model.ops[*node].renumbered(|operand| self.place(operand)),
        };
        let terms = self.terms.iter().map(|(node, factor)| (self.place(*node), factor.clone())).collect();
        self.nodes.iter().map(op).chain([Op::Sum(RBig::ZERO, terms)]).collect()
    }

    pub fn place(&self, node: usize) -> usize {
        self.nodes.partition_point(|own| own.0 < node)
    }
}
