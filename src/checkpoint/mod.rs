//! Saves a search and takes it up again, in this release or a later one.
//!
//! A [`Snapshot`] is tied to the user's problem, and its boxes and points are in the user's variables. The ranges of
//! other nodes and the bounds within a component depend on presolve, so they need an equal [`ComponentKey`].

pub mod bytes;
mod file;
pub mod format;
mod frontier;
mod identity;
mod restore;
mod saver;
#[cfg(test)]
mod tests;

pub use file::load;
pub use frontier::{Frontier, best_points};
pub use identity::ComponentKey;
pub use restore::restore;
pub use saver::{Saver, save_unsearched};

use crate::search::{Inheritance, Subproblem};
use crate::settings::Reading;

/// The whole state of a search. Every global minimizer lies in a product of one subproblem from each frontier,
/// except for the variables that are folded.
#[derive(Clone, Debug)]
pub struct Snapshot<S = Subproblem> {
    /// The hash of the user's problem.
    problem: u128,
    pub reading: Reading,
    pub inheritance: Inheritance,
    /// The components' best points together, with a value for each of the user's variables, or empty. Only a hint.
    pub point: Vec<f64>,
    frontiers: Vec<Frontier<S>>,
    /// As in the search.
    proof_until_work: Option<u64>,
    refining_to: Option<[f64; 2]>,
}
