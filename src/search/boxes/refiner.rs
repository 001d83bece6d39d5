//! One worker's share of the second phase: searches on against the proved upper bound, until each box is verified
//! or narrow.

use std::sync::{Arc, Mutex, PoisonError};

use super::list::is_narrow;
use crate::contract::split_point;
use crate::effort::Method;
use crate::exclude::{Content, Isolator, Region, is_within, meets};
use crate::interval::Interval;
use crate::model::Model;
use crate::search::Settings;
use crate::search::subproblem::Subproblem;
use crate::search::tree::Tree;
use crate::search::worker::{Leash, Worker};

/// A worker examines this many boxes depth first before it takes the best one from the tree again.
const DIVE_LENGTH: usize = 32;
/// Each box is compared with this many of the latest regions.
const RECENT_REGIONS: usize = 32;
/// A region is subtracted from a box if it covers this share of it.
const WORTHWHILE_SHARE: f64 = 0.25;
/// Boxes this narrow are worth an attempt at verification, as long as failures stay within a share of the work.
const PROMISING_WIDTH: f64 = 1e-4;
const FAILURE_SHARE: f64 = 0.1;

/// A subproblem within a region's inner box.
pub struct Verified {
    pub subproblem: Subproblem,
    pub region: Arc<Region>,
}

/// Subproblems that have been taken out of a tree, because they need no more work.
#[derive(Default)]
pub struct Settled {
    pub verified: Vec<Verified>,
    pub narrow: Vec<Subproblem>,
}

#[derive(Clone, Copy)]
pub struct Round {
    pub tolerance: f64,
    pub work: u64,
    pub nodes: u64,
    pub is_depth_first: bool,
}

pub struct Refiner<'m> {
    model: &'m Model,
    settings: &'m Settings,
    isolator: Option<Isolator<'m>>,
    regions: Vec<Arc<Region>>,
    stack: Vec<Subproblem>,
    pub settled: Settled,
    failed_work: u64,
    values: Vec<Interval>,
}

impl<'m> Refiner<'m> {
    pub fn new(model: &'m Model, settings: &'m Settings) -> Self {
        Refiner {
            model,
            settings,
            isolator: Isolator::new(model),
            regions: Vec::new(),
            stack: Vec::new(),
            settled: Settled::default(),
            failed_work: 0,
            values: Vec::new(),
        }
    }

    /// Works until the round is over or the tree is empty. Afterwards each subproblem is settled or in the tree.
    pub fn run(&mut self, worker: &mut Worker<'m>, tree: &Mutex<&mut Tree>, round: Round) {
        let until_work = worker.work().saturating_add(round.work);
        let mut nodes = 0;
        worker.bounder.pinpointer.is_refining = true;
        loop {
            let is_over = nodes >= round.nodes || worker.work() >= until_work || self.settings.stop.is_due();
            let mut tree = tree.lock().unwrap_or_else(PoisonError::into_inner);
            let scout = &mut worker.bounder.scout;
            scout.news.drain(..).for_each(|find| tree.incumbent.offer(&find, self.settings.feas_tol));
            scout.adopt(&tree.incumbent);
            tree.nodes += std::mem::take(&mut worker.nodes);
            if is_over || !round.is_depth_first {
                self.stack.drain(..).for_each(|subproblem| tree.push(subproblem));
            }
            if !is_over && self.stack.is_empty() {
                self.stack.extend(tree.pop_below(f64::INFINITY));
            }
            drop(tree);
            if self.stack.is_empty() {
                break;
            }
            for _ in 0..DIVE_LENGTH {
                let Some(subproblem) = self.stack.pop() else { break };
                self.refine(worker, subproblem, round.tolerance);
                if nodes + worker.nodes >= round.nodes || worker.work() >= until_work || self.settings.stop.is_due() {
                    break;
                }
            }
            nodes += worker.nodes;
        }
        worker.bounder.pinpointer.is_refining = false;
    }

    fn refine(&mut self, worker: &mut Worker<'m>, subproblem: Subproblem, tolerance: f64) {
        if subproblem.bound > worker.bounder.scout.incumbent.upper_bound() {
            return;
        }
        let Some(mut subproblem) = self.subtract_regions(subproblem) else { return };
        subproblem.depth = subproblem.depth.max(1);
        worker.dive(subproblem, Leash { floor: f64::NEG_INFINITY, nodes: 1, until_work: 0 });
        let is_stuck = !worker.stuck.is_empty();
        let first_child = self.stack.len();
        self.stack.extend(worker.set_aside.drain(..).chain(worker.stuck.drain(..)));
        let Some(child) = self.stack.get(first_child) else { return };
        let variables = self.model.variables.len();
        let sides = worker.bounder.propagator.sides();
        let is_within_tolerance = |tolerance: f64| sides.iter().all(|&side| is_narrow(side, tolerance));
        let is_final = is_stuck || is_within_tolerance(tolerance);
        let may_fail = (self.failed_work as f64) < FAILURE_SHARE * worker.work() as f64;
        let is_promising = may_fail && is_within_tolerance(PROMISING_WIDTH);
        let mut nonlinear = worker.bounder.brancher.candidates.iter().filter(|&&node| node < variables);
        // The search never splits a variable that appears only linearly, but the list needs those narrow too.
        let needs_own_split = child.depth % 2 == 1 && nonlinear.all(|&j| is_narrow(sides[j], tolerance));
        if !(is_final || is_promising || needs_own_split) {
            return;
        }
        let mut whole = child.clone();
        for other in &self.stack[first_child..] {
            whole.ranges.iter_mut().zip(&other.ranges).for_each(|(range, &other)| *range = range.hull(other));
        }
        let sides = &whole.ranges[..variables];
        let is_covered = |this: &Self| this.recent_regions().any(|region| is_within(sides, &region.outer));
        if (is_final || is_promising) && !is_covered(self) {
            self.verify(worker, &sides.iter().map(|side| side.mid()).collect::<Vec<_>>());
        }
        if is_covered(self) {
            self.stack.truncate(first_child);
            self.stack.push(whole);
        } else if is_final {
            self.stack.truncate(first_child);
            self.settled.narrow.push(Subproblem { warm: None, step: None, ..whole });
        } else if needs_own_split && let Some(halves) = halves(&whole, variables) {
            self.stack.truncate(first_child);
            self.stack.extend(halves);
        }
    }

