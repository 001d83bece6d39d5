//! The node loop: one thread dives from a subproblem, and sets aside the subproblems that it passes.

use std::sync::Arc;
use std::time::Instant;

use super::methods::{Methods, methods};
use super::pipeline::{Contractors, Pipeline, Pruned};
use super::subproblem::Subproblem;
use super::tree::Tree;
use crate::branch::{Brancher, PseudoCosts, Split, Splitter};
use crate::contract::{Claims, NodeState, Spending};
use crate::domain::Contracted;
use crate::effort::Method;
use crate::exclude::Regions;
use crate::heuristics::{Heuristics, LocalSearch, Timing};
use crate::interval::Interval;
use crate::model::Model;
use crate::settings::Settings;

/// The fixed cost of a node: its allocation, its place in the queue and the bookkeeping.
const NODE_OVERHEAD: u64 = 100;
/// The average work of a node is taken over about this many.
const AVERAGED_NODES: u32 = 16;
/// A dive goes on while its bound is in this lowest share of the gap.
const DIVE_SHARE: f64 = 0.5;
const INTEGER_DIVE_SHARE: f64 = 0.2;
/// With integers, this share of the work goes to dives that go on whatever their bound, since points lie at their ends.
const DEEP_SHARE: f64 = 0.1;
const DEEP_SHARE_WITHOUT_POINT: f64 = 0.5;

const TREE_LOG: &str = "veribox::tree";

pub struct Worker<'m> {
    pub node: NodeState<'m>,
    contractors: Contractors<'m>,
    pub heuristics: Heuristics<'m>,
    brancher: Brancher<'m>,
    pub regions: Regions<'m>,
    /// The recent average work of a node, and the number of nodes in that average.
    pub node_work: f64,
    averaged: u32,
    deep_work: u64,
    /// Not in a heuristic's search.
    pub is_recorded: bool,
    widths: Vec<f64>,
    /// Subproblems to return to the tree. The last is the deepest.
    pub set_aside: Vec<Subproblem>,
    pub stuck: Vec<Subproblem>,
    /// Nodes that the tree has not counted yet.
    pub nodes: u64,
}

/// The other workers on the tree.
pub trait Peers {
    /// After each method, while several are on the root.
    fn meet(&self, _node: &mut NodeState) -> Contracted {
        Ok(())
    }

    /// It may take subproblems that the worker has set aside.
    fn after_node(&self, _worker: &mut Worker) {}
}

pub struct Alone;

impl Peers for Alone {}

#[derive(Clone, Copy)]
pub struct DiveLimits {
    /// The tree's least bound, or the target when depth first. A dive ends part of the way from here to the target.
    pub floor: f64,
    pub nodes: u64,
    pub until_work: u64,
}

