//! What the workers of one slice share behind a lock, and when they look at it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::subproblem::Subproblem;
use super::tree::Tree;
use crate::contract::{Claims, NodeState};
use crate::domain::Contracted;
use crate::interval::Interval;
use crate::relax::WarmStart;

/// The root, while one worker processes it and the others assist.
#[derive(Clone)]
pub struct SharedRoot {
    pub subproblem: Subproblem,
    pub claims: Arc<Claims>,
    /// Calls the assistants off.
    pub is_done: Arc<AtomicBool>,
}

pub struct State<'t> {
    pub tree: &'t mut Tree,
    /// The workers that hold subproblems, and those that have not yet seen that the slice's work is spent.
    pub busy: usize,
    pub awaited: usize,
    pub is_spent: bool,
    pub is_over: bool,
    pub root: Option<SharedRoot>,
    /// What all of them have found on that root: a range for each node, and the latest basis of its own worker.
    root_ranges: Vec<Interval>,
    root_basis: Option<Arc<WarmStart>>,
}

pub struct Team<'t> {
    state: Mutex<State<'t>>,
    change: Condvar,
    /// The workers that wait for a subproblem.
    idle: AtomicUsize,
}

impl<'t> Team<'t> {
    pub fn new(tree: &'t mut Tree) -> Self {
        let (root, root_ranges, root_basis) = Default::default();
        let state = State { tree, busy: 0, awaited: 0, is_spent: false, is_over: false, root, root_ranges, root_basis };
        Team { state: Mutex::new(state), change: Condvar::new(), idle: AtomicUsize::new(0) }
    }

    pub fn lock(&self) -> MutexGuard<'_, State<'t>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_idle_worker(&self) -> bool {
        self.idle.load(Ordering::Relaxed) > 0
    }

    pub fn wait(&self, state: MutexGuard<State<'t>>) {
        self.idle.fetch_add(1, Ordering::Relaxed);
        let _state = self.change.wait(state);
        self.idle.fetch_sub(1, Ordering::Relaxed);
    }

    /// Call this after a change that an idle worker may be waiting for.
    pub fn wake(&self) {
        if self.has_idle_worker() {
            self.change.notify_all();
        }
    }

    /// Shares points, and ranges on the root. Each worker's ranges there hold every global minimizer, so their
    /// intersection does. That says nothing of a node that need not be evaluated.
    pub fn meet(&self, node: &mut NodeState) -> Contracted {
        let mut state = self.lock();
        node.incumbent.exchange(&mut state.tree.incumbent);
        if state.root.is_none() {
            return Ok(());
        }
        match node.depth {
            0 => state.root_basis.clone_from(&node.workspace.warm),
            _ if node.workspace.warm.is_none() => node.workspace.warm.clone_from(&state.root_basis),
            _ => {}
        }
        state.root_ranges.resize(node.model.nodes.len(), Interval::ENTIRE);
        for (index, shared) in state.root_ranges.iter_mut().enumerate().filter(|(own, _)| !node.model.conditional[*own])
        {
            node.propagator.narrow(index, *shared)?;
            *shared = node.propagator.ranges()[index];
        }
        Ok(())
    }
}

impl State<'_> {
    pub fn close_root(&mut self) {
        self.root.take().into_iter().for_each(|root| root.is_done.store(true, Ordering::Relaxed));
        (self.root_ranges, self.root_basis) = Default::default();
    }
}
