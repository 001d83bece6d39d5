//! Gaussian elimination of a sparse square matrix: singletons first, and then pivots by Markowitz's rule.

use super::sparse::{Entry, Lists};

/// Rows are scaled to a largest entry of 1, so a pivot below this is taken for zero.
pub const MIN_PIVOT: f64 = 1e-9;
/// A pivot is at least this share of the largest entry that is left in its row.
const THRESHOLD: f64 = 0.1;
/// Rows and columns that are searched for one pivot.
const SEARCHED: usize = 4;
pub const NONE: u32 = u32::MAX;

/// The pivots in their order. Each row of the matrix is its `upper` list and its pivot, over the columns that
/// subtracting the `lower` lists makes of the matrix's own. Both name columns by the positions of their pivots.
#[derive(Default)]
pub struct Pivots {
    /// The first pivots are the rows that are a single 1.
    pub units: usize,
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    pub inverses: Vec<f64>,
    pub lower: Lists,
    pub upper: Lists,
    /// For each row and each column, or [`NONE`] if it has no pivot.
    pub row_positions: Vec<u32>,
    pub column_positions: Vec<u32>,
}

impl Pivots {
    fn reset(&mut self, size: usize) {
        self.rows.clear();
        self.columns.clear();
        self.inverses.clear();
        for positions in [&mut self.row_positions, &mut self.column_positions] {
            positions.clear();
            positions.resize(size, NONE);
        }
    }

    #[inline(always)]
    fn push(&mut self, row: usize, (column, value): Entry) {
        self.row_positions[row] = self.rows.len() as u32;
        self.column_positions[column as usize] = self.rows.len() as u32;
        self.rows.push(row as u32);
        self.columns.push(column);
        self.inverses.push(1.0 / value);
    }

    /// Pairs the open rows with the open columns. No `lower` list changes a 1 in a column that comes after it.
    fn complete(&mut self) -> Vec<(usize, usize)> {
        let open = |positions: &[u32]| Vec::from_iter((0..positions.len()).filter(|&index| positions[index] == NONE));
        let pairs = Vec::from_iter(open(&self.row_positions).into_iter().zip(open(&self.column_positions)));
        for &(row, column) in &pairs {
            self.push(row, (column as u32, 1.0));
            self.lower.end_list();
            self.upper.end_list();
        }
        pairs
    }

    #[inline(always)]
    fn is_open(&self, column: u32) -> bool {
        self.column_positions[column as usize] == NONE
    }

    /// Starts the next `upper` list with a row's entries in the columns whose pivots come before `position`.
    #[inline(always)]
    fn copy_upper(&mut self, entries: &[Entry], position: usize) {
        let placed = entries.iter().map(|&(column, value)| (self.column_positions[column as usize], value));
        self.upper.entries.extend(placed.filter(|entry| (entry.0 as usize) < position));
    }
}

/// Doubly linked lists of the items that have each count.
#[derive(Default)]
struct Buckets {
    /// The items, and after them the head of each list.
    links: Vec<[u32; 2]>,
    items: usize,
}

impl Buckets {
    fn reset(&mut self, items: usize) {
        self.items = items;
        self.links.clear();
        self.links.extend((0..=2 * items as u32).map(|own| [own; 2]));
    }

    fn remove(&mut self, item: usize) {
        let [before, after] = std::mem::replace(&mut self.links[item], [item as u32; 2]);
        self.links[before as usize][1] = after;
        self.links[after as usize][0] = before;
    }

    fn place(&mut self, item: usize, count: usize) {
        self.remove(item);
        let head = self.items + count;
        let after = std::mem::replace(&mut self.links[head][1], item as u32);
        self.links[item] = [head as u32, after];
        self.links[after as usize][0] = item as u32;
    }

    fn with_count(&self, count: usize) -> impl Iterator<Item = usize> {
        let next = |item: usize| Some(self.links[item][1] as usize).filter(|&next| next < self.items);
        std::iter::successors(next(self.items + count), move |&item| next(item))
    }
}

/// A row that no singleton has removed.
#[derive(Default)]
struct OpenRow {
    row: usize,
    /// Over the open columns, by their numbers among those.
    entries: Vec<Entry>,
    largest: f64,
    upper: Vec<Entry>,
}

impl OpenRow {
    fn measure(&mut self) {
        self.largest =
            self.entries.iter().fold(0.0, |most, entry| if entry.1.abs() > most { entry.1.abs() } else { most });
    }

    fn accepts(&self, value: f64) -> bool {
        value.abs() >= (THRESHOLD * self.largest).max(MIN_PIVOT)
    }
}

