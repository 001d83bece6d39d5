//! The regions that one worker has made around solutions, and when it tries to make another.

use std::sync::Arc;

use super::{Content, Isolator, Region, ShellScale, cost_of_shells, find_shells, is_within};
use crate::contract::NodeState;
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::Model;
use crate::prove::Prover;

/// A subproblem is compared with this many of the latest regions, and older ones are forgotten.
const REMEMBERED: usize = 32;
/// A region is subtracted from a box if that removes this share of it. Less does not pay for up to 2n pieces.
const WORTHWHILE_SHARE: f64 = 0.25;
/// Attempts that fail may take these shares of a worker's work.
const FAILED_PROOF_SHARE: f64 = 0.05;
const FAILED_CORNER_SHARE: f64 = 0.005;
/// A monotone corner covers too little of a box with more variables.
const MAX_CORNER_VARIABLES: usize = 6;
/// The values that Kearfott uses.
const SHELL_SCALE: ShellScale = ShellScale { epsilon: 1e-3, max_factor: 10.0 };

#[derive(Default)]
pub struct Regions<'m> {
    /// Built on first use.
    isolator: Option<Option<Isolator<'m>>>,
    /// The latest is last.
    known: Vec<Arc<Region>>,
    /// The objective of the last local minimizer around which a region was tried.
    boxed_objective: Option<f64>,
    failed_proof_work: u64,
    failed_corner_work: u64,
    values: Vec<Interval>,
}

impl<'m> Regions<'m> {
    /// A region that holds the whole box, and at most one solution.
    pub fn isolating(&self, sides: &[Interval]) -> Option<&Arc<Region>> {
        self.known.iter().rev().find(|region| region.content != Content::Unknown && is_within(sides, &region.outer))
    }

    pub fn can_afford_failure(&self, node: &NodeState) -> bool {
        self.failed_proof_work as f64 <= FAILED_PROOF_SHARE * node.propagator.work as f64
    }

    pub fn objective_on(&mut self, model: &Model, sides: &[Interval]) -> Interval {
        model.evaluate(sides.iter().copied(), &mut self.values);
        self.values[model.objective]
    }

    fn remember(&mut self, region: Region) {
        if self.known.len() == REMEMBERED {
            self.known.remove(0);
        }
        self.known.push(Arc::new(region));
    }

    /// Tries to make a region around the root or local minimizer near a guess. True if there is one, new or known.
    pub fn verify(&mut self, node: &mut NodeState<'m>, prover: &mut Prover, guess: &[f64]) -> bool {
        let (model, [proof, growth]) = (node.model, methods(node.model));
        let isolator = self.isolator.get_or_insert_with(|| Isolator::new(model));
        let Some(isolator) = isolator.as_mut().filter(|_| !node.settings.disabled.contains(proof)) else {
            return false;
        };
        let region = isolator.isolate(guess);
        let (work, is_isolated) = (isolator.take_work(), region.is_some());
        record_attempt(node, proof, region.as_ref(), work);
        let is_known = |region: &Region| {
            self.known.iter().any(|known| known.content != Content::Unknown && is_within(&region.outer, &known.outer))
        };
        let Some(mut region) = region.filter(|region| !is_known(region)) else {
            self.failed_proof_work += work;
            return is_isolated;
        };
        if !node.settings.disabled.contains(growth) {
            isolator.grow(&mut region);
            record_attempt(node, growth, Some(&region), isolator.take_work());
        }
        let lacks_root = model.is_system() && region.content == Content::AtMostOne;
        let is_better = self.objective_on(model, &region.inner).hi() < node.incumbent.upper_bound();
        if (lacks_root || is_better) && prover.may_move_points() {
            let centre: Vec<f64> = region.inner.iter().map(|side| side.mid()).collect();
            let candidate = prover.prove_near(&centre, f64::INFINITY);
            let witness = candidate.as_ref().and_then(|found| found.proof.as_ref()).map(|proof| proof.witness());
            if lacks_root && witness.is_some_and(|witness| is_within(witness, &region.outer)) {
                region.content = Content::ExactlyOne;
            }
            node.incumbent.offer(candidate);
        }
        self.remember(region);
        true
    }

