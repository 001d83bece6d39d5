//! When to give up: the deadline and the interrupt flag.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

thread_local! {
    static CALL_OFF: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Within `work`, every stop is also due on this thread once the flag is set. `None` lifts an outer flag.
pub fn until_called_off<T>(flag: Option<Arc<AtomicBool>>, work: impl FnOnce() -> T) -> T {
    let outer = CALL_OFF.replace(flag);
    let result = work();
    CALL_OFF.set(outer);
    result
}

/// Every long loop polls this, about once a millisecond or more often. The default never stops.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    pub deadline: Option<Instant>,
    pub interrupt: Arc<AtomicBool>,
}

impl Stop {
    pub fn interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// One that comes after this share of the time that is left.
    pub fn after_share(&self, share: f64) -> Stop {
        let now = Instant::now();
        let earlier = |deadline: Instant| deadline.min(now + deadline.saturating_duration_since(now).mul_f64(share));
        Stop { deadline: self.deadline.map(earlier), ..self.clone() }
    }

    pub fn is_due(&self) -> bool {
        let is_called_off = CALL_OFF.with_borrow(|flag| flag.as_ref().is_some_and(|own| own.load(Ordering::Relaxed)));
        is_called_off || self.interrupted() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
