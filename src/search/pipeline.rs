//! Applies the contractors and heuristics to one node in rounds, and records what each contractor cost and gained.

use super::budget::Budget;
use crate::contract::{Contractor, NodeState, Progress};
use crate::domain::{Contracted, extent};
use crate::effort::{Method, MethodSet};
use crate::heuristics::{Heuristics, Timing};
use crate::interval::Interval;

/// Another round follows one that shrank the branchable ranges by this share on average.
const REPEAT_SHRINKAGE: f64 = 0.25;
const ROOT_REPEAT_SHRINKAGE: f64 = 0.1;
const MAX_ROUNDS: usize = 4;
const MAX_ROOT_ROUNDS: usize = 24;

/// Why a node needs no split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pruned {
    /// It holds no point of interest.
    Discarded,
    /// Its bound is within the gap, or the user wants no more. It may hold a minimizer, so it must be kept.
    Retired,
}

pub struct Scheduled<'m> {
    pub method: Method,
    pub budget: Budget,
    pub contractor: Box<dyn Contractor + 'm>,
}

/// The first list runs once for each node, and the others in each round.
pub struct Contractors<'m> {
    pub once: Vec<Scheduled<'m>>,
    pub before_heuristics: Vec<Scheduled<'m>>,
    pub after_heuristics: Vec<Scheduled<'m>>,
    /// These aim at the bound, so what they shrink is no reason for another round.
    pub bound_only: Vec<Scheduled<'m>>,
    /// What a worker does on another's root, before and after the heuristics.
    pub assisting: [Vec<Scheduled<'m>>; 2],
}

/// The processing of one node.
pub struct Pipeline<'a, 'm> {
    pub node: &'a mut NodeState<'m>,
    pub heuristics: &'a mut Heuristics<'m>,
    /// The recent average work of a node.
    pub node_work: f64,
    /// The widths of the branchable ranges before a call.
    pub widths: &'a mut Vec<f64>,
    /// Called after each method while several workers are on the root.
    pub meet: &'a dyn Fn(&mut NodeState) -> Contracted,
}

impl Pipeline<'_, '_> {
    /// Gives `Ok` if the node has to be split.
    pub fn run(&mut self, contractors: &mut Contractors) -> Result<(), Pruned> {
        self.propagate()?;
        let is_root = self.node.depth == 0;
        if is_root {
            self.heuristics.run(Timing::Root, self.node);
            self.propagate()?;
        }
        self.run_list(&mut contractors.once, 0.0)?;
        let (rounds, enough) =
            if is_root { (MAX_ROOT_ROUNDS, ROOT_REPEAT_SHRINKAGE) } else { (MAX_ROUNDS, REPEAT_SHRINKAGE) };
        for round in 0..rounds {
            (self.node.workspace.round, self.node.workspace.applied) = (round, MethodSet::default());
            let shrinkage = self.run_list(&mut contractors.before_heuristics, 0.0)?;
            if round == 0 || is_root {
                let before = self.node.incumbent.upper_bound();
                self.heuristics.run(Timing::Node, self.node);
                if self.node.incumbent.upper_bound() < before {
                    self.propagate()?;
                }
            }
            let shrinkage = self.run_list(&mut contractors.after_heuristics, shrinkage)?;
            self.run_list(&mut contractors.bound_only, 0.0)?;
            // While integers are fractional, another solve pays only if the last optimum has been cut off.
            let is_fractional = self.node.follows_fraction && self.node.fractions().next().is_some();
            let is_worthwhile = self.node.has_lost_fraction() || (shrinkage >= enough && !is_fractional);
            if !is_worthwhile || self.node.settings.stop.is_due() {
                break;
            }
        }
        Ok(())
    }

    /// One round on a root that another worker processes.
    pub fn assist(&mut self, contractors: &mut Contractors) -> Result<(), Pruned> {
        self.propagate()?;
        self.run_list(&mut contractors.assisting[0], 0.0)?;
        self.heuristics.run(Timing::Node, self.node);
        self.propagate()?;
        self.run_list(&mut contractors.assisting[1], 0.0).map(drop)
    }

