//! Completes or mends the user's start in a model with integers, by searching ever wider boxes around it.

use super::subsearch::search_box;
use super::{Call, Effort, Heuristic, LocalSearch, Solver, Timing};
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::Model;
use crate::prove::Candidate;

const MAX_NODES: u64 = 100;
/// Each search may take about a tenth of a second.
const MAX_WORK: u64 = 30_000_000;
/// How often the integers that share a row with an open one are opened too.
const MAX_WIDENINGS: usize = 2;

pub struct StartRepair(pub Solver);

/// The variables that were given a start are held there: an integer between the roundings of its start.
fn held(model: &Model, is_held: impl Fn(usize) -> bool) -> Vec<Interval> {
    let side = |(j, own): (usize, &crate::model::Domain)| match own.start.filter(|_| is_held(j)) {
        Some(start) if own.integer => {
            Interval::new(own.bounds.clamp((start + 1e-6).floor()), own.bounds.clamp((start - 1e-6).ceil()))
        }
        Some(start) => Interval::point(own.bounds.clamp(start)),
        None => own.bounds,
    };
    model.variables.iter().enumerate().map(side).collect()
}

/// Marks all that these nodes depend on.
fn mark_operands(model: &Model, is_marked: &mut [bool]) {
    for (index, node) in model.core_nodes().iter().enumerate().rev() {
        if is_marked[index] {
            node.operands().for_each(|operand| is_marked[operand] = true);
        }
    }
}

/// First all that is given is held, then the integers, then those outside the rows that the start misses, and so on.
fn boxes(model: &Model) -> Vec<Vec<Interval>> {
    let (given, mut ranges) = (held(model, |_| true), Vec::new());
    model.evaluate(given.iter().copied(), &mut ranges);
    let mut boxes = vec![given, held(model, |j| model.integral[j])];
    let mut is_open = vec![false; model.core];
    model.rows.iter().for_each(|row| is_open[row.node] |= ranges[row.node].meet(row.outer).is_empty());
    for _ in 0..=MAX_WIDENINGS {
        mark_operands(model, &mut is_open);
        boxes.push(held(model, |j| model.integral[j] && !is_open[j]));
        for (index, node) in model.core_nodes().iter().enumerate().filter(|&(index, _)| index != model.objective) {
            is_open[index] |= node.operands().any(|operand| is_open[operand]);
        }
    }
    boxes.dedup();
    boxes
}

impl Heuristic<'_> for StartRepair {
    fn is_due(&self, call: &Call) -> bool {
        let (node, variables) = (call.node, &call.node.model.variables);
        let is_mended = node.incumbent.proved.is_some() && variables.iter().all(|own| own.start.is_some());
        call.timing == Timing::Root && !is_mended && variables.iter().any(|own| own.start.is_some())
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        let (node, bounds) = (call.node, call.node.model.bounds());
        let start = Vec::from_iter(node.model.variables.iter().map(|own| own.start.unwrap_or(f64::NAN)));
        let effort = Effort { cutoff: node.pruning_value(), needs_proof: false, nodes: MAX_NODES, work: MAX_WORK };
        // With nothing held, the tree itself is the better search.
        for sides in boxes(node.model).iter().filter(|&sides| *sides != bounds) {
            let (best, is_exhausted) = search_box((self.0, Method::StartRepair), node, local, (sides, &start), effort);
            let best = best.filter(|best| best.proof.is_some() || best.violation <= node.settings.feas_tol);
            if best.is_some() || !is_exhausted {
                return best;
            }
        }
        None
    }

    fn method(&self) -> Option<Method> {
        Some(Method::StartRepair)
    }
}
