//! Runs workers on one component's tree for a slice of work.

use std::cell::Cell;
use std::sync::Arc;

use super::memory::has_room_to_double;
use super::subproblem::Subproblem;
use super::team::{SharedRoot, State, Team};
use super::tree::Tree;
use super::worker::{DiveLimits, Peers, Worker};
use crate::contract::{Claims, NodeState, Spending};
use crate::domain::Contracted;
use crate::effort::until_called_off;
use crate::settings::Goal;

/// With several threads, each takes enough subproblems for about this much work, so that the lock is rarely contended.
const BATCH_WORK: f64 = 20_000.0;
/// The other workers start after this much work, some milliseconds, so that small models never start a thread. The
/// root's first steps are taken to cost this many evaluations.
const SOLITARY_WORK: u64 = 1_500_000;
const FIRST_STEPS: u64 = 300;
/// While it waits for another to end a long step, a worker looks up after this much work.
const OVERTIME_WORK: u64 = 100_000;
/// An assistant needs a relaxation of its own, which for a larger model would cost more memory than it gains.
const MAX_ASSISTED_NODES: usize = 50_000;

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

/// One worker's part in a slice.
#[derive(Clone, Copy)]
struct Member<'a, 't> {
    team: &'a Team<'t>,
    slice: Slice,
    threads: usize,
    last_node: u64,
    /// Only the first worker has this. It does nothing the second time.
    start_others: Option<&'a dyn Fn()>,
}

