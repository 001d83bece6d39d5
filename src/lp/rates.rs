//! How the constraints outside the basis change when some of those in it do.

use super::Simplex;
use super::simplex::INACTIVE;
use super::sparse::dot;

/// Rows are stored by columns once that would have saved this many passes over them.
const PASSES_BEFORE_INDEXING: usize = 4;
/// Going by columns pays if at most one in this many moves.
const SPARSE_EDGE: usize = 4;

impl Simplex {
    /// The rates along the edge on which only this place rises.
    pub(super) fn find_edge(&mut self, place: usize) {
        self.factors.solve(&[(place as u32, 1.0)], &mut self.edge, true);
        self.find_rates();
    }

    /// From the columns' own, in `edge`.
    pub(super) fn find_rates(&mut self) {
        let is_sparse = SPARSE_EDGE * self.edge.len() < self.columns();
        if is_sparse && self.unindexed_work > 2_000 + PASSES_BEFORE_INDEXING * self.awake_entries {
            self.by_column.transpose(&self.rows, self.awake.iter().map(|&row| row as usize), self.cost.len());
            (self.indexed, self.unindexed_work) = (self.awake.len(), 0);
            self.operations += 4 * self.awake_entries + 2 * self.columns();
        }
        let (places, indexed) = (&self.vertex.places, if is_sparse { self.indexed } else { 0 });
        self.rates.clear();
        self.rates.extend(self.edge.iter().filter(|entry| places[entry.0 as usize] == INACTIVE));
        if indexed > 0 {
            self.row_rates.resize(self.sides.len());
            for &(column, rate) in &self.edge {
                self.row_rates.add(rate, self.by_column[column as usize].iter().copied());
            }
            let outside = |row: usize, rate: f64| (row as u32, if places[row] == INACTIVE { rate } else { 0.0 });
            self.row_rates.drain(&mut self.rates, outside);
        }
        self.operations += 4 * self.edge.len();
        if indexed == self.awake.len() {
            return;
        }
        self.edge.iter().for_each(|&(column, rate)| self.direction[column as usize] = rate);
        let mut work = self.awake.len() - indexed;
        for &row in self.awake[indexed..].iter().filter(|&&row| places[row as usize] == INACTIVE) {
            let entries = &self.rows[row as usize];
            let rate = dot(entries, &self.direction);
            self.rates.extend((rate != 0.0).then_some((row, rate)));
            work += 4 + entries.len();
        }
        self.edge.iter().for_each(|&(column, _)| self.direction[column as usize] = 0.0);
        self.operations += work;
        self.unindexed_work += if is_sparse { work } else { 0 };
    }
}
