//! Sparse Gaussian elimination in rationals. Any pivot that is not zero will do, so only the fill decides.

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;

use super::{Row, cost_of};
use crate::effort::Stop;

struct Step {
    row: usize,
    column: usize,
    pivot: RBig,
    /// The rest of the pivot's row, and the multiple of that row that was taken from each later one.
    upper: Row,
    lower: Row,
}

/// A square matrix, as its elimination and the rows that have been replaced since.
#[derive(Default)]
pub(super) struct Factors {
    steps: Vec<Step>,
    /// A place, and the new row there as a combination of the rows before the change: its own weight, and the others.
    replacements: Vec<(usize, RBig, Row)>,
    pub work: u64,
}

/// What is left to eliminate. The sets order the rows and the columns by their numbers of entries.
struct Remainder {
    rows: Vec<BTreeMap<usize, RBig>>,
    columns: Vec<BTreeSet<usize>>,
    rows_by_length: BTreeSet<(usize, usize)>,
    columns_by_length: BTreeSet<(usize, usize)>,
}

impl Remainder {
    fn new<'r>(matrix: impl Iterator<Item = &'r Row>) -> Remainder {
        let rows: Vec<BTreeMap<usize, RBig>> = matrix.map(|row| row.iter().cloned().collect()).collect();
        let mut columns = vec![BTreeSet::new(); rows.len()];
        for (place, row) in rows.iter().enumerate() {
            row.keys().for_each(|&column| _ = columns[column].insert(place));
        }
        Remainder {
            rows_by_length: rows.iter().map(BTreeMap::len).zip(0..).collect(),
            columns_by_length: columns.iter().map(BTreeSet::len).zip(0..).collect(),
            rows,
            columns,
        }
    }

    /// Markowitz's choice, among the entries of the few shortest rows and columns.
    fn pivot(&self) -> Option<(usize, usize)> {
        let shortest = |lengths: &'_ BTreeSet<(usize, usize)>| -> Vec<usize> {
            lengths.range((1, 0)..).take(3).map(|entry| entry.1).collect()
        };
        let in_rows =
            shortest(&self.rows_by_length).into_iter().flat_map(|i| self.rows[i].keys().map(move |&j| (i, j)));
        let in_columns =
            shortest(&self.columns_by_length).into_iter().flat_map(|j| self.columns[j].iter().map(move |&i| (i, j)));
        in_rows.chain(in_columns).min_by_key(|&(i, j)| (self.rows[i].len() - 1) * (self.columns[j].len() - 1))
    }

    fn eliminate(&mut self, row: usize, column: usize, work: &mut u64) -> Step {
        self.rows_by_length.remove(&(self.rows[row].len(), row));
        let mut upper = std::mem::take(&mut self.rows[row]);
        for &j in upper.keys() {
            self.columns_by_length.remove(&(self.columns[j].len(), j));
            self.columns[j].remove(&row);
        }
        let pivot = upper.remove(&column).expect("the pivot is an entry");
        let mut lower = Row::new();
        for i in std::mem::take(&mut self.columns[column]) {
            let target = &mut self.rows[i];
            self.rows_by_length.remove(&(target.len(), i));
            let multiple = target.remove(&column).expect("the columns list the entries") / &pivot;
            for (&j, entry) in &upper {
                let changed = target.remove(&j).unwrap_or_default() - entry * &multiple;
                *work += 2 * cost_of(&changed);
                if changed.is_zero() {
                    self.columns[j].remove(&i);
                } else {
                    self.columns[j].insert(i);
                    target.insert(j, changed);
                }
            }
            *work += cost_of(&multiple);
            self.rows_by_length.insert((target.len(), i));
            lower.push((i, multiple));
        }
        self.columns_by_length.extend(upper.keys().map(|&j| (self.columns[j].len(), j)));
        *work += 200;
        Step { row, column, pivot, upper: upper.into_iter().collect(), lower }
    }
}

/// Takes `factor` times the entries from `vector`.
fn subtract(vector: &mut [RBig], factor: &RBig, entries: &Row, work: &mut u64) {
    for (index, entry) in entries.iter().filter(|_| !factor.is_zero()) {
        vector[*index] -= entry * factor;
        *work += 2 * cost_of(&vector[*index]);
    }
}

