//! Local solves for models with integer variables: relax, dive, and solve for the rest.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::diver::Diver;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::local::{Guess, LocalSolver};
use crate::model::Model;

/// The number of continuous relaxations that successive multistarts solve during their dive.
const RELAXATIONS: [usize; 4] = [1, 4, 0, 8];
/// A target this near to a whole number counts as whole.
const WHOLE: f64 = 1e-3;
/// A dive must beat the cutoff by this share, which turns it away from the incumbent's own assignment.
const LEAST_GAIN: f64 = 1e-9;
const MAX_REMEMBERED: usize = 100_000;

pub struct IntegerSearch<'m> {
    model: &'m Model,
    diver: Diver<'m>,
    /// How often each assignment of the integers was reached, by its hash.
    visits: FxHashMap<u64, u32>,
    multistarts: usize,
}

impl<'m> IntegerSearch<'m> {
    pub fn new(model: &'m Model, stop: &'m Stop) -> Self {
        IntegerSearch { model, diver: Diver::new(model, stop), visits: FxHashMap::default(), multistarts: 0 }
    }

    /// An arbitrary start is first improved by the continuous relaxation. Other starts come from a relaxation already.
    pub fn minimize(
        &mut self,
        solver: &mut LocalSolver,
        start: &[f64],
        is_arbitrary: bool,
        cutoff: f64,
    ) -> Option<Guess> {
        let relaxations = if is_arbitrary { RELAXATIONS[self.multistarts % RELAXATIONS.len()] } else { 0 };
        self.multistarts += usize::from(is_arbitrary);
        let mut point = start.to_vec();
        let bounds = match self.dive(solver, &mut point, relaxations, cutoff) {
            Some(()) => self.diver.bounds(),
            // With no point known, even one that violates rows is of use.
            None if cutoff.abs() == f64::INFINITY && self.visits.is_empty() => self.plainly_rounded(&point),
            None => return None,
        };
        let integers = bounds.iter().zip(&self.model.variables).filter(|(_, variable)| variable.integer);
        let assignment: Vec<u64> = integers.map(|(side, _)| (side.lo() + 0.0).to_bits()).collect();
        if self.visits.len() == MAX_REMEMBERED {
            self.visits.clear();
        }
        // The rest may be nonconvex, so an assignment is solved again: ever more rarely once a point is known.
        let visits = self.visits.entry(FxBuildHasher.hash_one(assignment)).or_default();
        *visits = visits.saturating_add(1);
        (cutoff == f64::INFINITY || visits.isqrt().pow(2) == *visits).then(|| solver.minimize(&point, &bounds))?
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.diver.propagator.work)
    }

    fn dive(&mut self, solver: &mut LocalSolver, point: &mut Vec<f64>, relaxations: usize, cutoff: f64) -> Option<()> {
        self.diver.reset(if cutoff.is_finite() { cutoff - LEAST_GAIN * cutoff.abs() } else { f64::INFINITY })?;
        for left in (1..=relaxations.max(1)).rev() {
            if let Some(relaxed) = (relaxations > 0).then(|| solver.minimize(point, &self.diver.bounds())).flatten() {
                *point = relaxed.point;
            }
            let open = self.diver.open_integers(point);
            let whole =
                open.iter().take_while(|&&variable| (point[variable] - point[variable].round()).abs() <= WHOLE).count();
            // Whole targets are left open until the end, so that they can still make up for the rounding of others.
            let fractional = &open[whole..];
            if left == 1 || fractional.is_empty() {
                return self.diver.fix(&open, point);
            }
            self.diver.fix(&fractional[..fractional.len().div_ceil(left)], point)?;
        }
        None
    }

    fn plainly_rounded(&self, point: &[f64]) -> Vec<Interval> {
        let sides = self.model.variables.iter().zip(point);
        sides.map(|(v, x)| if v.integer { Interval::point(v.bounds.clamp(x.round())) } else { v.bounds }).collect()
    }
}
