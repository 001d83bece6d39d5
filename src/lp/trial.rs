//! Tries other bounds on a column from an optimal vertex, and returns to that vertex.

use super::simplex::{Limits, Vertex};
use super::{FAR, Simplex, Verdict};
use crate::effort::Stop;

impl Vertex {
    fn copy_from(&mut self, other: &Vertex) {
        self.places.clone_from(&other.places);
        self.activities.clone_from(&other.activities);
        self.weights.clone_from(&other.weights);
        self.basis.clone_from(&other.basis);
        self.duals.clone_from(&other.duals);
        self.freedom.clone_from(&other.freedom);
    }
}

impl Simplex {
    /// Takes at most this many dual pivots with the rows that are awake, and lets `read` see where they end. The column
    /// must be outside the basis.
    pub fn try_bounds<T>(
        &mut self,
        (column, bounds): (usize, [f64; 2]),
        (cutoff, pivots): (f64, u64),
        stop: &Stop,
        read: impl FnOnce(&Simplex, Verdict) -> T,
    ) -> T {
        self.saved.copy_from(&self.vertex);
        let priced_ago = self.priced_ago;
        let old_bounds = std::mem::replace(&mut self.sides[column], bounds.map(|bound| bound.clamp(-FAR, FAR)));
        self.candidates.reset(self.sides.len());
        if !self.is_active(column) {
            self.candidates.insert(column);
        }
        self.factors.mark();
        let verdict =
            self.run_dual(&Limits { cutoff, pivots: self.pivots + pivots, work: u64::MAX, wakes_rows: false, stop });
        if verdict == Verdict::CutOff {
            self.refresh_duals();
        }
        let result = read(self, verdict);
        std::mem::swap(&mut self.vertex, &mut self.saved);
        (self.sides[column], self.priced_ago) = (old_bounds, priced_ago);
        self.operations += 2 * self.sides.len() + 3 * self.columns();
        if !self.factors.rewind() {
            self.renew();
        }
        result
    }
}
