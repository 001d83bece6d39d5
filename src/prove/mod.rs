//! Existence proofs: the only place that can make a [`ProvedFeasible`].

mod witness;

pub use witness::{Checker, ProvedFeasible};
