//! Solves with the triangular factors of a large basis, and replaces one of its rows by Forrest and Tomlin's update.
//!
//! An update only appends: it retires one position and adds another at the end. So updates can be taken back.

use super::elimination::{Elimination, NONE, Pivots};
use super::sparse::{Entry, Lists, Scattered, dot};

/// A basis is factored again after at most this many updates, and one more for this many of its rows.
const MAX_UPDATES: usize = 100;
const ROWS_PER_UPDATE: usize = 20;

#[derive(Default)]
pub struct Triangles {
    elimination: Elimination,
    /// A retired position has the inverse 0. `upper` also has the lists of the added positions.
    pivots: Pivots,
    size: usize,
    lower_transposed: Lists,
    upper_transposed: Lists,
    /// For each update, the combination of earlier positions that gives its own, and what it has retired.
    merges: Lists,
    retired: Vec<Entry>,
    vector: Scattered,
    /// What the last solves that prepare an update have left for it.
    spike: Vec<Entry>,
    merge: Vec<Entry>,
    /// The work of factoring, what the updates have added to the solves since, and the entries that they hold.
    factoring_work: usize,
    update_work: usize,
    base_entries: usize,
    /// Set while the updates are to be taken back, so that they do not make the factors stale.
    pub is_patient: bool,
}

impl Triangles {
    /// Gives the pairs of a row and a column that got no pivot. Each such row is taken to be a 1 in that column.
    pub fn factor<'a>(&mut self, size: usize, row: impl Fn(usize) -> &'a [Entry]) -> Vec<(usize, usize)> {
        let defects;
        (defects, self.factoring_work) = self.elimination.run(size, row, &mut self.pivots);
        self.vector.work += self.factoring_work;
        let Pivots { units, lower, upper, .. } = &self.pivots;
        (self.size, self.update_work, self.base_entries) = (size, 0, upper.entries.len());
        for (transposed, lists) in [(&mut self.lower_transposed, lower), (&mut self.upper_transposed, upper)] {
            transposed.transpose(lists, *units..size, size);
        }
        self.merges.reset(0);
        self.retired.clear();
        self.vector.resize(size);
        defects
    }

    /// In floating-point operations.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.vector.work)
    }

    pub fn updates(&self) -> usize {
        self.retired.len()
    }

    /// Whether the updates have made solves slow or inexact enough to factor again.
    pub fn is_stale(&self) -> bool {
        let is_slow = self.update_work > 400 + self.factoring_work;
        !self.is_patient && (is_slow || self.updates() >= MAX_UPDATES + self.size / ROWS_PER_UPDATE)
    }

    fn count_updates(&mut self) {
        let added =
            self.merges.entries.len() + self.pivots.upper.entries.len() - self.base_entries + 4 * self.updates();
        self.update_work += if self.is_patient { 0 } else { added };
        self.vector.work += added;
    }

    /// Finds the weights with which the rows add up to `sum`.
    pub fn combine(&mut self, sum: &[Entry], weights: &mut Vec<Entry>, prepares_update: bool) {
        let Triangles { pivots, vector, size, .. } = self;
        vector.add(1.0, sum.iter().map(|&(column, value)| (pivots.column_positions[column as usize], value)));
        if !pivots.lower.entries.is_empty() {
            vector.sweep::<true>(pivots.units..*size, &pivots.lower, |_, value| value);
        }
        for (update, &(retired, _)) in self.retired.iter().enumerate() {
            let value = dot(&self.merges[update], &vector.values);
            if value != 0.0 {
                vector.set(*size + update, value);
            }
            vector.values[retired as usize] = 0.0;
        }
        if prepares_update {
            self.spike.clear();
            vector.gather(&mut self.spike, |position, value| (position as u32, *value));
        }
        let inverses = &pivots.inverses[..];
        vector
            .sweep::<false>(pivots.units..inverses.len(), &pivots.upper, |position, value| value * inverses[position]);
        self.retired.iter().for_each(|retired| vector.values[retired.0 as usize] = 0.0);
        weights.clear();
        vector.drain(weights, |position, value| (pivots.rows[position], value));
        self.count_updates();
    }

    /// Finds the point at which the rows have these values.
    pub fn solve(&mut self, values: &[Entry], point: &mut Vec<Entry>, prepares_update: bool) {
        let Triangles { pivots, vector, size, .. } = self;
        let inverses = &pivots.inverses[..];
        vector.add(1.0, values.iter().map(|&(row, value)| (pivots.row_positions[row as usize], value)));
        vector.sweep::<true>(0..*size, &self.upper_transposed, |position, value| value * inverses[position]);
        for (position, inverse) in inverses.iter().enumerate().skip(*size) {
            let value = (vector.values[position] - dot(&pivots.upper[position], &vector.values)) * inverse;
            if value != 0.0 || vector.values[position] != 0.0 {
                vector.set(position, value);
            }
        }
        if prepares_update {
            self.merge.clear();
            vector.gather(&mut self.merge, |position, value| (position as u32, *value));
        }
        for update in (0..self.retired.len()).rev() {
            let value = std::mem::take(&mut vector.values[*size + update]);
            if value != 0.0 {
                vector.add(value, self.merges[update].iter().copied());
            }
        }
        if !pivots.lower.entries.is_empty() {
            vector.sweep::<false>(pivots.units..*size, &self.lower_transposed, |_, value| value);
        }
        point.clear();
        vector.drain(point, |position, value| (pivots.columns[position], value));
        self.count_updates();
    }

    /// Replaces a row by the sum of the last prepared [`Triangles::combine`], in which it had this weight. The last
    /// prepared [`Triangles::solve`] must have been for a 1 in that row.
    pub fn replace(&mut self, row: usize, weight: f64) {
        let pivots = &mut self.pivots;
        let old = std::mem::replace(&mut pivots.row_positions[row], pivots.rows.len() as u32);
        let inverse = std::mem::take(&mut pivots.inverses[old as usize]);
        self.merges.push(self.merge.iter().map(|&(position, value)| (position, value / inverse)));
        self.retired.push((old, inverse));
        pivots.upper.push(self.spike.iter().copied().filter(|entry| entry.0 != old));
        pivots.rows.push(row as u32);
        pivots.columns.push(NONE);
        pivots.inverses.push(inverse / weight);
        self.vector.resize(pivots.rows.len());
    }

    /// Takes back all but the first updates.
    pub fn rewind(&mut self, updates: usize) {
        let pivots = &mut self.pivots;
        for (old, inverse) in self.retired.drain(updates..).rev() {
            pivots.inverses[old as usize] = inverse;
            pivots.row_positions[pivots.rows[old as usize] as usize] = old;
        }
        let count = self.size + updates;
        self.merges.truncate(updates);
        pivots.upper.truncate(count);
        pivots.rows.truncate(count);
        pivots.columns.truncate(count);
        pivots.inverses.truncate(count);
        self.vector.resize(count);
    }
}
