//! Timing for the benchmarks.

use std::time::Instant;

/// The least of several timings, in seconds. Other load on the machine only ever adds time.
pub fn least_seconds(repeats: usize, mut action: impl FnMut()) -> f64 {
    let time_once = |_| {
        let start = Instant::now();
        action();
        start.elapsed().as_secs_f64()
    };
    (0..repeats).map(time_once).fold(f64::INFINITY, f64::min)
}
