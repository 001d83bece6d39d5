//! Sparse Gaussian elimination, one row at a time, that picks a regular square part of a matrix.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// An entry that cancels to this share of its terms, or of its row, is taken to be zero.
const RANK_TOLERANCE: f64 = 1e-11;
/// A pivot may be this much smaller than the best one, if its column is sparser.
const PIVOT_THRESHOLD: f64 = 0.2;
/// A column that is avoided counts for this share.
const AVOIDANCE: f64 = 1e-5;
/// Inverses often decay away from the diagonal. Cutting a row off at this share keeps it sparse.
const NEGLIGIBLE: f64 = 1e-36;

/// What makes a column a good pivot.
#[derive(Clone, Copy, Default)]
pub struct Column {
    /// The size of a large change.
    pub size: f64,
    /// How far it can move. Zero leaves the column out.
    pub room: f64,
    /// The number of rows still to come that have it.
    pub users: usize,
    /// Whether it should be a pivot only where no other will do.
    pub is_avoided: bool,
}

struct Step {
    column: usize,
    pivot: f64,
    /// The multiples of earlier steps that were taken from the row.
    lower: Vec<(usize, f64)>,
    /// What was left in other columns.
    upper: Vec<(usize, f64)>,
}

pub struct Elimination {
    columns: Vec<Column>,
    step_of: Vec<Option<usize>>,
    steps: Vec<Step>,
    /// Each column's entry in the row at hand, and the size of its terms.
    row: Vec<(f64, f64)>,
    entries: usize,
    pub work: u64,
}

impl Elimination {
    pub fn new(columns: Vec<Column>) -> Elimination {
        let count = columns.len();
        let (step_of, row) = (vec![None; count], vec![(0.0, 0.0); count]);
        Elimination { columns, step_of, steps: Vec::new(), row, entries: 0, work: count as u64 }
    }

    /// The pivot column of each row that was kept.
    pub fn pivots(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().map(|step| step.column)
    }

    pub fn column(&self, column: usize) -> Column {
        self.columns[column]
    }

    /// The size of the factors.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// Keeps the row unless it depends on those kept so far. Gives whether it was kept.
    pub fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> bool {
        let (mut pending, mut others) = (BinaryHeap::new(), Vec::new());
        let mut add = |row: &mut [(f64, f64)], pending: &mut BinaryHeap<_>, column: usize, term: f64| {
            if row[column].1 == 0.0 && term != 0.0 {
                match self.step_of[column] {
                    Some(step) => pending.push(Reverse(step)),
                    None => others.push(column),
                }
            }
            row[column] = (row[column].0 + term, row[column].1.max(term.abs()));
        };
        let take = |entry: &mut (f64, f64)| {
            let (value, terms) = std::mem::take(entry);
            (value.abs() > RANK_TOLERANCE * terms).then_some(value)
        };
        let mut largest: f64 = 0.0;
        for (column, value) in entries {
            let known = &mut self.columns[column];
            known.users = known.users.saturating_sub(1);
            if known.room > 0.0 {
                largest = largest.max(value.abs() * known.size);
                add(&mut self.row, &mut pending, column, value);
            }
            self.work += 4;
        }
        let mut lower = Vec::new();
        while let Some(Reverse(index)) = pending.pop() {
            let step = &self.steps[index];
            if let Some(value) = take(&mut self.row[step.column]) {
                let multiple = value / step.pivot;
                lower.push((index, multiple));
                step.upper.iter().for_each(|&(j, entry)| add(&mut self.row, &mut pending, j, -multiple * entry));
                self.work += 6 + step.upper.len() as u64;
            }
        }
        let mut upper: Vec<(usize, f64)> =
            others.into_iter().filter_map(|j| Some((j, take(&mut self.row[j])?))).collect();
        let merit = |&(column, value): &(usize, f64)| {
            let Column { size, room, is_avoided, .. } = self.columns[column];
            let weight = if is_avoided { AVOIDANCE } else { 1.0 };
            if value.abs() * size > RANK_TOLERANCE * largest { value.abs() * room * weight } else { 0.0 }
        };
        let best = upper.iter().map(merit).fold(0.0, f64::max);
        let candidates = (0..upper.len()).filter(|&place| best > 0.0 && merit(&upper[place]) >= PIVOT_THRESHOLD * best);
        let Some(place) = candidates.min_by_key(|&k| (self.columns[upper[k].0].users, merit(&upper[k]) < best)) else {
            return false;
        };
        let (column, pivot) = upper.swap_remove(place);
        self.step_of[column] = Some(self.steps.len());
        self.entries += 1 + lower.len() + upper.len();
        self.work += 30;
        self.steps.push(Step { column, pivot, lower, upper });
        true
    }

    /// The change in each column that changes each kept row by its entry in `changes`. Only pivot columns move.
    pub fn solve(&self, mut changes: Vec<f64>) -> Vec<f64> {
        for (index, step) in self.steps.iter().enumerate() {
            changes[index] -= step.lower.iter().map(|&(earlier, multiple)| multiple * changes[earlier]).sum::<f64>();
        }
        let mut solution = vec![0.0; self.columns.len()];
        for (step, change) in self.steps.iter().zip(changes).rev() {
            let known: f64 = step.upper.iter().map(|&(column, entry)| entry * solution[column]).sum();
            solution[step.column] = (change - known) / step.pivot;
        }
        solution
    }

    /// The weights of the kept rows whose sum matches `target` in the pivot columns.
    /// `weights` has a zero for each kept row on entry, and stays zero outside the range that is given back.
    pub fn combination(&self, target: impl Iterator<Item = (usize, f64)>, weights: &mut [f64]) -> Range<usize> {
        let (mut first, mut end, mut largest) = (weights.len(), 0, 0.0f64);
        for (index, entry) in target.filter_map(|(column, entry)| Some((self.step_of[column]?, entry))) {
            (weights[index], first, end, largest) =
                (entry, first.min(index), end.max(index + 1), largest.max(entry.abs()));
        }
        let mut index = first;
        while index < end {
            let step = &self.steps[index];
            let weight = if weights[index].abs() > NEGLIGIBLE * largest { weights[index] / step.pivot } else { 0.0 };
            weights[index] = weight;
            for &(column, entry) in step.upper.iter().filter(|_| weight != 0.0) {
                if let Some(later) = self.step_of[column] {
                    (weights[later], end) = (weights[later] - weight * entry, end.max(later + 1));
                }
            }
            index += 1;
        }
        largest = 0.0;
        while index > first {
            index -= 1;
            largest = largest.max(weights[index].abs());
            let weight = if weights[index].abs() > NEGLIGIBLE * largest { weights[index] } else { 0.0 };
            weights[index] = weight;
            for &(earlier, multiple) in self.steps[index].lower.iter().filter(|_| weight != 0.0) {
                (weights[earlier], first) = (weights[earlier] - weight * multiple, first.min(earlier));
            }
        }
        first.min(end)..end
    }
}
