//! A sparse simplex solver in floating point. Nothing here is trusted: its duals are only guesses to be certified.
//!
//! Relaxations have several rows for each column, so a basis is a choice of as many active constraints as there are
//! columns, not of as many variables as there are rows. Rows outside the basis come and go without touching its factors.

mod basis;
mod dual;
mod elimination;
mod factors;
mod inverse;
mod primal;
mod rates;
mod ratio_test;
mod scaling;
mod simplex;
mod sparse;
#[cfg(test)]
mod tests;
mod trial;
mod triangles;

pub use scaling::geometric_units;
pub use simplex::{Active, FAR, Simplex, Verdict, is_far};
