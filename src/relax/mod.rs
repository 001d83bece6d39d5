//! The linear relaxation of a box, and the safe bounds that its multipliers give.

mod atoms;
mod certificate;
mod envelope;
mod exact;
mod layout;
mod norms;
mod planes;
mod program;
mod relaxation;
mod rows;
#[cfg(test)]
mod tests;
mod tightening;

pub use relaxation::{Aim, Relaxation, WarmStart};
