//! Peeling: treats the faces of a box that lie on the model's bounds apart from its inside.
//!
//! A minimizer has each variable at its lower wall, at its upper wall, or strictly between. That gives a ternary tree
//! of cases. On a face the variable is fixed, and only the sign of its reduced gradient matters; inside, its derivative
//! is zero, which gives Newton one more equation.

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty, Propagator, Snapshot};
use crate::interval::Interval;
use crate::newton::{FritzJohn, Scheme};

/// The tree has up to three to this power leaves. Further variables stay undecided.
const MAX_DEPTH: usize = 3;

#[derive(Default)]
pub struct Peeling {
    /// The ranges at each level of the tree.
    levels: [Snapshot; MAX_DEPTH],
    inside: Vec<usize>,
    hull: Vec<Interval>,
}

impl Contractor for Peeling {
    fn applies(&mut self, node: &NodeState) -> bool {
        let Some(conditions) = &node.workspace.newton.conditions else { return false };
        node.affords_costly_variants()
            && node.allows_newton()
            && self.next_variable(conditions, &node.propagator).is_some()
    }

    /// The cases cover every minimizer, so each lies in the hull of what is left of them.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (Some(conditions), propagator) = (&mut node.workspace.newton.conditions, &mut node.propagator) else {
            return Ok(());
        };
        let Some(variable) = self.next_variable(conditions, propagator) else { return Ok(()) };
        self.hull.clear();
        self.hull.resize(propagator.sides().len(), Interval::EMPTY);
        self.peel(conditions, propagator, variable, 0);
        if self.hull[variable].is_empty() {
            return Err(Empty);
        }
        propagator.restore(&self.levels[0]);
        self.hull.iter().enumerate().try_for_each(|(variable, &side)| propagator.narrow(variable, side))
    }
}

impl Peeling {
    /// The widest variable that touches a wall without being fixed there.
    fn next_variable(&self, conditions: &FritzJohn, propagator: &Propagator) -> Option<usize> {
        let (sides, lagrangian) = (propagator.sides(), &conditions.lagrangian);
        let is_undecided = |&j: &usize| {
            let (side, domain) = (sides[j], &lagrangian.model.variables[j]);
            let is_fixed = side.is_point() || domain.walls().into_iter().flatten().any(|wall| side.is_subset(wall));
            let touches = !side.is_interior(domain.inner) && side.is_bounded() && !is_fixed;
            touches && !domain.integer && !self.inside.contains(&j)
        };
        (0..sides.len()).filter(is_undecided).max_by(|&a, &b| sides[a].width().total_cmp(&sides[b].width()))
    }

    fn peel(&mut self, conditions: &mut FritzJohn, propagator: &mut Propagator, variable: usize, depth: usize) {
        propagator.save(&mut self.levels[depth]);
        let (side, walls) = (propagator.sides()[variable], propagator.model().variables[variable].walls());
        for wall in walls.into_iter().flatten().filter(|&wall| !side.meet(wall).is_empty()) {
            if propagator.narrow(variable, wall).and_then(|()| propagator.run()).is_ok() {
                self.visit(conditions, propagator, depth + 1);
            }
            propagator.restore(&self.levels[depth]);
        }
        self.inside.push(variable);
        self.visit(conditions, propagator, depth + 1);
        self.inside.pop();
    }

    fn visit(&mut self, conditions: &mut FritzJohn, propagator: &mut Propagator, depth: usize) {
        let is_known = propagator.sides().iter().zip(&self.hull).all(|(side, &hull)| side.is_subset(hull));
        if is_known || conditions.contract(propagator, Scheme::PLAIN, &self.inside).is_err() {
            return;
        }
        match self.next_variable(conditions, propagator).filter(|_| depth < MAX_DEPTH) {
            Some(variable) => self.peel(conditions, propagator, variable, depth),
            None => self.hull.iter_mut().zip(propagator.sides()).for_each(|(hull, &side)| *hull = hull.hull(side)),
        }
    }
}
