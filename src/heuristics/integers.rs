//! Local solves for models with integer variables: relax, dive, and solve for the rest.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fixer::Fixer;
use super::locks::locks;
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
const NOISE: f64 = 1e-6;
const MAX_REMEMBERED: usize = 100_000;

pub struct IntegerSearch<'m> {
    model: &'m Model,
    fixer: Fixer<'m>,
    /// How often each assignment of the integers was reached, by its hash.
    visits: FxHashMap<u64, u32>,
    multistarts: usize,
    /// The first point that met the rows with integrality relaxed, and how often it has been rounded.
    relaxed: Option<Vec<f64>>,
    roundings: usize,
    locks: Vec<[u32; 2]>,
    /// Until there is one, where the last attempt has ended.
    pub failed_relaxation: Option<Guess>,
    random: fastrand::Rng,
}

fn is_met(guess: &Guess) -> bool {
    guess.meets_rows(NOISE)
}

impl<'m> IntegerSearch<'m> {
    pub fn new(model: &'m Model, stop: &'m Stop) -> Self {
        IntegerSearch {
            model,
            fixer: Fixer::new(model, stop),
            visits: FxHashMap::default(),
            multistarts: 0,
            relaxed: None,
            roundings: 0,
            locks: locks(model),
            failed_relaxation: None,
            random: fastrand::Rng::with_seed(0),
        }
    }

    /// An arbitrary start is first improved by the continuous relaxation. Other starts come from a relaxation already.
    pub fn minimize(
        &mut self,
        solver: &mut LocalSolver,
        start: &[f64],
        is_arbitrary: bool,
        cutoff: f64,
    ) -> Option<Guess> {
        let least = usize::from(self.relaxed.is_none() && cutoff == f64::INFINITY);
        let relaxations = if is_arbitrary { RELAXATIONS[self.multistarts % RELAXATIONS.len()].max(least) } else { 0 };
        self.multistarts += usize::from(is_arbitrary);
        let mut point = start.to_vec();
        let nearest = match self.dive(solver, &mut point, relaxations, cutoff) {
            Some(()) => self.solve_for_the_rest(solver, &point, self.fixer.bounds(), cutoff),
            // With no point known, even one that violates rows is of use.
            None if cutoff.abs() == f64::INFINITY && self.visits.is_empty() => {
                self.solve_for_the_rest(solver, &point, self.plainly_rounded(&point), cutoff)
            }
            None => None,
        };
        let has_failed = is_arbitrary && cutoff == f64::INFINITY && !nearest.as_ref().is_some_and(is_met);
        has_failed.then(|| self.round_otherwise(solver)).flatten().filter(is_met).or(nearest)
    }

    /// Rounds the feasible relaxation: first in the directions that fewer rows object to, then up, then at random.
    fn round_otherwise(&mut self, solver: &mut LocalSolver) -> Option<Guess> {
        let (mut point, threshold) = (self.relaxed.clone()?, self.random.f64().powi(2));
        self.roundings += 1;
        for (variable, &[down, up]) in self.locks.iter().enumerate() {
            let value = point[variable];
            if self.model.integral[variable] && (value - value.round()).abs() > NOISE {
                let is_upward = match self.roundings {
                    _ if down == 0 || up == 0 => up == 0,
                    1 => up <= down,
                    2 => true,
                    _ => value - value.floor() > threshold,
                };
                point[variable] = if is_upward { value.ceil() } else { value.floor() };
            }
        }
        self.dive(solver, &mut point, 0, f64::INFINITY)?;
        let bounds = self.fixer.bounds();
        // The interior point method begins by leaving the start, and may not find its way back.
        let nearest = solver.nearest_feasible(&point, &bounds);
        let lowest = solver.minimize(nearest.as_ref().map_or(&point, |nearest| &nearest.point), &bounds);
        lowest.filter(is_met).or(nearest)
    }

    fn solve_for_the_rest(
        &mut self,
        solver: &mut LocalSolver,
        point: &[f64],
        bounds: Vec<Interval>,
        cutoff: f64,
    ) -> Option<Guess> {
        let integers = bounds.iter().zip(&self.model.variables).filter(|(_, variable)| variable.integer);
        let assignment: Vec<u64> = integers.map(|(side, _)| (side.lo() + 0.0).to_bits()).collect();
        if self.visits.len() == MAX_REMEMBERED {
            self.visits.clear();
        }
        // The rest may be nonconvex, so an assignment is solved again: ever more rarely once a point is known.
        let visits = self.visits.entry(FxBuildHasher.hash_one(assignment)).or_default();
        *visits = visits.saturating_add(1);
        (cutoff == f64::INFINITY || visits.isqrt().pow(2) == *visits).then(|| solver.minimize(point, &bounds))?
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.fixer.propagator.work)
    }

    fn dive(&mut self, solver: &mut LocalSolver, point: &mut Vec<f64>, relaxations: usize, cutoff: f64) -> Option<()> {
        self.fixer.reset(if cutoff.is_finite() { cutoff - LEAST_GAIN * cutoff.abs() } else { f64::INFINITY })?;
        for left in (1..=relaxations.max(1)).rev() {
            if let Some(relaxed) = (relaxations > 0).then(|| solver.minimize(point, &self.fixer.bounds())).flatten() {
                if self.relaxed.is_none() {
                    self.relaxed = is_met(&relaxed).then(|| relaxed.point.clone());
                    self.failed_relaxation = self.relaxed.is_none().then(|| relaxed.clone());
                    // A start from which even the relaxation fails is given up.
                    (self.relaxed.is_some() || self.multistarts == 1 || cutoff < f64::INFINITY).then_some(())?;
                }
                *point = relaxed.point;
            }
            let open = self.fixer.open_integers(point);
            let whole =
                open.iter().take_while(|&&variable| (point[variable] - point[variable].round()).abs() <= WHOLE).count();
            // Whole targets are left open until the end, so that they can still make up for the rounding of others.
            let fractional = &open[whole..];
            if left == 1 || fractional.is_empty() {
                return self.fixer.fix(&open, point);
            }
            self.fixer.fix(&fractional[..fractional.len().div_ceil(left)], point)?;
        }
        None
    }

    fn plainly_rounded(&self, point: &[f64]) -> Vec<Interval> {
        let sides = self.model.variables.iter().zip(point);
        sides.map(|(v, x)| if v.integer { Interval::point(v.bounds.clamp(x.round())) } else { v.bounds }).collect()
    }
}
