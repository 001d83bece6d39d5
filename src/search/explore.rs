//! Runs workers on one component's tree for a slice of work. They share the tree and own everything else.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::ThreadPool;

use super::memory::has_room_to_double;
use super::subproblem::Subproblem;
use super::tree::Tree;
use super::worker::{DiveLimits, Worker};
use crate::settings::Goal;

/// With several threads, each takes enough subproblems for about this much work, so that the lock is rarely contended.
const BATCH_WORK: f64 = 20_000.0;

/// How far the workers search before they return to the schedule.
#[derive(Clone, Copy)]
pub struct Slice {
    pub goal: Goal,
    /// `work` is for each worker, and `nodes` for all of them together.
    pub work: u64,
    pub nodes: u64,
    /// Whether each worker finishes the subtree that it is in, which keeps the queue from growing.
    pub is_depth_first: bool,
}

struct Shared<'t> {
    tree: &'t mut Tree,
    /// The number of workers that hold subproblems.
    busy: usize,
    is_over: bool,
    last_node: u64,
}

/// Afterwards every subproblem is back in the tree.
pub fn explore(tree: &mut Tree, workers: &mut [Worker], pool: Option<&ThreadPool>, slice: Slice) {
    let last_node = tree.nodes.saturating_add(slice.nodes);
    let shared = Mutex::new(Shared { tree, busy: 0, is_over: false, last_node });
    let (shared, threads) = (&shared, if pool.is_some() { workers.len() } else { 1 });
    let Some((first, others)) = workers.split_first_mut() else { return };
    match pool {
        None => work(shared, first, threads, slice),
        Some(pool) => pool.in_place_scope(|scope| {
            others.iter_mut().for_each(|worker| scope.spawn(move |_| work(shared, worker, threads, slice)));
            work(shared, first, threads, slice);
        }),
    }
}

fn lock<'a, 't>(shared: &'a Mutex<Shared<'t>>) -> MutexGuard<'a, Shared<'t>> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the slice when its worker leaves, even by a panic, so that no other waits for it.
struct EndOnDrop<'a, 't>(&'a Mutex<Shared<'t>>);

impl Drop for EndOnDrop<'_, '_> {
    fn drop(&mut self) {
        lock(self.0).is_over = true;
    }
}

fn work(shared: &Mutex<Shared>, worker: &mut Worker, threads: usize, slice: Slice) {
    let _guard = EndOnDrop(shared);
    let until_work = worker.work().saturating_add(slice.work);
    worker.node.goal = Some(slice.goal);
    worker.node.has_spare_memory = !slice.is_depth_first && has_room_to_double(worker.node.settings);
    let mut batch: Vec<Subproblem> = Vec::new();
    let mut is_busy = false;
    loop {
        let is_spent = worker.is_spent(until_work);
        let mut state = lock(shared);
        let tree = &mut *state.tree;
        worker.synchronize(tree);
        worker.stuck.drain(..).for_each(|subproblem| tree.push_stuck(subproblem));
        let target = worker.node.target();
        let keeps = |subproblem: &Subproblem| slice.is_depth_first && subproblem.bound < target;
        for subproblem in worker.set_aside.drain(..) {
            if keeps(&subproblem) { batch.push(subproblem) } else { tree.push(subproblem) }
        }
        state.busy -= usize::from(std::mem::take(&mut is_busy));
        state.is_over |= is_spent || state.tree.nodes >= state.last_node || state.tree.incumbent.is_good_enough();
        if state.is_over {
            return batch.into_iter().for_each(|subproblem| state.tree.push(subproblem));
        }
        let floor = if slice.is_depth_first { target } else { state.tree.least_queued() };
        let wanted = if threads == 1 { 1 } else { 1 + (BATCH_WORK / worker.node_work) as usize };
        if batch.is_empty() {
            let count = if slice.is_depth_first { 1 } else { wanted.min(1 + state.tree.len() / (4 * threads)) };
            batch.extend((0..count).map_while(|_| state.tree.pop_below(target)));
            batch.reverse();
        }
        if batch.is_empty() {
            if state.busy == 0 {
                return;
            }
            drop(state);
            std::thread::yield_now();
            continue;
        }
        (state.busy, is_busy) = (state.busy + 1, true);
        let nodes = state.last_node - state.tree.nodes;
        drop(state);
        for _ in 0..wanted {
            let Some(subproblem) = (worker.nodes < nodes).then(|| batch.pop()).flatten() else { break };
            worker.dive(subproblem, DiveLimits { floor, nodes: nodes - worker.nodes, until_work });
        }
    }
}
