//! Interval arithmetic: a fast kernel for the search, a tightest one for proofs, and elementary functions.
//!
//! Every operation takes nonempty operands and encloses its real result wherever that is defined. Whether it is
//! defined is the caller's question. Only intersections and reverse operations can give an empty interval.

mod elementary;
mod kernel;
mod lanes;
mod polynomial;
mod rational;
mod reverse;
#[cfg(test)]
pub mod sabotage;
mod scalar;
mod set;
#[cfg(test)]
mod tests;
mod tight;
mod trigonometry;

pub use kernel::Interval;
pub use polynomial::Polynomial;
pub use rational::{bits, exact, nearest, simplest_within};
pub use scalar::Scalar;
pub use tight::Tight;
