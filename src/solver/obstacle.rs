//! Finds what holds the bound back, by looking at the box that has the worst one. It is only advice.

use super::formula::formula;
use crate::domain::{Propagator, branchable_nodes, tracked_nodes};
use crate::interval::Interval;
use crate::model::{Function, Model, Node};
use crate::outcome::Obstacle;
use crate::presolve::Component;
use crate::search::{Search, Subproblem, Tree};

/// A range that reaches this far is as bad as an infinite one.
const FAR: f64 = 1e9;
/// A box that is this narrow, relatively, in all variables of a singular operand, is pressed against the singularity.
const PRESSED: f64 = 1e-3;
const BESIDE: f64 = 1e-7;
/// The bounds that may be advised, widest first, and the size that they must keep every function below.
const REACHES: [f64; 6] = [1e5, 1e3, 1e2, 10.0, 1.0, 0.1];
const MODERATE: f64 = 1e100;
const MAX_OTHERS: usize = 1_000;

fn gap(tree: &Tree) -> f64 {
    Some(tree.ceiling() - tree.lower_bound()).filter(|gap| !gap.is_nan()).unwrap_or(0.0)
}

/// One of the user's variables for each of a component's.
fn user_indices(search: &Search, component: &Component) -> Vec<usize> {
    let users = search.presolved.whole.user_indices();
    component.variables.iter().map(|&variable| users[variable]).collect()
}

/// `None` if the search just needs more time, as far as can be told.
pub fn obstacle(search: &Search) -> Option<Obstacle> {
    let folded = search.presolved.components.iter().find(|own| !own.folded.is_empty());
    if let Some(own) = folded.filter(|_| search.refining_to.is_some()) {
        let users = user_indices(search, own);
        return Some(Obstacle::Folded { variables: own.folded.iter().map(|&variable| users[variable]).collect() });
    }
    let components = search.components.iter().zip(&search.presolved.components);
    let (component, own) = components.max_by(|a, b| gap(&a.0.tree).total_cmp(&gap(&b.0.tree)))?;
    let (model, tree, worst) = (component.model, &component.tree, component.tree.worst()?);
    (!search.settings.gap().is_closed(tree.lower_bound(), tree.ceiling())).then_some(())?;
    if model.is_linear_program() && model.has_margin && tree.nodes > 1 {
        return Some(Obstacle::Margin);
    }
    let (mut propagator, tracked) = (Propagator::new(model), tracked_nodes(model));
    propagator.load(worst.tracked_ranges(&tracked)).and_then(|()| propagator.run()).ok()?;
    let mut ranges = Vec::new();
    model.evaluate(propagator.sides().iter().copied(), &mut ranges);
    let users = user_indices(search, own);
    let worst = WorstBox { model, tree, bound: worst.bound, propagator, ranges, users };
    let is_whole = search.components.len() == 1 && own.folded.is_empty();
    worst.pole(is_whole).or_else(|| worst.far_variables(&branchable_nodes(model, &tracked)))
}

struct WorstBox<'a> {
    model: &'a Model,
    tree: &'a Tree,
    bound: f64,
    propagator: Propagator<'a>,
    /// What the variables' ranges alone give.
    ranges: Vec<Interval>,
    users: Vec<usize>,
}

