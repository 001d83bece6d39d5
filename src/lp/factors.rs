//! Solves with a basis: by its dense inverse if it is small, and else by sparse triangular factors.

use super::inverse::Inverse;
use super::sparse::Entry;
use super::triangles::Triangles;

/// Up to this size, plain loops over whole vectors are faster than following the nonzeros.
pub const MAX_DENSE: usize = 100;

pub fn is_dense(size: usize) -> bool {
    size <= MAX_DENSE
}

#[derive(Default)]
pub struct Factors {
    inverse: Inverse,
    triangles: Triangles,
    is_dense: bool,
    /// The number of updates at the mark, unless the basis has been factored since.
    marked: Option<usize>,
}

impl Factors {
    /// Gives the pairs of a row and a column that got no pivot. Each such row is taken to be a 1 in that column.
    pub fn factor<'a>(&mut self, size: usize, row: impl Fn(usize) -> &'a [Entry]) -> Vec<(usize, usize)> {
        (self.is_dense, self.marked) = (is_dense(size), None);
        if self.is_dense { self.inverse.factor(size, row) } else { self.triangles.factor(size, row) }
    }

    /// In floating-point operations.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.inverse.work) + self.triangles.take_work()
    }

    /// Whether the updates have made solves slow or inexact enough to factor again.
    pub fn is_stale(&self) -> bool {
        if self.is_dense { self.inverse.is_stale() } else { self.triangles.is_stale() }
    }

    /// Finds the weights with which the rows add up to `sum`.
    #[inline]
    pub fn combine(&mut self, sum: &[Entry], weights: &mut Vec<Entry>, prepares_update: bool) {
        if self.is_dense {
            self.inverse.combine(sum, weights)
        } else {
            self.triangles.combine(sum, weights, prepares_update)
        }
    }

    /// Finds the point at which the rows have these values.
    #[inline]
    pub fn solve(&mut self, values: &[Entry], point: &mut Vec<Entry>, prepares_update: bool) {
        if self.is_dense {
            self.inverse.solve(values, point)
        } else {
            self.triangles.solve(values, point, prepares_update)
        }
    }

    /// Replaces a row by the sum of the last prepared [`Factors::combine`], which gave these weights, and that row this
    /// pivot. The last prepared [`Factors::solve`] must have been for a 1 in that row.
    pub fn replace(&mut self, row: usize, weights: &[Entry], pivot: f64) {
        if self.is_dense { self.inverse.replace(row, weights, pivot) } else { self.triangles.replace(row, pivot) }
    }

    /// The updates that follow are to be taken back.
    pub fn mark(&mut self) {
        (self.marked, self.triangles.is_patient) = (Some(self.triangles.updates()), true);
        if self.is_dense {
            self.inverse.save();
        }
    }

    /// Returns to the mark. False if the basis has to be factored instead.
    pub fn rewind(&mut self) -> bool {
        self.triangles.is_patient = false;
        let Some(updates) = self.marked.take() else { return false };
        if self.is_dense {
            self.inverse.restore()
        } else {
            self.triangles.rewind(updates)
        }
        !self.is_stale()
    }
}
