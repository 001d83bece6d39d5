//! Existence proofs: the only place that can make a [`ProvedFeasible`].

mod cascade;
mod implication;
mod krawczyk;
mod miranda;
mod ray;
mod system;
#[cfg(test)]
mod tests;
mod witness;

pub use cascade::Cascade;
pub use ray::improves_without_end;
pub use system::Enclosure;
pub use witness::{Checker, ProvedFeasible};
