//! Finds the grid of each of a model's sums.

use dashu_ratio::RBig;

use super::{ExactGrid, Grid, Model, Op};

impl Model {
    /// Roughly the greatest value below a finite level that a node takes, if it takes only separate ones.
    pub fn value_below(&self, node: usize, level: f64) -> Option<f64> {
        let (offset, step) = match self.grids().get(node) {
            Some(Some(grid)) => (grid.offset.mid(), grid.step.mid()),
            _ => self.integral[node].then_some((0.0, 1.0))?,
        };
        Some(offset + step * (((level - offset) / step - 1e-9).ceil() - 1.0)).filter(|below| *below < level)
    }

    /// For each node, unless it has none or is just any integer. Empty if no node has one.
    pub(super) fn find_grids(&self) -> Vec<Option<Grid>> {
        if !self.integral.contains(&true) {
            return Vec::new();
        }
        let (integers, mut exact) = (ExactGrid::integers(), Vec::<Option<ExactGrid>>::with_capacity(self.ops.len()));
        let grid_of = |exact: &[Option<ExactGrid>], constant: &RBig, terms: &[(usize, RBig)]| {
            ExactGrid::of_sum(constant, terms, |node| exact[node].as_ref().or(self.integral[node].then_some(&integers)))
        };
        for op in &self.ops[..self.core] {
            exact.push(if let Op::Sum(constant, terms) = op { grid_of(&exact, constant, terms) } else { None });
        }
        let is_plain = |grid: &ExactGrid, node: usize| self.integral[node] && grid.step.is_one();
        let enclosed =
            |(node, grid): (usize, &Option<ExactGrid>)| grid.as_ref().filter(|grid| !is_plain(grid, node))?.enclosed();
        let grids = Vec::from_iter(exact.iter().enumerate().map(enclosed));
        if grids.iter().any(Option::is_some) { grids } else { Vec::new() }
    }
}
