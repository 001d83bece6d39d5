//! Completes or mends the user's start in a model with integers, by searching ever wider boxes around it.

use super::fixer::Fixer;
use super::subsearch::search_box;
use super::{Call, Effort, Heuristic, LocalSearch, Solver, Timing};
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::{Domain, Model};
use crate::prove::Candidate;

const MAX_NODES: u64 = 200;
/// Each search may take about a tenth of a second.
const MAX_WORK: u64 = 30_000_000;
/// The shares of the given integers that the boxes after the first leave open.
const OPEN_SHARES: [f64; 4] = [0.0, 0.1, 0.3, 0.7];

pub struct StartRepair(pub Solver);

/// Each variable that was given a start is held there: an integer between the roundings of its start.
fn given_box(model: &Model) -> Vec<Interval> {
    let side = |own: &Domain| match own.start.map(|start| own.bounds.clamp(start)) {
        Some(start) if own.integer => Interval::new((start + 1e-6).floor(), (start - 1e-6).ceil()),
        Some(start) => Interval::point(start),
        None => own.bounds,
    };
    model.variables.iter().map(side).collect()
}

/// Whether each node is part of a row that the whole box misses.
fn suspects(model: &Model, sides: &[Interval]) -> Vec<bool> {
    let (mut is_suspect, mut ranges) = (vec![false; model.core], Vec::new());
    model.evaluate(sides.iter().copied(), &mut ranges);
    model.rows.iter().for_each(|row| is_suspect[row.node] |= ranges[row.node].meet(row.outer).is_empty());
    for (index, node) in model.core_nodes().iter().enumerate().rev() {
        if is_suspect[index] {
            node.operands().for_each(|operand| is_suspect[operand] = true);
        }
    }
    is_suspect
}

impl Heuristic<'_> for StartRepair {
    fn is_due(&self, call: &Call) -> bool {
        let has_start = || call.node.model.variables.iter().map(|own| own.start.is_some());
        call.timing == Timing::Root
            && call.node.has_spare_memory
            && has_start().any(|has| has)
            && (call.node.best_point().is_none() || !has_start().all(|has| has))
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        let (node, model, given) = (call.node, call.node.model, given_box(call.node.model));
        let start = Vec::from_iter(model.variables.iter().map(|own| own.start.unwrap_or(f64::NAN)));
        let (mut fixer, is_suspect) = (Fixer::new(model, &node.settings.stop), suspects(model, &given));
        let mut boxes = vec![given];
        for share in OPEN_SHARES {
            fixer.reset(f64::INFINITY)?;
            let mut order = fixer.open_integers(&start);
            order.retain(|&variable| !start[variable].is_nan());
            order.sort_by_key(|&variable| is_suspect[variable]);
            fixer.fix_most(&order, &start, (share * order.len() as f64).ceil() as usize);
            // With nothing held, the tree itself is the better search.
            boxes.extend((!order.is_empty()).then(|| fixer.bounds()));
        }
        boxes.dedup();
        local.prover.tallies[Method::StartRepair].work += fixer.propagator.work;
        let effort = Effort::brief(node, MAX_NODES, MAX_WORK);
        for sides in &boxes {
            let (best, is_exhausted) = search_box((self.0, Method::StartRepair), node, local, (sides, &start), effort);
            let best = best.filter(|best| best.proof.is_some() || best.violation <= node.settings.feas_tol);
            if best.is_some() || !is_exhausted || node.settings.stop.is_due() {
                return best;
            }
        }
        None
    }

    fn method(&self) -> Option<Method> {
        Some(Method::StartRepair)
    }
}
