//! Upper bounds: guess points with the local solver, and prove them feasible.

mod starts;

use starts::Starts;

use super::Settings;
use crate::effort::{Method, MethodSet, Stop, Tallies};
use crate::interval::Interval;
use crate::local::{self, LocalSolver};
use crate::model::Model;
use crate::prove::{Checker, ProvedFeasible};

/// A point within the bounds, with integral integers, at which the objective and the rows are proved defined.
#[derive(Clone, Debug)]
pub struct Find {
    pub point: Vec<f64>,
    /// In floating point.
    pub objective: f64,
    /// One for each row, for the Lagrangian `f + sum(m * row)`. Empty if unknown.
    pub multipliers: Vec<f64>,
    pub proof: Option<ProvedFeasible>,
    /// A proved upper bound on the rows' violation at `point`.
    pub violation: f64,
}

/// Every method takes a `cutoff`, the proved upper bound so far, and spends no proof on points that would not lower it.
pub struct Seeker<'m> {
    model: &'m Model,
    disabled: MethodSet,
    stop: Stop,
    starts: Starts,
    checker: Checker<'m>,
    solver: Option<Option<Box<LocalSolver<'m>>>>,
    values: Vec<f64>,
}

impl<'m> Seeker<'m> {
    pub fn new(model: &'m Model, settings: &Settings, seed: u64) -> Self {
        Seeker {
            model,
            disabled: settings.disabled,
            stop: settings.stop.clone(),
            starts: Starts::new(seed),
            checker: Checker::new(model),
            solver: None,
            values: Vec::new(),
        }
    }

    /// Takes the point as it is, with integers rounded. Costs one evaluation unless it is feasible and better.
    pub fn try_point(&mut self, point: &[f64], cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        let point = self.rounded(point);
        self.model.evaluate(point.iter().copied(), &mut self.values);
        tallies[Method::ExactPoint].work += self.model.cost / 2;
        let is_better = self.values[self.model.objective] < cutoff;
        (is_better && local::violation(self.model, &self.values) == 0.0).then_some(())?;
        self.prove_near(&point, cutoff, tallies)
    }

    /// One local solve over the model's bounds, then a proof. Gives the local minimizer even if it is no better.
    pub fn descend(&mut self, start: &[f64], cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        if self.disabled.contains(Method::LocalSearch) {
            return self.try_point(start, cutoff, tallies);
        }
        let start = self.rounded(start);
        let sides = self.model.variables.iter().zip(&start);
        let bounds: Vec<Interval> =
            sides.map(|(v, &x)| if v.integer { Interval::point(x) } else { v.bounds }).collect();
        let solver =
            self.solver.get_or_insert_with(|| LocalSolver::new(self.model, &self.stop).map(Box::new)).as_mut()?;
        let guess = solver.minimize(&start, &bounds);
        tallies.record(Method::LocalSearch, guess.is_some(), solver.take_work());
        self.prove_near(&guess?.point, cutoff, tallies)
    }

    /// Descends from the next point of a seeded sequence in `region`. The first is the user's start.
    pub fn multistart(&mut self, region: &[Interval], cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        let start = self.starts.next(self.model, region);
        self.descend(&start, cutoff, tallies)
    }

    /// Tries hardest to prove a feasible point near the given one.
    pub fn prove_near(&mut self, point: &[f64], cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        let point = self.rounded(point);
        let violation = self.checker.violation(&point)?;
        self.model.evaluate(point.iter().copied(), &mut self.values);
        let objective = self.values[self.model.objective];
        let is_wanted = objective < cutoff && !self.disabled.contains(Method::ExactPoint);
        let proof = is_wanted.then(|| self.checker.prove_point(&point)).flatten();
        tallies.record(Method::ExactPoint, proof.is_some(), std::mem::take(&mut self.checker.work));
        objective.is_finite().then_some(Find { point, objective, multipliers: Vec::new(), proof, violation })
    }

    /// Whether a feasible ray is proved to improve without end. No ray is tried yet.
    pub fn proves_ray(&mut self, _from: &Find, _tallies: &mut Tallies) -> bool {
        false
    }

    /// The nearest point of the variables' domains.
    fn rounded(&self, point: &[f64]) -> Vec<f64> {
        let nearest = |(&value, variable): (&f64, &crate::model::Domain)| {
            let value = if value.is_nan() { 0.0 } else { value.clamp(-f64::MAX, f64::MAX) };
            variable.bounds.clamp(if variable.integer { value.round() } else { value })
        };
        point.iter().zip(&self.model.variables).map(nearest).collect()
    }
}
