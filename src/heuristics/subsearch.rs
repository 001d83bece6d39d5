//! Looks for a point in a part of the model, by presolving that part and searching it with the solver itself.

use std::sync::Arc;

use super::LocalSearch;
use crate::contract::NodeState;
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::{Domain, Model, Sides};
use crate::presolve::{RESTRICTION_COST, Restriction};
use crate::prove::Candidate;
use crate::settings::Settings;

/// How far a subsearch goes.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Only lower objectives are of interest.
    pub cutoff: f64,
    /// Whether points that are only within tolerance, or within the margin, are of no interest.
    pub needs_proof: bool,
    /// Whether the part is as large as the model, and so worth a root and the costly methods.
    pub is_thorough: bool,
    pub nodes: u64,
    pub work: u64,
}

impl Effort {
    /// For any better point in a small part of the node's model.
    pub fn brief(node: &NodeState, nodes: u64, work: u64) -> Effort {
        Effort { cutoff: node.pruning_value(), needs_proof: false, is_thorough: false, nodes, work }
    }
}

/// Nothing in it bounds the full model but the proof of its point.
#[derive(Default)]
pub struct Finding {
    pub best: Option<Arc<Candidate>>,
    /// Whether the search came to its end.
    pub is_exhausted: bool,
    pub work: u64,
}

/// The search, which the heuristics cannot name because it calls them.
pub type Solver = fn(&Model, &Settings, Effort) -> Finding;

/// Gives the best point of the box, and whether the box was searched to its end. The work is counted for `method`.
pub fn search_box(
    (solver, method): (Solver, Method),
    node: &NodeState,
    local: &mut LocalSearch,
    (sides, start): (&[Interval], &[f64]),
    effort: Effort,
) -> (Option<Candidate>, bool) {
    local.prover.tallies[method].work += RESTRICTION_COST * node.model.cost;
    let exact = |(side, own): (&Interval, &Domain)| {
        let [lower, upper] = [side.lo(), side.hi()].map(|end| end.is_finite().then(|| own.value_of(end)));
        Sides { lower, upper }
    };
    let sides = sides.iter().zip(&node.model.variables).map(exact);
    let Some(part) = Restriction::new(node.model, sides, start, !effort.needs_proof) else { return (None, true) };
    let Finding { best, is_exhausted, work } = solver(&part.model, node.settings, effort);
    local.prover.tallies[method].work += work;
    let best = best.filter(|best| best.objective < node.incumbent.upper_bound());
    (best.and_then(|best| local.prover.lift(&part, &best, node.incumbent.upper_bound())), is_exhausted)
}
