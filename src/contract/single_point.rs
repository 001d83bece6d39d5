//! Decides a box that is one point in rational arithmetic, where intervals cannot tell whether it meets a row.

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty};
use crate::interval::{Interval, exact};
use crate::model::Row;
use crate::prove::{Prover, RATIONAL_COST};

pub struct SinglePoint;

impl Contractor for SinglePoint {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.propagator.sides().iter().all(|side| side.is_point())
    }

    /// A row with a margin, or with no rational value, rules nothing out here.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (model, point) = (node.model, Vec::from_iter(node.propagator.sides().iter().map(|side| exact(side.lo()))));
        let values = model.evaluate_exactly(point.iter().cloned().map(Some));
        node.propagator.work += RATIONAL_COST * model.cost;
        let is_missed = |row: &Row| values[row.node].as_ref().is_some_and(|value| !row.sides.contains(value));
        if model.rows.iter().any(|row| !row.margin.is_some() && is_missed(row)) {
            return Err(Empty);
        }
        if node.bound < node.incumbent.upper_bound() {
            node.incumbent.offer(Prover::new(model, node.settings).prove_rational(point));
        }
        values[model.objective]
            .iter()
            .try_for_each(|value| node.propagator.narrow(model.objective, Interval::enclosing(value)))
    }
}
