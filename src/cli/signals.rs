//! Ctrl-C and SIGTERM end the search in good order.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level;

/// One Ctrl-C under AMPL can arrive twice, so only the third signal ends the process at once.
const SIGNALS_TO_QUIT: u32 = 3;

/// Returns the flag that a signal raises.
pub fn catch() -> Arc<AtomicBool> {
    static RECEIVED: AtomicU32 = AtomicU32::new(0);
    let interrupt = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        let interrupt = Arc::clone(&interrupt);
        let handler = move || {
            interrupt.store(true, Ordering::Relaxed);
            if RECEIVED.fetch_add(1, Ordering::Relaxed) + 1 >= SIGNALS_TO_QUIT {
                low_level::exit(128 + signal);
            }
        };
        // SAFETY: the handler uses only atomics and `_exit`, which are async-signal-safe.
        if let Err(error) = unsafe { low_level::register(signal, handler) } {
            log::warn!("signal {signal} will end the process without an answer: {error}");
        }
    }
    // Beyond `ulimit -f` a write must fail like one to a full disk, and not end the process.
    #[cfg(unix)]
    drop(signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()));
    interrupt
}
