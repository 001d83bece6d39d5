//! Tries a narrower range for one column from the last optimum, as strong branching does.

use super::Relaxation;
use super::layout::Place;
use crate::domain::Propagator;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::lp::{Simplex, Verdict};

/// What became of a part of the box.
#[derive(Clone, Copy)]
pub struct Trial {
    /// The program's value where it stopped. It is no bound.
    pub value: f64,
    /// Proved for the part. It is infinite if the part is empty, and may be minus infinity.
    pub bound: f64,
}

impl Relaxation<'_> {
    /// Whether [`Relaxation::try_range`] can be called.
    pub fn allows_trials(&self) -> bool {
        self.is_at_optimum
    }

    /// Call this after [`Relaxation::bound`] on a box that holds the propagator's. The bound is certified only if the
    /// value passes `cutoff`.
    pub fn try_range(
        &mut self,
        propagator: &mut Propagator,
        (node, range): (usize, Interval),
        (cutoff, pivots): (f64, u64),
        stop: &Stop,
    ) -> Trial {
        let Place::Column(column) = self.rows.layout.places[node] else { unreachable!("a variable has a column") };
        let bounds = (column as usize, self.program.scaled_range(column as usize, range));
        let limits = (self.program.scaled_cost(cutoff), pivots);
        let read = |simplex: &Simplex, verdict: Verdict| match verdict {
            Verdict::Infeasible => (f64::INFINITY, Vec::from_iter(simplex.ray())),
            _ if simplex.value() > limits.0 => (simplex.value(), Vec::from_iter(simplex.duals())),
            _ => (simplex.value(), Vec::new()),
        };
        let (value, multipliers) = self.program.simplex.try_bounds(bounds, limits, stop, read);
        let mut trial = Trial { value: self.program.unscaled_cost(value), bound: f64::NEG_INFINITY };
        if !multipliers.is_empty() {
            let mut ranges = propagator.ranges().to_vec();
            ranges[node] = range;
            let (program, scaled) = ((&self.rows, &self.program), multipliers.iter().copied());
            if value.is_finite() {
                self.certificate.combine_scaled(program, &ranges, (&self.cost, self.constant), scaled);
                trial.bound = self.certificate.sum.range().lo();
            } else if self.certificate.refute(program, &ranges, scaled).is_err() {
                trial.bound = f64::INFINITY;
            }
            if trial.bound >= cutoff {
                self.learn(&ranges, &multipliers, value.is_finite());
            }
        }
        propagator.work += self.take_work();
        trial
    }
}
