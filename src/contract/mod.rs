//! Shrinks a box without losing a minimizer.
//!
//! Every method works on the propagator's ranges, and gives `Err(Empty)` once no point of interest is left.

mod algebra;
mod chain;
mod concavity;
mod convexify;
mod mean_value;
mod monotonicity;
mod narrowing;
mod peeling;
mod probing;
mod second_order;
mod taylor;
#[cfg(test)]
mod tests;

pub use algebra::RootBounds;
pub use chain::Chain;
pub use concavity::test_concavity;
pub use mean_value::MeanValue;
pub use monotonicity::Monotonicity;
pub use narrowing::{Narrowing, Refutation};
pub use peeling::Peeling;
pub use probing::probe_objective;
pub use second_order::SecondOrder;
pub use taylor::TaylorElimination;
