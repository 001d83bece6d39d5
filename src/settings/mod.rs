//! What the search is asked to achieve.

mod aims;
mod gap;
mod reading;

use std::path::PathBuf;

pub use aims::Aims;
pub use gap::{Gap, Goal};
pub use reading::{Numbers, Reading, significant_digits};

use crate::effort::{MethodSet, Stop};

/// Floating-point solvers accept a point that misses the rows by this.
pub const USUAL_TOLERANCE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Settings {
    /// The search ends early enough for the answer to be written by the deadline.
    pub stop: Stop,
    pub node_limit: Option<u64>,
    /// Ends a search as the node limit does. Only the solver's own side searches have one.
    pub work_limit: Option<u64>,
    /// In the user's sense of the objective, and finite.
    pub cutoff: Option<f64>,
    pub target: Option<f64>,
    /// At least 1. If not set, as many as `max_boxes`.
    pub solutions: Option<u64>,
    pub iis: bool,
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

    pub fn aims(&self, maximize: bool) -> Aims {
        let or = |aim: Option<f64>, otherwise: f64| aim.map_or(otherwise, |aim| if maximize { -aim } else { aim });
        Aims { cutoff: or(self.cutoff, f64::INFINITY), target: or(self.target, f64::NEG_INFINITY) }
    }

    pub fn wanted_solutions(&self) -> usize {
        self.solutions.map_or(self.max_boxes, |count| usize::try_from(count).unwrap_or(usize::MAX))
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
            work_limit: None,
            cutoff: None,
            target: None,
            solutions: Some(1),
            iis: false,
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
