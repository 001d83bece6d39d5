//! Sparse matrices and vectors, whose cost follows their nonzeros.

use std::ops::{Index, Range};

pub type Entry = (u32, f64);

/// Entries this small are what cancellation has left.
pub const NEGLIGIBLE: f64 = 1e-14;
/// A vector counts as dense once there has been one addition for this many of its places.
const DENSE_RATIO: usize = 4;

#[inline(always)]
pub fn dot(entries: &[Entry], values: &[f64]) -> f64 {
    entries.iter().fold(0.0, |sum, &(index, value)| sum + value * values[index as usize])
}

/// Lists of entries, one after the other.
pub struct Lists {
    starts: Vec<u32>,
    /// Those after the last list belong to the next.
    pub entries: Vec<Entry>,
}

impl Default for Lists {
    fn default() -> Self {
        Lists { starts: vec![0], entries: Vec::new() }
    }
}

impl Index<usize> for Lists {
    type Output = [Entry];

    #[inline(always)]
    fn index(&self, list: usize) -> &[Entry] {
        &self.entries[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}

impl Lists {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn truncate(&mut self, count: usize) {
        self.starts.truncate(count + 1);
        self.entries.truncate(self.starts[count] as usize);
    }

    /// Leaves this many empty lists.
    pub fn reset(&mut self, count: usize) {
        self.truncate(0);
        self.starts.resize(count + 1, 0);
    }

    #[inline(always)]
    pub fn end_list(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    #[inline(always)]
    pub fn push(&mut self, entries: impl IntoIterator<Item = Entry>) {
        self.entries.extend(entries);
        self.end_list();
    }

    /// Keeps the lists before `first`, and those of the others that are flagged.
    pub fn retain(&mut self, first: usize, is_kept: &[bool]) {
        let (mut count, mut start) = (first, self.starts[first] as usize);
        for (offset, &is_kept) in is_kept.iter().enumerate() {
            let (end, target) = (self.starts[first + offset + 1] as usize, self.starts[count] as usize);
            if is_kept {
                self.entries.copy_within(start..end, target);
                count += 1;
                self.starts[count] = (target + end - start) as u32;
            }
            start = end;
        }
        self.truncate(count);
    }

    /// Becomes `count` lists: the transpose of the chosen lists of `other`.
    pub fn transpose(&mut self, other: &Lists, chosen: impl Iterator<Item = usize> + Clone, count: usize) {
        self.reset(count + 1);
        for list in chosen.clone() {
            other[list].iter().for_each(|entry| self.starts[entry.0 as usize + 2] += 1);
        }
        (2..count + 2).for_each(|list| self.starts[list] += self.starts[list - 1]);
        self.entries.resize(self.starts[count + 1] as usize, (0, 0.0));
        for list in chosen {
            for &(index, value) in &other[list] {
                let next = &mut self.starts[index as usize + 1];
                self.entries[*next as usize] = (list as u32, value);
                *next += 1;
            }
        }
        self.starts.pop();
    }
}

/// A vector that marks the places that may be nonzero, until there are so many that a plain loop is faster.
#[derive(Default)]
pub struct Scattered {
    pub values: Vec<f64>,
    marks: Vec<u64>,
    /// The additions since it was last drained.
    additions: usize,
    is_dense: bool,
    pub work: usize,
}

impl Scattered {
    /// It must be drained.
    pub fn resize(&mut self, size: usize) {
        self.values.resize(size, 0.0);
        self.marks.resize(size.div_ceil(64), 0);
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, value: f64) {
        self.values[index] = value;
        self.marks[index / 64] |= 1 << (index % 64);
    }

    #[inline(always)]
    pub fn add(&mut self, multiple: f64, entries: impl ExactSizeIterator<Item = Entry>) {
        self.additions += entries.len();
        self.is_dense |= DENSE_RATIO * self.additions > self.values.len();
        let (values, marks) = (&mut self.values[..], &mut self.marks[..]);
        if self.is_dense {
            entries.for_each(|(index, value)| values[index as usize] += multiple * value);
        } else {
            for (index, value) in entries {
                values[index as usize] += multiple * value;
                marks[index as usize / 64] |= 1 << (index % 64);
            }
        }
    }

    /// A triangular solve: each value in `range`, in order, is replaced by what `solved` makes of it, and then takes
    /// that multiple of its list from the others.
    #[inline(always)]
    pub fn sweep<const UPWARD: bool>(
        &mut self,
        mut range: Range<usize>,
        lists: &Lists,
        solved: impl Fn(usize, f64) -> f64,
    ) {
        while !self.is_dense {
            let Some(index) = (if UPWARD { self.first_mark(&range) } else { self.last_mark(&range) }) else { return };
            range = if UPWARD { index + 1..range.end } else { range.start..index };
            let factor = solved(index, self.values[index]);
            self.values[index] = factor;
            if factor.abs() > NEGLIGIBLE {
                self.add(-factor, lists[index].iter().copied());
            }
            self.work += 4;
        }
        self.work += range.len();
        let values = &mut self.values[..];
        while let Some(index) = if UPWARD { range.next() } else { range.next_back() } {
            let factor = solved(index, values[index]);
            values[index] = factor;
            if factor.abs() > NEGLIGIBLE {
                let list = &lists[index];
                list.iter().for_each(|&(other, value)| values[other as usize] -= factor * value);
                self.additions += 4 + list.len();
            }
        }
    }

    #[inline(always)]
    fn first_mark(&self, range: &Range<usize>) -> Option<usize> {
        let mut word = range.start / 64;
        let mut bits = self.marks.get(word)? & (u64::MAX << (range.start % 64));
        if bits == 0 {
            word += 1 + self.marks.get(word + 1..range.end.div_ceil(64))?.iter().position(|&bits| bits != 0)?;
            bits = self.marks[word];
        }
        Some(64 * word + bits.trailing_zeros() as usize).filter(|&index| index < range.end)
    }

    #[inline(always)]
    fn last_mark(&self, range: &Range<usize>) -> Option<usize> {
        let last = range.end.checked_sub(1)?;
        let mut word = last / 64;
        let mut bits = self.marks[word] & (u64::MAX >> (63 - last % 64));
        if bits == 0 {
            let first = range.start / 64;
            word = first + self.marks.get(first..word)?.iter().rposition(|&bits| bits != 0)?;
            bits = self.marks[word];
        }
        Some(64 * word + bits.ilog2() as usize).filter(|&index| index >= range.start)
    }

    /// Appends what `entry` makes of each place and its value, unless that is negligible.
    #[inline(always)]
    pub fn gather(&mut self, entries: &mut Vec<Entry>, entry: impl Fn(usize, &mut f64) -> Entry) {
        let start = entries.len();
        if self.is_dense {
            entries.resize(start + self.values.len(), (0, 0.0));
            let (slots, mut count) = (&mut entries[start..], 0);
            for (index, value) in self.values.iter_mut().enumerate() {
                let made = entry(index, value);
                slots[count] = made;
                count += usize::from(made.1.abs() > NEGLIGIBLE);
            }
            entries.truncate(start + count);
            self.work += self.values.len();
            return;
        }
        for (block, words) in self.marks.chunks(8).enumerate() {
            if words.iter().fold(0, |all, bits| all | bits) == 0 {
                continue;
            }
            for (word, mut bits) in words.iter().copied().enumerate() {
                while bits != 0 {
                    let index = 64 * (8 * block + word) + bits.trailing_zeros() as usize;
                    let made = entry(index, &mut self.values[index]);
                    entries.extend((made.1.abs() > NEGLIGIBLE).then_some(made));
                    bits &= bits - 1;
                }
            }
        }
        self.work += 3 * (entries.len() - start) + self.marks.len() / 2;
    }

    /// As [`Scattered::gather`], and leaves the vector zero.
    #[inline(always)]
    pub fn drain(&mut self, entries: &mut Vec<Entry>, entry: impl Fn(usize, f64) -> Entry) {
        self.gather(entries, |index, value| entry(index, std::mem::take(value)));
        self.marks.fill(0);
        self.work += std::mem::take(&mut self.additions);
        self.is_dense = false;
    }
}

/// The indices that may be worth a pivot. Each is listed once.
#[derive(Default)]
pub struct Shortlist {
    indices: Vec<u32>,
    is_listed: Vec<bool>,
    next: usize,
    pub work: usize,
}

/// Of a longer list, one choice looks at only this many.
const WINDOW: usize = 400;

impl Shortlist {
    pub fn reset(&mut self, size: usize) {
        self.indices.clear();
        self.is_listed.clear();
        self.is_listed.resize(size, false);
    }

    #[inline(always)]
    pub fn insert(&mut self, index: usize) {
        if !std::mem::replace(&mut self.is_listed[index], true) {
            self.indices.push(index as u32);
        }
    }

    /// Inserts the entries' indices that pass a test, with no branch for the processor to guess.
    #[inline(always)]
    pub fn insert_those(&mut self, entries: &[Entry], passes: impl Fn(usize) -> bool) {
        let mut count = self.indices.len();
        self.indices.resize(count + entries.len(), 0);
        for &(index, _) in entries {
            let is_listed = &mut self.is_listed[index as usize];
            let is_new = passes(index as usize) & !*is_listed;
            (self.indices[count], *is_listed) = (index, *is_listed | is_new);
            count += usize::from(is_new);
        }
        self.indices.truncate(count);
    }

    /// The index with the best ratio of error squared to weight. Those with no error are dropped.
    #[inline(always)]
    pub fn best(&mut self, error: impl Fn(usize) -> f64, weights: &[f64]) -> Option<usize> {
        let (mut best, mut best_score, mut seen) = (None, 0.0, 0);
        let mut position = if self.indices.len() > WINDOW { self.next } else { 0 };
        while seen < WINDOW.min(self.indices.len()) {
            position = if position < self.indices.len() { position } else { 0 };
            let index = self.indices[position] as usize;
            let size = error(index);
            if size > 0.0 {
                if size * size > best_score * weights[index] || best.is_none() {
                    (best, best_score) = (Some(index), size * size / weights[index]);
                }
                (position, seen) = (position + 1, seen + 1);
            } else {
                self.is_listed[index] = false;
                self.indices.swap_remove(position);
            }
        }
        (self.next, self.work) = (position, self.work + 2 * seen);
        best
    }
}

/// Harris's update (1973) of the weights, from the rates of a pivot and the weight of what it exchanges.
#[inline(always)]
pub fn update_devex(weights: &mut [f64], rates: &[Entry], weight: f64) {
    for &(other, rate) in rates {
        let own = &mut weights[other as usize];
        *own = if rate * rate * weight > *own { rate * rate * weight } else { *own };
    }
}
