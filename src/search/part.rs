//! One block of the model, with its tree and its workers.

use rayon::ThreadPool;

use super::explore::{Slice, explore};
use super::tree::Tree;
use super::worker::Worker;
use crate::outcome::Unboundedness;
use crate::presolve::Block;
use crate::settings::{Goal, Settings};

/// A proved objective below this counts as unbounded.
const HUGE_OBJECTIVE: f64 = -1e300;

pub struct Part<'m> {
    pub block: &'m Block,
    settings: &'m Settings,
    pub tree: Tree,
    pub workers: Vec<Worker<'m>>,
    debug_point: Option<Vec<f64>>,
    /// The upper bound at which a ray was last looked for.
    ray_sought_at: f64,
}

impl<'m> Part<'m> {
    /// `debug_point` is in the whole model's variables.
    pub fn new(block: &'m Block, settings: &'m Settings, debug_point: Option<&[f64]>) -> Self {
        let debug_point = debug_point.map(|point| block.variables.iter().map(|&variable| point[variable]).collect());
        Part {
            block,
            settings,
            tree: Tree::new(&block.model),
            workers: Vec::new(),
            debug_point,
            ray_sought_at: f64::NAN,
        }
    }

    pub fn work(&self) -> u64 {
        self.workers.iter().map(Worker::work).sum()
    }

    pub fn hire(&mut self, count: usize, goal: Goal) {
        for index in self.workers.len()..count {
            self.workers.push(Worker::new(&self.block.model, self.settings, index, goal, self.debug_point.as_deref()));
        }
    }

    /// With a pool, all threads work on it.
    pub fn advance(&mut self, slice: Slice, pool: Option<&ThreadPool>) {
        // A chain that is still being refined uses the threads itself. Other workers would only make boxes for it to remove.
        let chain = self.workers.first().and_then(|worker| worker.bounder.chain.as_ref());
        let pool = pool.filter(|_| chain.is_none_or(|chain| chain.next_cost().is_none()));
        self.hire(if pool.is_some() { self.settings.threads } else { 1 }, slice.goal);
        explore(&mut self.tree, &mut self.workers, pool, self.settings, slice);
        self.look_for_unboundedness();
    }

    fn look_for_unboundedness(&mut self) {
        let upper_bound = self.tree.incumbent.upper_bound();
        let Some(find) = self.tree.incumbent.proved.as_ref().filter(|_| upper_bound != self.ray_sought_at) else {
            return;
        };
        self.ray_sought_at = upper_bound;
        let scout = &mut self.workers[0].bounder.scout;
        if self.tree.lower_bound() == f64::NEG_INFINITY && scout.seeker.proves_ray(find, &mut scout.tallies) {
            self.tree.unbounded = Some(Unboundedness::Ray);
        } else if upper_bound < HUGE_OBJECTIVE {
            self.tree.unbounded = Some(Unboundedness::HugeObjective);
        }
    }
}
