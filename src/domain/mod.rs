//! The domain of a subproblem: a range for each node of the DAG, kept consistent by propagation.

mod expansion;
mod pending;
mod propagator;
mod separable;
mod split_point;

pub use expansion::Expansion;
pub use propagator::{Propagator, Snapshot};
pub use separable::Separable;
pub use split_point::{is_wide, split_point};

/// Proof that a box holds no point of interest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Empty;

pub type Contracted<T = ()> = Result<T, Empty>;
