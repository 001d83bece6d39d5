//! Sparse symmetric `L D L^T` without pivoting. The ordering and the pattern are found once.

use crate::effort::Stop;

/// Up to this size the natural order costs less than finding a better one.
const MAX_UNORDERED: usize = 12;
/// These keep the factor within some tens of megabytes and one factorization within about a second.
const MAX_FILL: usize = 3_000_000;
const MAX_PRODUCTS: u64 = 1_000_000_000;
/// About a third of a millisecond.
const PRODUCTS_BETWEEN_POLLS: usize = 400_000;

pub struct Ldl {
    /// The original index of each pivot.
    order: Vec<usize>,
    /// For each pivot, the matrix entries left of its diagonal, as a column and an index into the values.
    inputs: Vec<Vec<(u32, u32)>>,
    /// Each row of `L`, as columns in increasing order and places in `factor`.
    row_starts: Vec<usize>,
    row_entries: Vec<(u32, u32)>,
    column_starts: Vec<usize>,
    rows: Vec<u32>,
    factor: Vec<f64>,
    inverse_pivots: Vec<f64>,
    scratch: Vec<f64>,
    products: u64,
}

fn fill_reducing_order(size: usize, entries: &[(u32, u32)]) -> Option<Vec<usize>> {
    if size <= MAX_UNORDERED {
        return Some((0..size).collect());
    }
    // The ordering routine expects at least as many entries as columns, so it gets the diagonal too.
    let all = || (0..size as u32).map(|index| (index, index)).chain(entries.iter().copied().filter(|(a, b)| a != b));
    let mut starts = vec![0; size + 1];
    all().for_each(|(_, column)| starts[column as usize] += 1);
    (1..=size).for_each(|column| starts[column] += starts[column - 1]);
    let mut rows = vec![0; starts[size]];
    for (row, column) in all().rev() {
        starts[column as usize] -= 1;
        rows[starts[column as usize]] = row as usize;
    }
    starts.windows(2).for_each(|ends| rows[ends[0]..ends[1]].sort_unstable());
    amd::order(size, &starts, &rows, &amd::Control::default()).ok().map(|(order, ..)| order)
}

impl Ldl {
    /// `entries` lists each off-diagonal pair once, and one on the diagonal is passed over. Gives `None` if the factor would be too dense.
    pub fn new(size: usize, entries: &[(u32, u32)]) -> Option<Ldl> {
        let order = fill_reducing_order(size, entries)?;
        let mut position = vec![0; size];
        order.iter().enumerate().for_each(|(pivot, &index)| position[index] = pivot as u32);
        let mut inputs = vec![Vec::new(); size];
        for (entry, &(a, b)) in entries.iter().enumerate().filter(|(_, (a, b))| a != b) {
            let (a, b) = (position[a as usize], position[b as usize]);
            inputs[a.max(b) as usize].push((a.min(b), entry as u32));
        }
        // A row's pattern is what its entries reach in the elimination tree.
        let (mut parent, mut visitor) = (vec![usize::MAX; size], vec![usize::MAX; size]);
        let (mut row_starts, mut row_entries) = (vec![0], Vec::new());
        let mut counts = vec![0u32; size];
        let mut products = 0;
        for row in 0..size {
            visitor[row] = row;
            for &(column, _) in &inputs[row] {
                let mut column = column as usize;
                while visitor[column] != row {
                    visitor[column] = row;
                    parent[column] = parent[column].min(row);
                    row_entries.push((column as u32, counts[column]));
                    counts[column] += 1;
                    products += u64::from(counts[column]);
                    column = parent[column];
                }
            }
            if row_entries.len() > MAX_FILL || products > MAX_PRODUCTS {
                return None;
            }
            row_entries[row_starts[row]..].sort_unstable();
            row_starts.push(row_entries.len());
        }
        let mut column_starts = vec![0];
        counts.iter().for_each(|&count| column_starts.push(column_starts[column_starts.len() - 1] + count as usize));
        let mut rows = vec![0; row_entries.len()];
        for row in 0..size {
            for (column, place) in &mut row_entries[row_starts[row]..row_starts[row + 1]] {
                *place += column_starts[*column as usize] as u32;
                rows[*place as usize] = row as u32;
            }
        }
        let (factor, inverse_pivots, scratch) = (vec![0.0; rows.len()], vec![0.0; size], vec![0.0; size]);
        Some(Ldl {
            order,
            inputs,
            row_starts,
            row_entries,
            column_starts,
            rows,
            factor,
            inverse_pivots,
            scratch,
            products,
        })
    }

