//! Contractors: the methods that shrink a subproblem's domain, raise its bound, or prove it empty.

mod algebra;
mod anchor;
pub mod binary_probing;
pub mod bound_tightening;
pub mod chain;
mod claims;
pub mod concavity;
pub mod conflicts;
pub mod congruences;
mod convexify;
pub mod convexity;
pub mod cutting;
pub mod edges;
pub mod elimination;
pub mod exact_duals;
pub mod fit;
pub mod interval_newton;
pub mod jumps;
pub mod linear_bound;
pub mod linear_program;
pub mod margins;
pub mod mean_value;
pub mod monotonicity;
pub mod narrowing;
mod node_state;
pub mod peeling;
pub mod probing;
pub mod root_bounds;
pub mod second_order;
pub mod shells;
pub mod single_point;
pub mod taylor;
#[cfg(test)]
mod tests;

pub use claims::Claims;
pub use node_state::{NodeState, Spending};

use crate::domain::Contracted;

/// One pass of a costly contractor stops after this much work, about a tenth of a second.
const MAX_PASS_WORK: u64 = 30_000_000;

/// What a call that did not prune its node has achieved.
#[derive(Clone, Copy)]
pub struct Progress {
    /// The mean share by which the branchable ranges shrank, and their number.
    pub shrinkage: f64,
    pub ranges: f64,
    /// Of the node's gap. `None` if the bound rose, but the gap is infinite.
    pub closed_share: Option<f64>,
}

impl Progress {
    /// Where pruning the node is 1.
    fn usual_gain(self) -> f64 {
        (0.5 * (self.shrinkage * self.ranges.sqrt() + self.closed_share.unwrap_or(0.5).powi(2))).min(1.0)
    }
}

/// Each worker has its own instance of each contractor.
pub trait Contractor: Send {
    /// Narrows the ranges, or gives `Err`. It must keep every global minimizer, and the tail of every sequence of
    /// feasible points that tends to the infimum. It adds its work to the propagator's. The caller then propagates.
    fn contract(&mut self, node: &mut NodeState) -> Contracted;

    /// Whether a call has a chance on this node. The contractor's budget is consulted only if it has.
    fn applies(&mut self, _node: &NodeState) -> bool {
        true
    }

    /// Whether no other method can do without this call, so that the budget does not count.
    fn is_urgent(&self, _node: &NodeState) -> bool {
        false
    }

    /// The bound against which the gain of a call is measured.
    fn baseline(&self, node: &NodeState) -> f64 {
        node.bound
    }

    /// What a call's progress is worth, where pruning the node is 1.
    fn gain(&self, progress: Progress) -> f64 {
        progress.usual_gain()
    }

    /// Whether the contractor can keep all threads busy by itself, so that the other workers should wait.
    fn uses_all_threads(&self) -> bool {
        false
    }
}
