//! The inverse-midpoint preconditioner, for a matrix of any shape and rank. It is a floating-point guess.

use super::Equation;
use crate::interval::Interval;

/// An entry that has cancelled to this share of its column is rounding, and no pivot.
const NEGLIGIBLE: f64 = 1e-14;

#[derive(Debug, Default)]
pub struct MidpointInverse {
    /// For each equation, its scaled midpoints and then its weight on each of the original equations.
    table: Vec<f64>,
    unknowns: usize,
    stride: usize,
    /// Pairs of an equation and the unknown that it is solved for.
    pivots: Vec<(usize, usize)>,
    waiting: Vec<usize>,
    /// For each unknown, the size that a pivot must exceed.
    floors: Vec<f64>,
    pivot_row: Vec<f64>,
}

impl MidpointInverse {
    pub fn pivots(&self) -> &[(usize, usize)] {
        &self.pivots
    }

    /// The unknown of a pivot, and the weights of the equations that isolate it.
    pub fn row(&self, turn: usize) -> (usize, &[f64]) {
        let (equation, unknown) = self.pivots[turn];
        (unknown, &self.table[equation * self.stride..][self.unknowns..self.stride])
    }

    /// Gauss-Jordan elimination, with the columns scaled by their steps. Gives the work done.
    pub fn invert(&mut self, equations: &[Equation], steps: &[Interval]) -> u64 {
        self.load(equations, steps);
        let mut operations = self.table.len();
        while let Some((place, unknown)) = self.largest_entry() {
            let equation = self.waiting.swap_remove(place);
            self.pivots.push((equation, unknown));
            self.floors[unknown] = f64::INFINITY;
            let row = &mut self.table[equation * self.stride..][..self.stride];
            let reciprocal = 1.0 / row[unknown];
            row.iter_mut().for_each(|entry| *entry *= reciprocal);
            self.pivot_row.clear();
            self.pivot_row.extend_from_slice(row);
            for (other, row) in self.table.chunks_exact_mut(self.stride).enumerate() {
                let factor = row[unknown];
                if other != equation && factor != 0.0 {
                    row.iter_mut().zip(&self.pivot_row).for_each(|(entry, pivot)| *entry -= factor * pivot);
                    operations += self.stride;
                }
            }
            operations += 3 * self.waiting.len() * self.unknowns;
        }
        operations as u64 / 8
    }

    fn load(&mut self, equations: &[Equation], steps: &[Interval]) {
        (self.unknowns, self.stride) = (steps.len(), steps.len() + equations.len());
        self.table.clear();
        self.table.resize(equations.len() * self.stride, 0.0);
        self.floors.clear();
        self.floors.resize(steps.len(), 0.0);
        self.pivots.clear();
        self.waiting.clear();
        for (index, equation) in equations.iter().enumerate().filter(|(_, equation)| equation.is_bounded()) {
            let row = &mut self.table[index * self.stride..][..self.stride];
            let mut size = equation.residual.width();
            for &(unknown, entry) in &equation.entries {
                row[unknown] += entry.mid() * steps[unknown].mag();
                size = size.max(entry.mag() * steps[unknown].mag());
            }
            if size.is_normal() {
                for (entry, floor) in row.iter_mut().zip(&mut self.floors) {
                    *entry /= size;
                    *floor = floor.max(NEGLIGIBLE * entry.abs());
                }
                row[self.unknowns + index] = 1.0 / size;
                self.waiting.push(index);
            } else {
                row.fill(0.0);
            }
        }
    }

    /// A place among the waiting equations, and an unknown.
    fn largest_entry(&self) -> Option<(usize, usize)> {
        let mut best = (0.0, None);
        for (place, &equation) in self.waiting.iter().enumerate() {
            for (unknown, (entry, &floor)) in self.table[equation * self.stride..].iter().zip(&self.floors).enumerate()
            {
                if entry.abs() > best.0 && entry.abs() > floor {
                    best = (entry.abs(), Some((place, unknown)));
                }
            }
        }
        best.1
    }
}
