//! Convex and concave nodes whose curvature the estimates of their separate operations cannot see, such as log-sum-exp
//! and products of powers. Each gets tangent planes in the variables.

use crate::convex::Analyst;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::model::{Derivatives, Model, Node, Regularity, Roots, Term};

/// All atoms together have at most this multiple of the model's nodes.
const MAX_GROWTH: usize = 4;

pub struct Atom {
    pub node: usize,
    pub is_concave: bool,
    /// If only a power of the node is concave: that, and the most that the node is at a feasible point.
    concave_power: Option<(Interval, f64)>,
    pub variables: Vec<usize>,
    /// The node's expression on its own, and for each of its nodes the range within which the curvature is proved.
    expression: Model,
    ranges: Vec<Interval>,
}

impl Atom {
    /// `is_wanted` says whether a node needs estimates from above, or from below. Also gives the work done.
    pub fn find_all(model: &Model, stop: &Stop, is_wanted: impl Fn(usize, bool) -> bool) -> (Vec<Atom>, u64) {
        let mut analyst = Analyst::new(model, stop);
        let is_linear = |terms: &[Term]| terms.iter().all(|term| term.node < model.variables.len());
        // A cut is wanted just where a row is violated, so the proof may lean on little more than the signs of sums.
        let assumed = |(node, &range): (usize, &Interval)| match model.nodes[node] {
            Node::Variable => range,
            Node::Sum { ref terms, .. } if is_linear(terms) && !model.conditional[node] => {
                range * Interval::NON_NEGATIVE
            }
            _ => Interval::ENTIRE,
        };
        let assumed: Vec<Interval> = model.ranges.iter().enumerate().map(assumed).collect();
        let analysis = analyst.analyse(&assumed);
        let (mut atoms, mut room, mut is_inner) = (Vec::new(), MAX_GROWTH * model.core, vec![false; model.core]);
        for node in (0..model.core).rev().filter(|&node| !model.conditional[node]) {
            let (curvature, most) = (&analysis.curvatures[node], model.ranges[node].hi());
            let power = curvature.nearly_concave_power().filter(|_| !model.nodes[node].is_linear() && most < 1e100);
            if !analysis.is_atom[node] && power.is_none() {
                continue;
            }
            let is_concave = power.is_some() || !curvature.plain()[0];
            let concave_power = power.map(|power| (Interval::enclosing(&power), most));
            let cone = (!is_inner[node] && is_wanted(node, is_concave)).then(|| model.cone([node], |_| false, room));
            let Some(cone) = cone.flatten() else { continue };
            room -= cone.len();
            cone.iter().for_each(|&inner| is_inner[inner] |= !matches!(model.nodes[node], Node::Sum { .. }));
            let variables: Vec<usize> = cone.iter().copied().filter(|&j| j < model.variables.len()).collect();
            let mut domains: Vec<_> = variables.iter().map(|&j| (j, model.variables[j].clone())).collect();
            domains.iter_mut().for_each(|(_, domain)| domain.integer = false);
            let roots = Roots { objective: Some(node), ..Roots::default() };
            let (graph, roots) = Model::extract(&model.ops, &model.nodes, &domains, &roots);
            let expression = Model::new(graph, domains.into_iter().map(|(_, domain)| domain).collect(), roots);
            let ranges = cone.iter().map(|&j| assumed[j]).collect();
            atoms.push(Atom { node, is_concave, concave_power, variables, expression, ranges });
        }
        atoms.reverse();
        (atoms, analyst.work)
    }

    pub fn cost(&self) -> u64 {
        8 * self.expression.cost
    }

    /// The value of the function whose tangent is taken, and its derivative in the node. If only `f^p` is concave, that
    /// is `most^(1 - p) f^p`, which is at least `f` at a feasible point.
    fn concave_part(&self, value: Interval) -> Option<(Interval, Interval)> {
        let Some((power, most)) = self.concave_power else { return Some((value, Interval::ONE)) };
        (value.lo() > 1e-100 && most > 1e-100).then_some(())?;
        let factor = ((Interval::point(most) / value).ln() * (Interval::ONE - power)).exp();
        Some((value * factor, power * factor))
    }

    /// The plane `constant + sum(slope * variable)` that touches at a point, which must be one of those between which
    /// the curvature is proved. The node is defined around it, so the limit of chords from there is a true tangent.
    pub fn tangent(&self, point: &[f64]) -> Option<(Interval, Vec<(usize, Interval)>)> {
        let (model, mut values, mut regularity) = (&self.expression, Vec::new(), Vec::new());
        model.evaluate(point.iter().map(|&value| Interval::point(value)), &mut values);
        model.regularity(&values, |_| false, &mut regularity);
        let is_inside = values.iter().zip(&self.ranges).all(|(value, &range)| value.is_subset(range));
        (is_inside && regularity[model.objective] >= Regularity::Smooth).then_some(())?;
        let mut derivatives = Derivatives::new(model)?;
        derivatives.differentiate(&values);
        let (value, weight) = self.concave_part(values[model.objective])?;
        let slopes = &derivatives.sweep_backward([(model.objective, weight)])[..point.len()];
        let constant = slopes.iter().zip(point).fold(value, |sum, (&slope, &x)| sum - slope * x);
        slopes
            .iter()
            .all(|slope| slope.is_bounded())
            .then(|| (constant, self.variables.iter().copied().zip(slopes.iter().copied()).collect()))
    }
}
