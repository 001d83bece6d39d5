//! A model's values and derivatives in floating point, with a count of the work.

use crate::interval::Interval;
use crate::model::{Derivatives, Model};

pub struct Evaluator<'m> {
    pub model: &'m Model,
    derivatives: Derivatives<'m, f64>,
    values: Vec<f64>,
    row_starts: Vec<usize>,
    columns: Vec<u32>,
    /// The rows' gradients, one after another.
    pub jacobian: Vec<f64>,
    /// The objective's gradient, dense.
    pub gradient: Vec<f64>,
    /// In the order of the model's Hessian pattern.
    pub hessian: Vec<f64>,
    pub work: u64,
}

/// A derivative that does not exist, as that of a root at zero, is left out of the step.
fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

/// The signed distance of a value beyond a range.
pub fn excess(value: f64, range: Interval) -> f64 {
    value - range.clamp(value)
}

/// The size of a change in a variable that counts as large.
pub fn typical_size(value: f64, bounds: Interval) -> f64 {
    value.abs().max(1.0).min(bounds.width())
}

/// The largest violation of a row, from the values of the nodes. Infinite if the model is undefined.
pub fn violation(model: &Model, values: &[f64]) -> f64 {
    if !model.roots().all(|root| values[root].is_finite()) {
        return f64::INFINITY;
    }
    model.rows.iter().map(|row| excess(values[row.node], row.nearest).abs()).fold(0.0, f64::max)
}

impl<'m> Evaluator<'m> {
    /// `None` if the model's derivatives are too large to store.
    pub fn new(model: &'m Model) -> Option<Self> {
        let derivatives = Derivatives::new(model)?;
        let (mut row_starts, mut columns) = (vec![0], Vec::new());
        for row in &model.rows {
            columns.extend(derivatives.sparsity.support(row.node));
            row_starts.push(columns.len());
        }
        Some(Evaluator {
            model,
            values: Vec::new(),
            jacobian: vec![0.0; columns.len()],
            gradient: vec![0.0; model.variables.len()],
            hessian: vec![0.0; derivatives.sparsity.hessian.len()],
            work: 0,
            derivatives,
            row_starts,
            columns,
        })
    }

    /// Moves to a point. Gives whether the model is defined there.
    pub fn evaluate(&mut self, point: &[f64]) -> bool {
        self.work += self.model.cost / 2 + 4;
        self.model.evaluate(point.iter().copied(), &mut self.values);
        point.iter().all(|value| value.is_finite()) && self.model.roots().all(|root| self.values[root].is_finite())
    }

    /// The value of each core node.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn objective(&self) -> f64 {
        self.values[self.model.objective]
    }

    pub fn row(&self, row: usize) -> f64 {
        self.values[self.model.rows[row].node]
    }

    /// The signed violation of a row.
    pub fn residual(&self, row: usize) -> f64 {
        excess(self.row(row), self.model.rows[row].nearest)
    }

    pub fn violation(&self) -> f64 {
        violation(self.model, &self.values)
    }

    /// Takes the gradient and the Jacobian at the current point.
    pub fn differentiate(&mut self) {
        let (model, derivatives) = (self.model, &mut self.derivatives);
        self.work += model.cost / 2 + derivatives.sparsity.gradient_cost() + self.columns.len() as u64 / 2;
        derivatives.differentiate(&self.values);
        derivatives.sweep_forward();
        let entries = model.rows.iter().flat_map(|row| derivatives.gradient(row.node));
        entries.enumerate().for_each(|(place, &entry)| self.jacobian[place] = finite_or_zero(entry));
        derivatives.entries(model.objective).for_each(|(j, entry)| self.gradient[j] = finite_or_zero(entry));
    }

    /// Takes the Lagrangian's Hessian at the point of the last [`Evaluator::differentiate`].
    pub fn take_hessian(&mut self, multipliers: &[f64]) {
        self.work += self.model.cost / 2 + self.derivatives.sparsity.hessian_cost() / 2;
        let rows = self.model.rows.iter().zip(multipliers).map(|(row, &multiplier)| (row.node, multiplier));
        self.derivatives.sweep_backward(rows.chain([(self.model.objective, 1.0)]));
        self.derivatives.hessian(&self.values, &mut self.hessian);
        self.hessian.iter_mut().for_each(|entry| *entry = finite_or_zero(*entry));
    }

    pub fn hessian_pattern(&self) -> &'m [(u32, u32)] {
        &self.derivatives.sparsity.hessian
    }

    /// A row's gradient, as variables and values.
    #[inline]
    pub fn row_gradient(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let places = self.row_starts[row]..self.row_starts[row + 1];
        self.columns[places.clone()].iter().zip(&self.jacobian[places]).map(|(&j, &entry)| (j as usize, entry))
    }

    /// Any core node's gradient, as variables and values.
    pub fn node_gradient(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.derivatives.entries(node).map(|(variable, entry)| (variable, finite_or_zero(entry)))
    }

    /// The linear estimate of a row's change along a step.
    pub fn row_change(&self, row: usize, step: &[f64]) -> f64 {
        self.row_gradient(row).map(|(variable, entry)| entry * step[variable]).sum()
    }

    /// The most that a row changes when one variable changes by its entry in `sizes`.
    pub fn row_size(&self, row: usize, sizes: &[f64]) -> f64 {
        self.row_gradient(row).map(|(variable, entry)| (entry * sizes[variable]).abs()).fold(0.0, f64::max)
    }

    /// Adds each row's gradient times its weight.
    pub fn add_row_gradients(&self, weights: &[f64], sum: &mut [f64]) {
        for (row, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            self.row_gradient(row).for_each(|(variable, entry)| sum[variable] += weight * entry);
        }
    }
}
