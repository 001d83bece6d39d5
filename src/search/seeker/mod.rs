//! Upper bounds: guess points with the local solver, and prove them feasible.

mod diver;
mod integers;
mod rays;
mod starts;
#[cfg(test)]
mod tests;

use integers::IntegerSearch;
use starts::Starts;

use crate::effort::{Method, MethodSet, Stop, Tallies};
use crate::interval::Interval;
use crate::local::{self, Guess, LocalSolver};
use crate::model::{Domain, Model};
use crate::prove::{Cascade, Checker, Enclosure, ProvedFeasible, improves_without_end};
use crate::settings::Settings;

/// A local minimizer is proved only if it gains this share of the gap. Otherwise it is the incumbent, found again.
const WORTHWHILE_GAIN: f64 = 0.01;
/// A local solve that ends with a larger violation has failed.
const MAX_PROVABLE_VIOLATION: f64 = 1e-4;
/// A point that no local solve has refined is taken further only if it is this nearly feasible.
const MAX_TRIED_VIOLATION: f64 = 1e-7;
/// Objectives this near, relatively, are taken to belong to one local minimizer.
const SAME_OBJECTIVE: f64 = 1e-9;
const MAX_REMEMBERED_FAILURES: usize = 64;
/// The cost of checking one ray, in evaluations.
const RAY_COST: u64 = 60;
/// The work of a local solve's allocations.
const SOLVE_OVERHEAD: u64 = 200;

/// A point within the bounds, with integral integers, at which the objective and the rows are proved defined.
#[derive(Clone, Debug)]
pub struct Find {
    pub point: Vec<f64>,
    /// In floating point.
    pub objective: f64,
    /// One for each row, for the Lagrangian `f + sum(m * row)`. Empty if unknown.
    pub multipliers: Vec<f64>,
    /// If there is one, `point` lies in its witness.
    pub proof: Option<ProvedFeasible>,
    /// A proved upper bound on the rows' violation at `point`.
    pub violation: f64,
}

fn finite(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(-f64::MAX, f64::MAX) }
}

/// A proof that is far worse than its guess must not hide that guess, which may still serve within tolerance.
fn lowers(proof: &ProvedFeasible, cutoff: f64) -> bool {
    proof.objective().hi() < cutoff || cutoff == f64::INFINITY
}

/// What needs derivatives, and is built on first use.
struct Tools<'m> {
    solver: LocalSolver<'m>,
    enclosure: Option<Enclosure<'m>>,
    integers: Option<IntegerSearch<'m>>,
}

/// Every method takes a `cutoff`, the proved upper bound so far, and spends no proof on points that would not lower it.
pub struct Seeker<'m> {
    model: &'m Model,
    disabled: MethodSet,
    stop: Stop,
    gaps: [f64; 2],
    starts: Starts,
    checker: Checker<'m>,
    tools: Option<Option<Box<Tools<'m>>>>,
    values: Vec<f64>,
    /// A mark of each local minimizer or root that resisted proof, and how often each was found.
    failures: Vec<(f64, u32)>,
    /// The lowest end of a local solve. On an unbounded model it lies far along a ray.
    lowest: Option<Guess>,
}

impl<'m> Seeker<'m> {
    pub fn new(model: &'m Model, settings: &Settings, seed: u64) -> Self {
        Seeker {
            model,
            disabled: settings.disabled,
            stop: settings.stop.clone(),
            gaps: [settings.abs_gap, settings.rel_gap],
            starts: Starts::new(seed),
            checker: Checker::new(model),
            tools: None,
            values: Vec::new(),
            failures: Vec::new(),
            lowest: None,
        }
    }

    /// Takes the point as it is, with integers rounded. Costs one evaluation unless it is feasible and better.
    pub fn try_point(&mut self, point: &[f64], cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        let guess = self.guess_at(point, tallies);
        let is_near = guess.violation <= MAX_TRIED_VIOLATION && self.is_worth_proof(guess.objective, cutoff);
        (is_near || (guess.violation == 0.0 && guess.objective < cutoff)).then_some(())?;
        let proof = self.prove_unless_futile(&guess, tallies).filter(|proof| lowers(proof, cutoff));
        self.find(guess, proof, tallies)
    }

