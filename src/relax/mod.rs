//! The linear relaxation of a box, and the safe bounds that its multipliers give.

mod atoms;
mod basis;
mod big_m;
mod certificate;
mod circles;
mod conflicts;
pub mod cuts;
mod envelope;
mod estimators;
mod exact;
mod layout;
mod lessons;
mod norms;
mod planes;
mod pool;
mod program;
mod proofs;
mod relaxation;
mod repair;
mod rows;
mod setup;
mod steering;
#[cfg(test)]
mod tests;
mod tightening;
mod trial;
mod warm_start;

pub use exact::exact_sides;
pub use relaxation::{Aim, Relaxation};
pub use warm_start::WarmStart;
