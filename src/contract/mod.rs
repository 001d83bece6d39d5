//! Shrinks a box without losing a minimizer.
//!
//! Every method works on the [`Propagator`]'s ranges, and gives `Err(Empty)` once no point of interest is left.

mod algebra;
mod chain;
mod concavity;
mod fritz_john;
mod lagrangian;
mod linear;
mod mean_value;
mod monotonicity;
mod narrowing;
mod newton;
mod peeling;
mod pending;
mod probing;
mod propagator;
mod separable;
mod split_point;
mod taylor;
#[cfg(test)]
mod tests;

pub use algebra::RootBounds;
pub use chain::Chain;
pub use concavity::test_concavity;
pub use fritz_john::FritzJohn;
pub use lagrangian::{ActiveRow, Lagrangian};
pub use linear::{LinearSystem, MAX_UNKNOWNS, Preconditioner};
pub use mean_value::{Expansion, MeanValue};
pub use monotonicity::Monotonicity;
pub use narrowing::{Narrowing, Refutation};
pub use newton::{Newton, Scheme, side_at, step_from};
pub use peeling::Peeling;
pub use probing::probe_objective;
pub use propagator::{Propagator, Snapshot};
pub use separable::Separable;
pub use split_point::{is_wide, split_point};
pub use taylor::TaylorElimination;

/// Proof that a box holds no point of interest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Empty;

pub type Contracted<T = ()> = Result<T, Empty>;
