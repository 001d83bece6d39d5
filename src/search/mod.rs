//! Branch and bound: the trees, the workers, the schedule of effort and the node loop.
//!
//! [`run`] gives slices of work to each component of a [`Search`]. In a slice, workers take subproblems from the
//! component's [`Tree`], apply the methods of `methods.rs` to them, and discard, retire or split them.

mod budget;
mod component;
mod explore;
mod inheritance;
mod memory;
mod methods;
mod pipeline;
mod schedule;
mod settled;
mod start;
mod state;
mod subproblem;
mod subsearch;
mod team;
mod tree;
mod worker;

pub use component::ComponentSearch;
pub use explore::Slice;
pub use inheritance::{Inheritance, Witness};
pub use memory::compact_tree;
pub use schedule::{Ending, Hooks, Judge, NoHooks, run};
pub use settled::{Settled, Verified};
pub use state::Search;
pub use subproblem::Subproblem;
#[cfg(test)]
pub use subsearch::solve as solve_part;
pub use tree::{Cutoff, Tree};
pub use worker::{Alone, DiveLimits, Worker};
