//! Breaks one reverse operation on request, so that a test can show that the planted points reveal it.

use std::cell::Cell;

thread_local!(static DROPS_NEGATIVE_ROOTS: Cell<bool> = const { Cell::new(false) });

pub(super) fn drops_negative_roots() -> bool {
    DROPS_NEGATIVE_ROOTS.get()
}

/// While `action` runs on this thread, the reverse of an even function forgets the negative side if both have roots.
pub fn without_negative_roots<T>(action: impl FnOnce() -> T) -> T {
    DROPS_NEGATIVE_ROOTS.set(true);
    let result = action();
    DROPS_NEGATIVE_ROOTS.set(false);
    result
}
