//! Sparse LU factors of a square matrix, with product-form updates that replace one row.

/// Rows are scaled to a largest entry of 1, so a pivot below this is taken for zero.
const MIN_PIVOT: f64 = 1e-9;
/// A pivot is at least this share of the largest entry in its column.
const THRESHOLD: f64 = 0.1;
const NEGLIGIBLE: f64 = 1e-14;

pub(super) type Entry = (u32, f64);

/// A pivot, or an update, with the end of its entries in the list that goes with it.
#[derive(Clone, Copy)]
struct Step {
    row: u32,
    column: u32,
    inverse: f64,
    end: usize,
}

#[derive(Clone, Default)]
pub(super) struct Factors {
    pivots: Vec<Step>,
    upper: Vec<Entry>,
    /// Each subtracts a multiple of the second row from the first.
    eliminations: Vec<(u32, u32, f64)>,
    updates: Vec<Step>,
    update_entries: Vec<Entry>,
    rows: Vec<Vec<Entry>>,
    /// The rows with an entry in each column, some of which may have been pivoted on since.
    columns: Vec<Vec<u32>>,
    counts: Vec<u32>,
    row_done: Vec<bool>,
    column_done: Vec<bool>,
    short_rows: Vec<u32>,
    short_columns: Vec<u32>,
    open_columns: Vec<u32>,
    /// Pairs of a row and a column that got no pivot. The factors are usable only if there is none.
    pub defects: Vec<(usize, usize)>,
}

