//! The search of one component: its tree and its workers.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::explore::{Slice, explore};
use super::tree::Tree;
use super::worker::Worker;
use crate::branch::PseudoCosts;
use crate::domain::DebugPoint;
use crate::effort::Tallies;
use crate::model::Model;
use crate::outcome::Unboundedness;
use crate::settings::Settings;

/// A proved objective below this counts as unbounded.
pub const HUGE_OBJECTIVE: f64 = -1e300;

/// The threads of a search with more than two workers, which are started on first use and serve all components.
#[derive(Default)]
pub struct Threads(OnceLock<Option<ThreadPool>>);

/// Makes a component's workers.
struct Recruiter<'m> {
    model: &'m Model,
    settings: &'m Settings,
    pseudo_costs: Arc<PseudoCosts>,
    debug_point: Option<Vec<f64>>,
}

impl<'m> Recruiter<'m> {
    fn worker(&self, index: usize) -> Worker<'m> {
        let mut worker = Worker::new(self.model, self.settings, index, self.pseudo_costs.clone());
        worker.node.debug_point = self.debug_point.as_ref().map(|point| DebugPoint::new(self.model, point));
        worker
    }

    /// Gives all workers but the first to `work` at once, and makes those that are missing on their own threads.
    fn run(&self, others: &mut Vec<Worker<'m>>, threads: &Threads, work: &(dyn Fn(&mut Worker<'m>) + Sync)) {
        let count = self.settings.threads - 1;
        let build = || (count > 1).then(|| ThreadPoolBuilder::new().num_threads(count).build().ok()).flatten();
        let pool = threads.0.get_or_init(build);
        let mut slots = Vec::from_iter(others.drain(..).map(Some));
        slots.resize_with(slots.len().max(if pool.is_some() { count } else { 1 }), || None);
        let run =
            |(place, slot): (usize, &mut Option<Worker<'m>>)| work(slot.get_or_insert_with(|| self.worker(1 + place)));
        match pool {
            Some(pool) => pool.install(|| slots.par_iter_mut().with_max_len(1).enumerate().for_each(run)),
            None => run((0, &mut slots[0])),
        }
        others.extend(slots.into_iter().flatten());
    }
}

pub struct ComponentSearch<'m> {
    pub model: &'m Model,
    pub settings: &'m Settings,
    pub tree: Tree,
    pub workers: Vec<Worker<'m>>,
    recruiter: Recruiter<'m>,
    /// The upper bound at which a ray was last looked for.
    ray_sought_at: f64,
    /// The objective of the last point within tolerance that got every attempt of a proof.
    proof_sought_at: f64,
}

impl<'m> ComponentSearch<'m> {
    /// `debug_point` is in the component's variables.
    pub fn new(model: &'m Model, settings: &'m Settings, debug_point: Option<Vec<f64>>) -> Self {
        let (tree, workers) = (Tree::new(model), Vec::new());
        ComponentSearch {
            model,
            settings,
            tree,
            workers,
            recruiter: Recruiter { model, settings, pseudo_costs: Arc::new(PseudoCosts::new(model.core)), debug_point },
            ray_sought_at: f64::NAN,
            proof_sought_at: f64::NAN,
        }
    }

    pub fn work(&self) -> u64 {
        self.workers.iter().map(Worker::work).sum()
    }

    pub fn add_tallies_to(&self, sum: &mut Tallies) {
        for worker in &self.workers {
            sum.add(&worker.node.tallies);
            sum.add(&worker.heuristics.local.prover.tallies);
        }
    }

    /// Workers are made on first use, since a component may never get a turn or a second thread.
    pub fn ensure_workers(&mut self, count: usize) {
        self.workers.extend((self.workers.len()..count).map(|index| self.recruiter.worker(index)));
    }

    /// With threads, all of them work on it, unless a contractor of one worker needs them for itself.
    pub fn advance(&mut self, slice: Slice, threads: Option<&Threads>) {
        self.ensure_workers(1);
        let threads = threads.filter(|_| !self.workers[0].wants_all_threads());
        let (mut others, count) = (self.workers.split_off(1), threads.map_or(1, |_| self.settings.threads));
        let run_others = |work: &(dyn Fn(&mut Worker<'m>) + Sync)| {
            threads.into_iter().for_each(|threads| self.recruiter.run(&mut others, threads, work));
        };
        explore(&mut self.tree, (&mut self.workers[0], count), run_others, slice);
        self.workers.append(&mut others);
        self.look_for_unboundedness();
    }

    /// The budget for proofs may have kept some attempts from the point within tolerance. Here it gets them all.
    pub fn prove_tolerated_point(&mut self) {
        let incumbent = &mut self.tree.incumbent;
        let (Some(worker), Some(best)) = (self.workers.first_mut(), &incumbent.tolerated) else { return };
        if std::mem::replace(&mut self.proof_sought_at, best.objective) == best.objective {
            return;
        }
        let found = worker.heuristics.local.prover.prove_near(&best.point, incumbent.upper_bound());
        if let Some(proved) = found.filter(|found| found.proof.is_some()) {
            incumbent.offer(&Arc::new(proved), self.settings.feas_tol);
        }
    }

    /// The point of a stuck box may have lost to one within tolerance that the lower bound has since passed.
    pub fn offer_worst_box(&mut self) {
        let (Some(worker), Some(worst)) = (self.workers.first_mut(), self.tree.worst()) else { return };
        let middle = Vec::from_iter(worst.ranges[..self.model.variables.len()].iter().map(|side| side.mid()));
        if let Some(found) = worker.heuristics.local.prover.try_point(&middle, self.tree.incumbent.upper_bound()) {
            self.tree.incumbent.offer(&Arc::new(found), self.settings.feas_tol);
        }
    }

    fn look_for_unboundedness(&mut self) {
        if self.workers.iter().any(|worker| worker.node.has_ray) {
            self.tree.unbounded = Some(Unboundedness::Ray);
            return;
        }
        let upper_bound = self.tree.incumbent.upper_bound();
        let Some(best) = self.tree.incumbent.proved.as_ref().filter(|_| upper_bound != self.ray_sought_at) else {
            return;
        };
        self.ray_sought_at = upper_bound;
        if self.tree.lower_bound() == f64::NEG_INFINITY && self.workers[0].heuristics.local.proves_ray(best) {
            self.tree.unbounded = Some(Unboundedness::Ray);
        } else if upper_bound < HUGE_OBJECTIVE {
            self.tree.unbounded = Some(Unboundedness::HugeObjective);
        }
    }
}
