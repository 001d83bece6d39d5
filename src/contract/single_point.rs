//! Decides a box that is one point in rational arithmetic, where intervals cannot tell whether it meets a row.

use dashu_ratio::RBig;

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty};
use crate::interval::{Interval, exact};
use crate::model::{Model, Node, Row};
use crate::prove::{Prover, RATIONAL_COST};
use crate::settings::Settings;

pub struct SinglePoint<'m> {
    prover: Prover<'m>,
}

impl<'m> SinglePoint<'m> {
    pub fn new(model: &'m Model, settings: &'m Settings) -> Option<Self> {
        model.has_integers.then(|| SinglePoint { prover: Prover::new(model, settings) })
    }
}

/// Whether a function that every feasible point evaluates has an argument outside its domain.
fn is_undefined(model: &Model, values: &[Option<RBig>]) -> bool {
    model.core_nodes().iter().zip(&model.conditional).any(|(node, &is_conditional)| {
        let Node::Unary(function, argument) = node else { return false };
        let is_outside =
            |x: Interval| x.meet(function.domain()).is_empty() || (x.is_point() && function.excludes(x.lo()));
        !is_conditional && values[*argument].as_ref().map(Interval::enclosing).is_some_and(is_outside)
    })
}

impl Contractor for SinglePoint<'_> {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.propagator.sides().iter().all(|side| side.is_point())
    }

    /// A row with a margin, or with no rational value, rules nothing out here.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (model, point) = (node.model, Vec::from_iter(node.propagator.sides().iter().map(|side| exact(side.lo()))));
        let values = model.evaluate_exactly(point.iter().cloned().map(Some));
        node.propagator.work += RATIONAL_COST * model.cost;
        let is_missed = |row: &Row| values[row.node].as_ref().is_some_and(|value| !row.sides.contains(value));
        if model.rows.iter().any(|row| !row.margin.is_some() && is_missed(row)) || is_undefined(model, &values) {
            return Err(Empty);
        }
        let objective = values[model.objective].as_ref().map_or(Interval::ENTIRE, Interval::enclosing);
        if node.bound.max(objective.lo()) < node.incumbent.upper_bound() {
            node.incumbent.offer(self.prover.prove_rational(point));
        }
        node.propagator.narrow(model.objective, objective)
    }
}
