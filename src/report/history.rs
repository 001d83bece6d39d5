//! The bounds over time, in bounded memory.

use crate::search::Progress;

const CAPACITY: usize = 1000;

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub seconds: f64,
    pub bounds: [f64; 2],
}

#[derive(Debug, Default)]
pub struct History {
    pub samples: Vec<Sample>,
    /// The least time between samples, which grows with the length of the run.
    spacing: f64,
}

impl History {
    pub fn record(&mut self, seconds: f64, progress: &Progress) {
        let bounds = [progress.lower_bound, progress.upper_bound];
        if self.samples.last().is_some_and(|last| last.bounds == bounds || seconds < last.seconds + self.spacing) {
            return;
        }
        if self.samples.len() == CAPACITY {
            self.samples = self.samples.iter().copied().step_by(2).collect();
            self.spacing = 2.0 * seconds / CAPACITY as f64;
        }
        self.samples.push(Sample { seconds, bounds });
    }
}
