//! One worker's share of the second phase: searches on against the proved upper bound, until each box is verified
//! or narrow.

use std::sync::{Arc, Mutex, PoisonError};

use super::list::is_narrow;
use super::smear::Smear;
use crate::domain::{is_wide, split_point};
use crate::exclude::{Region, meets};
use crate::interval::Interval;
use crate::model::Model;
use crate::search::regions::subtract;
use crate::search::subproblem::Subproblem;
use crate::search::tree::Tree;
use crate::search::worker::{Leash, Worker};
use crate::settings::Settings;

/// A worker examines this many boxes depth first before it takes the best one from the tree again.
const DIVE_LENGTH: usize = 32;
/// Boxes this narrow are worth an attempt at verification.
const PROMISING_WIDTH: f64 = 1e-4;
/// A cut through the middle would pass through the roots of symmetric systems.
const OFF_CENTRE: f64 = 0.49;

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
    settings: &'m Settings,
    variables: usize,
    smear: Option<Smear<'m>>,
    stack: Vec<Subproblem>,
    pub settled: Settled,
}

impl<'m> Refiner<'m> {
    pub fn new(model: &'m Model, settings: &'m Settings) -> Self {
        let (variables, smear) = (model.variables.len(), Smear::new(model));
        Refiner { settings, variables, smear, stack: Vec::new(), settled: Settled::default() }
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
                // Adding zero makes the two zeros one bound, so that a system's boxes are taken shallowest first.
                self.stack.drain(..).for_each(|open| tree.push(Subproblem { bound: open.bound + 0.0, ..open }));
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

    fn refine(&mut self, worker: &mut Worker<'m>, mut subproblem: Subproblem, tolerance: f64) {
        if subproblem.bound > worker.bounder.scout.incumbent.upper_bound() {
            return;
        }
        if let Some(region) = worker.regions.isolating(&subproblem.ranges).cloned() {
            return self.settle(worker, subproblem, region);
        }
        if let Some(region) = worker.regions.covering(&subproblem.ranges) {
            return subtract(region, subproblem, &mut self.stack);
        }
        // At depth zero the bounder would repeat all its work on the root.
        subproblem.depth = subproblem.depth.max(1);
        worker.dive(subproblem, Leash { floor: f64::NEG_INFINITY, nodes: 1, until_work: 0 });
        let is_stuck = !worker.stuck.is_empty();
        worker.set_aside.append(&mut worker.stuck);
        if !worker.set_aside.is_empty() && !self.overrule_split(worker, is_stuck, tolerance) {
            self.stack.append(&mut worker.set_aside);
        }
        worker.set_aside.clear();
    }

    /// Keeps of a subproblem in a region's outer box only the part in its inner box.
    fn settle(&mut self, worker: &mut Worker, mut subproblem: Subproblem, region: Arc<Region>) {
        if meets(&subproblem.ranges, &region.inner) {
            subproblem.ranges.iter_mut().zip(&region.inner).for_each(|(range, &inner)| *range = range.meet(inner));
            subproblem.bound = subproblem.bound.max(worker.regions.objective_on(&region.inner).lo());
            self.settled
                .verified
                .push(Verified { subproblem: Subproblem { warm: None, step: None, ..subproblem }, region });
        }
    }

    /// The worker has set aside the parts of a box. True if their hull has been settled, or split another way.
    fn overrule_split(&mut self, worker: &mut Worker<'m>, is_stuck: bool, tolerance: f64) -> bool {
        let (parts, sides) = (&worker.set_aside, worker.bounder.propagator.sides());
        let is_within = |tolerance: f64| sides.iter().all(|&side| is_narrow(side, tolerance));
        let is_final = is_stuck || is_within(tolerance);
        let is_promising =
            is_final || (is_within(PROMISING_WIDTH) && worker.regions.can_afford_failure(&worker.bounder));
        // The search splits what blocks its bounds, however narrow, but the list needs every variable narrow.
        let mut halved = parts[0].ranges.iter().zip(&parts[parts.len() - 1].ranges).filter(|(a, b)| a != b);
        let is_futile = parts[0].depth % 2 == 1 && halved.all(|(a, &b)| is_narrow(a.hull(b), tolerance));
        let is_halved =
            parts.len() == 2 && parts[0].ranges.iter().zip(&parts[1].ranges).filter(|(a, b)| a != b).count() == 1;
        let mut variable = is_futile.then(|| widest(sides)).flatten();
        if let Some(smear) = self.smear.as_mut().filter(|_| is_halved && !is_futile) {
            variable = smear.choose(worker.bounder.propagator.ranges());
            worker.bounder.propagator.work += smear.cost();
        }
        if !is_promising && variable.is_none() {
            return false;
        }
        let mut whole = parts[0].clone();
        for part in parts {
            whole.ranges.iter_mut().zip(&part.ranges).for_each(|(range, &other)| *range = range.hull(other));
        }
        if is_promising && worker.regions.isolating(&whole.ranges).is_none() {
            let middle: Vec<f64> = whole.ranges[..self.variables].iter().map(|side| side.mid()).collect();
            worker.regions.verify(&mut worker.bounder, &middle);
        }
        if let Some(region) = worker.regions.isolating(&whole.ranges).cloned() {
            self.settle(worker, whole, region);
        } else if is_final {
            self.settled.narrow.push(Subproblem { warm: None, step: None, ..whole });
        } else if let Some(halves) = variable.and_then(|variable| halves(&whole, variable)) {
            self.stack.extend(halves);
        } else {
            return false;
        }
        true
    }
}

/// The variable that is relatively widest.
fn widest(sides: &[Interval]) -> Option<usize> {
    let size = |variable: usize| sides[variable].width() / sides[variable].mig().max(1.0);
    (0..sides.len()).max_by(|&a, &b| size(a).total_cmp(&size(b)))
}

fn halves(whole: &Subproblem, variable: usize) -> Option<[Subproblem; 2]> {
    let side = whole.ranges[variable];
    let middle = split_point(side)?;
    let off_centre = side.lo() + OFF_CENTRE * side.width();
    let point = if !is_wide(side) && side.lo() < off_centre && off_centre < side.hi() { off_centre } else { middle };
    Some([Interval::at_most(point), Interval::at_least(point)].map(|half| {
        let mut child = Subproblem { step: None, ..whole.clone() };
        child.ranges[variable] = child.ranges[variable].meet(half);
        child
    }))
}
