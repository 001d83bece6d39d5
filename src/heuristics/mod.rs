//! Primal heuristics: the methods that look for good points. They only guess, and `prove` judges what they find.

pub mod descent;
mod diver;
pub mod far_point;
mod integers;
pub mod jump_point;
mod local_search;
pub mod margin_point;
mod neighbourhoods;
mod rays;
pub mod rounding;
mod scheduler;
mod starts;
pub mod stuck_point;
#[cfg(test)]
mod tests;

pub use local_search::LocalSearch;
pub use neighbourhoods::Neighbourhoods;
pub use scheduler::Heuristics;

use crate::contract::NodeState;
use crate::prove::Candidate;

/// Each worker has its own instance of each heuristic.
pub trait Heuristic: Send {
    /// Whether to run now. A costly heuristic should mind [`Call::has_budget`].
    fn is_due(&self, call: &Call) -> bool;

    /// Looks for a point better than the incumbent. It adds its work to the tallies of `local.prover`.
    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate>;

    fn price(&self) -> Price {
        Price::BySuccess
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

/// How a heuristic's work counts against the budget that all heuristics share.
pub enum Price {
    Free,
    Full,
    /// A success costs less and raises the budget's share of the work. A failure lowers that share.
    BySuccess,
}