    /// One local solve over the model's bounds, then a proof. Gives the local minimizer even if it is no better.
    pub fn descend(&mut self, start: &[f64], cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        self.solve_and_prove(start, false, cutoff, tallies)
    }

    /// Descends from the next point of a seeded sequence in `region`. The first is the user's start.
    pub fn multistart(&mut self, region: &[Interval], cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        let start = self.starts.next(self.model, region);
        self.solve_and_prove(&start, true, cutoff, tallies)
    }

    /// Tries hardest to prove a feasible point near the given one.
    pub fn prove_near(&mut self, point: &[f64], cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        let guess = self.guess_at(point, tallies);
        let proof = (guess.objective < cutoff).then(|| self.prove(&guess, true, tallies)).flatten();
        self.find(guess, proof, tallies)
    }

    /// Whether a feasible ray from a proved point is proved to improve without end.
    pub fn proves_ray(&mut self, from: &Find, tallies: &mut Tallies) -> bool {
        let (Some(proof), bounds) = (&from.proof, self.model.bounds()) else { return false };
        let towards_lowest =
            self.lowest.iter().map(|far| far.point.iter().zip(&from.point).map(|(a, b)| a - b).collect());
        let motions: Vec<Vec<f64>> = towards_lowest.chain([from.point.clone()]).collect();
        motions.iter().flat_map(|motion| rays::directions(motion, &bounds)).any(|direction| {
            tallies[Method::ExactPoint].work += RAY_COST * self.model.cost;
            !self.stop.is_due() && improves_without_end(self.model, proof, &direction)
        })
    }

    fn solve_and_prove(&mut self, start: &[f64], arbitrary: bool, cutoff: f64, tallies: &mut Tallies) -> Option<Find> {
        if self.disabled.contains(Method::LocalSearch) || self.tools().is_none() {
            return self.try_point(start, cutoff, tallies);
        }
        let Tools { solver, integers, .. } = self.tools.as_mut()?.as_deref_mut()?;
        let start: Vec<f64> = start.iter().copied().map(finite).collect();
        let guess = match integers {
            Some(integers) => integers.minimize(solver, &start, arbitrary, cutoff, &self.stop),
            None => solver.minimize(&start, &self.model.bounds()),
        };
        let is_feasible =
            guess.as_ref().is_some_and(|guess| guess.violation <= MAX_PROVABLE_VIOLATION || guess.is_converged);
        let work = solver.take_work() + integers.as_mut().map_or(0, IntegerSearch::take_work);
        tallies.record(Method::LocalSearch, is_feasible, work + SOLVE_OVERHEAD);
        let guess = guess?;
        let has_run_away = guess.point.iter().any(|value| value.abs() > local::RUNAWAY);
        if (is_feasible || has_run_away) && self.lowest.as_ref().is_none_or(|lowest| guess.objective < lowest.objective)
        {
            self.lowest = Some(guess.clone());
        }
        let is_wanted = is_feasible && self.is_worth_proof(guess.objective, cutoff);
        let proof = is_wanted.then(|| self.prove_unless_futile(&guess, tallies)).flatten();
        self.find(guess, proof.filter(|proof| lowers(proof, cutoff)), tallies)
    }

    fn is_worth_proof(&self, objective: f64, cutoff: f64) -> bool {
        // A wide gap is no reason to pass over a real gain.
        let gap = self.gaps[0].max(self.gaps[1] * cutoff.abs()).min(1e-6 * cutoff.abs().max(1.0));
        objective + WORTHWHILE_GAIN * gap < cutoff || cutoff == f64::INFINITY
    }

