//! Mishaps that a run has survived.

use std::sync::{Arc, Mutex, PoisonError};

use crate::heap;

/// A copy shares its list with the original.
#[derive(Clone, Default)]
pub struct Warnings(Arc<Mutex<Vec<String>>>);

/// A large cluster can fail in thousands of ways at once.
const MAX_WARNINGS: usize = 10;

impl Warnings {
    fn with_list<T>(&self, work: impl FnOnce(&mut Vec<String>) -> T) -> T {
        heap::unhalted(|| work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Also logs the warning at once, since the answer may be hours away.
    pub fn add(&self, warning: String) {
        self.with_list(|warnings| {
            if !warnings.contains(&warning) {
                log::warn!("{warning}");
                warnings.truncate(MAX_WARNINGS - 1);
                warnings.push(warning);
            }
        });
    }

    /// For what needs no haste, and so is only shown with the answer.
    pub fn add_quietly(&self, warning: String) {
        self.with_list(|warnings| warnings.push(warning));
    }

    pub fn lines(&self) -> Vec<String> {
        self.with_list(|warnings| warnings.clone())
    }
}