/// `start` less the product of the entries with `vector`.
fn remainder(mut start: RBig, entries: &Row, vector: &[RBig], work: &mut u64) -> RBig {
    for (index, entry) in entries.iter().filter(|(index, _)| !vector[*index].is_zero()) {
        start -= entry * &vector[*index];
        *work += 2 * cost_of(&start);
    }
    start
}

impl Factors {
    /// Gives the rows and the columns that got no pivot, in pairs: none if the matrix is regular. `None` once
    /// `should_stop` says so of the work.
    pub fn factor<'r>(
        &mut self,
        matrix: impl Iterator<Item = &'r Row>,
        should_stop: impl Fn(u64) -> bool,
    ) -> Option<Vec<(usize, usize)>> {
        let mut left = Remainder::new(matrix);
        (self.steps, self.replacements) = (Vec::new(), Vec::new());
        while let Some((row, column)) = left.pivot() {
            self.steps.push(left.eliminate(row, column, &mut self.work));
            (!should_stop(self.work)).then_some(())?;
        }
        Some(left.rows_by_length.iter().zip(&left.columns_by_length).map(|(row, column)| (row.1, column.1)).collect())
    }

    /// The point at which the rows have the given values.
    pub fn solve(&mut self, mut values: Vec<RBig>) -> Vec<RBig> {
        for (place, own, others) in self.replacements.iter().rev() {
            values[*place] = remainder(std::mem::take(&mut values[*place]), others, &values, &mut self.work) / own;
        }
        for step in &self.steps {
            let value = values[step.row].clone();
            subtract(&mut values, &value, &step.lower, &mut self.work);
        }
        let mut point = vec![RBig::ZERO; values.len()];
        for step in self.steps.iter().rev() {
            let value = std::mem::take(&mut values[step.row]);
            point[step.column] = remainder(value, &step.upper, &point, &mut self.work) / &step.pivot;
        }
        self.work += 20 * point.len() as u64;
        point
    }

    /// The weights with which the rows add up to a vector.
    pub fn combination(&mut self, mut vector: Vec<RBig>) -> Vec<RBig> {
        let mut weights = vec![RBig::ZERO; vector.len()];
        for step in &self.steps {
            weights[step.row] = std::mem::take(&mut vector[step.column]) / &step.pivot;
            subtract(&mut vector, &weights[step.row], &step.upper, &mut self.work);
        }
        for step in self.steps.iter().rev() {
            weights[step.row] =
                remainder(std::mem::take(&mut weights[step.row]), &step.lower, &weights, &mut self.work);
        }
        for (place, own, others) in &self.replacements {
            let weight = &weights[*place] / own;
            subtract(&mut weights, &weight, others, &mut self.work);
            weights[*place] = weight;
        }
        self.work += 20 * weights.len() as u64;
        weights
    }

    /// Replaces a row by the one with this [`Factors::combination`], in which its own weight is not zero.
    pub fn replace(&mut self, place: usize, mut weights: Vec<RBig>) {
        let own = std::mem::take(&mut weights[place]);
        let others = weights.into_iter().enumerate().filter(|(_, weight)| !weight.is_zero()).collect();
        self.replacements.push((place, own, others));
    }

    pub fn replaced(&self) -> usize {
        self.replacements.len()
    }
}

/// Solves as many of the equations as are independent, for as many of the unknowns. The others are zero. Also gives the
/// work, and no solution if that would exceed the budget.
pub fn solve_partly(
    equations: &[Row],
    mut values: Vec<RBig>,
    unknowns: usize,
    budget: u64,
    stop: &Stop,
) -> (Option<Vec<RBig>>, u64) {
    let (mut factors, size, empty) = (Factors::default(), equations.len().max(unknowns), Row::new());
    let square = equations.iter().chain(std::iter::repeat(&empty)).take(size);
    values.resize(size, RBig::ZERO);
    let is_factored = factors.factor(square, |work| work > budget || stop.is_due()).is_some();
    (is_factored.then(|| factors.solve(values)), factors.work)
}