    /// Makes a region from the shells around a point of the domain. `objective` holds the minimum.
    pub fn add_shells(&mut self, node: &mut NodeState, centre: &[f64], objective: Interval) {
        if node.settings.disabled.contains(Method::ExclusionRegions) || node.model.rows.is_empty() {
            return;
        }
        let Some(shells) = find_shells(node.model, centre, objective, SHELL_SCALE) else { return };
        log::debug!(
            "shells: coordinates={} equations={} factor={:.2} qualified={} proved={}",
            shells.coordinates,
            shells.equations,
            shells.factor,
            shells.qualified_faces,
            shells.proved_faces
        );
        record_attempt(node, Method::ExclusionRegions, shells.region.as_ref(), cost_of_shells(node.model));
        shells.region.into_iter().for_each(|region| self.remember(region));
    }

    /// Call before a node is split. Gives a region that is better subtracted from it instead.
    pub fn region_to_subtract(&mut self, node: &mut NodeState<'m>, prover: &mut Prover) -> Option<Arc<Region>> {
        let is_better = |new: f64, old: f64| new < old - 1e-9 * new.abs().max(1.0);
        if !node.settings.disabled.contains(methods(node.model)[1])
            && let Some(reference) = node.incumbent.reference.as_ref()
            && self.boxed_objective.is_none_or(|old| is_better(reference.objective, old))
            && node.propagator.sides().iter().zip(&reference.point).all(|(side, &value)| side.contains(value))
            && self.can_afford_failure(node)
        {
            let reference = reference.clone();
            self.boxed_objective = Some(reference.objective);
            self.verify(node, prover, &reference.point);
        }
        self.covering(node.propagator.sides()).cloned().or_else(|| self.monotone_corner(node))
    }

    /// A region whose subtraction removes enough of a box.
    pub fn covering(&self, sides: &[Interval]) -> Option<&Arc<Region>> {
        self.known.iter().rev().find(|region| region.removed_share(sides) >= WORTHWHILE_SHARE)
    }

    fn monotone_corner(&mut self, node: &mut NodeState<'m>) -> Option<Arc<Region>> {
        let (model, sides) = (node.model, node.propagator.sides());
        let cost = self.failed_corner_work + 16 * model.cost;
        let is_due = cost as f64 <= FAILED_CORNER_SHARE * node.propagator.work as f64
            && sides.len() <= MAX_CORNER_VARIABLES
            && model.rows.is_empty()
            && !node.settings.disabled.contains(Method::BackBoxing);
        let isolator = is_due.then(|| self.isolator.get_or_insert_with(|| Isolator::new(model)))?.as_mut()?;
        let region = isolator.monotone_corner(sides).filter(|region| region.removed_share(sides) >= WORTHWHILE_SHARE);
        let work = isolator.take_work();
        self.failed_corner_work += if region.is_some() { work / 2 } else { work };
        record_attempt(node, Method::BackBoxing, region.as_ref(), work);
        region.map(Arc::new)
    }
}

/// The methods under which a solution is isolated, and its region grown.
fn methods(model: &Model) -> [Method; 2] {
    match (model.rows.is_empty(), model.is_system()) {
        (true, _) => [Method::Newton, Method::BackBoxing],
        (false, true) => [Method::Newton, Method::ExclusionRegions],
        (false, false) => [Method::FritzJohn, Method::ExclusionRegions],
    }
}

/// Counts a method's attempt at a region, and checks that the region does not lose the debug point.
fn record_attempt(node: &mut NodeState, method: Method, region: Option<&Region>, work: u64) {
    node.propagator.work += work;
    node.tallies.record(method, region.is_some(), work);
    if let (Some(debug_point), Some(region)) = (&mut node.debug_point, region) {
        let mut ranges = region.inner.clone();
        ranges.resize(node.propagator.ranges().len(), Interval::ENTIRE);
        debug_point.enter(region.outer.iter().copied().enumerate());
        debug_point.check(method, Some(&ranges));
    }
}
