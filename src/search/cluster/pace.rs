//! How large a shard and how long a slice should be. Any choice is sound.

use std::time::Instant;

/// While workers wait for subproblems, slices are this short, so that the frontier comes back to be split again.
const SHORTEST_SLICE: f64 = 0.1;
/// An interrupt or a lost worker costs at most this much of a worker's time.
const LONGEST_SLICE: f64 = 60.0;
/// A slice takes this share of the time so far, which bounds the wait for the last one.
const SHARE_OF_ELAPSED: f64 = 0.08;
/// A slice takes at least this many times what it costs to send, start and return one.
const SLICE_PER_OVERHEAD: f64 = 20.0;
const FIRST_SHARD: f64 = 16.0;
const LARGEST_SHARD_BYTES: usize = 4 << 20;
/// With these factors, about one full shard in four is finished before its time is up.
const SHARD_GROWTH: f64 = 2.0;
const SHARD_DECAY: f64 = 0.8;

pub struct Pace {
    start: Instant,
    /// The least seen, since waiting in a queue inflates the others.
    overhead: Option<f64>,
    shard_size: f64,
}

impl Pace {
    pub fn new() -> Pace {
        Pace { start: Instant::now(), overhead: None, shard_size: FIRST_SHARD }
    }

    pub fn shard_size(&self, subproblem_bytes: usize) -> usize {
        (self.shard_size as usize).min(LARGEST_SHARD_BYTES / subproblem_bytes).max(1)
    }

    /// The reply should be back within `seconds_left`.
    pub fn seconds(&self, leaves_workers_idle: bool, seconds_left: f64) -> f64 {
        let overhead = self.overhead.unwrap_or(0.0);
        let long = (SHARE_OF_ELAPSED * self.start.elapsed().as_secs_f64()).max(SLICE_PER_OVERHEAD * overhead);
        let wanted = if leaves_workers_idle { overhead } else { long.min(LONGEST_SLICE) };
        wanted.min(0.9 * seconds_left - 2.0 * overhead).max(SHORTEST_SLICE)
    }

    pub fn record(&mut self, overhead: f64, was_full: bool, is_finished: bool) {
        self.overhead = Some(self.overhead.map_or(overhead, |least| least.min(overhead)));
        if !is_finished {
            self.shard_size = (SHARD_DECAY * self.shard_size).max(1.0);
        } else if was_full {
            self.shard_size = (SHARD_GROWTH * self.shard_size).min(LARGEST_SHARD_BYTES as f64);
        }
    }
}