    fn tools(&mut self) -> Option<&mut Tools<'m>> {
        let build = || {
            let solver = LocalSolver::new(self.model, &self.stop)?;
            let has_integers = self.model.variables.iter().any(|variable| variable.integer);
            Some(Box::new(Tools {
                solver,
                enclosure: None,
                integers: has_integers.then(|| IntegerSearch::new(self.model)),
            }))
        };
        self.tools.get_or_insert_with(build).as_deref_mut()
    }

    /// The nearest point of the variables' domains.
    fn rounded(&self, point: &[f64]) -> Vec<f64> {
        let nearest = |(&value, variable): (&f64, &Domain)| {
            variable.bounds.clamp(if variable.integer { finite(value).round() } else { finite(value) })
        };
        point.iter().zip(&self.model.variables).map(nearest).collect()
    }

    fn guess_at(&mut self, point: &[f64], tallies: &mut Tallies) -> Guess {
        let point = self.rounded(point);
        self.model.evaluate(point.iter().copied(), &mut self.values);
        tallies[Method::ExactPoint].work += self.model.cost / 2 + 10;
        let (objective, violation) = (self.values[self.model.objective], local::violation(self.model, &self.values));
        Guess { point, objective, violation, multipliers: Vec::new(), is_converged: false }
    }

    /// A minimizer that resisted proof is tried again only when the count of its finds reaches a power of two.
    fn prove_unless_futile(&mut self, guess: &Guess, tallies: &mut Tallies) -> Option<ProvedFeasible> {
        // All roots of a system have one objective, so a weighted sum of coordinates tells them apart.
        let weighted = || guess.point.iter().zip(2..).map(|(value, place)| value * f64::from(place).sqrt()).sum();
        let mark: f64 = if self.model.is_system() { weighted() } else { guess.objective };
        let is_same = |other: f64| (other - mark).abs() <= SAME_OBJECTIVE * other.abs();
        if let Some((_, finds)) = self.failures.iter_mut().find(|failure| is_same(failure.0)) {
            *finds = finds.saturating_add(1);
            (*finds < 4 || finds.is_power_of_two() || guess.violation == 0.0).then_some(())?;
            return self.prove(guess, true, tallies);
        }
        let proof = self.prove(guess, self.failures.len() < 4, tallies);
        if proof.is_none() {
            self.failures.truncate(MAX_REMEMBERED_FAILURES - 1);
            self.failures.insert(0, (mark, 1));
        }
        proof
    }

    fn prove(&mut self, guess: &Guess, tries_hardest: bool, tallies: &mut Tallies) -> Option<ProvedFeasible> {
        if !self.disabled.contains(Method::ExactPoint) && guess.violation <= local::NEARLY_MET {
            let proof = self.checker.prove_point(&guess.point);
            tallies.record(Method::ExactPoint, proof.is_some(), std::mem::take(&mut self.checker.work));
            if proof.is_some() {
                return proof;
            }
        }
        self.tools()?;
        let Tools { solver, enclosure, .. } = self.tools.as_mut()?.as_deref_mut()?;
        if enclosure.is_none() {
            *enclosure = Enclosure::new(self.model);
        }
        let (checker, enclosure) = (&mut self.checker, enclosure.as_mut()?);
        let mut cascade = Cascade { checker, enclosure, solver, disabled: self.disabled, stop: &self.stop, tallies };
        cascade.prove_near(&guess.point, guess.objective, tries_hardest)
    }

    fn find(&mut self, mut guess: Guess, proof: Option<ProvedFeasible>, tallies: &mut Tallies) -> Option<Find> {
        if let Some(proof) = proof.as_ref().filter(|proof| proof.point() != guess.point) {
            guess = Guess { multipliers: guess.multipliers, ..self.guess_at(proof.point(), tallies) };
        }
        let is_exact = proof.as_ref().is_some_and(|proof| proof.witness().iter().all(|side| side.is_point()));
        let violation = if is_exact { Some(0.0) } else { self.checker.violation(&guess.point) };
        tallies[Method::ExactPoint].work += std::mem::take(&mut self.checker.work);
        let Guess { point, objective, multipliers, .. } = guess;
        // Where floats overflow or cancel, the proof knows the objective better.
        let objective = match proof.as_ref().map(ProvedFeasible::objective) {
            Some(range) if !range.contains(objective) => range.mid(),
            // A candidate retires boxes, so it must not look better than it may be.
            None if violation.is_some() => self.checker.last_objective().hi(),
            _ => objective,
        };
        Some(Find { point, objective, multipliers, proof, violation: violation? }).filter(|_| objective.is_finite())
    }
}
