//! What the search is asked to achieve.

mod gap;
mod reading;

use std::path::PathBuf;

pub use gap::{Gap, Goal};
pub use reading::{Numbers, Reading, significant_digits};

use crate::effort::{MethodSet, Stop};

#[derive(Clone, Debug)]
pub struct Settings {
    /// The search ends early enough for the answer to be written by the deadline.
    pub stop: Stop,
    pub node_limit: Option<u64>,
    pub rel_gap: f64,
    pub abs_gap: f64,
    pub feas_tol: f64,
    pub row_tol: f64,
    /// If not set, as in the checkpoint that is resumed, or else as written.
    pub numbers: Option<Numbers>,
    /// False once a search has ruled points out without the margin for rounded data.
    pub keeps_margin: bool,
    pub box_tol: Option<f64>,
    pub require_proof: bool,
    /// At least 1.
    pub threads: usize,
    /// At least 1.
    pub max_boxes: usize,
    pub seed: u64,
    pub disabled: MethodSet,
    /// A global minimizer in the user's variables. A method that loses it is reported in the outcome.
    pub debug_point: Option<Vec<f64>>,
    /// In megabytes. If not set, half of what the machine allows.
    pub memory_limit: Option<f64>,
    /// In bytes, for the whole process. Not set if the process is not the solver's own.
    pub resident_limit: Option<f64>,
    pub checkpoint: Option<PathBuf>,
    /// In seconds.
    pub checkpoint_interval: f64,
    pub resume: Option<PathBuf>,
}

impl Settings {
    pub fn gap(&self) -> Gap {
        Gap { absolute: self.abs_gap, relative: self.rel_gap }
    }

    pub fn reading(&self) -> Reading {
        let numbers = self.numbers.unwrap_or_default();
        let allows_margin = numbers == Numbers::Written && self.keeps_margin && !self.require_proof;
        Reading { numbers, row_tol: self.row_tol, allows_margin }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            stop: Stop::default(),
            node_limit: None,
            rel_gap: 1e-6,
            abs_gap: 1e-6,
            feas_tol: 1e-8,
            row_tol: 0.0,
            numbers: None,
            keeps_margin: true,
            box_tol: None,
            require_proof: false,
            threads: 1,
            max_boxes: 10_000,
            seed: 0,
            disabled: MethodSet::default(),
            debug_point: None,
            memory_limit: None,
            resident_limit: None,
            checkpoint: None,
            checkpoint_interval: 60.0,
            resume: None,
        }
    }
}
