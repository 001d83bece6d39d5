//! What ties a search to other runs and other processes.

use std::cell::RefCell;

use super::checkpoint::{self, Snapshot};
use super::cluster::Link;
use crate::error::Result;
use crate::model::Problem;
use crate::settings::Settings;

#[derive(Default)]
pub struct LongRun {
    pub(super) snapshot: Option<Snapshot>,
    pub link: Option<Link>,
    pub warnings: Warnings,
}

impl LongRun {
    /// Reads the checkpoint to resume from, if there is one.
    pub fn open(problem: &Problem, settings: &Settings) -> Result<LongRun> {
        let mut long_run = LongRun::default();
        let Some(path) = &settings.resume else { return Ok(long_run) };
        // This lets a batch job use the same command for its first run and for every restart.
        if settings.checkpoint == settings.resume && matches!(path.try_exists(), Ok(false)) {
            long_run
                .warnings
                .0
                .get_mut()
                .push(format!("{} did not exist yet, so the search began anew", path.display()));
        } else {
            long_run.snapshot = Some(checkpoint::load(path, problem, settings.row_tol)?);
        }
        Ok(long_run)
    }
}

/// Mishaps that the search has survived.
#[derive(Default)]
pub struct Warnings(RefCell<Vec<String>>);

/// A large cluster can fail in thousands of ways at once.
const MAX_WARNINGS: usize = 10;

impl Warnings {
    /// Also logs the warning at once, since the answer may be hours away.
    pub(super) fn add(&self, warning: String) {
        let mut warnings = self.0.borrow_mut();
        if !warnings.contains(&warning) {
            log::warn!("{warning}");
            warnings.truncate(MAX_WARNINGS - 1);
            warnings.push(warning);
        }
    }

    pub fn into_lines(self) -> Vec<String> {
        self.0.into_inner()
    }
}
