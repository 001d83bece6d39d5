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
        let mut grids = Vec::from_iter(exact.iter().enumerate().map(enclosed));
        if let Some((constant, terms)) = self.epigraph() {
            let grid = grid_of(&exact, &constant, &terms).and_then(|grid| grid.enclosed());
            grids[self.objective] = grid.map(|grid| Grid { is_everywhere: false, ..grid });
        }
        if grids.iter().any(Option::is_some) { grids } else { Vec::new() }
    }

    /// If the objective is a line in a continuous variable that only one row keeps from improving it: the objective as a
    /// sum, where that row is tight. It is at every minimizer, so a lower bound may be rounded up to that sum's grid.
    fn epigraph(&self) -> Option<(RBig, Vec<(usize, RBig)>)> {
        let (shift, variable, slope) = match &self.ops[self.objective] {
            Op::Sum(constant, terms) if terms.len() == 1 => (constant.clone(), terms[0].0, terms[0].1.clone()),
            _ => (RBig::ZERO, self.objective, RBig::ONE),
        };
        let (own, is_rising) = (self.variables.get(variable).filter(|own| !own.integer)?, slope > RBig::ZERO);
        own.walls()[usize::from(!is_rising)].is_none().then_some(())?;
        let uses = |node: usize, operand: usize| self.nodes[node].operands().any(|own| own == operand);
        let mut users = (0..self.core).filter(|&node| node != self.objective && uses(node, variable));
        let (sum, None) = (users.next()?, users.next()) else { return None };
        let is_elsewhere = |node: usize| node != variable && (0..self.core).any(|user| uses(user, node));
        let mut rows = self.rows.iter().filter(|row| [sum, variable, self.objective].contains(&row.node));
        let (Op::Sum(constant, terms), row, None) = (&self.ops[sum], rows.next()?, rows.next()) else { return None };
        (row.node == sum && !self.has_margin && !is_elsewhere(sum) && !is_elsewhere(self.objective)).then_some(())?;
        let factor = &terms.iter().find(|term| term.0 == variable)?.1;
        let side = if (*factor > RBig::ZERO) == is_rising { &row.sides.lower } else { &row.sides.upper }.as_ref()?;
        let ratio = slope / factor;
        let others = terms.iter().filter(|term| term.0 != variable).map(|(node, own)| (*node, -own * &ratio));
        Some((shift + (side - constant) * &ratio, others.collect()))
    }
}
