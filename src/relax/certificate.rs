//! Turns any multipliers at all into a true bound (Neumaier and Shcherbina, 2004).

use super::program::Program;
use super::rows::Rows;
use crate::domain::{Contracted, Empty, Separable};
use crate::interval::Interval;

/// Relative to the largest multiplier.
const NOISE: f64 = 1e-12;

#[derive(Default)]
pub struct Certificate {
    /// The cost less the weighted rows, for each column.
    pub residuals: Vec<Interval>,
    /// The constant plus the weighted sides of the rows.
    pub constant: Interval,
    pub sum: Separable,
    pub work: u64,
}

impl Certificate {
    /// For any multipliers `y`, `cost * x = sum(y * row(x)) + (cost - sum(y * row)) * x`. Each row's value lies in its
    /// sides and each column in its range, so at a point of interest the cost is one of the values of `self.sum`.
    pub fn combine(
        &mut self,
        rows: &Rows,
        ranges: &[Interval],
        cost: (&[(u32, Interval)], Interval),
        multipliers: impl Iterator<Item = (usize, f64)>,
    ) {
        self.add_up(rows, cost, multipliers.map(|(row, multiplier)| (row, multiplier, rows.rows[row].sides)));
        self.sum_up(rows, ranges);
    }

    /// The same from the simplex's own multipliers. Those that are only noise are left out if the bound is otherwise
    /// infinite, as it is when they leave a residual on a column with no bound.
    pub fn combine_scaled(
        &mut self,
        (rows, program): (&Rows, &Program),
        ranges: &[Interval],
        cost: (&[(u32, Interval)], Interval),
        scaled: impl Iterator<Item = (usize, f64)> + Clone,
    ) {
        self.combine(rows, ranges, cost, program.row_multipliers(scaled.clone()));
        if self.sum.range().lo() == f64::NEG_INFINITY {
            let noise = NOISE * scaled.clone().fold(1.0, |most, own| own.1.abs().max(most));
            if scaled.clone().any(|own| own.1 != 0.0 && own.1.abs() <= noise) {
                self.combine(rows, ranges, cost, program.row_multipliers(scaled.filter(|own| own.1.abs() > noise)));
            }
        }
    }

    /// With no cost the sum is zero at every point of interest, so a positive sum shows that there is none.
    pub fn refute(
        &mut self,
        program: (&Rows, &Program),
        ranges: &[Interval],
        ray: impl Iterator<Item = (usize, f64)> + Clone,
    ) -> Contracted {
        self.combine_scaled(program, ranges, (&[], Interval::ZERO), ray);
        if self.sum.range().lo() > 0.0 { Err(Empty) } else { Ok(()) }
    }

    /// Makes the sum of the constant and the residuals.
    pub fn sum_up(&mut self, rows: &Rows, ranges: &[Interval]) {
        self.sum.start(self.constant);
        for (&node, &residual) in rows.layout.columns.iter().zip(&self.residuals) {
            if residual != Interval::ZERO {
                self.sum.add(ranges, node, 0.0, residual, 0.0);
            }
        }
    }

    /// Finds the residuals and the constant, from rows with their multipliers and the sides that they are to have.
    pub fn add_up(
        &mut self,
        rows: &Rows,
        (cost, constant): (&[(u32, Interval)], Interval),
        multipliers: impl Iterator<Item = (usize, f64, Interval)>,
    ) {
        self.residuals.clear();
        self.residuals.resize(rows.layout.columns.len(), Interval::ZERO);
        cost.iter().for_each(|&(column, entry)| self.residuals[column as usize] += entry);
        self.constant = constant;
        for (row, multiplier, sides) in multipliers.filter(|(_, multiplier, _)| multiplier.is_normal()) {
            let weighted_sides = sides * multiplier;
            // A multiplier of the wrong sign is left out, which is to say that it is taken to be zero.
            if weighted_sides.lo().is_finite() {
                self.constant += weighted_sides;
                let multiplier = Interval::point(multiplier);
                for &(column, entry) in rows.entries(row) {
                    self.residuals[column as usize] -= entry.scaled(multiplier);
                }
                self.work += 2 + 2 * rows.entries(row).len() as u64;
            }
        }
        self.work += 3 * self.residuals.len() as u64;
    }
}