/// Afterwards every subproblem is back in the tree. `run_others` gets a thread of its own, if the slice is worth that,
/// and should give each of the other workers to its argument at the same time.
pub fn explore<'m>(
    tree: &mut Tree,
    (first, threads): (&mut Worker<'m>, usize),
    run_others: impl FnOnce(&(dyn Fn(&mut Worker<'m>) + Sync)) + Send,
    slice: Slice,
) {
    let (last_node, team) = (tree.nodes.saturating_add(slice.nodes), &Team::new(tree));
    let member = move || Member { team, slice, threads, last_node, start_others: None };
    if threads == 1 {
        return member().work(first);
    }
    let run_others = Cell::new(Some(move || run_others(&|worker| member().work(worker))));
    std::thread::scope(|scope| {
        // If no thread can be started, the first worker does it all.
        let start =
            || run_others.take().into_iter().for_each(|run| _ = std::thread::Builder::new().spawn_scoped(scope, run));
        Member { start_others: Some(&start), ..member() }.work(first);
    });
}

/// Ends the slice when its worker leaves, even by a panic, so that no other waits for it.
struct EndOnDrop<'a, 't>(&'a Team<'t>);

impl Drop for EndOnDrop<'_, '_> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.is_over = true;
        state.close_root();
        self.0.wake();
    }
}

impl Peers for Member<'_, '_> {
    fn meet(&self, node: &mut NodeState) -> Contracted {
        if self.start_others_if_due(node) && self.team.lock().awaited > 1 {
            node.spending = Spending::Held;
        }
        self.team.meet(node)
    }

    fn after_node(&self, worker: &mut Worker) {
        self.start_others_if_due(&worker.node);
        let is_due = worker.node_work > BATCH_WORK || self.team.has_idle_worker() || worker.node.claims.is_some();
        if self.threads > 1 && is_due {
            let mut state = self.team.lock();
            worker.node.incumbent.exchange(&mut state.tree.incumbent);
            if worker.node.claims.take().is_some() {
                worker.node.spending = Spending::Budgeted;
                state.close_root();
            }
            // Another worker would otherwise go on with worse subproblems than those that this dive has passed.
            if !self.slice.is_depth_first || self.team.has_idle_worker() {
                worker.set_aside.drain(..worker.set_aside.len().saturating_sub(1)).for_each(|own| state.tree.push(own));
            }
            if self.team.has_idle_worker() {
                worker.set_aside.drain(..).for_each(|own| state.tree.push(own));
                self.team.wake();
            }
        }
    }
}

impl Member<'_, '_> {
    /// Says whether this is the first worker, and has started them.
    fn start_others_if_due(&self, node: &NodeState) -> bool {
        let is_due = node.propagator.work + FIRST_STEPS * node.model.cost > SOLITARY_WORK;
        self.start_others.filter(|_| is_due).map(|start| start()).is_some()
    }

    /// Gives the tree what the worker has found. Depth first, its open subproblems stay in its batch.
    fn hand_in(&self, state: &mut State, worker: &mut Worker, batch: &mut Vec<Subproblem>) {
        worker.synchronize(state.tree);
        worker.stuck.drain(..).for_each(|subproblem| state.tree.push_stuck(subproblem));
        let target = worker.node.target();
        for subproblem in worker.set_aside.drain(..) {
            if self.slice.is_depth_first && subproblem.bound < target {
                batch.push(subproblem)
            } else {
                state.tree.push(subproblem)
            }
        }
        if self.team.has_idle_worker() {
            batch.drain(..batch.len() / 2).for_each(|subproblem| state.tree.push(subproblem));
        }
    }

    fn share_root(&self, state: &mut State, worker: &mut Worker, next: &Subproblem) {
        let (model, node) = (worker.node.model, &mut worker.node);
        let is_worthwhile = !model.is_linear_program() && model.nodes.len() <= MAX_ASSISTED_NODES;
        if next.depth == 0 && self.threads > 1 && self.start_others.is_some() && node.has_spare_memory && is_worthwhile
        {
            let claims = node.claims.insert(Arc::new(Claims::new(model))).clone();
            state.root = Some(SharedRoot { subproblem: next.clone(), claims, is_done: Arc::default() });
        }
    }

    /// A worker whose work is spent goes on with short steps until all have seen that, so none waits for a long one.
    fn work(&self, worker: &mut Worker) {
        let (Member { team, slice, threads, last_node, .. }, _guard) = (*self, EndOnDrop(self.team));
        let mut until_work = worker.work().saturating_add(slice.work);
        worker.node.goal = Some(slice.goal);
        worker.node.has_spare_memory = !slice.is_depth_first && has_room_to_double(worker.node.settings);
        let (mut batch, mut is_busy, mut is_awaited, mut has_assisted) = (Vec::new(), false, true, false);
        team.lock().awaited += 1;
        loop {
            let is_stopped = worker.node.settings.stop.is_due();
            let mut state = team.lock();
            self.hand_in(&mut state, worker, &mut batch);
            state.busy -= usize::from(std::mem::take(&mut is_busy));
            state.is_spent |= worker.work() >= until_work && state.root.is_none();
            if state.is_spent {
                state.awaited -= usize::from(std::mem::take(&mut is_awaited));
                until_work = worker.work() + OVERTIME_WORK;
            }
            state.is_over |= is_stopped || state.awaited == 0 || state.tree.nodes >= last_node;
            if state.is_over || state.tree.incumbent.is_good_enough() {
                batch.drain(..).for_each(|subproblem| state.tree.push(subproblem));
                break;
            }
            let target = worker.node.target();
            let floor = if slice.is_depth_first { target } else { state.tree.least_queued() };
            let wanted = if threads == 1 { 1 } else { 1 + (BATCH_WORK / worker.node_work) as usize };
            if batch.is_empty() {
                let count = if slice.is_depth_first { 1 } else { wanted.min(1 + state.tree.len() / (4 * threads)) };
                batch.extend((0..count).map_while(|_| state.tree.pop_below(target)));
                batch.reverse();
            }
            let Some(next) = batch.last() else {
                match state.root.clone().filter(|_| !has_assisted) {
                    _ if state.busy == 0 => break,
                    Some(root) => {
                        drop(state);
                        until_called_off(Some(root.is_done), || worker.assist(&root.subproblem, root.claims, self));
                        has_assisted = true;
                    }
                    None => team.wait(state),
                }
                continue;
            };
            self.share_root(&mut state, worker, next);
            worker.node.spending = if state.is_spent { Spending::Held } else { Spending::Budgeted };
            (state.busy, is_busy) = (state.busy + 1, true);
            let nodes = (last_node - state.tree.nodes).div_ceil(threads as u64);
            if state.is_spent || state.tree.least_queued() < target {
                team.wake();
            }
            drop(state);
            self.start_others_if_due(&worker.node);
            for _ in 0..wanted {
                let Some(subproblem) = (worker.nodes < nodes).then(|| batch.pop()).flatten() else { break };
                worker.dive(subproblem, DiveLimits { floor, nodes: nodes - worker.nodes, until_work }, self);
            }
        }
        worker.node.spending = Spending::Budgeted;
    }
}
