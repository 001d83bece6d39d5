//! The domain of a subproblem: a range for each node of the DAG, kept consistent by propagation.

mod debug_point;
mod expansion;
mod grouping;
mod pending;
mod propagator;
mod scores;
mod separable;
mod split_point;
mod tracked;

pub use debug_point::DebugPoint;
pub use expansion::Expansion;
pub use grouping::Grouping;
pub use propagator::{Propagator, Snapshot};
pub use scores::{divide_score, extent, pass_scores_down, score_by_width};
pub use separable::Separable;
pub use split_point::{first_width, is_wide, pulled_towards, split_point};
pub use tracked::{branchable_nodes, tracked_nodes};

/// Proof that a box holds no point of interest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Empty;

pub type Contracted<T = ()> = Result<T, Empty>;
