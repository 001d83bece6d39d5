//! From the user's problem to the independent components that are searched, by exact steps, and back.

mod components;
mod dependence;
mod guards;
mod implied;
mod lowering;
mod materialize;
mod reduce;
mod substitution;
#[cfg(test)]
mod tests;

pub use components::{Block, split};
pub use implied::add_implied_rows;
pub use reduce::presolve;
