//! Zero-half cuts: half of a sum of rows on integers, whose entries are even and whose side is odd, rounded down.
//! Such sums are sought by elimination modulo 2 (Koster, Zymolka and Kutschka, 2009).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::view::{TOLERANCE, View};
use super::{Round, Separator};
use crate::effort::Method;

/// A sum is violated by half of what its odd quantities' distances from their bounds lack to 1.
const MAX_DISTANCE: f64 = 0.9;
/// Longer sums give dense cuts.
const MAX_ROWS: usize = 40;
const MAX_TRIED: usize = 300;

/// A sum of rows modulo 2, with each quantity measured from its nearer bound.
#[derive(Clone, Default)]
struct Parity {
    /// In increasing order: the quantities off their bounds that have an odd entry, and the rows that were added.
    odd: Vec<u32>,
    rows: Vec<u32>,
    is_side_odd: bool,
}

#[derive(Default)]
pub struct ZeroHalf {
    sums: Vec<Parity>,
    /// For each column, the sums in which it is or was odd.
    sums_with: Vec<Vec<u32>>,
    violated: Vec<(f64, Vec<u32>)>,
}

/// The indices that are in just one of two increasing lists.
fn in_just_one(a: &[u32], b: &[u32]) -> Vec<u32> {
    let (mut result, mut rest) = (Vec::with_capacity(a.len() + b.len()), b.iter().copied().peekable());
    for &own in a {
        result.extend(std::iter::from_fn(|| rest.next_if(|&other| other < own)));
        result.extend(rest.next_if_eq(&own).is_none().then_some(own));
    }
    result.extend(rest);
    result
}

fn is_odd(value: f64) -> bool {
    value as i64 % 2 != 0
}

fn is_nearer_upper(view: &View, index: usize) -> bool {
    view.quantities[index].distances()[1] <= view.quantities[index].distances()[0]
}

impl Parity {
    fn of_row(view: &View, row: usize) -> Option<Parity> {
        (view.row(row).is_integer && view.row(row).distance() < MAX_DISTANCE).then_some(())?;
        let columns = view.rows.entries(row).iter().filter(|entry| is_odd(entry.1.hi())).map(|entry| entry.0);
        let mut parity = Parity { rows: vec![row as u32], ..Parity::default() };
        for index in columns.chain([(view.columns + row) as u32]) {
            let quantity = &view.quantities[index as usize];
            let bound = if is_nearer_upper(view, index as usize) { quantity.range.hi() } else { quantity.range.lo() };
            parity.is_side_odd ^= bound.is_finite() && is_odd(bound);
            parity.odd.extend((quantity.distance() > TOLERANCE).then_some(index));
        }
        parity.odd.sort_unstable();
        (parity.is_side_odd || !parity.odd.is_empty()).then_some(parity)
    }

    /// Of all odd quantities, and of those that are rows.
    fn distances(&self, view: &View) -> [f64; 2] {
        self.odd.iter().map(|&index| index as usize).fold([0.0; 2], |[all, of_rows], index| {
            let distance = view.quantities[index].distance();
            [all + distance, of_rows + if index < view.columns { 0.0 } else { distance }]
        })
    }
}

impl Separator for ZeroHalf {
    fn method(&self) -> Method {
        Method::ZeroHalf
    }

    fn separate(&mut self, round: &mut Round) {
        self.sums.clear();
        self.sums.extend((0..round.view.rows.rows.len()).filter_map(|row| Parity::of_row(&round.view, row)));
        round.work += (round.view.rows.rows.len() + 30 * self.sums.len()) as u64;
        self.violated.clear();
        (0..self.sums.len()).for_each(|sum| _ = self.note_if_violated(&round.view, sum));
        self.eliminate(round);
        self.violated.sort_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1)));
        self.violated.dedup_by(|a, b| a.1 == b.1);
        for (_, rows) in self.violated.iter().take(MAX_TRIED) {
            let (view, sum) = (&round.view, &mut round.tools.sum);
            sum.start(view.quantities.len(), 0.0);
            for row in rows.iter().map(|&row| row as usize) {
                sum.add_row(view, row, if is_nearer_upper(view, view.columns + row) { 0.5 } else { -0.5 });
            }
            round.round_sum(1.0);
        }
    }
}

impl ZeroHalf {
    fn note_if_violated(&mut self, view: &View, sum: usize) -> bool {
        let (parity, [distance, _]) = (&self.sums[sum], self.sums[sum].distances(view));
        let is_violated = parity.is_side_odd && distance < MAX_DISTANCE;
        self.violated.extend(is_violated.then(|| ((1.0 - distance) / (parity.rows.len() as f64).sqrt(), parity.rows.clone())));
        is_violated
    }

    /// Columns in few sums go first, since that keeps the sums short.
    fn eliminate(&mut self, round: &mut Round) {
        self.sums_with.resize_with(round.view.columns, Vec::new);
        self.sums_with.iter_mut().for_each(Vec::clear);
        for (sum, parity) in self.sums.iter().enumerate() {
            let columns = parity.odd.iter().take_while(|&&index| (index as usize) < round.view.columns);
            columns.for_each(|&column| self.sums_with[column as usize].push(sum as u32));
        }
        let counted = self.sums_with.iter().enumerate().filter(|(_, sums)| sums.len() > 1);
        let mut queue = BinaryHeap::from_iter(counted.map(|(column, sums)| Reverse((sums.len(), column))));
        while let Some(Reverse((count, column))) = queue.pop().filter(|_| !round.is_spent()) {
            let mut sums = std::mem::take(&mut self.sums_with[column]);
            sums.sort_unstable();
            sums.dedup();
            sums.retain(|&sum| self.sums[sum as usize].odd.binary_search(&(column as u32)).is_ok());
            round.work += 10 * sums.len() as u64;
            if sums.len() > count {
                queue.push(Reverse((sums.len(), column)));
                self.sums_with[column] = sums;
            } else if sums.len() > 1 {
                self.cancel(round, &sums);
            }
        }
    }

    /// Adds the tightest and shortest of some sums to the others, and drops it.
    fn cancel(&mut self, round: &mut Round, sums: &[u32]) {
        let view = &round.view;
        let burden = |sum: &&u32| {
            let parity = &self.sums[**sum as usize];
            (100.0 * parity.distances(view)[1]) as usize + parity.rows.len() + parity.odd.len()
        };
        let Some(&chosen) = sums.iter().min_by_key(burden) else { return };
        let pivot = std::mem::take(&mut self.sums[chosen as usize]);
        for sum in sums.iter().filter(|&&sum| sum != chosen).map(|&sum| sum as usize) {
            let old = &self.sums[sum];
            let (odd, rows) = (in_just_one(&old.odd, &pivot.odd), in_just_one(&old.rows, &pivot.rows));
            round.work += 30 + 4 * (odd.len() + rows.len()) as u64;
            self.sums[sum] = Parity { odd, rows, is_side_odd: old.is_side_odd != pivot.is_side_odd };
            let is_hopeless = self.sums[sum].rows.len() > MAX_ROWS || self.sums[sum].distances(view)[1] > MAX_DISTANCE;
            if is_hopeless || self.note_if_violated(view, sum) {
                self.sums[sum] = Parity::default();
            } else {
                let columns = pivot.odd.iter().take_while(|&&index| (index as usize) < view.columns);
                columns.for_each(|&column| self.sums_with[column as usize].push(sum as u32));
            }
        }
    }
}
