//! How much past branchings on each node raised the bound.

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

#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        // Old observations fade, since they come from other parts of the tree.
        *self = Mean { sum: 0.99 * self.sum + value, count: 0.99 * self.count + 1.0 };
    }

    /// The mean, with `prior` counted as `weight` observations.
    fn with_prior(self, prior: f64, weight: f64) -> f64 {
        (self.sum + weight * prior) / (self.count + weight)
    }
}

pub struct PseudoCosts {
    /// Downward and upward, for each node.
    rates: Vec<[Mean; 2]>,
    /// For continuous and for integer branchings.
    overall: [Mean; 2],
}

impl PseudoCosts {
    pub fn new(nodes: usize) -> PseudoCosts {
        PseudoCosts { rates: vec![[Mean::default(); 2]; nodes], overall: [Mean::default(); 2] }
    }

    pub fn record(&mut self, step: Step, reached: f64) {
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
        let [down, up] = self.rates[node].map(|rate| rate.with_prior(self.typical_rate(), 0.1));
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
        self.rates[node][0].count.min(self.rates[node][1].count)
    }

    /// How well splitting a continuous node has turned its error into a better bound, where 1 is typical.
    pub fn efficiency(&self, node: usize) -> f64 {
        let typical = self.overall[0].with_prior(0.1, 1.0).max(1e-3);
        let [down, up] = self.rates[node].map(|rate| rate.with_prior(typical, 2.0) / typical);
        (down * up).sqrt().clamp(0.1, 10.0)
    }
}
