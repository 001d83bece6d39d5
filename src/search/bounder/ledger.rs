//! Runs a method on the current box, and books what it cost and what it gained.

use super::{Bounder, Settled};
use crate::domain::Contracted;
use crate::effort::Method;
use crate::interval::Interval;
use crate::search::blame::extent;
use crate::search::pacer::Pacer;

/// Halving a variable, or closing all of the gap, counts as about this share of settling the box.
const PARTIAL_GAIN: f64 = 0.5;

/// What settling a box is worth to each method, in nodes, and how many calls it gets for nothing at each depth.
pub(super) fn pacer(method: Method) -> Pacer {
    match method {
        // It also guides branching and finds points, which its own gain does not show.
        Method::Relaxation => Pacer::new(40.0, 3),
        // These do much of what branching would do anyway.
        Method::BoundTightening => Pacer::new(2.0, 1),
        Method::Narrowing => Pacer::new(2.0, 1),
        Method::ObjectiveProbing => Pacer::new(1.0, 1),
        // It keeps its own account, and gains nothing until its last step.
        Method::RootBounds => Pacer::new(0.0, u32::MAX),
        _ => Pacer::new(4.0, 2),
    }
}

impl Bounder<'_> {
    pub(super) fn is_due(&mut self, method: Method) -> bool {
        !self.settings.disabled.contains(method)
            && (self.pacers[method as usize].is_due(self.depth, self.node_work) || self.depth == 0)
    }

    pub(super) fn paced(
        &mut self,
        method: Method,
        action: impl FnOnce(&mut Self) -> Contracted,
    ) -> Result<f64, Settled> {
        if self.is_due(method) { self.recorded(method, action) } else { Ok(0.0) }
    }

    /// Applies a method and books its gain. Gives the mean share by which the candidates shrank.
    pub(super) fn recorded(
        &mut self,
        method: Method,
        action: impl FnOnce(&mut Self) -> Contracted,
    ) -> Result<f64, Settled> {
        let (objective, ranges) = (self.model.objective, self.propagator.ranges());
        self.widths.clear();
        self.widths.extend(self.brancher.candidates.iter().map(|&node| extent(ranges[node])));
        // A relaxation is credited with all that it adds to propagation, even if the parent's bound was as high.
        let natural = || self.model.nodes[objective].value(objective, ranges).lo();
        let from = if method == Method::Relaxation { natural() } else { self.bound };
        let start = self.propagator.work;
        let result = self.apply(method, action);
        let (mut gain, mut shrinkage) = (1.0, 0.0);
        if result.is_ok() {
            let ranges = self.propagator.ranges();
            let pairs = self.brancher.candidates.iter().zip(&self.widths).filter(|(_, before)| **before > 0.0);
            let (count, total) = pairs.fold((0.0, 0.0), |(count, total), (&node, before)| {
                (count + 1.0, total + 1.0 - extent(ranges[node]) / before)
            });
            shrinkage = total / f64::max(count, 1.0);
            let (reached, top) = (ranges[objective].lo(), self.target().min(ranges[objective].hi()));
            let progress = match () {
                _ if reached <= from => 0.0,
                _ if from.is_finite() && top.is_finite() => (reached - from) / (top - from),
                _ => 0.5,
            };
            gain = (PARTIAL_GAIN * (shrinkage * count.sqrt() + progress * progress)).min(1.0);
        }
        // At the root every method runs, whatever it costs.
        if self.depth > 0 {
            self.pacers[method as usize].record(self.depth, self.node_work, gain, self.propagator.work - start);
        }
        self.tallies[method].successes += u64::from(result.is_ok() && gain > 1e-3);
        result.map(|()| shrinkage)
    }

    /// Applies a method, then propagates against the proved upper bound, which no global minimizer exceeds.
    pub(super) fn apply(
        &mut self,
        method: Method,
        action: impl FnOnce(&mut Self) -> Contracted,
    ) -> Result<(), Settled> {
        let (start, objective) = (self.propagator.work, self.model.objective);
        let result = action(self).and_then(|()| {
            self.propagator.narrow(objective, Interval::at_most(self.scout.incumbent.upper_bound()))?;
            if self.settings.disabled.contains(Method::Propagation) {
                self.propagator.sweep_forward()
            } else {
                self.propagator.run()
            }
        });
        if let Some(watch) = &mut self.watch {
            watch.check(method, result.ok().map(|()| self.propagator.ranges()));
        }
        if result.is_ok() {
            self.bound = self.bound.max(self.propagator.ranges()[objective].lo());
        }
        let verdict = match result {
            Err(_) => Err(Settled::Empty),
            Ok(()) if self.bound >= self.target() => Err(Settled::Retired),
            Ok(()) => Ok(()),
        };
        if !self.settings.disabled.contains(method) {
            self.tallies.record(method, verdict.is_err(), self.propagator.work - start);
        }
        verdict
    }
}
