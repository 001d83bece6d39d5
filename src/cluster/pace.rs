//! How large a shard and how long a slice should be. Any choice is sound.

use std::time::Instant;

/// While workers wait for subproblems, slices are this short, so that the frontier comes back to be split again.
const SHORTEST_SLICE: f64 = 0.1;
/// An interrupt or a lost worker costs at most this much of a worker's time.
const LONGEST_SLICE: f64 = 60.0;
/// A slice takes this share of the time so far, which bounds the wait for the last one.
const SHARE_OF_ELAPSED: f64 = 0.08;
/// It is lengthened, up to the larger share, until it lasts this many times the cost of sending and starting it.
const SLICE_PER_OVERHEAD: f64 = 20.0;
const MAX_SHARE_OF_ELAPSED: f64 = 0.25;
/// The reply to the last slice should be back after this share of the time that is left.
const SHARE_OF_TIME_LEFT: f64 = 0.9;
const SMALLEST_SHARD: usize = 64;
/// Every shard passes through the one coordinator, which handles some hundreds of megabytes a second.
const LARGEST_SHARD_BYTES: usize = 1 << 20;

pub struct Pace {
    start: Instant,
    /// The least seen, since waiting in a queue inflates the others.
    overhead: Option<f64>,
    nodes_per_second: f64,
}

impl Pace {
    pub fn new() -> Pace {
        Pace { start: Instant::now(), overhead: None, nodes_per_second: 0.0 }
    }

    /// As many subproblems as a slice has nodes, so that a worker does not run dry and the least bounds all get work.
    pub fn shard_size(&self, subproblem_bytes: usize) -> usize {
        let nodes = (self.nodes_per_second * self.seconds(false, f64::INFINITY)) as usize;
        nodes.max(SMALLEST_SHARD).min(1 + LARGEST_SHARD_BYTES / subproblem_bytes)
    }

    pub fn seconds(&self, leaves_workers_idle: bool, seconds_left: f64) -> f64 {
        let (overhead, elapsed) = (self.overhead.unwrap_or(0.0), self.start.elapsed().as_secs_f64());
        let long = (SLICE_PER_OVERHEAD * overhead).clamp(SHARE_OF_ELAPSED * elapsed, MAX_SHARE_OF_ELAPSED * elapsed);
        let wanted = if leaves_workers_idle { overhead } else { long.min(LONGEST_SLICE) };
        wanted.min(SHARE_OF_TIME_LEFT * seconds_left - overhead).max(SHORTEST_SLICE)
    }

    pub fn record(&mut self, nodes: u64, seconds: f64, overhead: f64) {
        self.overhead = Some(self.overhead.map_or(overhead, |least| least.min(overhead)));
        if nodes > 0 && seconds > 0.0 {
            self.nodes_per_second = nodes as f64 / seconds;
        }
    }
}
