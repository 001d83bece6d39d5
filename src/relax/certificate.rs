//! Turns any multipliers at all into a true bound (Neumaier and Shcherbina, 2004).

use super::rows::Rows;
use crate::domain::{Contracted, Empty, Separable};
use crate::interval::Interval;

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

    /// With no cost the sum is zero at every point of interest, so a positive sum shows that there is none.
    pub fn refute(&mut self, rows: &Rows, ranges: &[Interval], ray: impl Iterator<Item = (usize, f64)>) -> Contracted {
        self.combine(rows, ranges, (&[], Interval::ZERO), ray);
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