#[derive(Default)]
pub struct Elimination {
    /// The rows that are no units, their entries in the columns that no unit has, and the transpose of those.
    others: Vec<u32>,
    kernel: Lists,
    kernel_columns: Lists,
    /// The open entries of each of those rows, and of each column.
    lengths: Vec<u32>,
    heights: Vec<u32>,
    short_rows: Vec<u32>,
    short_columns: Vec<u32>,
    /// What the singletons leave. A column has its own number, and its rows.
    rows: Vec<OpenRow>,
    columns: Vec<(u32, Vec<u32>)>,
    by_length: Buckets,
    by_height: Buckets,
    /// The pivot row over its pivot, and which row has last met each of its entries.
    multiples: Vec<(f64, u32)>,
    work: usize,
}

impl Elimination {
    /// Gives the rows that had no pivot, each with the column in which it is taken to be a 1, and the work done.
    pub fn run<'a>(
        &mut self,
        size: usize,
        row: impl Fn(usize) -> &'a [Entry],
        pivots: &mut Pivots,
    ) -> (Vec<(usize, usize)>, usize) {
        pivots.reset(size);
        self.others.clear();
        for index in 0..size {
            match *row(index) {
                [(column, 1.0)] if pivots.is_open(column) => pivots.push(index, (column, 1.0)),
                _ => self.others.push(index as u32),
            }
        }
        pivots.units = pivots.rows.len();
        pivots.lower.reset(pivots.units);
        pivots.upper.reset(pivots.units);
        self.work = 8 * size + 30 * self.others.len();
        self.take_singletons(&row, pivots);
        let singletons = pivots.rows.len();
        if singletons < size {
            self.open_the_rest(pivots);
            while let Some((own, entry)) = self.choose(size - pivots.rows.len()) {
                pivots.copy_upper(row(self.rows[own].row), singletons);
                self.eliminate(own, entry, pivots);
            }
        }
        let defects = if pivots.rows.len() < size { pivots.complete() } else { Vec::new() };
        pivots.lower.entries.iter_mut().for_each(|entry| entry.0 = pivots.column_positions[entry.0 as usize]);
        (defects, self.work + 4 * (pivots.lower.entries.len() + pivots.upper.entries.len()))
    }

    fn take_singletons<'a>(&mut self, row: impl Fn(usize) -> &'a [Entry], pivots: &mut Pivots) {
        let (size, count) = (pivots.row_positions.len(), self.others.len());
        self.kernel.reset(0);
        for &index in &self.others {
            self.kernel.push(row(index as usize).iter().copied().filter(|entry| pivots.is_open(entry.0)));
        }
        self.kernel_columns.transpose(&self.kernel, 0..count, size);
        for (counts, lists, short) in [
            (&mut self.lengths, &self.kernel, &mut self.short_rows),
            (&mut self.heights, &self.kernel_columns, &mut self.short_columns),
        ] {
            counts.clear();
            counts.extend((0..lists.len()).map(|list| lists[list].len() as u32));
            short.extend((0..lists.len() as u32).filter(|&list| counts[list as usize] == 1));
        }
        loop {
            let is_open = |own: u32| pivots.row_positions[self.others[own as usize] as usize] == NONE;
            let found = if let Some(own) = self.short_rows.pop() {
                let entry = self.kernel[own as usize].iter().find(|entry| pivots.is_open(entry.0));
                entry.filter(|_| is_open(own)).map(|&entry| (own as usize, entry))
            } else if let Some(column) = self.short_columns.pop() {
                let entry = self.kernel_columns[column as usize].iter().find(|entry| is_open(entry.0));
                entry.filter(|_| pivots.is_open(column)).map(|&(own, value)| (own as usize, (column, value)))
            } else {
                return;
            };
            let Some((own, pivot)) = found.filter(|found| found.1.1.abs() >= MIN_PIVOT) else { continue };
            pivots.copy_upper(row(self.others[own] as usize), pivots.rows.len());
            pivots.upper.end_list();
            pivots.push(self.others[own] as usize, pivot);
            for &(column, value) in &self.kernel[own] {
                if pivots.is_open(column) {
                    pivots.lower.entries.push((column, value / pivot.1));
                    self.heights[column as usize] -= 1;
                    self.short_columns.extend((self.heights[column as usize] == 1).then_some(column));
                }
            }
            pivots.lower.end_list();
            for &(other, _) in &self.kernel_columns[pivot.0 as usize] {
                self.lengths[other as usize] -= 1;
                self.short_rows.extend((self.lengths[other as usize] == 1).then_some(other));
            }
        }
    }

    fn open_the_rest(&mut self, pivots: &Pivots) {
        let size = pivots.row_positions.len();
        let count = size - pivots.rows.len();
        self.rows.resize_with(count.max(self.rows.len()), Default::default);
        self.columns.resize_with(count.max(self.columns.len()), Default::default);
        self.multiples.clear();
        self.multiples.resize(count, (0.0, NONE));
        let numbers = &mut self.heights;
        for (own, column) in (0..size as u32).filter(|&column| pivots.is_open(column)).enumerate() {
            (numbers[column as usize], self.columns[own].0) = (own as u32, column);
            self.columns[own].1.clear();
        }
        self.by_length.reset(count);
        self.by_height.reset(count);
        let open = self.others.iter().enumerate().filter(|(_, row)| pivots.row_positions[**row as usize] == NONE);
        for (own, (other, &row)) in open.enumerate() {
            let target = &mut self.rows[own];
            target.row = row as usize;
            target.upper.clear();
            target.entries.clear();
            let entries = self.kernel[other].iter().filter(|entry| pivots.is_open(entry.0));
            target.entries.extend(entries.map(|&(column, value)| (numbers[column as usize], value)));
            target.entries.iter().for_each(|entry| self.columns[entry.0 as usize].1.push(own as u32));
            target.measure();
            self.by_length.place(own, target.entries.len());
        }
        (0..count).for_each(|own| self.by_height.place(own, self.columns[own].1.len()));
    }

    /// The acceptable entry that can cause the least fill, among those of the shortest rows and columns.
    fn choose(&mut self, open: usize) -> Option<(usize, Entry)> {
        let (mut best, mut least, mut searched) = (None, usize::MAX, 0);
        for count in 1..=open {
            for column in self.by_height.with_count(count) {
                for &own in &self.columns[column].1 {
                    let row = &self.rows[own as usize];
                    let fill = (count - 1) * (row.entries.len() - 1);
                    if fill < least {
                        let entry = row.entries.iter().find(|entry| entry.0 as usize == column);
                        if let Some(&entry) = entry.filter(|entry| row.accepts(entry.1)) {
                            (best, least) = (Some((own as usize, entry)), fill);
                        }
                    }
                }
                (searched, self.work) = (searched + 1, self.work + 6 * count);
                if best.is_some() && (searched >= SEARCHED || least <= (count - 1) * (count - 1)) {
                    return best;
                }
            }
            for own in self.by_length.with_count(count) {
                let row = &self.rows[own];
                for &entry in row.entries.iter().filter(|entry| row.accepts(entry.1)) {
                    let fill = (count - 1) * (self.columns[entry.0 as usize].1.len() - 1);
                    if fill < least {
                        (best, least) = (Some((own, entry)), fill);
                    }
                }
                (searched, self.work) = (searched + 1, self.work + 3 * count);
                if best.is_some() && (searched >= SEARCHED || least <= count * (count - 1)) {
                    return best;
                }
            }
        }
        best
    }

    fn eliminate(&mut self, own: usize, (column, value): Entry, pivots: &mut Pivots) {
        let position = pivots.rows.len() as u32;
        pivots.upper.push(self.rows[own].upper.iter().copied());
        pivots.push(self.rows[own].row, (self.columns[column as usize].0, value));
        self.by_length.remove(own);
        self.by_height.remove(column as usize);
        let mut others = std::mem::take(&mut self.rows[own].entries);
        others.retain(|entry| entry.0 != column);
        for &(other, entry) in &others {
            self.multiples[other as usize] = (entry / value, own as u32);
            let (number, rows) = &mut self.columns[other as usize];
            rows.iter().position(|&row| row as usize == own).into_iter().for_each(|at| _ = rows.swap_remove(at));
            pivots.lower.entries.push((*number, entry / value));
        }
        pivots.lower.end_list();
        let targets = std::mem::take(&mut self.columns[column as usize].1);
        for &target in targets.iter().filter(|&&target| target as usize != own) {
            let row = &mut self.rows[target as usize];
            let Some(at) = row.entries.iter().position(|entry| entry.0 == column) else { continue };
            let factor = row.entries.swap_remove(at).1;
            row.upper.push((position, factor));
            for (other, entry) in &mut row.entries {
                let (multiple, met_by) = &mut self.multiples[*other as usize];
                (*entry, *met_by) = (*entry - factor * *multiple, target);
            }
            for &(other, _) in &others {
                let (multiple, met_by) = self.multiples[other as usize];
                if met_by != target {
                    row.entries.push((other, -factor * multiple));
                    self.columns[other as usize].1.push(target);
                }
            }
            row.measure();
            self.by_length.place(target as usize, row.entries.len());
            self.work += 20 + 3 * row.entries.len();
        }
        for &(other, _) in &others {
            self.multiples[other as usize].0 = 0.0;
            self.by_height.place(other as usize, self.columns[other as usize].1.len());
        }
        (self.rows[own].entries, self.columns[column as usize].1) = (others, targets);
    }
}
