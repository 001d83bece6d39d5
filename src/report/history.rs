//! The bounds over time, in bounded memory.

use crate::outcome::Progress;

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_is_covered_from_start_to_end_by_few_samples() {
        let mut history = History::default();
        for step in 0..100_000 {
            let seconds = f64::from(step);
            let progress = Progress {
                obstacle: None,
                lower_bound: seconds,
                upper_bound: 1e6,
                nodes: 0,
                open_boxes: 0,
                refined_boxes: None,
                new_incumbent: false,
            };
            history.record(seconds, &progress);
        }
        assert!(history.samples.len() <= CAPACITY);
        assert_eq!(history.samples[0].seconds, 0.0);
        assert!(history.samples.last().unwrap().seconds > 99_000.0);
        assert!(history.samples.windows(2).all(|pair| pair[1].seconds - pair[0].seconds < 2000.0));
    }
}
