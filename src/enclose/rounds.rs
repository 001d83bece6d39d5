//! The second phase on one component: rounds of work by one refiner for each worker.

use std::sync::Mutex;
use std::time::Instant;

use super::refiner::{Refiner, Round};
use crate::exclude::cost_of_shells;
use crate::interval::Interval;
use crate::search::{ComponentSearch, Tree};

/// Rounds start short, so that small models never start a thread, and grow to some tens of milliseconds.
const FIRST_ROUND: u64 = 500_000;
const LONGEST_ROUND: u64 = 10_000_000;
/// Once the tree holds this much, the search is depth first.
const TREE_BYTES: usize = 48 << 20;
/// With this many times `max_boxes` settled, the list is taken to be too long for the tolerance.
const SETTLED_PER_LISTED: usize = 8;
const MIN_SETTLED_LIMIT: usize = 20_000;
/// Shells around the best point seldom save work, so they get at most one part in this many.
const SHELL_SHARE: u64 = 10;

#[derive(Default)]
pub struct Refinement<'m> {
    refiners: Vec<Refiner<'m>>,
    /// The work that the last round was allowed.
    round_work: u64,
}

impl<'m> Refinement<'m> {
    /// Makes regions around the best point known, and says whether it could be isolated. The shells are left out if
    /// they would cost more than a small share of `work`.
    pub fn surround_incumbent(component: &mut ComponentSearch<'m>, work: u64) -> bool {
        component.ensure_workers(1);
        let (worker, tree) = (&mut component.workers[0], &mut component.tree);
        worker.synchronize(tree);
        let Some(best) = tree.incumbent.best(true) else { return false };
        if cost_of_shells(component.model) <= work / SHELL_SHARE {
            let objective = Interval::new(tree.lower_bound(), tree.incumbent.upper_bound());
            worker.regions.add_shells(&mut worker.node, &best.point, objective);
        }
        worker.regions.verify(&mut worker.node, &mut worker.heuristics.local.prover, &best.point)
    }

    /// Whether so many boxes are settled that the list cannot keep them apart.
    pub fn is_overfull(tree: &Tree, max_boxes: usize) -> bool {
        let limit = max_boxes.saturating_mul(SETTLED_PER_LISTED).max(MIN_SETTLED_LIMIT);
        tree.settled.len() > limit
    }

    /// One round, of at most this much work for each worker and this many nodes in all. Gives the work allowed,
    /// or what the workers did on average if that is more, since a node that has been begun is finished.
    pub fn advance(&mut self, component: &mut ComponentSearch<'m>, tolerance: f64, work: u64, nodes: u64) -> u64 {
        self.round_work = (2 * self.round_work).clamp(FIRST_ROUND, LONGEST_ROUND);
        let (tree, old_ceiling) = (&component.tree, component.tree.ceiling());
        let (open, open_bytes) = (tree.len() - tree.settled.len(), tree.bytes() - tree.settled.bytes());
        let threads = if self.round_work > 2 * FIRST_ROUND { component.settings.threads.min(open) } else { 1 };
        component.ensure_workers(threads);
        self.refiners.resize_with(threads.max(self.refiners.len()), || Refiner::new(component.model));
        let round = Round {
            tolerance,
            work: self.round_work.min(work),
            nodes: nodes.div_ceil(threads as u64),
            is_depth_first: open_bytes > TREE_BYTES,
        };
        let (before, start) = (component.work(), Instant::now());
        self.run_round(component, threads, round);
        log::debug!("round of refinement: seconds={:.6}", start.elapsed().as_secs_f64());
        let ceiling = component.tree.ceiling();
        if ceiling < old_ceiling {
            // A box whose bound exceeds the objective of a proved point holds no minimizer.
            component.tree.settled.take_if(|settled, _| settled.bound > ceiling);
        }
        round.work.max((component.work() - before) / threads as u64)
    }

    fn run_round(&mut self, component: &mut ComponentSearch<'m>, threads: usize, round: Round) {
        let tree = &Mutex::new(&mut component.tree);
        let mut pairs = self.refiners.iter_mut().zip(&mut component.workers).take(threads);
        let own = pairs.next();
        std::thread::scope(|scope| {
            for (refiner, worker) in pairs {
                // If no thread can be started, the others do its share.
                _ = std::thread::Builder::new().spawn_scoped(scope, move || refiner.run(worker, tree, round));
            }
            own.into_iter().for_each(|(refiner, worker)| refiner.run(worker, tree, round));
        });
        self.refiners
            .iter_mut()
            .for_each(|refiner| component.tree.settled.append(std::mem::take(&mut refiner.settled)));
    }
}
