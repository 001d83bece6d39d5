//! Branching rules: the methods that choose how to split a node. Any choice is sound if the two parts cover the range.

pub mod fractional;
pub mod nonlinear_parameters;
mod pseudo_costs;
pub mod relaxation_error;
mod smear;
mod splitter;
pub mod widest;
pub mod width_score;

pub use pseudo_costs::{PseudoCosts, Step};
pub use smear::Smear;
pub use splitter::{Split, Splitter};

use crate::contract::NodeState;

/// Each worker has its own instance of each rule.
pub trait BranchingRule: Send {
    /// `None` leaves the choice to the next rule. It must not change the domain.
    fn choose(&mut self, node: &mut NodeState, splitter: &mut Splitter) -> Option<Split>;
}

/// One worker's rules, and what it has learnt from its splits.
pub struct Brancher<'m> {
    pub rules: Vec<Box<dyn BranchingRule + 'm>>,
    pub splitter: Splitter<'m>,
}

impl Brancher<'_> {
    /// `None` if no variable can be split, or none needs to be.
    pub fn choose(&mut self, node: &mut NodeState) -> Option<Split> {
        if node.needs_no_split() {
            return None;
        }
        if self.splitter.first_widths.is_empty() {
            self.splitter.calibrate(node.propagator.ranges());
        }
        node.propagator.work += node.model.cost;
        self.rules.iter_mut().find_map(|rule| rule.choose(node, &mut self.splitter))
    }
}