    fn recent_regions(&self) -> impl Iterator<Item = &Arc<Region>> {
        self.regions.iter().rev().take(RECENT_REGIONS)
    }

    /// Gives the subproblem back if no region covers enough of it. Otherwise the pieces outside go on the stack, and
    /// of the part inside only the region's inner box is kept.
    fn subtract_regions(&mut self, mut subproblem: Subproblem) -> Option<Subproblem> {
        let covers = |region: &&Arc<Region>| region.share_of(&subproblem.ranges) >= WORTHWHILE_SHARE;
        let Some(region) = self.recent_regions().find(covers).cloned() else { return Some(subproblem) };
        let mut ranges = std::mem::take(&mut subproblem.ranges);
        subproblem.step = None;
        region.subtract_from(&mut ranges, |piece| {
            self.stack.push(Subproblem { ranges: piece.into(), ..subproblem.clone() })
        });
        if meets(&ranges, &region.inner) {
            ranges.iter_mut().zip(&region.inner).for_each(|(range, &inner)| *range = range.meet(inner));
            let bound = subproblem.bound.max(self.objective_on(&region.inner).lo());
            self.settled
                .verified
                .push(Verified { subproblem: Subproblem { ranges, bound, warm: None, ..subproblem }, region });
        }
        None
    }

    fn objective_on(&mut self, sides: &[Interval]) -> Interval {
        self.model.evaluate(sides.iter().copied(), &mut self.values);
        self.values[self.model.objective]
    }

    /// Tries to make a region around the root or minimizer near a guess.
    pub fn verify(&mut self, worker: &mut Worker<'m>, guess: &[f64]) -> bool {
        let (model, disabled) = (self.model, self.settings.disabled);
        let (proof, growth) = match model.rows.is_empty() {
            true => (Method::Newton, Method::BackBoxing),
            false => (if model.is_system() { Method::Newton } else { Method::FritzJohn }, Method::ExclusionRegions),
        };
        let Some(isolator) = self.isolator.as_mut().filter(|_| !disabled.contains(proof)) else { return false };
        let region = isolator.isolate(guess);
        let work = isolator.take_work();
        book(worker, proof, region.as_ref(), work);
        let is_known = |region: &Region| {
            self.regions.iter().rev().take(RECENT_REGIONS).any(|known| is_within(&region.outer, &known.outer))
        };
        let Some(mut region) = region.filter(|region| !is_known(region)) else {
            self.failed_work += work;
            return false;
        };
        if !disabled.contains(growth) {
            isolator.grow(&mut region);
            book(worker, growth, Some(&region), isolator.take_work());
        }
        let scout = &mut worker.bounder.scout;
        let lacks_root = model.is_system() && region.content == Content::AtMostOne;
        if lacks_root || self.objective_on(&region.inner).hi() < scout.incumbent.upper_bound() {
            let centre: Vec<f64> = region.inner.iter().map(|side| side.mid()).collect();
            let find = scout.seeker.prove_near(&centre, f64::INFINITY, &mut scout.tallies);
            let witness = find.as_ref().and_then(|find| find.proof.as_ref()).map(|proof| proof.witness());
            if lacks_root && witness.is_some_and(|witness| is_within(witness, &region.outer)) {
                region.content = Content::ExactlyOne;
            }
            scout.take(find);
        }
        self.regions.push(Arc::new(region));
        true
    }
}

/// Counts a method's attempt at a region, and checks that the region does not lose the debug point.
fn book(worker: &mut Worker, method: Method, region: Option<&Region>, work: u64) {
    let bounder = &mut worker.bounder;
    bounder.propagator.work += work;
    bounder.tallies.record(method, region.is_some(), work);
    if let (Some(watch), Some(region)) = (&mut bounder.watch, region) {
        let mut ranges = region.inner.clone();
        ranges.resize(bounder.propagator.ranges().len(), Interval::ENTIRE);
        watch.enter(region.outer.iter().copied().enumerate());
        watch.check(method, Some(&ranges));
    }
}

/// Splits the variable that is relatively widest.
fn halves(whole: &Subproblem, variables: usize) -> Option<[Subproblem; 2]> {
    let size = |j: usize| whole.ranges[j].width() / whole.ranges[j].mig().max(1.0);
    let variable = (0..variables).max_by(|&a, &b| size(a).total_cmp(&size(b)))?;
    let point = split_point(whole.ranges[variable])?;
    Some([Interval::at_most(point), Interval::at_least(point)].map(|half| {
        let mut child = Subproblem { step: None, ..whole.clone() };
        child.ranges[variable] = child.ranges[variable].meet(half);
        child
    }))
}
