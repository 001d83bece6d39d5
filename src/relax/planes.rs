//! The nodes that are estimated by tangent planes in several other nodes: norms, circles, atoms and curves.

use dashu_ratio::RBig;

use super::atoms::Atom;
use super::circles::Circle;
use super::layout::{Layout, Place};
use super::norms::Norm;
use crate::curve::{Directions, Outline};
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::{Model, Node};
use crate::settings::Settings;

/// A point of contact is moved this share of the way from a bound into the range, since it may be an edge there.
const INSET: f64 = 1e-7;
const MAX_CURVES: usize = 1_000;

pub enum Surface {
    Norm(Norm),
    Circle(Circle),
    Atom(Box<Atom>),
    /// With whether it is estimated from above.
    Curve(Box<Outline>, bool),
}

/// A node is at least `constant + sum(slope * node)`, or at most that if it is concave.
pub struct Plane {
    pub constant: Interval,
    pub slopes: Vec<(usize, Interval)>,
}

/// The outermost choices and unbounded products in one argument. The estimates of their operations lose that they
/// move together.
fn curves(model: &Model, layout: &Layout, is_wanted: impl Fn(usize, bool) -> bool, work: &mut u64) -> Vec<Surface> {
    let is_constant = model.constant_nodes();
    let is_candidate = |&node: &usize| match model.nodes[node] {
        Node::Mul(a, b) => !is_constant[a] && !is_constant[b] && !model.ranges[node].is_bounded(),
        ref other => matches!(other, Node::If { .. }),
    };
    let candidates: Vec<usize> = (0..model.core).rev().filter(is_candidate).collect();
    let Some(directions) = (!candidates.is_empty()).then(|| Directions::new(model)) else { return Vec::new() };
    let (mut found, mut is_inner, mut room) = (Vec::new(), vec![false; model.core], vec![None; model.core]);
    for (node, is_above) in candidates.into_iter().flat_map(|node| [(node, false), (node, true)]) {
        let is_needed =
            found.len() < MAX_CURVES && !is_inner[node] && !model.conditional[node] && is_wanted(node, is_above);
        let Some(curve) = is_needed.then(|| directions.curve(model, &[(node, RBig::ONE)])).flatten() else { continue };
        curve.nodes.iter().for_each(|&(inner, _)| is_inner[inner] |= inner != node);
        let (argument, range) = (curve.argument, model.ranges[curve.argument]);
        if !model.conditional[argument] && layout.places[argument] != Place::Unused {
            found.extend(
                Outline::new(model, curve, range, &mut room, work)
                    .map(|outline| Surface::Curve(Box::new(outline), is_above)),
            );
        }
    }
    found
}

impl Surface {
    /// Those that the layout needs, in order of their nodes. Also gives the work done.
    pub fn find_all(model: &Model, layout: &Layout, settings: &Settings) -> (Vec<Surface>, u64) {
        if model.is_linear {
            return Default::default();
        }
        let Settings { disabled, stop, .. } = settings;
        let mut norms = Norm::find_all(model);
        norms.retain(|norm| layout.needs[norm.node][0]);
        let is_norm = |node: usize| norms.binary_search_by_key(&node, |norm| norm.node).is_ok();
        let is_wanted = |node: usize, is_above: bool| layout.needs[node][usize::from(is_above)] && !is_norm(node);
        let (atoms, mut work) = if disabled.contains(Method::Convexity) {
            Default::default()
        } else {
            Atom::find_all(model, stop, is_wanted)
        };
        let is_atom = |node: usize, is_above: bool| {
            atoms.binary_search_by_key(&node, |atom| atom.node).is_ok_and(|place| atoms[place].is_concave == is_above)
        };
        let is_wanted = |node: usize, is_above: bool| is_wanted(node, is_above) && !is_atom(node, is_above);
        let curves =
            if disabled.contains(Method::Outlines) { Vec::new() } else { curves(model, layout, is_wanted, &mut work) };
        let atoms = atoms.into_iter().map(|atom| Surface::Atom(Box::new(atom)));
        let mut all: Vec<Surface> = norms.into_iter().map(Surface::Norm).chain(atoms).chain(curves).collect();
        if !disabled.contains(Method::ImpliedRows) {
            all.extend(Circle::find_all(model, layout).into_iter().map(Surface::Circle));
        }
        // A warm start names a surface by these two.
        all.sort_by_key(|surface| (surface.node(), surface.is_concave()));
        all.dedup_by_key(|surface| (surface.node(), surface.is_concave()));
        (all, work)
    }

    pub fn node(&self) -> usize {
        match self {
            Surface::Norm(norm) => norm.node,
            Surface::Circle(circle) => circle.sine,
            Surface::Atom(atom) => atom.node,
            Surface::Curve(outline, _) => outline.curve.terms[0].0,
        }
    }

    pub fn is_concave(&self) -> bool {
        matches!(self, Surface::Atom(atom) if atom.is_concave) || matches!(self, Surface::Curve(_, true))
    }

    /// How many numbers describe a point of contact.
    pub fn dimension(&self) -> usize {
        match self {
            Surface::Norm(norm) => norm.components.len(),
            Surface::Circle(_) => 2,
            Surface::Atom(atom) => atom.variables.len(),
            Surface::Curve(..) => 1,
        }
    }

    /// Call this on each box, before its first plane.
    pub fn enter(&mut self, model: &Model, ranges: &[Interval], work: &mut u64) {
        if let Surface::Curve(outline, _) = self {
            outline.cover(model, ranges[outline.curve.argument], work);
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
            Surface::Circle(circle) => contacts.extend([values[circle.sine], values[circle.cosine]]),
            Surface::Atom(atom) => contacts.extend(atom.variables.iter().map(inside)),
            Surface::Curve(outline, _) => contacts.push(inside(&outline.curve.argument)),
        }
    }

    /// The plane at the point of contact with which `contacts` begins.
    pub fn plane(&self, model: &Model, contacts: &[f64], work: &mut u64) -> Option<Plane> {
        let contact =
            Some(&contacts[..self.dimension()]).filter(|contact| contact.iter().all(|entry| entry.is_finite()))?;
        let (constant, slopes) = match self {
            Surface::Norm(norm) => norm.tangent(contact).map(|(constant, slopes)| (constant, slopes.collect()))?,
            Surface::Circle(circle) => circle.tangent([contact[0], contact[1]])?,
            Surface::Atom(atom) => (*work += atom.cost(), atom.tangent(contact)?).1,
            Surface::Curve(outline, is_above) => {
                let sign = if *is_above { -1.0 } else { 1.0 };
                let (slope, intercept) = outline.line_below(model, sign, contact[0], work)?;
                (Interval::point(sign * intercept), vec![(outline.curve.argument, Interval::point(sign * slope))])
            }
        };
        Some(Plane { constant, slopes })
    }
}