impl Factors {
    /// Gives the work done.
    pub fn factor<'a>(&mut self, size: usize, row: impl Fn(usize) -> &'a [Entry]) -> u64 {
        self.reset(size);
        for index in 0..size {
            self.rows[index].extend_from_slice(row(index));
            for &(column, _) in &self.rows[index] {
                self.columns[column as usize].push(index as u32);
                self.counts[column as usize] += 1;
            }
            self.short_rows.extend((self.rows[index].len() == 1).then_some(index as u32));
        }
        self.short_columns.extend((0..size as u32).filter(|&column| self.counts[column as usize] == 1));
        let mut work = 0;
        while let Some(column) = self.next_column(&mut work) {
            self.column_done[column] = true;
            match self.pivot_row(column) {
                Some(row) => work += self.eliminate(row, column),
                None => self.defects.push((0, column)),
            }
        }
        let unused_rows = (0..size).filter(|&row| !self.row_done[row]);
        self.defects.iter_mut().zip(unused_rows).for_each(|(defect, row)| defect.0 = row);
        (work + 12 * size + 4 * self.size()) as u64
    }

    fn reset(&mut self, size: usize) {
        self.rows.resize_with(size, Vec::new);
        self.columns.resize_with(size, Vec::new);
        self.rows.iter_mut().for_each(Vec::clear);
        self.columns.iter_mut().for_each(Vec::clear);
        for flags in [&mut self.row_done, &mut self.column_done] {
            flags.clear();
            flags.resize(size, false);
        }
        self.counts.clear();
        self.counts.resize(size, 0);
        self.open_columns.clear();
        self.open_columns.extend(0..size as u32);
        self.pivots.clear();
        self.upper.clear();
        self.eliminations.clear();
        self.updates.clear();
        self.update_entries.clear();
        self.defects.clear();
    }

    /// Singletons first, as they cause no fill; then the shortest column.
    fn next_column(&mut self, work: &mut usize) -> Option<usize> {
        while let Some(row) = self.short_rows.pop() {
            if let [(column, _)] = self.rows[row as usize][..]
                && !self.row_done[row as usize]
                && !self.column_done[column as usize]
            {
                return Some(column as usize);
            }
        }
        while let Some(column) = self.short_columns.pop() {
            if !self.column_done[column as usize] {
                return Some(column as usize);
            }
        }
        self.open_columns.retain(|&column| !self.column_done[column as usize]);
        *work += self.open_columns.len() / 2;
        self.open_columns.iter().map(|&column| column as usize).min_by_key(|&column| self.counts[column])
    }

    fn pivot_row(&self, column: usize) -> Option<usize> {
        let open = || self.columns[column].iter().map(|&row| row as usize).filter(|&row| !self.row_done[row]);
        let size =
            |row: usize| self.rows[row].iter().find(|entry| entry.0 as usize == column).map_or(0.0, |e| e.1.abs());
        if let Some(single) = open().find(|&row| self.rows[row].len() == 1 && size(row) >= 1e-3) {
            return Some(single);
        }
        let least = (THRESHOLD * open().map(size).fold(0.0, f64::max)).max(MIN_PIVOT);
        open().filter(|&row| size(row) >= least).min_by_key(|&row| self.rows[row].len())
    }

    fn eliminate(&mut self, pivot_row: usize, column: usize) -> usize {
        self.row_done[pivot_row] = true;
        let (start, mut inverse) = (self.upper.len(), 0.0);
        for &(other, value) in &self.rows[pivot_row] {
            if other as usize == column {
                inverse = 1.0 / value;
            } else {
                self.upper.push((other, value));
                self.counts[other as usize] -= 1;
                self.short_columns.extend((self.counts[other as usize] == 1).then_some(other));
            }
        }
        self.pivots.push(Step { row: pivot_row as u32, column: column as u32, inverse, end: self.upper.len() });
        let mut work = 0;
        for position in 0..self.columns[column].len() {
            let target = self.columns[column][position];
            if self.row_done[target as usize] {
                continue;
            }
            let row = &mut self.rows[target as usize];
            let Some(place) = row.iter().position(|entry| entry.0 as usize == column) else { continue };
            let multiple = row.swap_remove(place).1 * inverse;
            self.eliminations.push((target, pivot_row as u32, multiple));
            work += (1 + self.upper.len() - start) * (2 + row.len() / 4);
            for &(other, value) in &self.upper[start..] {
                match row.iter_mut().find(|entry| entry.0 == other) {
                    Some(entry) => entry.1 -= multiple * value,
                    None => {
                        row.push((other, -multiple * value));
                        self.columns[other as usize].push(target);
                        self.counts[other as usize] += 1;
                    }
                }
            }
            self.short_rows.extend((row.len() == 1).then_some(target));
        }
        work
    }

    /// The number of stored entries.
    pub fn size(&self) -> usize {
        self.pivots.len() + self.upper.len() + self.eliminations.len() + self.update_entries.len()
    }

    /// Whether the updates have made solves slow or inexact enough to factor again.
    pub fn is_stale(&self) -> bool {
        self.updates.len() >= 64 || (self.updates.len() >= 16 && 4 * self.update_entries.len() > 3 * self.size())
    }

    /// Solves `B x = by_row`, which is overwritten.
    pub fn solve(&self, by_row: &mut [f64], x: &mut [f64]) {
        for (index, update) in self.updates.iter().enumerate().rev() {
            let start = index.checked_sub(1).map_or(0, |before| self.updates[before].end);
            let rest = dot(&self.update_entries[start..update.end], by_row);
            by_row[update.row as usize] = (by_row[update.row as usize] - rest) * update.inverse;
        }
        for &(target, source, multiple) in &self.eliminations {
            by_row[target as usize] -= multiple * by_row[source as usize];
        }
        for (index, pivot) in self.pivots.iter().enumerate().rev() {
            let start = index.checked_sub(1).map_or(0, |before| self.pivots[before].end);
            x[pivot.column as usize] =
                (by_row[pivot.row as usize] - dot(&self.upper[start..pivot.end], x)) * pivot.inverse;
        }
    }

    /// Finds the weights with which the rows add up to `by_column`, which is overwritten.
    pub fn solve_transposed(&self, by_column: &mut [f64], weights: &mut [f64]) {
        let mut start = 0;
        for pivot in &self.pivots {
            let weight = by_column[pivot.column as usize] * pivot.inverse;
            weights[pivot.row as usize] = weight;
            subtract(weight, &self.upper[start..pivot.end], by_column);
            start = pivot.end;
        }
        for &(target, source, multiple) in self.eliminations.iter().rev() {
            weights[source as usize] -= multiple * weights[target as usize];
        }
        start = 0;
        for update in &self.updates {
            let weight = weights[update.row as usize] * update.inverse;
            weights[update.row as usize] = weight;
            subtract(weight, &self.update_entries[start..update.end], weights);
            start = update.end;
        }
    }

    /// Replaces a row by the combination of the current rows with these weights.
    pub fn replace(&mut self, row: usize, weights: &[f64]) {
        let others = weights.iter().enumerate().filter(|&(other, weight)| weight.abs() > NEGLIGIBLE && other != row);
        self.update_entries.extend(others.map(|(other, &weight)| (other as u32, weight)));
        let end = self.update_entries.len();
        self.updates.push(Step { row: row as u32, column: 0, inverse: 1.0 / weights[row], end });
    }
}

#[inline(always)]
pub(super) fn dot(entries: &[Entry], values: &[f64]) -> f64 {
    entries.iter().fold(0.0, |sum, &(index, value)| sum + value * values[index as usize])
}

#[inline(always)]
fn subtract(multiple: f64, entries: &[Entry], values: &mut [f64]) {
    if multiple != 0.0 {
        entries.iter().for_each(|&(index, value)| values[index as usize] -= multiple * value);
    }
}
