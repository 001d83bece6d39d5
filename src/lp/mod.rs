//! A small simplex solver in floating point. Nothing here is trusted: its duals are only guesses to be certified.
//!
//! Relaxations have several rows for each column, so a basis is a choice of as many active constraints as there are
//! columns, not of as many variables as there are rows.

mod dual;
mod factors;
mod primal;
mod simplex;
#[cfg(test)]
mod tests;

pub use simplex::{Active, FAR, Simplex, Verdict, is_far};
