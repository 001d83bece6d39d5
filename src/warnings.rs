//! Mishaps that a run has survived.

use std::cell::RefCell;

#[derive(Default)]
pub struct Warnings(RefCell<Vec<String>>);

/// A large cluster can fail in thousands of ways at once.
const MAX_WARNINGS: usize = 10;

impl Warnings {
    /// Also logs the warning at once, since the answer may be hours away.
    pub fn add(&self, warning: String) {
        let mut warnings = self.0.borrow_mut();
        if !warnings.contains(&warning) {
            log::warn!("{warning}");
            warnings.truncate(MAX_WARNINGS - 1);
            warnings.push(warning);
        }
    }

    /// For what needs no haste, and so is only shown with the answer.
    pub fn add_quietly(&mut self, warning: String) {
        self.0.get_mut().push(warning);
    }

    pub fn into_lines(self) -> Vec<String> {
        self.0.into_inner()
    }
}
