//! From the blocks' variables back to the user's.

use crate::domain::Propagator;
use crate::interval::{Interval, Tight};
use crate::model::{Model, Node, Problem, Regularity};
use crate::presolve::Block;

pub struct Recovery<'m> {
    problem: &'m Problem,
    pub whole: &'m Model,
    blocks: &'m [Block],
    propagator: Option<Propagator<'m>>,
}

impl<'m> Recovery<'m> {
    pub fn new(problem: &'m Problem, whole: &'m Model, blocks: &'m [Block]) -> Self {
        Recovery { problem, whole, blocks, propagator: None }
    }

    /// Puts together one list from each block.
    pub fn join<'a, T: Copy + Default + 'a>(&self, lists: impl IntoIterator<Item = &'a [T]>) -> Vec<T> {
        let mut joined = vec![T::default(); self.whole.variables.len()];
        for (block, list) in self.blocks.iter().zip(lists) {
            block.variables.iter().zip(list).for_each(|(&variable, &entry)| joined[variable] = entry);
        }
        joined
    }

    /// A feasible point is within the user's bounds, so they may cut the ranges.
    fn user_sides(&self, range: impl Fn(usize) -> Interval) -> Vec<[f64; 2]> {
        let sides = self.whole.outputs.iter().zip(&self.problem.variables);
        sides
            .map(|(&node, own)| [range(node).lo().max(own.lower) + 0.0, range(node).hi().min(own.upper) + 0.0])
            .collect()
    }

    pub fn point(&self, point: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        self.whole.evaluate(point.iter().copied(), &mut values);
        let outputs = self.whole.outputs.iter().zip(&self.problem.variables);
        outputs.map(|(&node, own)| values[node].max(own.lower).min(own.upper) + 0.0).collect()
    }

    /// Holds the image of every feasible point of the box.
    pub fn witness(&self, sides: &[Interval]) -> Vec<[f64; 2]> {
        let mut values = Vec::new();
        self.whole.evaluate(sides.iter().map(|&side| Tight(side)), &mut values);
        self.user_sides(|node| values[node].0)
    }

    /// False only if the user's variables are proved to depend continuously on the point of the box.
    pub fn may_jump(&self, sides: &[Interval]) -> bool {
        let whole = self.whole;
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

    /// Holds the image of every feasible point of the box whose objective is in `objective`. `None` if there is none.
    pub fn enclosure(&mut self, sides: &[Interval], objective: Interval) -> Option<Vec<[f64; 2]>> {
        let whole = self.whole;
        if whole.outputs.iter().all(|&node| node < sides.len()) {
            return Some(self.user_sides(|node| sides[node]));
        }
        let propagator = self.propagator.get_or_insert_with(|| Propagator::new(whole));
        propagator.load(sides.iter().copied().enumerate().chain([(whole.objective, objective)])).ok()?;
        propagator.run().ok()?;
        let ranges = self.propagator.as_ref()?.ranges();
        Some(self.user_sides(|node| ranges[node]))
    }
}
