//! Kearfott's width-optimal preconditioner, by a small dense simplex method. It is a floating-point guess.
//!
//! For unknown `k`, with midpoints `C`, radii `R` and columns scaled by their steps, it finds the weights `y` that
//! minimize `sum over j != k of (|y C_j| + |y| R_j)` plus the residuals' radii, subject to `y C_k - |y| R_k = 1`.
//! That is the width of the Gauss-Seidel step. Each `y_i` and each `y C_j` is a difference of two parts that are not
//! negative.

use super::Equation;
use crate::interval::Interval;

const TOLERANCE: f64 = 1e-9;
/// Each program gets this many pivots for each of its rows.
const PIVOTS_PER_ROW: usize = 3;

#[derive(Debug, Default)]
pub struct WidthOptimal {
    /// A row for each unknown and then the costs. The columns are the parts of `y`, those of `y C`, and the right side.
    tableau: Vec<f64>,
    stride: usize,
    basis: Vec<usize>,
    scales: Vec<f64>,
    pivot_row: Vec<f64>,
    weights: Vec<f64>,
}

impl WidthOptimal {
    /// The equations' weights for the unknown `target`. `None` if no combination has a pivot that excludes zero.
    pub fn row(&mut self, equations: &[Equation], steps: &[Interval], target: usize, work: &mut u64) -> Option<&[f64]> {
        let excludes_zero = |entry: &(usize, Interval)| entry.0 == target && !entry.1.contains(0.0);
        equations.iter().any(|equation| equation.entries.iter().any(excludes_zero)).then_some(())?;
        self.load(equations, steps, target);
        let (rows, parts) = (steps.len(), 2 * equations.len());
        let gain = |part: &usize| self.at(target, *part) / (self.at(rows, *part) + TOLERANCE);
        let first = (0..parts).max_by(|a, b| gain(a).total_cmp(&gain(b))).filter(|part| gain(part) > 0.0)?;
        let mut operations = 4 * self.tableau.len() + self.pivot(target, first);
        for row in (0..rows).filter(|&row| row != target) {
            operations += self.pivot(row, parts + 2 * row + usize::from(self.at(row, self.stride - 1) < 0.0));
        }
        for _ in 0..PIVOTS_PER_ROW * rows {
            let Some((row, column)) = self.next_pivot() else { break };
            operations += self.pivot(row, column) + 4 * self.stride;
        }
        *work += operations as u64 / 10;
        self.weights.clear();
        self.weights.resize(equations.len(), 0.0);
        for (row, &part) in self.basis.iter().enumerate().filter(|&(_, &part)| part < parts) {
            let weight = self.at(row, self.stride - 1) * self.scales[part / 2];
            self.weights[part / 2] += if part % 2 == 0 { weight } else { -weight };
        }
        Some(&self.weights)
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.tableau[row * self.stride + column]
    }

    fn load(&mut self, equations: &[Equation], steps: &[Interval], unknown: usize) {
        let (rows, parts) = (steps.len(), 2 * equations.len());
        let stride = parts + 2 * rows + 1;
        self.stride = stride;
        self.tableau.clear();
        self.tableau.resize((rows + 1) * stride, 0.0);
        self.basis.resize(rows, 0);
        self.scales.clear();
        for (index, equation) in equations.iter().enumerate() {
            let size: f64 = equation.entries.iter().map(|&(row, entry)| entry.mag() * steps[row].width()).sum();
            let is_usable = size.is_normal() && equation.residual.is_bounded();
            self.scales.push(if is_usable { 1.0 / size } else { 0.0 });
            if !is_usable {
                continue;
            }
            let mut cost = equation.residual.width() / size;
            for &(row, entry) in &equation.entries {
                let scale = steps[row].width() / size;
                let radius = 0.5 * entry.width() * scale;
                let loss = if row == unknown { radius } else { 0.0 };
                self.tableau[row * stride + 2 * index] += entry.mid() * scale - loss;
                self.tableau[row * stride + 2 * index + 1] -= entry.mid() * scale + loss;
                cost += radius - loss;
            }
            self.tableau[rows * stride + 2 * index..][..2].fill(cost);
        }
        for row in (0..rows).filter(|&row| row != unknown) {
            self.tableau[row * stride + parts + 2 * row..][..2].copy_from_slice(&[1.0, -1.0]);
            self.tableau[rows * stride + parts + 2 * row..][..2].fill(1.0);
        }
        self.tableau[unknown * stride + stride - 1] = 1.0;
    }

    fn next_pivot(&self) -> Option<(usize, usize)> {
        let (rows, last) = (self.basis.len(), self.stride - 1);
        let mut entering = (-TOLERANCE, None);
        for (column, &cost) in self.tableau[rows * self.stride..][..last].iter().enumerate() {
            if cost < entering.0 {
                entering = (cost, Some(column));
            }
        }
        let column = entering.1?;
        let ratio = |row: usize| (self.at(row, last).max(0.0) + TOLERANCE) / self.at(row, column);
        let blocking = (0..rows).filter(|&row| self.at(row, column) > TOLERANCE);
        Some((blocking.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)))?, column))
    }

    /// Gives the number of operations.
    fn pivot(&mut self, row: usize, column: usize) -> usize {
        let reciprocal = 1.0 / self.at(row, column);
        self.basis[row] = column;
        self.pivot_row.clear();
        self.pivot_row.extend(self.tableau[row * self.stride..][..self.stride].iter().map(|entry| entry * reciprocal));
        let mut operations = 0;
        for (other, entries) in self.tableau.chunks_exact_mut(self.stride).enumerate() {
            let factor = entries[column];
            if other == row {
                entries.copy_from_slice(&self.pivot_row);
            } else if factor != 0.0 {
                entries.iter_mut().zip(&self.pivot_row).for_each(|(entry, pivot)| *entry -= factor * pivot);
                operations += self.stride;
            }
        }
        operations
    }
}
