//! A global optimizer whose answers are proofs.
//!
//! Read a [`Model`] from an AMPL `.nl` file, [`solve`] it, and look at the [`Solution`]:
//!
//! ```
//! let model = veribox::Model::read("nl-samples/camel.nl")?;
//! let solution = veribox::solve(&model, &"time_limit=60".parse()?)?;
//! assert!(solution.lower_bound() <= -1.0316284534898 && -1.0316284534899 <= solution.upper_bound());
//! # Ok::<(), veribox::Error>(())
//! ```
#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

mod ampl;
mod branch;
mod certify;
mod checkpoint;
mod cli;
mod cluster;
mod contract;
mod convex;
mod curve;
mod definite;
mod domain;
mod effort;
mod enclose;
mod error;
mod exact;
mod exclude;
mod files;
mod heap;
mod heuristics;
mod interval;
mod local;
mod long_run;
mod lp;
mod model;
mod newton;
mod outcome;
mod presolve;
mod prove;
mod relax;
mod report;
mod search;
mod series;
mod settings;
mod solution;
mod solver;
mod supervisor;
#[cfg(test)]
mod testing;
mod warnings;

pub use ampl::Model;
pub use ampl::options::Options;
#[doc(hidden)]
pub use cli::main as run_command;
pub use error::Error;
#[doc(hidden)]
pub use heap::HaltingAllocator;
pub use outcome::{BoxKind, SolutionBox};
pub use solution::{Solution, Status, solve};

/// The internal modules, for the benchmarks and fuzz targets. Not a stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! expose {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    expose!(ampl, domain, effort, interval, lp, model, presolve, settings);
}
