//! The second phase on one block: rounds of work by one refiner for each worker.

use std::sync::Mutex;

use super::refiner::{Refiner, Round, Settled};
use crate::exclude::cost_of_shells;
use crate::interval::Interval;
use crate::search::part::Part;
use crate::settings::{Gap, Goal, Settings};

/// Rounds start short, so that small models never start a thread, and grow to some tens of milliseconds.
const FIRST_ROUND: u64 = 500_000;
const LONGEST_ROUND: u64 = 10_000_000;
/// Once the tree holds this much, the search is depth first.
const TREE_BYTES: usize = 48 << 20;
/// With this many times `max_boxes` settled, the list is taken to be too long for the tolerance.
const SETTLED_PER_LISTED: usize = 8;
const MIN_SETTLED_LIMIT: usize = 20_000;
/// Shells seldom save work, so they get at most one part in this many.
const SHELL_SHARE: u64 = 10;

pub struct Refinement<'m> {
    settings: &'m Settings,
    refiners: Vec<Refiner<'m>>,
    pub settled: Settled,
    round_work: u64,
}

impl<'m> Refinement<'m> {
    pub fn new(settings: &'m Settings) -> Self {
        Refinement { settings, refiners: Vec::new(), settled: Settled::default(), round_work: FIRST_ROUND }
    }

    fn hire(&mut self, part: &mut Part<'m>, count: usize) {
        part.hire(count, Goal { gap: Gap { absolute: 0.0, relative: 0.0 }, is_tolerant: false });
        let model = &part.block.model;
        self.refiners.resize_with(count.max(self.refiners.len()), || Refiner::new(model, self.settings));
    }

    /// Makes regions around the best point known, and says whether it could be isolated. The shells are left out if
    /// they would cost more than a small share of `work`.
    pub fn surround_incumbent(&mut self, part: &mut Part<'m>, work: u64) -> bool {
        self.hire(part, 1);
        let (worker, tree) = (&mut part.workers[0], &part.tree);
        worker.bounder.scout.adopt(&tree.incumbent);
        let Some(find) = tree.incumbent.best(true) else { return false };
        if cost_of_shells(&part.block.model) <= work / SHELL_SHARE {
            let objective = Interval::new(tree.lower_bound(), tree.incumbent.upper_bound());
            worker.regions.add_shells(&mut worker.bounder, &find.point, objective);
        }
        worker.regions.verify(&mut worker.bounder, &find.point)
    }

    /// Whether so many boxes are settled that the list cannot keep them apart.
    pub fn is_overfull(&self) -> bool {
        let limit = self.settings.max_boxes.saturating_mul(SETTLED_PER_LISTED).max(MIN_SETTLED_LIMIT);
        self.settled.narrow.len() + self.settled.verified.len() > limit
    }

    /// One round, of at most this much work for each worker and this many nodes in all. Gives the work allowed.
    pub fn advance(&mut self, part: &mut Part<'m>, tolerance: f64, work: u64, nodes: u64) -> u64 {
        let threads = if self.round_work > 2 * FIRST_ROUND { self.settings.threads.min(part.tree.len()) } else { 1 };
        self.hire(part, threads);
        let round = Round {
            tolerance,
            work: self.round_work.min(work),
            nodes: nodes.div_ceil(threads as u64),
            is_depth_first: part.tree.bytes() > TREE_BYTES,
        };
        self.run_round(part, threads, round);
        let ceiling = part.tree.ceiling();
        self.settled.narrow.retain(|narrow| narrow.bound <= ceiling);
        self.round_work = (2 * self.round_work).min(LONGEST_ROUND);
        round.work
    }

    fn run_round(&mut self, part: &mut Part<'m>, threads: usize, round: Round) {
        let tree = &Mutex::new(&mut part.tree);
        let mut crew = self.refiners.iter_mut().zip(&mut part.workers).take(threads);
        let own = crew.next();
        std::thread::scope(|scope| {
            for (refiner, worker) in crew {
                // If no thread can be started, the others do its share.
                _ = std::thread::Builder::new().spawn_scoped(scope, move || refiner.run(worker, tree, round));
            }
            own.into_iter().for_each(|(refiner, worker)| refiner.run(worker, tree, round));
        });
        for refiner in &mut self.refiners {
            self.settled.verified.append(&mut refiner.settled.verified);
            self.settled.narrow.append(&mut refiner.settled.narrow);
        }
    }

    /// Puts the boxes that are narrow but not verified back in the tree.
    pub fn reopen(&mut self, part: &mut Part) {
        self.settled.narrow.drain(..).for_each(|subproblem| part.tree.push(subproblem));
    }

    /// Afterwards the tree holds every global minimizer again.
    pub fn put_back(&mut self, part: &mut Part) {
        self.reopen(part);
        self.settled.verified.drain(..).for_each(|verified| part.tree.push(verified.subproblem));
    }
}
