//! Floating-point heuristics that guess good points. Nothing here is trusted.

mod barrier;
mod basis;
mod domain;
mod duals;
mod elimination;
mod evaluator;
mod filter;
mod interior;
mod inverse;
mod inward;
mod kkt;
mod ldl;
mod newton;
mod polish;
mod restoration;
mod snap;
#[cfg(test)]
mod tests;

pub use basis::Basis;
pub use evaluator::{Evaluator, excess, typical_size, violation};
pub use inverse::Inverse;
pub use inward::{ActiveSet, End};
use kkt::Kkt;
pub use ldl::Ldl;
pub use snap::short_fraction;

use crate::effort::Stop;
use crate::interval::Interval;
use crate::model::Model;

/// Work between two looks at the clock: about a tenth of a millisecond.
const WORK_BETWEEN_POLLS: u64 = 30_000;
/// Rows count as met when they miss by this share of their terms.
const ROUNDING_LEVEL: f64 = 1e-14;
/// A violation this small may be rounding alone.
pub const NEARLY_MET: f64 = 1e-12;
/// An iterate beyond this size is taken to run off to infinity.
pub const RUNAWAY: f64 = 1e20;

/// Where a local solve ended. The model is defined there, as far as floats can tell.
#[derive(Clone, Debug)]
pub struct Guess {
    pub point: Vec<f64>,
    pub objective: f64,
    pub violation: f64,
    /// One for each row, positive at an active upper side. Empty unless the solve converged.
    pub multipliers: Vec<f64>,
    /// Whether the rows are met as well as their scale allows.
    pub is_converged: bool,
}

impl Guess {
    pub fn meets_rows(&self, tolerance: f64) -> bool {
        self.is_converged || self.violation <= tolerance
    }
}

pub struct LocalSolver<'m> {
    pub evaluator: Evaluator<'m>,
    kkt: Kkt,
    stop: Stop,
    next_poll: u64,
    scratch: Vec<f64>,
    /// Alternates between solves.
    restores_first: bool,
}

impl<'m> LocalSolver<'m> {
    /// `None` if the model's derivatives are too large to store.
    pub fn new(model: &'m Model, stop: &Stop) -> Option<Self> {
        Self::build(model, stop, !model.is_system())
    }

    /// A cheaper solver for all but [`LocalSolver::minimize`], which then knows only the Hessian's diagonal.
    pub fn first_order(model: &'m Model, stop: &Stop) -> Option<Self> {
        Self::build(model, stop, false)
    }

    fn build(model: &'m Model, stop: &Stop, wants_hessian: bool) -> Option<Self> {
        let evaluator = Evaluator::new(model)?;
        let (kkt, stop) = (Kkt::new(&evaluator, wants_hessian, stop.clone()), stop.clone());
        Some(LocalSolver { evaluator, kkt, stop, next_poll: 0, scratch: Vec::new(), restores_first: true })
    }

    /// False if the factors of the derivatives are too large to store.
    pub fn can_minimize(&mut self) -> bool {
        self.kkt.is_usable(&self.evaluator)
    }

    /// Seeks a local minimizer within `bounds`, with integrality relaxed.
    pub fn minimize(&mut self, start: &[f64], bounds: &[Interval]) -> Option<Guess> {
        self.can_minimize().then_some(())?;
        let model = self.evaluator.model;
        let mut point: Vec<f64> = start.iter().zip(bounds).map(|(&value, bounds)| bounds.clamp(value)).collect();
        if !self.evaluator.enter_domain(&mut point, bounds) {
            // Where many functions are undefined, the origin is the point most likely to have been thought of.
            point = bounds.iter().map(|side| side.clamp(0.0)).collect();
            self.evaluator.evaluate(&point).then_some(())?;
        }
        if bounds.iter().all(|side| side.is_point()) {
            let is_feasible = self.evaluator.violation() <= NEARLY_MET;
            return self.guess(point, vec![0.0; if is_feasible { model.rows.len() } else { 0 }]);
        }
        if model.rows.is_empty() {
            if self.descend_in_box(&mut point, bounds) {
                self.sharpen(&mut point, bounds);
            }
            self.guess(point, Vec::new())
        } else if model.is_system() {
            let is_solved = self.restore(&mut point, bounds, ROUNDING_LEVEL);
            self.guess(point, vec![0.0; if is_solved { model.rows.len() } else { 0 }])
        } else {
            self.follow_central_path(point, bounds)
        }
    }

    /// Seeks a point near the start that meets the rows, whatever its objective.
    pub fn nearest_feasible(&mut self, start: &[f64], bounds: &[Interval]) -> Option<Guess> {
        let mut point = Vec::from_iter(start.iter().zip(bounds).map(|(&value, bounds)| bounds.clamp(value)));
        let is_defined = self.can_minimize() && self.evaluator.enter_domain(&mut point, bounds);
        (is_defined && self.restore(&mut point, bounds, ROUNDING_LEVEL)).then(|| self.guess(point, Vec::new()))?
    }

    fn guess(&mut self, point: Vec<f64>, multipliers: Vec<f64>) -> Option<Guess> {
        self.evaluator.evaluate(&point).then_some(())?;
        let (objective, violation) = (self.evaluator.objective(), self.evaluator.violation());
        let is_converged = multipliers.len() == self.evaluator.model.rows.len();
        Some(Guess { point, objective, violation, multipliers, is_converged })
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        self.next_poll = 0;
        std::mem::take(&mut self.evaluator.work) + std::mem::take(&mut self.kkt.work)
    }

    fn is_due(&mut self) -> bool {
        let work = self.evaluator.work + self.kkt.work;
        if work < self.next_poll {
            return false;
        }
        let is_due = self.stop.is_due();
        self.next_poll = if is_due { 0 } else { work + WORK_BETWEEN_POLLS };
        is_due
    }
}
