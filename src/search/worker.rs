//! One thread's share of the search of one block: dives from a subproblem, and sets aside what it passes.

use super::bounder::{Bounder, Settled};
use super::regions::{Regions, subtract};
use super::subproblem::{Subproblem, tracked_nodes};
use super::watch::Watch;
use crate::contract::Chain;
use crate::effort::{Method, Tallies};
use crate::interval::Interval;
use crate::model::Model;
use crate::settings::{Goal, Settings};

/// The fixed cost of a node: its allocation, its place in the queue and the bookkeeping.
const NODE_OVERHEAD: u64 = 100;
/// The average work of a node is taken over about this many.
const AVERAGED_NODES: u32 = 16;
/// A dive goes on while its bound is in this lowest share of the gap.
const DIVE_SHARE: f64 = 0.5;

pub struct Worker<'m> {
    model: &'m Model,
    settings: &'m Settings,
    tracked: Vec<usize>,
    pub bounder: Bounder<'m>,
    pub regions: Regions<'m>,
    is_calibrated: bool,
    /// The number of nodes in the average work of a node.
    averaged: u32,
    /// Subproblems to return to the tree. The last is the deepest.
    pub set_aside: Vec<Subproblem>,
    pub stuck: Vec<Subproblem>,
    /// Nodes that the tree has not counted yet.
    pub nodes: u64,
}

/// How long one dive may go on.
#[derive(Clone, Copy)]
pub struct Leash {
    /// The least bound in the tree.
    pub floor: f64,
    pub nodes: u64,
    pub until_work: u64,
}

impl<'m> Worker<'m> {
    /// `debug_point` is in the block's variables.
    pub fn new(
        model: &'m Model,
        settings: &'m Settings,
        index: usize,
        goal: Goal,
        debug_point: Option<&[f64]>,
    ) -> Self {
        let tracked = tracked_nodes(model);
        let seed = settings.seed.wrapping_add((index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut bounder = Bounder::new(model, settings, &tracked, seed, goal);
        if index == 0 && !settings.disabled.contains(Method::Chain) {
            bounder.chain = Chain::new(model);
        }
        bounder.watch = debug_point.map(|point| Watch::new(model, point));
        Worker {
            model,
            settings,
            tracked,
            bounder,
            regions: Regions::new(model, settings.disabled),
            is_calibrated: false,
            averaged: 0,
            set_aside: Vec::new(),
            stuck: Vec::new(),
            nodes: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.bounder.propagator.work + self.bounder.scout.tallies.total_work()
    }

    pub fn tallies(&self) -> Tallies {
        let mut tallies = self.bounder.tallies.clone();
        tallies.add(&self.bounder.scout.tallies);
        tallies
    }

    fn current(&self) -> Subproblem {
        let bounder = &self.bounder;
        let ranges = self.tracked.iter().map(|&node| bounder.propagator.ranges()[node]).collect();
        Subproblem { bound: bounder.bound, ranges, depth: bounder.depth, warm: None, step: None }
    }

    /// Examines a subproblem, and then a child of each that is split for as long as that looks worthwhile.
    pub fn dive(&mut self, mut next: Subproblem, leash: Leash) {
        let mut entered = self.bounder.propagator.load(self.tracked.iter().copied().zip(next.ranges.iter().copied()));
        for length in 1.. {
            if let Some(watch) = &mut self.bounder.watch {
                watch.enter(self.tracked.iter().copied().zip(next.ranges.iter().copied()));
            }
            let (start, bounder) = (self.bounder.propagator.work, &mut self.bounder);
            (bounder.bound, bounder.depth, bounder.warm) = (next.bound, next.depth, next.warm.take());
            let verdict = entered.map_err(|_| Settled::Empty).and_then(|()| bounder.examine());
            if let Some(step) = next.step {
                let reached = if verdict.is_ok() { bounder.bound } else { bounder.target() };
                bounder.brancher.pseudo_costs.record(step, reached - next.bound);
            }
            if verdict.is_ok() && !std::mem::replace(&mut self.is_calibrated, true) {
                bounder.brancher.calibrate(bounder.propagator.ranges());
            }
            let split = verdict.map(|()| bounder.choose_split());
            self.count_node(start);
            let split = match split {
                Ok(Some(split)) => split,
                Ok(None) => {
                    self.bounder.scout.try_hardest(self.bounder.propagator.sides());
                    return self.stuck.push(self.current());
                }
                Err(Settled::Retired) => return self.set_aside.push(self.current()),
                Err(Settled::Empty) => return,
            };
            if let Some(region) = self.regions.back_box(&mut self.bounder) {
                return subtract(&region, self.current(), &mut self.set_aside);
            }
            log::trace!(
                "depth {}, bound {}: splitting node {} in {:?}",
                self.bounder.depth,
                self.bounder.bound,
                split.node,
                self.bounder.propagator.ranges()[split.node]
            );
            let place = self.tracked.partition_point(|&node| node < split.node);
            let [first, second] = [split.upper_first, !split.upper_first].map(usize::from).map(|side| {
                let mut child =
                    Subproblem { warm: self.bounder.warm.clone(), step: split.steps[side], ..self.current() };
                child.ranges[place] = child.ranges[place].meet(split.parts[side]);
                child.depth += 1;
                child
            });
            self.set_aside.push(second);
            if !self.keeps_diving(length, leash) {
                return self.set_aside.push(first);
            }
            let range: Interval = first.ranges[place];
            (entered, next) = (self.bounder.propagator.narrow(split.node, range), first);
        }
    }

    fn count_node(&mut self, start: u64) {
        let bounder = &mut self.bounder;
        bounder.propagator.work += NODE_OVERHEAD;
        let work = bounder.propagator.work - start;
        bounder.scout.earn(work);
        // The root does far more than other nodes.
        if bounder.depth > 0 {
            self.averaged = (self.averaged + 1).min(AVERAGED_NODES);
            bounder.node_work += (work as f64 - bounder.node_work) / f64::from(self.averaged);
        }
        self.nodes += 1;
    }

    fn keeps_diving(&self, length: u64, leash: Leash) -> bool {
        let (bound, target) = (self.bounder.bound, self.bounder.target());
        let is_promising = !target.is_finite() || bound <= leash.floor + DIVE_SHARE * (target - leash.floor);
        let longest = if bound.is_finite() { 8 + 2 * self.model.variables.len() as u64 } else { 1 };
        is_promising
            && length < longest.min(leash.nodes)
            && self.work() < leash.until_work
            && !self.settings.stop.is_due()
    }
}
