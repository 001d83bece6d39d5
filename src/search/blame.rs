//! Traces the weakness of a bound back to the nodes whose widths cause it.

use crate::interval::Interval;
use crate::model::{Model, Node};
use crate::relax::Relaxation;

/// Stands in for an infinite width or size, and leaves room for products.
const HUGE: f64 = 1e40;
/// Errors below this share of a node's size are rounding.
const MIN_ERROR: f64 = 1e-10;
/// Errors that cost the bound nothing now must still go, so they get this share of the blame.
const FREE_ERROR_SHARE: f64 = 0.1;

#[inline]
pub fn extent(range: Interval) -> f64 {
    let width = range.width();
    if width < HUGE { width } else { HUGE * if range.mig() > 0.0 { 0.5 } else { 1.0 } }
}

pub struct Blame<'m> {
    model: &'m Model,
    first_widths: Vec<f64>,
    pub scores: Vec<f64>,
}

impl<'m> Blame<'m> {
    pub fn new(model: &'m Model) -> Self {
        Blame { model, first_widths: Vec::new(), scores: vec![0.0; model.nodes.len()] }
    }

    pub fn calibrate(&mut self, ranges: &[Interval]) {
        self.first_widths =
            ranges.iter().map(|&range| extent(range).min(1e3 * range.mig().max(1.0)).max(1e-300)).collect();
    }

    #[inline]
    pub fn relative_width(&self, node: usize, ranges: &[Interval]) -> f64 {
        extent(ranges[node]) / self.first_widths.get(node).unwrap_or(&1.0)
    }

    /// The objective and each row that may be violated get one unit of blame.
    pub fn widths(&mut self, ranges: &[Interval]) {
        self.scores.fill(0.0);
        for row in &self.model.rows {
            self.scores[row.node] = f64::from(!ranges[row.node].is_interior(row.outer));
        }
        self.scores[self.model.objective] += (self.model.rows.len() as f64).sqrt().max(1.0);
        self.model.guards.iter().for_each(|&guard| self.scores[guard] += 1e-3);
        self.pass_down(ranges);
    }

    /// Each nonlinear node is blamed for what its error in the relaxation costs the bound. False if none errs.
    pub fn errors(&mut self, ranges: &[Interval], relaxation: &Relaxation) -> bool {
        let (model, values) = (self.model, &relaxation.values);
        self.scores.fill(0.0);
        let mut errors: Vec<(usize, f64, f64)> = Vec::new();
        for (index, node) in
            model.nodes.iter().enumerate().filter(|&(index, node)| !node.is_linear() && relaxation.estimates(index))
        {
            let error = (node.value(index, values) - values[index]).abs();
            let error = if error.is_finite() { error } else { extent(ranges[index]).min(1e6) };
            if error > MIN_ERROR * (1.0 + values[index].abs()) && relaxation.is_branchable(index, values) {
                let size = self.first_widths.get(index).map_or(1.0, |&width| width.max(error));
                errors.push((index, error * relaxation.weights[index], error / size));
            }
        }
        let (weighted, plain) = errors.iter().fold((0.0, 0.0), |sums, error| (sums.0 + error.1, sums.1 + error.2));
        let share = if weighted > 0.0 { FREE_ERROR_SHARE * weighted / plain } else { 1.0 };
        for &(index, cost, error) in &errors {
            let blame = cost + share * error;
            match model.nodes[index] {
                Node::Mul(a, b) => {
                    let widths = [a, b].map(|operand| self.relative_width(operand, ranges));
                    self.share_out(blame, [(a, widths[0]), (b, widths[1])].into_iter());
                }
                _ => self.scores[index] += blame,
            }
        }
        self.pass_down(ranges);
        !errors.is_empty()
    }

    #[inline]
    fn share_out(&mut self, blame: f64, shares: impl Iterator<Item = (usize, f64)> + Clone) {
        let total: f64 = shares.clone().map(|share| share.1).sum();
        if total > 0.0 && total.is_finite() {
            shares.for_each(|(node, share)| self.scores[node] += blame * (share / total));
        }
    }

    /// Each node's blame goes on to its operands, in proportion to what they add to its width.
    fn pass_down(&mut self, ranges: &[Interval]) {
        let size = |node: usize| ranges[node].mag().min(HUGE);
        for (index, node) in self.model.nodes.iter().enumerate().skip(self.model.variables.len()).rev() {
            let blame = self.scores[index];
            if blame == 0.0 {
                continue;
            }
            match *node {
                Node::Sum { ref terms, .. } => {
                    self.share_out(
                        blame,
                        terms.iter().map(|term| (term.node, term.nearest.abs() * extent(ranges[term.node]))),
                    );
                }
                Node::Mul(a, b) => {
                    self.share_out(
                        blame,
                        [(a, extent(ranges[a]) * size(b)), (b, extent(ranges[b]) * size(a))].into_iter(),
                    );
                }
                Node::Max(a, b) => self.share_out(blame, [a, b].map(|node| (node, extent(ranges[node]))).into_iter()),
                Node::Unary(_, a) => self.scores[a] += blame,
                Node::If { condition, then, otherwise } => match Node::decision(ranges[condition]) {
                    Some(truth) => self.scores[if truth { then } else { otherwise }] += blame,
                    None => self.share_out(blame, [(condition, 2.0), (then, 1.0), (otherwise, 1.0)].into_iter()),
                },
                Node::Variable | Node::Constant(_) => {}
            }
        }
    }
}
