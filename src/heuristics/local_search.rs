//! What the heuristics work with: local solves that end in the attempt of a proof.

use super::integers::IntegerSearch;
use super::rays;
use super::scratch::Scratch;
use super::starts::Starts;
use crate::contract::NodeState;
use crate::effort::Method;
use crate::interval::Interval;
use crate::local::{self, Guess};
use crate::model::Model;
use crate::prove::{Candidate, Prover, curve_improves_without_end, improves_without_end, nearest_finite};
use crate::settings::Settings;

/// A local solve that ends with a larger violation has failed.
const MAX_PROVABLE_VIOLATION: f64 = 1e-4;
/// The cost of checking one ray and one curve, in evaluations.
const RAY_COST: u64 = 60;
const CURVE_COST: u64 = 500;
/// The work of a local solve's allocations.
const SOLVE_OVERHEAD: u64 = 200;

pub struct LocalSearch<'m> {
    pub prover: Prover<'m>,
    starts: Starts,
    /// Built on first use, if the model has integers.
    integers: Option<IntegerSearch<'m>>,
    /// Built on first use.
    scratch: Option<Box<Scratch<'m>>>,
    /// The lowest end of a local solve. On an unbounded model it lies far along a ray.
    lowest: Option<Guess>,
}

impl<'m> LocalSearch<'m> {
    pub fn new(model: &'m Model, settings: &'m Settings, seed: u64) -> Self {
        LocalSearch {
            prover: Prover::new(model, settings),
            starts: Starts::new(seed),
            integers: None,
            scratch: None,
            lowest: None,
        }
    }

    /// One local solve over the model's bounds. Gives the local minimizer, without a proof unless it beats `cutoff`.
    pub fn descend(&mut self, start: &[f64], cutoff: f64) -> Option<Candidate> {
        self.descend_within(start, &self.prover.model.bounds(), cutoff)
    }

    /// The same within some of those bounds, unless the model has integers.
    pub fn descend_within(&mut self, start: &[f64], bounds: &[Interval], cutoff: f64) -> Option<Candidate> {
        self.solve_and_prove(start, bounds, false, cutoff)
    }

    /// Lets `search` bring the relaxation of a copy of the node to whole integers, and makes that point a candidate. It
    /// may take a share of the contractors' work so far.
    pub(super) fn search_on_a_copy(
        &mut self,
        node: &NodeState<'m>,
        method: Method,
        work_share: f64,
        search: impl FnOnce(&mut Scratch) -> Option<()>,
    ) -> Option<Candidate> {
        let scratch = self.scratch.get_or_insert_with(|| Box::new(Scratch::new(node)));
        let (start, cutoff) = (scratch.node.propagator.work, node.incumbent.upper_bound());
        scratch.until_work = start + (work_share * node.propagator.work as f64) as u64;
        let reached = scratch.enter(node).ok().and_then(|()| search(scratch));
        self.prover.tallies[method].work += scratch.node.propagator.work - start;
        let point = reached.map(|()| scratch.point().to_vec())?;
        if node.model.is_linear { self.prover.try_point(&point, cutoff) } else { self.descend(&point, cutoff) }
    }

    /// Frees what is built on first use.
    pub fn release_memory(&mut self) {
        (self.integers, self.scratch) = (None, None);
        self.prover.release_memory();
    }

    /// Descends from the next point of a seeded sequence in `region`. The first is the user's start.
    pub fn multistart(&mut self, region: &[Interval], cutoff: f64) -> Option<Candidate> {
        let start = self.starts.next(self.prover.model, region);
        self.solve_and_prove(&start, &self.prover.model.bounds(), true, cutoff)
    }

    /// Whether a feasible ray or curve from a proved point is proved to improve without end.
    pub fn proves_ray(&mut self, from: &Candidate) -> bool {
        let Prover { model, settings, .. } = self.prover;
        let (Some(proof), bounds) = (&from.proof, model.bounds()) else { return false };
        let towards_lowest =
            self.lowest.iter().map(|far| far.point.iter().zip(&from.point).map(|(a, b)| a - b).collect());
        let motions: Vec<Vec<f64>> = towards_lowest.chain([from.point.clone()]).collect();
        let ends = [&from.point].into_iter().chain(self.lowest.iter().map(|far| &far.point));
        let ends = ends.filter(|_| !settings.disabled.contains(Method::Series));
        motions.iter().flat_map(|motion| rays::directions(motion, &bounds)).any(|direction| {
            self.prover.tallies[Method::ExactPoint].work += RAY_COST * model.cost;
            !settings.stop.is_due() && improves_without_end(model, proof, &direction)
        }) || ends.flat_map(|point| rays::curves(point, &model.variables)).any(|courses| {
            self.prover.tallies[Method::Series].work += CURVE_COST * model.cost;
            !settings.stop.is_due() && curve_improves_without_end(model, proof, &courses)
        })
    }

    fn solve_and_prove(
        &mut self,
        start: &[f64],
        bounds: &[Interval],
        is_arbitrary: bool,
        cutoff: f64,
    ) -> Option<Candidate> {
        let Prover { model, settings, .. } = self.prover;
        let is_enabled = !settings.disabled.contains(Method::LocalSearch) && self.prover.may_move_points();
        let Some(solver) =
            is_enabled.then(|| self.prover.solver()).flatten().and_then(|own| own.can_minimize().then_some(own))
        else {
            return self.prover.try_point(start, cutoff);
        };
        let start: Vec<f64> = start.iter().copied().map(nearest_finite).collect();
        let guess = if model.has_integers {
            let integers = self.integers.get_or_insert_with(|| IntegerSearch::new(model, &settings.stop));
            integers.minimize(solver, &start, is_arbitrary, cutoff)
        } else {
            solver.minimize(&start, bounds)
        };
        let is_feasible = guess.as_ref().is_some_and(|guess| guess.meets_rows(MAX_PROVABLE_VIOLATION));
        let work = solver.take_work() + self.integers.as_mut().map_or(0, IntegerSearch::take_work);
        self.prover.tallies.record(Method::LocalSearch, is_feasible, work + SOLVE_OVERHEAD);
        let failed_relaxation = self.integers.as_mut().and_then(|own| own.failed_relaxation.take());
        let end = if model.has_integers { &failed_relaxation } else { &guess };
        if let Some(end) = end.as_ref().filter(|_| is_arbitrary && !settings.disabled.contains(Method::Hops)) {
            self.starts.record(end, &mut self.prover.tallies);
        }
        let guess = guess?;
        let has_run_away = guess.point.iter().any(|value| value.abs() > local::RUNAWAY);
        if (is_feasible || has_run_away) && self.lowest.as_ref().is_none_or(|old| guess.objective < old.objective) {
            self.lowest = Some(guess.clone());
        }
        if is_feasible && self.prover.is_worth_proof(guess.objective, cutoff) {
            self.prover.try_guess(guess, cutoff)
        } else {
            self.prover.candidate(guess, None)
        }
    }
}