impl WorstBox<'_> {
    fn variables_of(&self, node: usize) -> Vec<usize> {
        let cone = self.model.cone([node], |_| false, usize::MAX).into_iter().flatten();
        cone.filter(|&j| j < self.model.variables.len()).collect()
    }

    /// `is_whole` says whether the tree covers the user's whole model.
    fn pole(&self, is_whole: bool) -> Option<Obstacle> {
        let (model, tree, sides) = (self.model, self.tree, self.propagator.sides());
        let is_pressed = |&j: &usize| sides[j].width() <= PRESSED * sides[j].mig().max(1.0) || self.bound.is_infinite();
        let (node, variables) = model.core_nodes().iter().enumerate().find_map(|(index, node)| {
            let Node::Unary(function, operand) = node else { return None };
            let has_pole = function.excludes(0.0) || matches!(function, Function::Tan | Function::Atanh);
            let is_singular = self.ranges[*operand].mag() < FAR && self.propagator.ranges()[index].mag() >= FAR;
            let variables = (is_singular && has_pole).then(|| self.variables_of(*operand))?;
            variables.iter().all(is_pressed).then_some((index, variables))
        })?;
        // This one figure is proved: it is the least bound of the boxes that are not beside the worst one.
        let is_beside = |other: &Subproblem| {
            variables.iter().all(|&j| sides[j].hull(other.ranges[j]).width() <= BESIDE * sides[j].mig().max(1.0))
        };
        let others = tree.subproblems().filter(|other| !is_beside(other)).map(|other| other.bound);
        let is_known = is_whole && tree.settled.len() == 0 && tree.least_queued() > self.bound;
        let elsewhere = is_known.then(|| others.fold(tree.ceiling(), f64::min));
        Some(Obstacle::Singular {
            term: formula(model, &self.users, node),
            near: variables.iter().map(|&j| (self.users[j], sides[j].mid())).collect(),
            elsewhere: elsewhere.filter(|&bound| bound.is_finite() && bound > self.bound),
            is_rounded: model.has_margin,
        })
    }

    fn far_variables(&self, curved: &[usize]) -> Option<Obstacle> {
        let (model, tree, sides) = (self.model, self.tree, self.propagator.sides());
        let matters =
            |j: usize| self.bound.is_infinite() || (curved.binary_search(&j).is_ok() && !model.variables[j].integer);
        let far_within = |slack: f64| {
            let as_bad = tree.subproblems().filter(|other| other.bound <= self.bound + slack);
            let others: Vec<&Subproblem> = as_bad.take(MAX_OTHERS).collect();
            let is_far = |j: usize| {
                sides[j].mag() >= FAR
                    || others.iter().any(|other| other.ranges[j].mag() >= FAR && model.ranges[j].mag() >= FAR)
            };
            Vec::from_iter((0..sides.len()).filter(|&j| matters(j) && is_far(j)))
        };
        // Bounds on the variables of the worst boxes alone would leave the boxes that are nearly as bad.
        let far = if far_within(0.0).is_empty() { Vec::new() } else { far_within(0.5 * gap(tree).min(f64::MAX)) };
        let variables = if far.is_empty() { self.variables_of(first_overflow(model, &self.ranges)?) } else { far };
        // Bounds are of use only if no function overflows within them.
        let overflow_within = |reach: f64| {
            let mut sides = model.ranges[..sides.len()].to_vec();
            let cut = |side: Interval| Some(side.meet(Interval::new(-reach, reach))).filter(|side| !side.is_empty());
            variables.iter().for_each(|&j| sides[j] = cut(sides[j]).unwrap_or(sides[j]));
            let mut ranges = Vec::new();
            model.evaluate(sides, &mut ranges);
            first_overflow(model, &ranges)
        };
        let overflow = overflow_within(REACHES[0]).map(|node| {
            let reach = REACHES.into_iter().find(|&reach| overflow_within(reach).is_none());
            let best = tree.incumbent.best(false);
            let holds_best =
                |&reach: &f64| best.is_none_or(|best| variables.iter().all(|&j| best.point[j].abs() < reach));
            (formula(model, &self.users, node), reach.filter(holds_best))
        });
        let has_bounds = variables.iter().all(|&j| model.variables[j].outer.is_bounded());
        Some(Obstacle::Far { variables: variables.into_iter().map(|j| self.users[j]).collect(), has_bounds, overflow })
    }
}

/// The first function that is huge although its argument is not, and that is no reciprocal.
fn first_overflow(model: &Model, ranges: &[Interval]) -> Option<usize> {
    (0..model.core).find(|&index| match &model.nodes[index] {
        Node::Unary(function, operand) if ranges[*operand].mag() < MODERATE && ranges[index].mag() >= MODERATE => {
            !function.excludes(0.0)
        }
        _ => false,
    })
}
