//! Which system Newton's method solves on a model, and on which boxes.

use super::{ActiveRow, FritzJohn, Newton};
use crate::domain::Propagator;
use crate::effort::Method;
use crate::model::{Model, Node};

/// A model has at most one of the two: with a square system of equalities it needs no optimality conditions.
#[derive(Default)]
pub struct NewtonSystems<'m> {
    pub equations: Option<Newton<'m>>,
    pub conditions: Option<FritzJohn<'m>>,
}

impl<'m> NewtonSystems<'m> {
    pub fn new(model: &'m Model) -> Self {
        let equations = Newton::new(model);
        let needs_conditions = equations.is_none() && !model.core_nodes().iter().all(Node::is_linear);
        NewtonSystems { equations, conditions: needs_conditions.then(|| FritzJohn::new(model)).flatten() }
    }

    /// The name under which a step on this box is counted and disabled. `None` if no step is possible.
    pub fn method_on(&self, propagator: &Propagator) -> Option<Method> {
        let (model, sides) = (propagator.model(), propagator.sides());
        let is_bounded = || sides.iter().all(|side| side.is_bounded());
        if self.conditions.is_none() {
            return (self.equations.is_some() && is_bounded()).then_some(Method::Newton);
        }
        let fixes_integers = sides.iter().zip(&model.variables).all(|(side, own)| !own.integer || side.is_point());
        (fixes_integers && is_bounded()).then_some(())?;
        let mut rows = model.rows.iter().filter(|row| !model.integral[row.node]);
        let is_constrained = rows.any(|row| ActiveRow::of(row, propagator.ranges()[row.node], &[]).is_some());
        Some(if is_constrained { Method::FritzJohn } else { Method::Newton })
    }
}
