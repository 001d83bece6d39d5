//! When to give up: the deadline and the interrupt flag.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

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
        self.interrupted() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
