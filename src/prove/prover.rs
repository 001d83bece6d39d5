//! Turns guessed points into candidates, and decides which of them are worth the attempt of a proof.

use dashu_ratio::RBig;

use super::cascade::Cascade;
use super::failures::Failures;
use super::system::Enclosure;
use super::{Checker, ProvedFeasible, StoredProof};
use super::{boxes, fixing};
use crate::effort::{Method, Tallies};
use crate::interval::{Interval, exact};
use crate::local::{self, Guess, LocalSolver, short_fraction};
use crate::model::{Domain, Model, Row};
use crate::presolve::Restriction;
use crate::settings::{Numbers, Settings};

/// A local minimizer is proved only if it gains this share of the gap. Otherwise it is the incumbent, found again.
const WORTHWHILE_GAIN: f64 = 0.01;
/// A point that no local solve has refined is taken further only if it is this nearly feasible.
const MAX_TRIED_VIOLATION: f64 = 1e-7;
/// The same for a start, which may have been written with a few digits.
pub const MAX_GIVEN_VIOLATION: f64 = 1e-3;
/// An objective that rounding blurs by more than this share of the gap is noise.
const NOISE_SHARE: f64 = 0.3;
/// The work of the allocations in a test of a box.
const BOX_TEST_OVERHEAD: u64 = 1_000;

/// A point within the bounds and their margins, with integral integers, at which the model is proved defined.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub point: Vec<f64>,
    /// In floating point.
    pub objective: f64,
    /// One for each row, for the Lagrangian `f + sum(m * row)`. Empty if unknown.
    pub multipliers: Vec<f64>,
    /// If there is one, `point` lies in its witness.
    pub proof: Option<ProvedFeasible>,
    /// A proved upper bound on how far the rows are beyond their sides and margins at `point`.
    pub violation: f64,
}

pub fn nearest_finite(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(-f64::MAX, f64::MAX) }
}

/// Its functions take a `cutoff`, the proved upper bound so far, and spend no proof on points that would not lower it.
pub struct Prover<'m> {
    pub model: &'m Model,
    pub settings: &'m Settings,
    /// All the work of finding and proving points.
    pub tallies: Tallies,
    checker: Checker<'m>,
    /// These two need derivatives, and are built on first use.
    solver: Option<Option<Box<LocalSolver<'m>>>>,
    enclosure: Option<Enclosure<'m>>,
    values: Vec<f64>,
    failures: Failures,
}

impl<'m> Prover<'m> {
    pub fn new(model: &'m Model, settings: &'m Settings) -> Self {
        let (tallies, checker) = (Tallies::default(), Checker::new(model));
        Prover {
            model,
            settings,
            tallies,
            checker,
            solver: None,
            enclosure: None,
            values: vec![],
            failures: Failures::new(),
        }
    }

