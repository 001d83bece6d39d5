//! Regions around a solution that need no search, and their subtraction from boxes.

mod back_boxing;
mod definite;
mod isolator;
mod region;
mod regions;
mod shells;
#[cfg(test)]
mod tests;

pub use isolator::Isolator;
pub use region::{Content, Region, is_within, meets};
pub use regions::Regions;
pub use shells::{ShellScale, cost_of_shells, find_shells};
