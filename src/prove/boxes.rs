//! Sets up Miranda's test for a box of the tree.

use super::miranda;
use super::system::{Enclosure, Equation, System, Zero};
use crate::effort::Stop;
use crate::interval::Interval;

/// Contraction can leave a side so thin that rounding hides the signs on its facets.
const MIN_RADIUS: f64 = 1e-14;

/// A zero of the equalities in or near the box. Variables that are fixed, or in no equality, stay at its middle.
pub fn zero_in(enclosure: &mut Enclosure, sides: &[Interval], stop: &Stop) -> Option<Zero> {
    let (model, sparsity) = (enclosure.model, enclosure.model.sparsity()?);
    let is_free = |&j: &usize| !model.variables[j].integer && !model.variables[j].bounds.is_point();
    let unknowns_of = |row: usize| sparsity.support(model.rows[row].node).iter().map(|&j| j as usize).filter(is_free);
    let rows = (0..model.rows.len()).filter(|&row| model.rows[row].is_equality && unknowns_of(row).next().is_some());
    let mut unknowns = Vec::from_iter(rows.clone().flat_map(unknowns_of));
    unknowns.sort_unstable();
    unknowns.dedup();
    let centre = Vec::from_iter(sides.iter().zip(&model.variables).map(|(side, own)| own.bounds.clamp(side.mid())));
    let radius = |&j: &usize| (sides[j].width() / 2.0).max(MIN_RADIUS * centre[j].abs().max(1.0));
    let radii = Vec::from_iter(unknowns.iter().map(radius));
    let is_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    (!unknowns.is_empty() && is_finite(&radii) && is_finite(&centre)).then_some(())?;
    let equations = rows.map(|row| Equation::new(model, row, false)).collect::<Option<_>>()?;
    miranda::verify_in(enclosure, &System { equations, unknowns, centre }, &radii, stop)
}
