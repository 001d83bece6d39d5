//! Breaks one step on request, so that a test can show that the planted points or a certificate's checker reveal it.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The reverse of an even function forgets the negative side if both have roots.
    NegativeRoots,
    /// The envelope of a product cuts into its graph.
    Envelope,
    /// The side of a cut is rounded too far.
    Rounding,
}

thread_local!(static FAULT: Cell<Option<Fault>> = const { Cell::new(None) });

impl Fault {
    pub fn is_on(self) -> bool {
        FAULT.get() == Some(self)
    }

    /// By how much a side is off.
    pub fn error(self) -> f64 {
        if self.is_on() { 0.5 } else { 0.0 }
    }

    /// The fault is there while `action` runs on this thread.
    pub fn during<T>(self, action: impl FnOnce() -> T) -> T {
        FAULT.set(Some(self));
        let result = action();
        FAULT.set(None);
        result
    }
}
