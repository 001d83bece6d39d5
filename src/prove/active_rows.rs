//! Solves the rows that an active set holds, and applies the existence tests to them.

use super::cascade::{Cascade, MANY_ROWS};
use super::system::{Equation, System, Zero};
use super::{ProvedFeasible, krawczyk, least_norm, miranda};
use crate::effort::Method;
use crate::local::{ActiveSet, Basis, End, Inverse, typical_size};
use crate::model::Model;

/// How often the active set is changed because the witness may violate a row or a bound.
const MAX_REPAIRS: usize = 8;
/// The first rounds mend all of those at once.
const BULK_REPAIRS: usize = 2;
/// Larger systems are first peeled, since their whole inverse costs a solve for each unknown.
const MAX_UNPEELED: usize = 24;
/// From further away, an existence test would do the work of a Newton step, and leave a wide witness.
const MAX_UNPROJECTED_MISS: f64 = 1e-9;

/// Each of the rows at the side at which it is held.
fn equations(model: &Model, rows: &[usize], active: &ActiveSet) -> Option<Vec<Equation>> {
    let held = &active.held[model.variables.len()..];
    rows.iter().map(|&row| Equation::new(model, row, held[row] == Some(End::Upper))).collect()
}

impl Cascade<'_, '_> {
    pub(super) fn solve(&mut self, point: Vec<f64>, active: ActiveSet) -> Option<ProvedFeasible> {
        if active.held[point.len()..].iter().flatten().count() >= MANY_ROWS {
            self.solve_without_basis(&point, &active).or_else(|| self.solve_a_basis(point, active))
        } else {
            self.solve_a_basis(point, active)
        }
    }

    fn solve_without_basis(&mut self, point: &[f64], active: &ActiveSet) -> Option<ProvedFeasible> {
        (!self.disabled.contains(Method::LeastNorm) && !self.disabled.contains(Method::Krawczyk)).then_some(())?;
        let (model, count, evaluator) = (self.enclosure.model, point.len(), &self.solver.evaluator);
        let has_unknown =
            |row: usize| evaluator.row_gradient(row).any(|own| active.held[own.0].is_none() && own.1 != 0.0);
        let rows =
            Vec::from_iter((0..model.rows.len()).filter(|&row| active.held[count + row].is_some() && has_unknown(row)));
        let (unknowns, scales) = self.free_unknowns(&rows, point, active);
        let system = System { equations: equations(model, &rows, active)?, unknowns, centre: point.to_vec() };
        (system.unknowns.len() >= rows.len()).then_some(())?;
        let projects = !self.disabled.contains(Method::Projection);
        let zero = least_norm::verify(self.enclosure, system, &scales, projects, self.stop);
        let proof = zero.and_then(|zero| self.checker.accept(zero, None).ok());
        self.record(Method::LeastNorm, proof)
    }

    /// The variables of these rows that are not held, and for each a rough size that heeds its distance to a bound.
    fn free_unknowns(&self, rows: &[usize], point: &[f64], active: &ActiveSet) -> (Vec<usize>, Vec<f64>) {
        let in_rows = rows.iter().flat_map(|&row| self.solver.evaluator.row_gradient(row)).map(|entry| entry.0);
        let mut unknowns = Vec::from_iter(in_rows.filter(|&variable| active.held[variable].is_none()));
        unknowns.sort_unstable();
        unknowns.dedup();
        let scale = |&unknown: &usize| {
            let (value, bounds) = (point[unknown], self.enclosure.model.variables[unknown].bounds);
            typical_size(value, bounds).min(1e6 * (value - bounds.lo()).min(bounds.hi() - value))
        };
        let scales = unknowns.iter().map(scale).collect();
        (unknowns, scales)
    }

    /// Solves a regular square part of the held rows, and makes active what the box of its solution may violate.
    fn solve_a_basis(&mut self, mut point: Vec<f64>, mut active: ActiveSet) -> Option<ProvedFeasible> {
        let (model, count) = (self.enclosure.model, point.len());
        let mut tried = Vec::new();
        for round in 0..=MAX_REPAIRS {
            let basis = match self.disabled.contains(Method::Projection) {
                true => self
                    .solver
                    .basis_at(&point, &active)
                    .filter(|_| round == 0 && self.solver.evaluator.violation() <= MAX_UNPROJECTED_MISS)?,
                false => self.solver.settle(&mut point, &mut active)?,
            };
            let equations = equations(model, &basis.rows, &active)?;
            let system = System { equations, unknowns: basis.unknowns.clone(), centre: point.clone() };
            let (method, zero) = self.find_zero(system, &basis, &active)?;
            let parts_of = |node: usize| basis.parts_of(&self.solver.evaluator, node);
            let reduces_exactly = !self.disabled.contains(Method::ExactPoint);
            let objections = match self.checker.accept(zero, reduces_exactly.then_some(&parts_of)) {
                Ok(proof) => return self.record(method, Some(proof)),
                Err(objections) => objections,
            };
            self.record::<()>(method, None);
            (!objections.is_empty()).then_some(())?;
            // An equality that was left out may follow from the others only through products.
            let is_equality = |&(index, _): &(usize, End)| index >= count && model.rows[index - count].is_equality;
            if !model.is_linear && !active.seeks_linearity && objections.iter().any(is_equality) {
                active.seeks_linearity = true;
                tried.push(active.clone());
                continue;
            }
            active.release_rows_except(&basis.rows, count);
            tried.push(active.clone());
            // Many faults are independent, and are best mended at once. Later, one at a time avoids cycles.
            for &objection in &objections[..if round < BULK_REPAIRS { objections.len() } else { 1 }] {
                self.solver.exchange(objection, &basis, &mut active);
                if let (Some(value), (variable, end)) = (point.get_mut(objection.0), objection) {
                    *value = end.of(model.variables[variable].bounds);
                }
            }
            let comparable = &tried[round.min(BULK_REPAIRS)..];
            (!comparable.contains(&active)).then_some(())?;
        }
        None
    }

    fn find_zero(&mut self, mut system: System, basis: &Basis, active: &ActiveSet) -> Option<(Method, Zero)> {
        let (model, is_on) = (self.enclosure.model, |method: &Method| !self.disabled.contains(*method));
        let [krawczyk_is_on, miranda_is_on] = [Method::Krawczyk, Method::Miranda].map(|method| is_on(&method));
        if system.equations.is_empty() {
            // Every point solves an empty system, so any test that is enabled would succeed.
            let method = [Method::ExactPoint, Method::Krawczyk, Method::Miranda].into_iter().find(is_on)?;
            return Some((method, system.zero_in(model, system.thin_box(model))));
        }
        if krawczyk_is_on {
            let peeled = (system.unknowns.len() > MAX_UNPEELED).then(|| Inverse::peeled(basis, self.solver)).flatten();
            let mut inverses = peeled.into_iter().chain([Inverse::whole(basis)]);
            match inverses.find_map(|inverse| krawczyk::verify(self.enclosure, &system, &inverse, self.stop)) {
                Some(zero) => return Some((Method::Krawczyk, zero)),
                None => self.record::<()>(Method::Krawczyk, None),
            };
        }
        miranda_is_on.then_some(())?;
        let scales;
        (system.unknowns, scales) = self.free_unknowns(&basis.rows, &system.centre, active);
        match miranda::verify_near(self.enclosure, &system, &scales, self.stop) {
            Some(zero) => Some((Method::Miranda, zero)),
            None => self.record(Method::Miranda, None),
        }
    }
}
