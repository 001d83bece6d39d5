//! The best points known for one component.

use std::ops::Deref;
use std::sync::Arc;

use super::{Candidate, ProvedFeasible};
use crate::settings::{Aims, Goal};

/// A point this nearly feasible has multipliers worth using.
const MAX_REFERENCE_VIOLATION: f64 = 1e-6;
/// Objectives that differ by less than this, relatively, count as the same.
const NEGLIGIBLE_GAIN: f64 = 1e-7;
const FAR_FACTOR: f64 = 1e3;

#[derive(Clone, Debug, Default)]
pub struct Incumbent {
    /// The only one that may discard a box.
    pub proved: Option<Arc<Candidate>>,
    /// Not proved, but within `feas_tol` and better than `proved`.
    pub tolerated: Option<Arc<Candidate>>,
    /// The least violated point, which is reported if there is no other.
    pub nearest: Option<Arc<Candidate>>,
    /// The best local minimizer, if possible with multipliers. Lower bounds are expanded about it.
    pub reference: Option<Arc<Candidate>>,
    /// The component's share of the user's cutoff and target.
    pub aims: Aims,
}

fn proved_bound(candidate: &Candidate) -> f64 {
    candidate.proof.as_ref().map_or(f64::INFINITY, |proof| proof.objective().hi())
}

/// A gain of a few roundings is not worth a point that lies far out on a ray of optima.
fn supersedes(new: &Candidate, old: &Candidate) -> bool {
    let size = |candidate: &Candidate| candidate.point.iter().fold(1.0, |most: f64, value| most.max(value.abs()));
    let (gain, rounding) = (proved_bound(old) - proved_bound(new), 1e-12 * proved_bound(new).abs().max(1.0));
    gain > 0.0 && (gain >= rounding || size(new) <= FAR_FACTOR * size(old))
}

fn negligible_gain(objective: f64) -> f64 {
    NEGLIGIBLE_GAIN * (1.0 + objective.abs())
}

impl Incumbent {
    pub fn proof(&self) -> Option<&ProvedFeasible> {
        self.proved.as_ref()?.proof.as_ref()
    }

    pub fn upper_bound(&self) -> f64 {
        self.proved.as_deref().map_or(f64::INFINITY, proved_bound)
    }

    /// The best objective of a point that is proved or within tolerance.
    pub fn tolerant_bound(&self) -> f64 {
        self.tolerated.as_ref().map_or(f64::INFINITY, |point| point.objective).min(self.upper_bound())
    }

    /// The bound at which a subproblem is retired.
    pub fn target(&self, goal: Goal) -> f64 {
        let best = if goal.is_tolerant { self.tolerant_bound() } else { self.upper_bound() };
        goal.gap.threshold(best).min(self.aims.cutoff.next_up())
    }

    /// Whether the user asked for no better point.
    pub fn is_good_enough(&self) -> bool {
        self.aims.is_reached(self.upper_bound())
    }

    pub fn offer(&mut self, new: &Arc<Candidate>, feas_tol: f64) {
        if new.proof.is_some() && self.proved.as_deref().is_none_or(|old| supersedes(new, old)) {
            self.proved = Some(new.clone());
            self.tolerated.take_if(|old| old.objective >= proved_bound(new));
        } else if new.proof.is_none() && new.violation <= feas_tol && new.objective < self.tolerant_bound() {
            self.tolerated = Some(new.clone());
        }
        if self.nearest.as_ref().is_none_or(|old| new.violation < old.violation) {
            self.nearest = Some(new.clone());
        }
        let merit = |point: &Candidate| {
            point.objective - if point.multipliers.is_empty() { 0.0 } else { negligible_gain(point.objective) }
        };
        if new.violation <= MAX_REFERENCE_VIOLATION && self.reference.as_ref().is_none_or(|old| merit(new) < merit(old))
        {
            self.reference = Some(new.clone());
        }
    }

    pub fn best(&self, prefers_tolerated: bool) -> Option<&Arc<Candidate>> {
        let tolerated = self.tolerated.as_ref();
        tolerated.filter(|_| prefers_tolerated).or(self.proved.as_ref()).or(tolerated).or(self.nearest.as_ref())
    }

    /// The lowest point within tolerance tends to be one that uses the tolerance up. So the best local minimizer takes
    /// its place, if that is as good and misses the rows by no more.
    pub fn cleanest(&self, prefers_tolerated: bool) -> Option<&Arc<Candidate>> {
        let best = self.best(prefers_tolerated)?;
        let serves = |own: &&Arc<Candidate>| {
            own.violation <= best.violation && own.objective <= best.objective + negligible_gain(best.objective)
        };
        self.reference.as_ref().filter(|_| best.proof.is_none()).filter(serves).or(Some(best))
    }
}

/// A worker's copy of the incumbent, which it can read and improve without a lock.
pub struct LocalIncumbent {
    copy: Incumbent,
    /// The points that the other workers have not seen yet.
    unshared: Vec<Arc<Candidate>>,
    feas_tol: f64,
}

impl Deref for LocalIncumbent {
    type Target = Incumbent;

    fn deref(&self) -> &Incumbent {
        &self.copy
    }
}

impl LocalIncumbent {
    pub fn new(feas_tol: f64) -> Self {
        LocalIncumbent { copy: Incumbent::default(), unshared: Vec::new(), feas_tol }
    }

    /// Says whether the candidate is a real improvement.
    pub fn offer(&mut self, candidate: Option<Candidate>) -> bool {
        let Some(candidate) = candidate.map(Arc::new) else { return false };
        let before = [self.upper_bound(), self.tolerant_bound()];
        self.copy.offer(&candidate, self.feas_tol);
        let is_kept = Arc::strong_count(&candidate) > 1;
        self.unshared.extend(is_kept.then_some(candidate));
        let after = [self.upper_bound(), self.tolerant_bound()];
        before.into_iter().zip(after).any(|(old, new)| new + negligible_gain(new) < old)
    }

    /// Passes on this worker's points, and takes those of the others.
    pub fn exchange(&mut self, shared: &mut Incumbent) {
        self.unshared.drain(..).for_each(|candidate| shared.offer(&candidate, self.feas_tol));
        // Comparing first spares the threads from contending for the reference counts.
        let pointers = |known: &Incumbent| {
            [&known.proved, &known.tolerated, &known.reference].map(|point| point.as_ref().map(Arc::as_ptr))
        };
        if pointers(shared) != pointers(&self.copy) {
            self.copy.clone_from(shared);
        }
        self.copy.aims = shared.aims;
    }
}