impl<'m> Worker<'m> {
    pub fn new(model: &'m Model, settings: &'m Settings, index: usize, pseudo_costs: Arc<PseudoCosts>) -> Self {
        let seed = settings.seed.wrapping_add((index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let Methods { contractors, heuristics, branching_rules } = methods(model, settings, index == 0, seed);
        Worker {
            node: NodeState::new(model, settings),
            contractors,
            heuristics: Heuristics::new(heuristics, LocalSearch::new(model, settings, seed)),
            brancher: Brancher { rules: branching_rules, splitter: Splitter::new(model, pseudo_costs) },
            regions: Regions::default(),
            node_work: 4.0 * model.cost as f64,
            averaged: 0,
            deep_work: 0,
            is_recorded: true,
            widths: Vec::new(),
            set_aside: Vec::new(),
            stuck: Vec::new(),
            nodes: 0,
        }
    }

    /// Processes a subproblem, and then a child of each that is split, for as long as that looks worthwhile.
    pub fn dive(&mut self, mut next: Subproblem, mut limits: DiveLimits, peers: &dyn Peers) {
        let mut loaded = self.node.propagator.load(next.tracked_ranges(&self.node.tracked));
        let (start, passed, is_deep) = (self.node.propagator.work, self.set_aside.len(), self.is_deep_dive_due());
        if is_deep && limits.floor.is_finite() {
            limits.floor = self.node.target().min(f64::MAX);
        }
        for length in 1.. {
            self.node.begins_dive = length == 1;
            let step = self.recorded_step(next, loaded, peers);
            peers.after_node(self);
            (loaded, next) = match step {
                Some((child, split)) if self.keeps_diving(&child, length, limits) => {
                    (self.node.propagator.narrow(split.index, split.parts[split.first]), child)
                }
                Some((child, _)) => {
                    self.set_aside.push(child);
                    break;
                }
                None => {
                    let is_due =
                        |next: &Subproblem| self.is_integer_sibling(next) && self.keeps_diving(next, length, limits);
                    let passed = passed.min(self.set_aside.len());
                    let Some(place) = self.set_aside[passed..].iter().rposition(is_due) else { break };
                    let sibling = self.set_aside.remove(passed + place);
                    (self.node.propagator.load(sibling.tracked_ranges(&self.node.tracked)), sibling)
                }
            };
        }
        self.deep_work += if is_deep { self.node.propagator.work - start } else { 0 };
    }

    /// Looks for points and tightens ranges on a root that another worker processes, until that is of no more use or is
    /// called off. It keeps no part of the root, so only its points and its ranges count.
    pub fn assist(&mut self, root: &Subproblem, claims: Arc<Claims>, peers: &dyn Peers) {
        let Worker { node, heuristics, widths, node_work, .. } = self;
        (node.claims, node.spending) = (Some(claims), Spending::Free);
        (node.begins_dive, node.follows_fraction) = (true, false);
        if let Some(debug_point) = &mut node.debug_point {
            debug_point.enter(root.tracked_ranges(&node.tracked));
        }
        let mut is_open = node.propagator.load(root.tracked_ranges(&node.tracked)).is_ok();
        while is_open && !node.settings.stop.is_due() {
            node.enter(root.bound, 1, None);
            let mut pipeline =
                Pipeline { node, heuristics, node_work: *node_work, widths, meet: &|node| peers.meet(node) };
            is_open = pipeline.assist(&mut self.contractors).is_ok();
        }
        (node.claims, node.spending) = (None, Spending::Budgeted);
    }

    fn is_deep_dive_due(&self) -> bool {
        let share = if self.node.incumbent.proved.is_some() { DEEP_SHARE } else { DEEP_SHARE_WITHOUT_POINT };
        self.node.model.has_integers && self.deep_work as f64 <= share * self.node.propagator.work as f64
    }

    fn is_integer_sibling(&self, other: &Subproblem) -> bool {
        other.step.is_some_and(|step| step.is_integer) && other.depth >= self.node.depth
    }

    /// `benches/many_workers.py` reads the tree from this log.
    fn recorded_step(
        &mut self,
        next: Subproblem,
        loaded: Contracted,
        peers: &dyn Peers,
    ) -> Option<(Subproblem, Split)> {
        if !log::log_enabled!(target: TREE_LOG, log::Level::Trace) || self.node.goal.is_none() || !self.is_recorded {
            return self.step(next, loaded, peers);
        }
        let (name, bound, start, passed) = (next.name(), next.bound, Instant::now(), self.set_aside.len());
        let spent = |own: &Self| [own.heuristics.work(), own.node.tallies[Method::BoundTightening].work, own.work()];
        let before = spent(self);
        let step = self.step(next, loaded, peers);
        let (seconds, after) = (start.elapsed().as_secs_f64(), spent(self));
        let [heuristics, tightening] =
            [0, 1].map(|own| (after[own] - before[own]) as f64 / (after[2] - before[2]) as f64);
        let parts = Vec::from_iter(
            self.set_aside[passed..].iter().chain(step.as_ref().map(|own| &own.0)).map(Subproblem::name),
        );
        log::trace!(
            target: TREE_LOG,
            "node: name={name} bound={bound} seconds={seconds} heuristics={heuristics} tightening={tightening} parts={parts:?}"
        );
        step
    }

    /// Processes a subproblem, and sets aside all that is left of it but the child to visit first.
    fn step(&mut self, subproblem: Subproblem, loaded: Contracted, peers: &dyn Peers) -> Option<(Subproblem, Split)> {
        match self.process(subproblem, loaded, peers) {
            Err(Pruned::Discarded) => {}
            Err(Pruned::Retired) => self.set_aside.push(self.current()),
            Ok(None) => {
                self.heuristics.run(Timing::Stuck, &mut self.node);
                self.stuck.push(self.current());
            }
            Ok(Some(split)) => match self.regions.region_to_subtract(&mut self.node, &mut self.heuristics.local.prover)
            {
                Some(region) => self.current().subtract(&region, &mut self.set_aside),
                None => {
                    let [first, second] = self.children(&split);
                    self.set_aside.extend(second);
                    return first.zip(Some(split));
                }
            },
        }
        None
    }

    /// Bounds the subproblem whose domain has been loaded, and chooses its split. `Ok(None)` if it cannot be split.
    fn process(
        &mut self,
        mut subproblem: Subproblem,
        loaded: Contracted,
        peers: &dyn Peers,
    ) -> Result<Option<Split>, Pruned> {
        let Worker { node, heuristics, .. } = self;
        if let Some(debug_point) = &mut node.debug_point {
            debug_point.enter(subproblem.tracked_ranges(&node.tracked));
        }
        node.enter(subproblem.bound, subproblem.depth, subproblem.warm.take());
        node.follows_fraction = subproblem.step.is_some_and(|step| step.is_integer);
        let start = node.propagator.work;
        let mut pipeline = Pipeline {
            node,
            heuristics,
            node_work: self.node_work,
            widths: &mut self.widths,
            meet: &|node| peers.meet(node),
        };
        let verdict = loaded.map_err(|_| Pruned::Discarded).and_then(|()| pipeline.run(&mut self.contractors));
        // An integer's part that is empty says nothing of how fast the bound rises.
        let is_measured = verdict.is_ok() || node.own_relaxation().is_some_and(|own| !own.seems_infeasible());
        if let Some(step) = subproblem.step.filter(|step| is_measured || !step.is_integer) {
            let reached = match verdict {
                Err(_) => node.target(),
                Ok(()) if step.is_integer => node.relaxed_value(),
                Ok(()) => node.bound,
            };
            self.brancher.splitter.pseudo_costs.record(step, reached);
        }
        let split = verdict.map(|()| self.brancher.choose(node));
        node.propagator.work += NODE_OVERHEAD;
        let work = node.propagator.work - start;
        // The root does far more than other nodes, so it stays out of the average.
        if node.depth > 0 {
            self.averaged = (self.averaged + 1).min(AVERAGED_NODES);
            self.node_work += (work as f64 - self.node_work) / f64::from(self.averaged);
        }
        self.nodes += 1;
        split
    }

    fn current(&self) -> Subproblem {
        let ranges = self.node.tracked.iter().map(|&index| self.node.propagator.ranges()[index]).collect();
        Subproblem { bound: self.node.bound, ranges, depth: self.node.depth, warm: None, step: None }
    }

    /// The two children of the current node, in the order in which to visit them. One whose bound exceeds the objective of
    /// a proved point holds no minimizer, and is left out.
    fn children(&self, split: &Split) -> [Option<Subproblem>; 2] {
        let (node, place) = (&self.node, self.node.tracked.partition_point(|&index| index < split.index));
        log::trace!("depth {}, bound {}: splitting node {} at {:?}", node.depth, node.bound, split.index, split.parts);
        [split.first, 1 - split.first].map(|side| {
            let proved =
                Some(split.bounds[side]).filter(|&bound| bound <= node.incumbent.upper_bound().min(f64::MAX))?;
            let bound = node.bound.max(node.propagator.rounded(node.model.objective, Interval::at_least(proved)).lo());
            let (depth, warm, step) = (node.depth + 1, node.workspace.warm.clone(), split.steps[side]);
            let mut child = Subproblem { bound, depth, warm, step, ..self.current() };
            child.ranges[place] = child.ranges[place].meet(split.parts[side]);
            Some(child)
        })
    }

    fn keeps_diving(&self, next: &Subproblem, length: u64, limits: DiveLimits) -> bool {
        let (bound, target) = (next.bound, self.node.target());
        let share = if self.node.model.has_integers { INTEGER_DIVE_SHARE } else { DIVE_SHARE };
        let is_promising =
            !target.is_finite() || (bound < target && bound <= limits.floor + share * (target - limits.floor));
        let longest = if bound.is_finite() { 8 + 2 * self.node.model.variables.len() as u64 } else { 1 };
        is_promising && length < longest.min(limits.nodes) && !self.is_spent(limits.until_work)
    }

    pub fn work(&self) -> u64 {
        self.node.propagator.work + self.heuristics.work()
    }

    pub fn is_spent(&self, until_work: u64) -> bool {
        self.work() >= until_work || self.node.settings.stop.is_due()
    }

    /// Hands the tree this worker's new points and its count of nodes, and takes the other workers' points.
    pub fn synchronize(&mut self, tree: &mut Tree) {
        self.node.incumbent.exchange(&mut tree.incumbent);
        tree.nodes += std::mem::take(&mut self.nodes);
    }

    /// Frees most of its memory. Only its tallies are of use afterwards.
    pub fn retire(&mut self) {
        self.node.workspace = Default::default();
        self.heuristics.local.release_memory();
    }

    pub fn wants_all_threads(&self) -> bool {
        self.contractors.once.iter().any(|entry| entry.contractor.uses_all_threads())
    }
}