    /// Adds each contractor's shrinkage to `shrinkage`. At the root, budgets are ignored.
    fn run_list(&mut self, list: &mut [Scheduled], mut shrinkage: f64) -> Result<f64, Pruned> {
        let depth = self.node.depth;
        for Scheduled { method, budget, contractor } in list {
            let is_due = contractor.applies(self.node)
                && (budget.is_due(self.node, self.node_work) || depth == 0 || contractor.is_urgent(self.node));
            if !is_due {
                continue;
            }
            let ranges = self.node.propagator.ranges();
            self.widths.clear();
            self.widths.extend(self.node.branchable.iter().map(|&index| extent(ranges[index])));
            let (start, baseline) = (self.node.propagator.work, contractor.baseline(self.node));
            self.node.workspace.applied = self.node.workspace.applied.with(*method);
            let result = self.apply(*method, |node| contractor.contract(node));
            let progress = result.map(|()| self.progress(baseline));
            let (shrunk, gain) =
                progress.map_or((0.0, 1.0), |progress| (progress.shrinkage, contractor.gain(progress)));
            if depth > 0 {
                budget.record(self.node, self.node_work, gain, self.node.propagator.work - start);
            }
            result?;
            shrinkage += shrunk;
            self.node.tallies[*method].successes += u64::from(gain > 1e-3);
        }
        Ok(shrinkage)
    }

    /// The mean share by which the branchable ranges shrank, and the share of the gap that was closed, if that is finite.
    fn progress(&self, baseline: f64) -> Progress {
        let ranges = self.node.propagator.ranges();
        let pairs = self.node.branchable.iter().zip(self.widths.iter()).filter(|(_, before)| **before > 0.0);
        let (count, total) = pairs.fold((0.0, 0.0), |(count, total), (&index, before)| {
            (count + 1.0, total + 1.0 - extent(ranges[index]) / before)
        });
        let (shrinkage, objective) = (total / f64::max(count, 1.0), ranges[self.node.model.objective]);
        let closed_share = match self.node.target().min(objective.hi()) {
            _ if objective.lo() <= baseline => Some(0.0),
            top if baseline.is_finite() && top.is_finite() => Some((objective.lo() - baseline) / (top - baseline)),
            _ => None,
        };
        Progress { shrinkage, ranges: count, closed_share }
    }

    fn propagate(&mut self) -> Result<(), Pruned> {
        self.apply(Method::Propagation, |_| Ok(()))
    }

    /// Runs a method, and then propagates against the proved upper bound, which no global minimizer exceeds.
    fn apply(&mut self, method: Method, action: impl FnOnce(&mut NodeState) -> Contracted) -> Result<(), Pruned> {
        let node = &mut *self.node;
        let (start, objective, disabled) = (node.propagator.work, node.model.objective, node.settings.disabled);
        let result = action(node);
        if let Some(point) = node.workspace.suggestion.take() {
            self.heuristics.run(Timing::Suggestion(&point), node);
        }
        let propagate = |node: &mut NodeState| {
            node.propagator.narrow(objective, Interval::at_most(node.incumbent.upper_bound()))?;
            if disabled.contains(Method::Propagation) { node.propagator.sweep_forward() } else { node.propagator.run() }
        };
        let mut result = result.and_then(|()| propagate(node));
        if node.claims.is_some() {
            result = result.and_then(|()| (self.meet)(node)).and_then(|()| propagate(node));
        }
        if let Some(debug_point) = &mut node.debug_point {
            debug_point.check(method, result.ok().map(|()| node.propagator.ranges()));
        }
        let verdict = result.map_err(|_| Pruned::Discarded).and_then(|()| {
            node.bound = node.bound.max(node.propagator.ranges()[objective].lo());
            let is_called_off = node.goal.is_some() && node.incumbent.is_good_enough();
            if node.bound >= node.target() || is_called_off { Err(Pruned::Retired) } else { Ok(()) }
        });
        if !disabled.contains(method) {
            node.tallies.record(method, verdict.is_err(), node.propagator.work - start);
        }
        verdict
    }
}
