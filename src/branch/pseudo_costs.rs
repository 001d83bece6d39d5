//! How much past branchings on each node raised the bound. All workers on a component share this.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::interval::Interval;

/// One side of a branching, kept until the child has been bounded.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub node: u32,
    pub is_upward: bool,
    pub is_integer: bool,
    /// The fraction that was cut off, or the node's score for the relaxation's error.
    pub size: f32,
    /// The value of the parent's relaxation, or for a continuous node its bound.
    pub base: f64,
}

/// The bits of a sum and of a count. Of two observations at the same moment one may be lost, which does no harm.
#[derive(Default)]
struct Mean([AtomicU64; 2]);

impl Mean {
    fn read(&self) -> [f64; 2] {
        self.0.each_ref().map(|bits| f64::from_bits(bits.load(Ordering::Relaxed)))
    }

    fn add(&self, value: f64) {
        // Old observations fade, since they come from other parts of the tree.
        for ((bits, old), new) in self.0.iter().zip(self.read()).zip([value, 1.0]) {
            bits.store((0.99 * old + new).to_bits(), Ordering::Relaxed);
        }
    }

    /// The mean, with `prior` counted as `weight` observations.
    fn with_prior(&self, prior: f64, weight: f64) -> f64 {
        let [sum, count] = self.read();
        (sum + weight * prior) / (count + weight)
    }
}

pub struct PseudoCosts {
    /// Downward and upward, for each node.
    rates: Vec<[Mean; 2]>,
    /// For continuous and for integer branchings.
    overall: [Mean; 2],
    /// The ranges of the first node that was split.
    pub(super) first_ranges: OnceLock<Vec<Interval>>,
}

impl PseudoCosts {
    pub fn new(nodes: usize) -> PseudoCosts {
        let rates = (0..nodes).map(|_| Default::default()).collect();
        PseudoCosts { rates, overall: Default::default(), first_ranges: OnceLock::new() }
    }

    pub fn record(&self, step: Step, reached: f64) {
        let rate = (reached - step.base).max(0.0) / f64::from(step.size);
        // An error is in units of the objective, so a rise far beyond it says nothing more.
        let rate = if step.is_integer { rate } else { rate.min(2.0) };
        if rate.is_finite() {
            self.rates[step.node as usize][usize::from(step.is_upward)].add(rate);
            self.overall[usize::from(step.is_integer)].add(rate);
        }
    }

    /// The rises expected from cutting off a fractional value downward and upward.
    pub fn expected_rises(&self, node: usize, fraction: f64) -> [f64; 2] {
        let [down, up] = self.rates[node].each_ref().map(|rate| rate.with_prior(self.typical_rate(), 0.1));
        [down * fraction, up * (1.0 - fraction)]
    }

    /// Their product, in which neither counts for nothing.
    pub fn score(&self, rises: [f64; 2]) -> f64 {
        rises.map(|rise| (rise / self.typical_rate()).max(1e-4)).iter().product()
    }

    fn typical_rate(&self) -> f64 {
        self.overall[1].with_prior(1.0, 1e-9).max(1e-12)
    }

    /// How often the less known direction has been tried.
    pub fn observations(&self, node: usize) -> f64 {
        self.rates[node][0].read()[1].min(self.rates[node][1].read()[1])
    }

    /// How well splitting a continuous node has turned its error into a better bound, where 1 is typical.
    pub fn efficiency(&self, node: usize) -> f64 {
        let typical = self.overall[0].with_prior(0.1, 1.0).max(1e-3);
        let [down, up] = self.rates[node].each_ref().map(|rate| rate.with_prior(typical, 2.0) / typical);
        (down * up).sqrt().clamp(0.1, 10.0)
    }
}
