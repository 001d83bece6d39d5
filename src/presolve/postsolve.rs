//! Maps points and boxes between the components' variables and the user's.

use super::{Component, components, outputs_at};
use crate::domain::Propagator;
use crate::interval::{Interval, nearest};
use crate::model::{Model, Node, Op, Problem, Regularity, Variable};
use crate::settings::Settings;

pub struct Presolved<'p> {
    pub problem: &'p Problem,
    pub whole: Model,
    pub components: Vec<Component>,
    /// Holds each of the user's variables.
    declared: Vec<Interval>,
}

impl<'p> Presolved<'p> {
    pub fn new(problem: &'p Problem, whole: Model, settings: &Settings) -> Self {
        let declared = problem.declared_box(settings.reading().numbers);
        Presolved { problem, components: components(&whole, settings), whole, declared }
    }

    /// Puts together one list from each component.
    pub fn join<'a, T: Copy + Default + 'a>(&self, lists: impl IntoIterator<Item = &'a [T]>) -> Vec<T> {
        let mut joined = vec![T::default(); self.whole.variables.len()];
        for (component, list) in self.components.iter().zip(lists) {
            component.variables.iter().zip(list).for_each(|(&variable, &entry)| joined[variable] = entry);
        }
        joined
    }

    /// A feasible point is within the user's bounds, so they may cut the ranges. What only the margin allows is kept
    /// where nothing else would be, and for an integer.
    fn user_sides(&self, outputs: impl Iterator<Item = Interval>) -> Vec<[f64; 2]> {
        let cut = |((range, &declared), own): ((Interval, &Interval), &Variable)| {
            let side = Some(range.meet(declared)).filter(|side| !side.is_empty() && !own.integer);
            side.unwrap_or(range)
        };
        let sides = outputs.zip(&self.declared).zip(&self.problem.variables).map(cut);
        sides.map(|side| [side.lo() + 0.0, side.hi() + 0.0]).collect()
    }

    /// A point of the user's in the variables of the whole model, each of which equals one of the user's.
    pub fn presolved_point(&self, point: &[f64]) -> Vec<f64> {
        let mut kept = vec![0.0; self.whole.variables.len()];
        for (&node, &value) in self.whole.outputs.iter().zip(point) {
            kept.get_mut(node).into_iter().for_each(|entry| *entry = value);
        }
        kept
    }

    pub fn user_point(&self, point: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        self.whole.evaluate(point.iter().copied(), &mut values);
        self.within_bounds(self.whole.outputs.iter().map(|&node| values[node]))
    }

    fn within_bounds(&self, outputs: impl Iterator<Item = f64>) -> Vec<f64> {
        let bounded = |((value, &node), own): ((f64, &usize), &Variable)| match &self.whole.ops[node] {
            Op::Constant(value) if own.integer => nearest(value),
            Op::Constant(value) => nearest(value).max(own.lower).min(own.upper),
            Op::Variable(_) => value,
            _ => value.max(own.lower).min(own.upper),
        };
        outputs.zip(&self.whole.outputs).zip(&self.problem.variables).map(|output| bounded(output) + 0.0).collect()
    }

    /// A box that holds the image of every feasible point of a witness, and the image of the witness's own point.
    pub fn witness(&self, sides: &[Interval], point: &[f64], objective: Interval) -> (Vec<[f64; 2]>, Vec<f64>) {
        let outputs = outputs_at(&self.whole, sides, point, objective);
        (self.user_sides(outputs.iter().map(|own| own.0)), self.within_bounds(outputs.iter().map(|own| own.1)))
    }

    /// False only if the user's variables are proved to depend continuously on the point of the box.
    pub fn may_jump(&self, sides: &[Interval]) -> bool {
        let whole = &self.whole;
        let jumps = |node: &Node| {
            matches!(node, Node::If { .. }) || matches!(node, Node::Unary(function, _) if function.is_step())
        };
        if !whole.core_nodes().iter().any(jumps) {
            return false;
        }
        let (mut ranges, mut regularity) = (Vec::new(), Vec::new());
        whole.evaluate(sides.iter().copied(), &mut ranges);
        whole.regularity(&ranges, |_| false, &mut regularity);
        whole.outputs.iter().any(|&node| regularity[node] < Regularity::Continuous)
    }

    /// Gives a function of a box and of a range of the objective. Its result holds the image of every feasible point of
    /// the box whose objective is in that range, and is `None` if there is none.
    pub fn encloser(&self) -> impl FnMut(&[Interval], Interval) -> Option<Vec<[f64; 2]>> {
        let whole = &self.whole;
        let has_removed_variables = whole.outputs.iter().any(|&node| node >= whole.variables.len());
        let mut propagator = has_removed_variables.then(|| Propagator::new(whole));
        move |sides, objective| {
            let Some(propagator) = &mut propagator else {
                return Some(self.user_sides(whole.outputs.iter().map(|&node| sides[node])));
            };
            propagator.load(sides.iter().copied().enumerate().chain([(whole.objective, objective)])).ok()?;
            propagator.run().ok()?;
            Some(self.user_sides(whole.outputs.iter().map(|&node| propagator.ranges()[node])))
        }
    }
}
