//! The best points known for one block.

use std::sync::Arc;

use super::seeker::Find;
use crate::settings::Goal;

#[derive(Clone, Debug, Default)]
pub struct Incumbent {
    /// The only one that may discard a box.
    pub proved: Option<Arc<Find>>,
    /// Unproved, but within `feas_tol` and better than `proved`.
    pub candidate: Option<Arc<Find>>,
    /// The least violated of the others.
    pub nearest: Option<Arc<Find>>,
    /// The best local minimizer with multipliers, about which lower bounds are expanded.
    pub guide: Option<Arc<Find>>,
}

/// A point this nearly feasible has multipliers worth using.
const GUIDE_VIOLATION: f64 = 1e-6;

fn proved_bound(find: &Find) -> f64 {
    find.proof.as_ref().map_or(f64::INFINITY, |proof| proof.objective().hi())
}

impl Incumbent {
    pub fn upper_bound(&self) -> f64 {
        self.proved.as_deref().map_or(f64::INFINITY, proved_bound)
    }

    /// The best objective of a point that is proved or within tolerance.
    pub fn tolerant_bound(&self) -> f64 {
        self.candidate.as_ref().map_or(f64::INFINITY, |find| find.objective).min(self.upper_bound())
    }

    /// The bound at which a subproblem is retired.
    pub fn target(&self, goal: Goal) -> f64 {
        goal.gap.threshold(if goal.is_tolerant { self.tolerant_bound() } else { self.upper_bound() })
    }

    pub fn offer(&mut self, find: &Arc<Find>, feas_tol: f64) {
        if find.proof.is_some() && (self.proved.is_none() || proved_bound(find) < self.upper_bound()) {
            self.proved = Some(find.clone());
            let upper_bound = self.upper_bound();
            self.candidate.take_if(|candidate| candidate.objective >= upper_bound);
        } else if find.proof.is_none() && find.violation <= feas_tol && find.objective < self.tolerant_bound() {
            self.candidate = Some(find.clone());
        }
        if self.nearest.as_ref().is_none_or(|nearest| find.violation < nearest.violation) {
            self.nearest = Some(find.clone());
        }
        let merit = |find: &Find| {
            find.objective - if find.multipliers.is_empty() { 0.0 } else { 1e-7 * (1.0 + find.objective.abs()) }
        };
        if find.violation <= GUIDE_VIOLATION && self.guide.as_ref().is_none_or(|guide| merit(find) < merit(guide)) {
            self.guide = Some(find.clone());
        }
    }

    /// The point to report.
    pub fn best(&self, prefers_candidate: bool) -> Option<&Arc<Find>> {
        let candidate = self.candidate.as_ref();
        candidate.filter(|_| prefers_candidate).or(self.proved.as_ref()).or(candidate).or(self.nearest.as_ref())
    }
}
