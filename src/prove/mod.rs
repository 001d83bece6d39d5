//! Proves points feasible and keeps the best. This is the only place that can make a [`ProvedFeasible`].

mod active_rows;
mod boxes;
mod cascade;
mod curve;
mod failures;
mod fixing;
mod implication;
mod incumbent;
mod jumps;
mod krawczyk;
mod least_norm;
mod miranda;
mod prover;
mod ray;
mod system;
#[cfg(test)]
mod tests;
mod vertex;
mod witness;

pub use curve::{Course, curve_improves_without_end};
pub use implication::RATIONAL_COST;
pub use incumbent::{Incumbent, LocalIncumbent};
pub use prover::{Candidate, MAX_GIVEN_VIOLATION, Prover, nearest_finite};
pub use ray::improves_without_end;
pub use vertex::{exact_program, last_vertex};
pub use witness::{Checker, ProvedFeasible, StoredProof};
