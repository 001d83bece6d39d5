//! Whether expressions are defined, continuous and smooth on a box.

use super::{Model, Node};
use crate::interval::Scalar;

/// What is proved about an expression on a whole box, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Regularity {
    /// It may be undefined somewhere.
    Partial,
    Defined,
    /// On the box itself. Just outside, it may jump or be undefined.
    Continuous,
    /// Also around the box. Interval derivatives then hold every generalized gradient.
    Lipschitz,
    /// Twice continuously differentiable on and around the box.
    Smooth,
    /// Defined, and dependent on parameters alone.
    Constant,
}

impl Model {
    /// Each core node's regularity as a function of the variables that are not parameters.
    ///
    /// Above [`Regularity::Continuous`] the result holds only if every integer variable is a parameter.
    /// `values` must come from [`Model::evaluate`] in interval arithmetic. Ranges narrowed by propagation hold only
    /// at feasible points, and prove nothing about the box.
    pub fn regularity<S: Scalar>(&self, values: &[S], is_parameter: impl Fn(usize) -> bool, out: &mut Vec<Regularity>) {
        out.clear();
        for (index, node) in self.core_nodes().iter().enumerate() {
            let least = |nodes: &mut dyn Iterator<Item = usize>| nodes.map(|node| out[node]).min();
            let combine = |operands: Regularity, own: Regularity| match operands {
                Regularity::Constant if own >= Regularity::Defined => Regularity::Constant,
                _ => operands.min(own),
            };
            let regularity = match *node {
                Node::Variable if !is_parameter(index) => Regularity::Smooth,
                // What is continuous and takes only integer values is constant nearby, and so is any step of it.
                Node::Unary(ref function, a)
                    if function.is_step() && self.integral[a] && values[a].range().is_point() =>
                {
                    out[a]
                }
                Node::Unary(ref function, a) => combine(out[a], function.regularity(values[a].range())),
                Node::Max(a, b) => {
                    let may_tie = !values[a].range().meet(values[b].range()).is_empty();
                    combine(out[a].min(out[b]), if may_tie { Regularity::Lipschitz } else { Regularity::Smooth })
                }
                Node::If { condition, then, otherwise } => {
                    let decision = Node::decision(values[condition].range());
                    let branches = match decision {
                        Some(true) => out[then],
                        Some(false) => out[otherwise],
                        None => out[then].min(out[otherwise]),
                    };
                    branches.min(self.steadiness(condition, decision, out[condition]))
                }
                _ => least(&mut node.operands()).unwrap_or(Regularity::Constant),
            };
            out.push(regularity);
        }
    }

    /// The most that a choice can be, given its condition: the same branch must be taken on and around the box.
    fn steadiness(&self, condition: usize, decision: Option<bool>, regularity: Regularity) -> Regularity {
        match (regularity, decision) {
            (Regularity::Partial | Regularity::Constant, _) => regularity,
            (_, None) => Regularity::Defined,
            (Regularity::Defined | Regularity::Continuous, _) => Regularity::Continuous,
            // A continuous condition that is not zero, or takes only integer values, keeps its truth nearby.
            (_, Some(truth)) if truth || self.integral[condition] => Regularity::Smooth,
            _ => Regularity::Continuous,
        }
    }

    /// The core nodes that are defined on all of `ranges`, which must not have been narrowed yet.
    pub(super) fn total_nodes(&self) -> Vec<usize> {
        let mut regularity = Vec::new();
        self.regularity(&self.ranges, |_| false, &mut regularity);
        (0..self.core).filter(|&node| regularity[node] >= Regularity::Defined).collect()
    }

    /// The least regularity of the objective, the rows and the guards.
    pub fn overall(&self, regularity: &[Regularity]) -> Regularity {
        self.roots().map(|root| regularity[root]).min().unwrap_or(Regularity::Constant)
    }
}
