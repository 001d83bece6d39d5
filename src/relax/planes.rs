//! The nodes that are estimated by tangent planes in several other nodes: norms and atoms.

use super::atoms::Atom;
use super::layout::Layout;
use super::norms::Norm;
use crate::interval::Interval;
use crate::model::Model;

/// A point of contact is moved this share of the way from a bound into the range, since it may be an edge there.
const INSET: f64 = 1e-7;

pub enum Surface {
    Norm(Norm),
    Atom(Box<Atom>),
}

/// A node is at least `constant + sum(slope * node)`, or at most that if it is concave.
pub struct Plane {
    pub constant: Interval,
    pub slopes: Vec<(usize, Interval)>,
}

impl Surface {
    /// Those that the layout needs, in order of their nodes. Also gives the work done.
    pub fn find_all(model: &Model, layout: &Layout, with_atoms: bool) -> (Vec<Surface>, u64) {
        let mut norms = Norm::find_all(model);
        norms.retain(|norm| layout.needs[norm.node][0]);
        let is_norm = |node: usize| norms.binary_search_by_key(&node, |norm| norm.node).is_ok();
        let is_wanted = |node: usize, is_above: bool| layout.needs[node][usize::from(is_above)] && !is_norm(node);
        let (atoms, work) = if with_atoms { Atom::find_all(model, is_wanted) } else { Default::default() };
        let atoms = atoms.into_iter().map(|atom| Surface::Atom(Box::new(atom)));
        let mut all: Vec<Surface> = norms.into_iter().map(Surface::Norm).chain(atoms).collect();
        all.sort_by_key(Surface::node);
        (all, work)
    }

    pub fn node(&self) -> usize {
        match self {
            Surface::Norm(norm) => norm.node,
            Surface::Atom(atom) => atom.node,
        }
    }

    pub fn is_concave(&self) -> bool {
        matches!(self, Surface::Atom(atom) if atom.is_concave)
    }

    /// How many numbers describe a point of contact.
    pub fn dimension(&self) -> usize {
        match self {
            Surface::Norm(norm) => norm.components.len(),
            Surface::Atom(atom) => atom.variables.len(),
        }
    }

    /// Appends the point of contact that goes with some node values, in floating point.
    pub fn push_contact(&self, values: &[f64], ranges: &[Interval], contacts: &mut Vec<f64>) {
        let inside = |&j: &usize| {
            let inset = INSET * ranges[j].width().min(1.0 + values[j].abs());
            values[j].max(ranges[j].lo() + inset).min(ranges[j].hi() - inset)
        };
        match self {
            Surface::Norm(norm) => contacts.extend(norm.direction(values)),
            Surface::Atom(atom) => contacts.extend(atom.variables.iter().map(inside)),
        }
    }

    /// The plane at the point of contact with which `contacts` begins.
    pub fn plane(&self, contacts: &[f64], work: &mut u64) -> Option<Plane> {
        let contact = Some(&contacts[..self.dimension()]).filter(|contact| contact.iter().all(|entry| entry.is_finite()))?;
        let (constant, slopes) = match self {
            Surface::Norm(norm) => norm.tangent(contact).map(|(constant, slopes)| (constant, slopes.collect()))?,
            Surface::Atom(atom) => (*work += atom.cost(), atom.tangent(contact)?).1,
        };
        Some(Plane { constant, slopes })
    }
}
