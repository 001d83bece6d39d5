//! Whether the solver has work that its checkpoint lacks. The solver's thread and the one that waits for it share this.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Default)]
struct State {
    is_pending: bool,
    was_ever_saved: bool,
    is_forbidden: bool,
}

#[derive(Clone, Default)]
pub struct Unsaved(Arc<Mutex<State>>);

impl Unsaved {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says that a save will follow. False if the answer has been given, after which the file is no longer this run's.
    pub fn announce(&self) -> bool {
        let mut state = self.state();
        state.is_pending = !state.is_forbidden;
        state.is_pending
    }

    pub fn mark_saved(&self) {
        let mut state = self.state();
        (state.is_pending, state.was_ever_saved) = (false, true);
    }

    /// False if a save has been announced.
    pub fn forbid_saves(&self) -> bool {
        let mut state = self.state();
        state.is_forbidden = !state.is_pending;
        state.is_forbidden
    }

    pub fn is_pending(&self) -> bool {
        self.state().is_pending
    }

    pub fn was_ever_saved(&self) -> bool {
        self.state().was_ever_saved
    }
}