    /// Gives the number of negative pivots, or `None` if a pivot vanishes or time is up.
    ///
    /// An infinite diagonal entry takes its index out of the system: solutions are zero there.
    pub fn factorize(&mut self, diagonal: &[f64], values: &[f64], stop: &Stop) -> Option<usize> {
        let work = &mut self.scratch;
        work.fill(0.0);
        let (mut negatives, mut unpolled) = (0, 0);
        for (row, &index) in self.order.iter().enumerate() {
            let mut pivot = diagonal[index];
            let entries = &self.row_entries[self.row_starts[row]..self.row_starts[row + 1]];
            if pivot.is_finite() {
                self.inputs[row].iter().for_each(|&(column, entry)| work[column as usize] = values[entry as usize]);
            }
            for &(column, place) in entries {
                let (column, place) = (column as usize, place as usize);
                let value = std::mem::take(&mut work[column]);
                let multiplier = value * self.inverse_pivots[column];
                if multiplier != 0.0 {
                    let above = self.column_starts[column]..place;
                    unpolled += above.len();
                    for (&target, &entry) in self.rows[above.clone()].iter().zip(&self.factor[above]) {
                        work[target as usize] -= entry * value;
                    }
                    pivot -= multiplier * value;
                }
                self.factor[place] = multiplier;
            }
            self.inverse_pivots[row] = 1.0 / pivot;
            negatives += usize::from(pivot < 0.0);
            let is_due = unpolled > PRODUCTS_BETWEEN_POLLS && (unpolled = 0, stop.is_due()).1;
            if is_due || !self.inverse_pivots[row].is_finite() {
                return None;
            }
        }
        Some(negatives)
    }

    pub fn solve(&mut self, right_side: &mut [f64]) {
        let work = &mut self.scratch;
        for (row, &index) in self.order.iter().enumerate() {
            let entries = &self.row_entries[self.row_starts[row]..self.row_starts[row + 1]];
            let known = entries.iter().map(|&(column, place)| self.factor[place as usize] * work[column as usize]);
            work[row] = right_side[index] - known.sum::<f64>();
        }
        for (column, &index) in self.order.iter().enumerate().rev() {
            let below = self.column_starts[column]..self.column_starts[column + 1];
            let known = self.rows[below.clone()].iter().zip(&self.factor[below]);
            let known: f64 = known.map(|(&row, entry)| entry * work[row as usize]).sum();
            work[column] = work[column] * self.inverse_pivots[column] - known;
            right_side[index] = work[column];
        }
    }

    /// Each pivot with its column of `L`, the unit entry included, in the matrix's own indices.
    pub fn columns(&self) -> Vec<(f64, Vec<(usize, f64)>)> {
        let column = |(pivot, &index): (usize, &usize)| {
            let below = self.column_starts[pivot]..self.column_starts[pivot + 1];
            let entries = below.map(|place| (self.order[self.rows[place] as usize], self.factor[place]));
            (self.inverse_pivots[pivot].recip(), entries.chain([(index, 1.0)]).collect())
        };
        self.order.iter().enumerate().map(column).collect()
    }

    /// The rough cost of one factorization, in interval operations.
    pub fn factorization_cost(&self) -> u64 {
        self.products / 4 + self.solution_cost() * 2
    }

    pub fn solution_cost(&self) -> u64 {
        (self.rows.len() / 2 + 2 * self.order.len()) as u64
    }
}