    /// The local solver that moves points for the proofs. `None` if the model's derivatives are too large to store.
    pub fn solver(&mut self) -> Option<&mut LocalSolver<'m>> {
        let build = || LocalSolver::new(self.model, &self.settings.stop).map(Box::new);
        self.solver.get_or_insert_with(build).as_deref_mut()
    }

    /// Whether a method may move a point although that moves it onto the equations, if there are any.
    pub fn may_move_points(&self) -> bool {
        !self.settings.disabled.contains(Method::Projection) || !self.model.has_equalities
    }

    /// Frees what is built on first use.
    pub fn release_memory(&mut self) {
        (self.solver, self.enclosure) = (None, None);
    }

    /// Takes the point as it is, with integers rounded. Costs one evaluation unless it is feasible and better.
    pub fn try_point(&mut self, point: &[f64], cutoff: f64) -> Option<Candidate> {
        let guess = self.guess_at(point);
        let is_near = guess.violation <= MAX_TRIED_VIOLATION && self.is_worth_proof(guess.objective, cutoff);
        (is_near || (guess.violation == 0.0 && guess.objective < cutoff)).then_some(())?;
        self.try_guess(guess, cutoff)
    }

    /// The same for a point that the user gave, whatever floats say of it. Its numbers may be meant as decimals.
    pub fn try_given(&mut self, point: &[f64], cutoff: f64) -> Option<Candidate> {
        let (guess, is_exact) = (self.guess_at(point), !self.settings.disabled.contains(Method::ExactPoint));
        let proof = (is_exact && self.checker.may_be_feasible_near(&guess.point)).then(|| {
            let read = |numbers: Numbers| guess.point.iter().map(|&value| numbers.value(value)).collect();
            let as_doubles = self.checker.prove_point(&guess.point);
            as_doubles.or_else(|| Numbers::ALL.into_iter().find_map(|own| self.checker.prove_rational(read(own))))
        });
        match proof.flatten() {
            Some(proof) => {
                self.tallies.record(Method::ExactPoint, true, std::mem::take(&mut self.checker.work));
                self.candidate(guess, Some(proof))
            }
            None if guess.violation <= MAX_GIVEN_VIOLATION => self.try_guess(guess, cutoff),
            None => None,
        }
    }

    /// Carries a point of a restriction of this model over, with its proof if it has one.
    pub fn lift(&mut self, part: &Restriction, found: &Candidate, cutoff: f64) -> Option<Candidate> {
        let lifted = found.proof.as_ref().and_then(|proof| self.checker.lift(part, proof));
        match lifted.filter(|proof| proof.objective().hi() < cutoff) {
            Some(proof) => self.candidate_of(proof),
            None => self.try_point(&part.image(&found.point), cutoff),
        }
    }

    /// Tries Miranda's test on a box in which the integers are fixed, with every equality as an equation.
    pub fn prove_in_box(&mut self, sides: &[Interval], cutoff: f64) -> Option<Candidate> {
        self.enclosure = self.enclosure.take().or_else(|| Enclosure::new(self.model));
        let enclosure = self.enclosure.as_mut()?;
        let zero = boxes::zero_in(enclosure, sides, &self.settings.stop);
        let proof = zero.and_then(|zero| self.checker.accept(zero, None).ok());
        let work = std::mem::take(&mut enclosure.work) + std::mem::take(&mut self.checker.work);
        self.tallies[Method::MirandaBoxes].work += work + BOX_TEST_OVERHEAD;
        let proof = proof.filter(|proof| proof.objective().hi() < cutoff)?;
        self.candidate_of(proof)
    }

    /// Takes a point that may use the margins, with integers rounded, if its objective is below `target`. It stays
    /// beyond a bound only if the nearest point within the bounds will not do.
    pub fn try_within_margin(&mut self, point: &[f64], target: f64) -> Option<Candidate> {
        let mut within = |range: fn(&Domain) -> Interval| {
            let guess = self.guess_within(point, range);
            let miss = |row: &Row| local::excess(self.values[row.node], row.outer).abs();
            let is_near = self.model.rows.iter().all(|row| miss(row) <= self.settings.feas_tol);
            (is_near && guess.objective < target).then_some(guess)
        };
        let beyond = within(|variable| variable.outer)?;
        let inside = within(|variable| variable.bounds);
        let is_as_good = |inside: &Guess| {
            inside.objective - beyond.objective <= 0.1 * self.settings.gap().allowance(beyond.objective)
        };
        self.candidate(inside.filter(is_as_good).unwrap_or(beyond), None)
    }

    /// Gives the guess as a candidate, with a proof if one is found that lowers the cutoff. A worse proof is dropped,
    /// since it would hide a guess that may still serve within tolerance.
    pub fn try_guess(&mut self, guess: Guess, cutoff: f64) -> Option<Candidate> {
        let lowers_cutoff = |proof: &ProvedFeasible| proof.objective().hi() < cutoff || cutoff == f64::INFINITY;
        let proof = self.prove_unless_futile(&guess).filter(lowers_cutoff);
        let proof = proof.map(|proof| self.steadier(&proof).unwrap_or(proof)).filter(lowers_cutoff);
        self.candidate(guess, proof)
    }

    /// Next to `0 / 0` or `inf - inf` a proof may know the objective, while the user's floats give noise. Then a point
    /// that is nearly as good, and on the way to the middle of the box, serves better.
    fn steadier(&mut self, proof: &ProvedFeasible) -> Option<ProvedFeasible> {
        let (model, mut ranges, objective) = (self.model, Vec::new(), proof.objective().hi());
        let allowance = NOISE_SHARE * self.settings.gap().allowance(objective);
        let mut is_steady = |point: &[f64]| {
            model.evaluate(point.iter().map(|&value| Interval::point(value)), &mut ranges);
            self.tallies[Method::ExactPoint].work += model.cost;
            ranges[model.objective].width() <= allowance
        };
        (proof.objective().width() <= allowance && !is_steady(proof.point())).then_some(())?;
        let middle = |own: &Domain| if own.bounds.width() < 1e3 { own.bounds.mid() } else { own.bounds.clamp(1.0) };
        let moved = |kept: f64, gone: f64| -> Vec<f64> {
            let between = |(&x, own): (&f64, &Domain)| {
                if own.integer { x } else { own.bounds.clamp(kept * x + gone * middle(own)) }
            };
            proof.point().iter().zip(&model.variables).map(between).collect()
        };
        let shares = (1..=14).rev().map(|k| 0.1f64.powi(k));
        let points = shares.map(|share| moved(1.0 - share, share)).chain((1..=30).map(|k| moved(0.1f64.powi(k), 1.0)));
        let steady = points.into_iter().find(|point| is_steady(point))?;
        self.checker.prove_point(&steady).filter(|steady| steady.objective().hi() <= objective + allowance)
    }

    /// Tries every way to prove a feasible point near the given one.
    pub fn prove_near(&mut self, point: &[f64], cutoff: f64) -> Option<Candidate> {
        let guess = self.guess_at(point);
        let proof = (guess.objective < cutoff).then(|| self.prove(&guess, true)).flatten();
        self.candidate(guess, proof)
    }

    /// Tries the point with each coordinate as a short fraction or decimal, whatever floats say of it.
    pub fn prove_rounded(&mut self, point: &[f64], cutoff: f64) -> Option<Candidate> {
        (!self.settings.disabled.contains(Method::ExactPoint)).then_some(())?;
        let guess = self.guess_at(point);
        let rounded = |(&value, variable): (&f64, &Domain)| {
            let fraction = short_fraction(value, 1e-14 * value.abs().max(1.0), 1e3)
                .map(|(above, below)| exact(above) / exact(below));
            let decimal = || Numbers::Written.value(nearest_finite(format!("{value:.13e}").parse().unwrap_or(value)));
            let short = fraction.unwrap_or_else(decimal);
            if variable.allows(&short, Interval::enclosing(&short)) { short } else { variable.value_of(value) }
        };
        let proof = self.checker.prove_rational(guess.point.iter().zip(&self.model.variables).map(rounded).collect());
        self.tallies.record(Method::ExactPoint, proof.is_some(), std::mem::take(&mut self.checker.work));
        self.candidate(guess, Some(proof.filter(|proof| proof.objective().hi() < cutoff)?))
    }

    /// The point as a candidate, if it is exactly feasible.
    pub fn prove_rational(&mut self, point: Vec<RBig>) -> Option<Candidate> {
        let proof = self.checker.prove_rational(point)?;
        self.candidate_of(proof)
    }

    /// Takes up a proof that was made for this very model.
    pub fn adopt(&mut self, stored: StoredProof) -> Option<Candidate> {
        let proof = self.checker.adopt(stored)?;
        self.candidate_of(proof)
    }

    pub fn is_worth_proof(&self, objective: f64, cutoff: f64) -> bool {
        // The gap is capped, so that a better point is proved even if the user allows a wide gap.
        let gap = self.settings.gap().allowance(cutoff).min(1e-6 * cutoff.abs().max(1.0));
        objective + WORTHWHILE_GAIN * gap < cutoff || cutoff == f64::INFINITY
    }

    /// Evaluates the model at the nearest point of the variables' domains.
    fn guess_at(&mut self, point: &[f64]) -> Guess {
        self.guess_within(point, |variable| variable.bounds)
    }

    fn guess_within(&mut self, point: &[f64], range: fn(&Domain) -> Interval) -> Guess {
        let nearest = |(&value, variable): (&f64, &Domain)| {
            range(variable).clamp(if variable.integer { nearest_finite(value).round() } else { nearest_finite(value) })
        };
        let point: Vec<f64> = point.iter().zip(&self.model.variables).map(nearest).collect();
        self.model.evaluate(point.iter().copied(), &mut self.values);
        self.tallies[Method::ExactPoint].work += self.model.cost / 2 + 10;
        let (objective, violation) = (self.values[self.model.objective], local::violation(self.model, &self.values));
        Guess { point, objective, violation, multipliers: Vec::new(), is_converged: false }
    }

    fn prove_unless_futile(&mut self, guess: &Guess) -> Option<ProvedFeasible> {
        let start = self.tallies.total_work();
        let tries_hardest = self.failures.effort(self.model, guess, start)?;
        let proof = self.prove(guess, tries_hardest);
        if proof.is_none() {
            self.failures.record(self.model, guess, self.settings.gap(), self.tallies.total_work() - start);
        }
        proof
    }

    fn prove(&mut self, guess: &Guess, tries_hardest: bool) -> Option<ProvedFeasible> {
        let disabled = self.settings.disabled;
        if !disabled.contains(Method::ExactPoint) && guess.violation <= local::NEARLY_MET {
            let proof = self.checker.prove_point(&guess.point);
            self.tallies.record(Method::ExactPoint, proof.is_some(), std::mem::take(&mut self.checker.work));
            if proof.is_some() {
                return proof;
            }
        }
        let proof = self.cascade()?.prove_near(&guess.point, guess.objective, tries_hardest);
        let is_wanted = tries_hardest || self.failures.are_beaten_by(guess);
        if proof.is_some() || !is_wanted || disabled.contains(Method::Projection) {
            return proof;
        }
        if !disabled.contains(Method::Fixing) && !disabled.contains(Method::ExactPoint) {
            let proof = fixing::prove(&mut self.checker, &guess.point, guess.objective, self.settings);
            self.tallies.record(Method::Fixing, proof.is_some(), std::mem::take(&mut self.checker.work));
            if proof.is_some() {
                return proof;
            }
        }
        let is_new_best = self.failures.are_beaten_by(guess) && guess.violation <= MAX_TRIED_VIOLATION;
        (is_new_best && !self.model.is_linear).then(|| self.cascade()?.prove_beside(&guess.point))?
    }

    fn cascade(&mut self) -> Option<Cascade<'_, 'm>> {
        self.solver()?;
        self.enclosure = self.enclosure.take().or_else(|| Enclosure::new(self.model));
        let (solver, enclosure) = (self.solver.as_mut()?.as_mut()?, self.enclosure.as_mut()?);
        let (checker, tallies, Settings { disabled, stop, .. }) = (&mut self.checker, &mut self.tallies, self.settings);
        Some(Cascade { checker, enclosure, solver, disabled: *disabled, stop, tallies, pinned: Vec::new() })
    }

    fn candidate_of(&mut self, proof: ProvedFeasible) -> Option<Candidate> {
        let guess = self.guess_at(proof.point());
        self.candidate(guess, Some(proof))
    }

    /// `None` unless the model is proved defined at the point, and its objective is finite.
    pub fn candidate(&mut self, mut guess: Guess, proof: Option<ProvedFeasible>) -> Option<Candidate> {
        if let Some(proof) = proof.as_ref().filter(|proof| proof.point() != guess.point) {
            guess = Guess { multipliers: guess.multipliers, ..self.guess_at(proof.point()) };
        }
        let is_exact = proof.as_ref().is_some_and(|proof| proof.witness().iter().all(|side| side.is_point()));
        let violation = if is_exact { Some(0.0) } else { self.checker.violation(&guess.point) };
        // A witness is on the right side of every jump.
        let violation =
            violation.map(|size| if proof.is_some() && size.is_infinite() { guess.violation } else { size });
        self.tallies[Method::ExactPoint].work += std::mem::take(&mut self.checker.work);
        let Guess { point, objective, multipliers, .. } = guess;
        // Where floats overflow or cancel, the proof knows the objective better.
        let objective = match proof.as_ref().map(ProvedFeasible::objective) {
            Some(range) if !range.contains(objective) => range.mid(),
            // A point within tolerance retires boxes, so it must not look better than it may be.
            None if violation.is_some() => self.checker.last_objective().hi(),
            _ => objective,
        };
        objective.is_finite().then_some(Candidate { point, objective, multipliers, proof, violation: violation? })
    }
}
