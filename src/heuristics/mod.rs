//! Primal heuristics: the methods that look for good points. They only guess, and `prove` judges what they find.

pub mod box_test;
mod budget;
pub mod descent;
pub mod dive;
pub mod exact_search;
pub mod far_point;
mod fixer;
mod integers;
pub mod jump_point;
mod local_search;
mod locks;
pub mod margin_point;
pub mod neighbourhoods;
pub mod own_point;
pub mod pump;
mod rays;
pub mod rounding;
mod scheduler;
mod scratch;
pub mod start_repair;
mod starts;
pub mod stuck_point;
mod subsearch;
#[cfg(test)]
mod tests;

pub use local_search::LocalSearch;
pub use scheduler::Heuristics;
pub use subsearch::{Effort, Finding, Solver};

use budget::Terms;

use crate::contract::NodeState;
use crate::effort::Method;
use crate::model::Model;
use crate::prove::Candidate;

/// Each worker has its own instance of each heuristic.
pub trait Heuristic<'m>: Send {
    /// Whether to run now. A costly heuristic should mind [`Call::has_budget`].
    fn is_due(&self, call: &Call) -> bool;

    /// Looks for a point better than the incumbent. It adds its work to the tallies of `local.prover`.
    fn propose(&mut self, call: &Call<'_, 'm>, local: &mut LocalSearch<'m>) -> Option<Candidate>;

    fn terms(&self, _model: &Model) -> Terms {
        Terms::GENEROUS
    }

    /// The method that switches it off, and under which its calls are counted.
    fn method(&self) -> Option<Method> {
        None
    }
}

/// When the heuristics are called.
#[derive(Clone, Copy, PartialEq)]
pub enum Timing<'a> {
    /// At the root, after propagation and before any contractor.
    Root,
    /// A contractor has come across this point.
    Suggestion(&'a [f64]),
    /// Between the contractors: in a node's first round, and in every round at the root.
    Node,
    /// At a node that cannot be split.
    Stuck,
}

/// What a heuristic is told.
pub struct Call<'a, 'm> {
    pub timing: Timing<'a>,
    pub node: &'a NodeState<'m>,
    /// The suggestion, or at [`Timing::Node`] the optimum of a solved relaxation, or else the middle of the box.
    pub point: &'a [f64],
    pub has_budget: bool,
    /// Whether an earlier heuristic has improved the incumbent in this call.
    pub has_improved: bool,
}

impl Call<'_, '_> {
    /// Whether the point is the optimum of a relaxation, in a search for the best point.
    fn is_at_relaxed_optimum(&self) -> bool {
        self.timing == Timing::Node && self.node.goal.is_some() && self.node.solved_relaxation().is_some()
    }

    /// Whether it is also fractional, at the root or at a node from the queue, where the bound is still low.
    fn is_at_fresh_fraction(&self) -> bool {
        self.is_at_relaxed_optimum() && self.node.begins_dive && self.node.fractions().next().is_some()
    }
}
