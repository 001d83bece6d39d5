//! One worker's share of the second phase: searches on against the proved upper bound, until each box is verified
//! or narrow.

use std::sync::{Arc, Mutex, PoisonError};

use crate::branch::Smear;
use crate::domain::{is_wide, split_point};
use crate::exclude::Region;
use crate::interval::Interval;
use crate::model::Model;
use crate::search::{Alone, DiveLimits, Settled, Subproblem, Tree, Verified, Worker};

/// A worker examines this many boxes depth first before it takes the best one from the tree again.
const DIVE_LENGTH: usize = 32;
/// Boxes this narrow are worth an attempt at verification.
const PROMISING_WIDTH: f64 = 1e-4;
/// A cut through the middle would pass through the roots of symmetric systems.
const OFF_CENTRE: f64 = 0.49;

#[derive(Clone, Copy)]
pub struct Round {
    pub tolerance: f64,
    pub work: u64,
    pub nodes: u64,
    pub is_depth_first: bool,
}

pub struct Refiner<'m> {
    smear: Option<Smear<'m>>,
    stack: Vec<Subproblem>,
    pub settled: Settled,
}

impl<'m> Refiner<'m> {
    pub fn new(model: &'m Model) -> Self {
        Refiner { smear: Smear::new(model), stack: Vec::new(), settled: Settled::default() }
    }

    /// Works until the round is over or the tree is empty. Afterwards each subproblem is settled or in the tree.
    pub fn run(&mut self, worker: &mut Worker<'m>, tree: &Mutex<&mut Tree>, round: Round) {
        let until_work = worker.work().saturating_add(round.work);
        let mut nodes = 0;
        worker.node.goal = None;
        loop {
            let is_over = nodes >= round.nodes || worker.is_spent(until_work);
            let mut tree = tree.lock().unwrap_or_else(PoisonError::into_inner);
            worker.synchronize(&mut tree);
            if is_over || !round.is_depth_first {
                // Adding zero turns -0 into 0. A system's boxes then have equal bounds, and come shallowest first.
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
                if nodes + worker.nodes >= round.nodes || worker.is_spent(until_work) {
                    break;
                }
            }
            nodes += worker.nodes;
        }
    }

    fn refine(&mut self, worker: &mut Worker<'m>, mut subproblem: Subproblem, tolerance: f64) {
        if subproblem.bound > worker.node.incumbent.upper_bound() {
            return;
        }
        if let Some(region) = worker.regions.isolating(&subproblem.ranges).cloned() {
            return self.settle(worker, subproblem, region);
        }
        if let Some(region) = worker.regions.covering(&subproblem.ranges) {
            return subproblem.subtract(region, &mut self.stack);
        }
        // At depth zero the worker would take it for the root, and repeat the root's costly work.
        subproblem.depth = subproblem.depth.max(1);
        worker.dive(subproblem, DiveLimits { floor: f64::NEG_INFINITY, nodes: 1, until_work: 0 }, &Alone);
        let is_stuck = !worker.stuck.is_empty();
        worker.set_aside.append(&mut worker.stuck);
        if !worker.set_aside.is_empty() && !self.overrule_split(worker, is_stuck, tolerance) {
            self.stack.append(&mut worker.set_aside);
        }
        worker.set_aside.clear();
    }

    /// Keeps of a subproblem in a region's outer box only the part in its inner box.
    fn settle(&mut self, worker: &mut Worker, subproblem: Subproblem, region: Arc<Region>) {
        if let Some(inside) = subproblem.within(&region.inner) {
            let bound = inside.bound.max(worker.regions.objective_on(worker.node.model, &region.inner).lo());
            let subproblem = Subproblem { bound, warm: None, step: None, ..inside };
            self.settled.add_verified(Verified { subproblem, region });
        }
    }

    /// Looks at the parts into which the worker has split a box. True if they are not needed, because the whole box has
    /// been settled or split another way.
    fn overrule_split(&mut self, worker: &mut Worker<'m>, is_stuck: bool, tolerance: f64) -> bool {
        let (parts, sides) = (&worker.set_aside, worker.node.propagator.sides());
        let is_within = |tolerance: f64| sides.iter().all(|&side| is_narrow(side, tolerance));
        let is_final = is_stuck || is_within(tolerance);
        let is_promising = is_final || (is_within(PROMISING_WIDTH) && worker.regions.can_afford_failure(&worker.node));
        // The branching rules aim at the bound, and may split a narrow range for ever. The list needs every variable
        // narrow, so at every other depth such a split gives way to one of the widest variable.
        let mut halved = parts[0].ranges.iter().zip(&parts[parts.len() - 1].ranges).filter(|(a, b)| a != b);
        let is_futile = parts[0].depth % 2 == 1 && halved.all(|(a, &b)| is_narrow(a.hull(b), tolerance));
        let is_halved =
            parts.len() == 2 && parts[0].ranges.iter().zip(&parts[1].ranges).filter(|(a, b)| a != b).count() == 1;
        let mut variable = is_futile.then(|| widest(sides)).flatten();
        if let Some(smear) = self.smear.as_mut().filter(|_| is_halved && !is_futile) {
            variable = smear.choose(worker.node.propagator.ranges());
            worker.node.propagator.work += smear.cost();
        }
        if !is_promising && variable.is_none() {
            return false;
        }
        let mut whole = parts[0].clone();
        for part in parts {
            // Strong branching gives each part a bound of its own.
            whole.bound = whole.bound.min(part.bound);
            whole.ranges.iter_mut().zip(&part.ranges).for_each(|(range, &other)| *range = range.hull(other));
        }
        if is_promising && worker.regions.isolating(&whole.ranges).is_none() {
            let middle: Vec<f64> =
                whole.ranges[..worker.node.model.variables.len()].iter().map(|side| side.mid()).collect();
            worker.regions.verify(&mut worker.node, &mut worker.heuristics.local.prover, &middle);
        }
        if let Some(region) = worker.regions.isolating(&whole.ranges).cloned() {
            self.settle(worker, whole, region);
        } else if is_final {
            self.settled.add_narrow(whole);
        } else if let Some(halves) = variable.and_then(|variable| halves(&whole, variable)) {
            self.stack.extend(halves);
        } else {
            return false;
        }
        true
    }
}

/// Whether a side is at most `tolerance` wide, relative to the larger of 1 and its size.
pub fn is_narrow(side: Interval, tolerance: f64) -> bool {
    side.is_bounded()
        && (Interval::end(side.hi()) - Interval::end(side.lo())).hi()
            <= (Interval::point(side.mag().max(1.0)) * tolerance).lo()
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
