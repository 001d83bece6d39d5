//! One round of separation: what the separators see, the tools that they share, and the cuts that they have found.

use super::inequality::Inequality;
use super::knapsack::Knapsack;
use super::mir::{self, Rounder};
use super::view::{TOLERANCE, View};
use crate::effort::Method;
use crate::relax::pool::Cut;
use crate::relax::program::Program;

/// A cut must lie this far beyond the optimum.
const MIN_EFFICACY: f64 = 1e-4;
/// A cut may have this many entries, and one more for this many columns. A longer one slows each pivot by more than it gains.
const MAX_ENTRIES: usize = 20;
const COLUMNS_PER_ENTRY: usize = 30;
const MIN_ENTRY_RATIO: f64 = 1e-7;

pub struct Candidate {
    pub cut: Cut,
    pub score: f64,
    pub method: Method,
}

#[derive(Default)]
pub struct Tools {
    /// A sum of rows, each less its value.
    pub sum: Inequality,
    pub knapsack: Knapsack,
    rounder: Rounder,
    /// The cut that is being written, over the columns.
    pub draft: Inequality,
}

pub struct Round<'a> {
    pub(super) view: View<'a>,
    pub(super) program: &'a Program,
    pub(super) tools: &'a mut Tools,
    pub(super) found: Vec<Candidate>,
    /// The separator that is at work.
    pub(super) method: Method,
    pub(super) work: u64,
    /// A separator should stop at this much work.
    pub(super) max_work: u64,
}

impl Round<'_> {
    pub(super) fn work(&mut self) -> u64 {
        let Tools { sum, knapsack, rounder, draft } = self.tools;
        self.work += knapsack.take_work()
            + [&mut sum.work, &mut rounder.work, &mut draft.work].map(std::mem::take).iter().sum::<u64>();
        self.work
    }

    pub(super) fn is_spent(&mut self) -> bool {
        self.work() > self.max_work
    }

    /// Rounds `sign * sum <= 0`, and says whether that gave a cut.
    pub(super) fn round_sum(&mut self, sign: f64) -> bool {
        let Tools { sum, knapsack, rounder, draft } = self.tools;
        let factor = knapsack.fill(&self.view, sum, sign).and_then(|()| rounder.choose(knapsack));
        factor.and_then(|factor| mir::round(&self.view, knapsack, factor, draft)).is_some() && self.offer_draft()
    }

    /// The simplex cannot pivot on an entry that is tiny beside the others, and would see conflicts where there are none.
    fn is_well_scaled(&self, cut: &Cut) -> bool {
        let sizes =
            cut.entries.iter().map(|&(column, entry)| (entry.abs() * self.program.unit(column as usize), column));
        let least = MIN_ENTRY_RATIO * sizes.clone().fold(0.0, |most, own| own.0.max(most));
        let is_wide =
            |column: u32| self.view.quantities[column as usize].range.width() > self.program.unit(column as usize);
        !sizes.into_iter().any(|(size, column)| size < least && is_wide(column))
    }

    /// Says whether the draft is a cut worth having.
    pub(super) fn offer_draft(&mut self) -> bool {
        let columns = &self.view.quantities[..self.view.columns];
        let Some(mut cut) = self.tools.draft.finish(columns) else { return false };
        cut.tighten(columns);
        let (mut violation, mut length, mut loose) = (-cut.most, 0.0, 0.0);
        for &(column, entry) in &cut.entries {
            let quantity = &columns[column as usize];
            violation += entry * quantity.value;
            // An entry for a column that sits where it adds least makes the cut stronger, not shallower.
            if quantity.distances()[usize::from(entry < 0.0)] > TOLERANCE {
                (length, loose) = (length + entry * entry, loose + 1.0);
            }
        }
        let efficacy = violation / f64::sqrt(length).max(1e-9);
        let is_sparse = cut.entries.len() <= MAX_ENTRIES + columns.len() / COLUMNS_PER_ENTRY;
        let is_worthwhile =
            efficacy > MIN_EFFICACY && violation > 1e-9 * cut.most.abs() && is_sparse && self.is_well_scaled(&cut);
        self.found.extend(is_worthwhile.then(|| Candidate {
            cut,
            score: efficacy / f64::sqrt(loose).max(1.0),
            method: self.method,
        }));
        is_worthwhile
    }
}
