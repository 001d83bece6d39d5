//! Cuts the program in rounds, for as long as its value rises.

use std::sync::Arc;

use super::round::Tools;
use super::selection::select;
use super::view::{TOLERANCE, View};
use super::{Round, Separator};
use crate::domain::{Contracted, Propagator};
use crate::effort::{Method, Tallies};
use crate::lp::Verdict;
use crate::relax::lessons::Lesson;
use crate::relax::{Aim, Relaxation, WarmStart};

/// A round stalls if it adds less than this share to what the rounds have gained.
const MIN_GAIN: f64 = 0.03;
/// The rounds may overrun their work while each closes this share of the gap, or adds it to what they have gained.
const CLOSING_GAIN: f64 = 0.02;
/// Between rounds, a cut is dropped once it has been outside this many bases.
const MAX_AGE: u32 = 10;
const MAX_CUTS: usize = 200;
/// One separator may spend this much work on a round, and this much more for each of the program's entries.
const MIN_WORK: u64 = 300_000;
const WORK_PER_ENTRY: u64 = 100;

/// How long the rounds go on.
#[derive(Clone, Copy)]
pub struct Effort {
    pub rounds: usize,
    pub stalls: usize,
    pub work: u64,
}

impl Relaxation<'_> {
    /// Call this after [`Relaxation::bound`] on a box that holds the propagator's. The separators' work is in their tallies, and the propagator's.
    pub fn bound_with_cuts(
        &mut self,
        (propagator, tallies): (&mut Propagator, &mut Tallies),
        warm: Option<&WarmStart>,
        aim: &Aim,
        (separators, effort): (&mut [Box<dyn Separator>], Effort),
    ) -> Contracted {
        // The program that has just been solved serves, unless the root has learnt more since.
        if aim.is_root || !self.is_at_optimum {
            self.start(propagator, warm, aim)?;
            self.solve(propagator.ranges(), aim);
        }
        let (first, until, mut stalls, mut tools) = (self.value, propagator.work + effort.work, 0, Tools::default());
        let mut is_closing = false;
        for number in 0..effort.rounds {
            propagator.work += self.take_work();
            let is_over = self.verdict != Verdict::Optimal || self.value > aim.target || stalls >= effort.stalls;
            if is_over || (propagator.work > until && !is_closing) || aim.stop.is_due() {
                break;
            }
            let before = self.value;
            if !self.add_cuts(separators, &mut tools, aim.is_root, tallies) {
                break;
            }
            if aim.is_root {
                self.drop_rows(true, MAX_AGE);
            }
            self.solve(propagator.ranges(), aim);
            log::trace!("round {number}: {} with {} cuts", self.value, self.pool.members.len());
            let is_stalled = self.value - before <= MIN_GAIN * (self.value - first) + 1e-9 * self.value.abs();
            is_closing = self.value - before > CLOSING_GAIN * (aim.target - self.value).min(self.value - first);
            stalls = if is_stalled { stalls + 1 } else { 0 };
        }
        if aim.is_root {
            if self.verdict == Verdict::Optimal {
                self.drop_rows(true, MAX_AGE);
                self.solve(propagator.ranges(), aim);
            }
            self.note_root(propagator.ranges());
        }
        self.conclude(propagator, aim)
    }

    /// Says if there were any.
    fn add_cuts(
        &mut self,
        separators: &mut [Box<dyn Separator>],
        tools: &mut Tools,
        is_root: bool,
        tallies: &mut Tallies,
    ) -> bool {
        let implications = self.implications();
        let view = View::new((&self.rows, &self.program), self.root_ranges(), &implications, is_root);
        let (columns, entries) = (view.columns, self.rows.size());
        let is_fractional = view.quantities[..columns].iter().any(|column| column.fraction() > TOLERANCE);
        let (found, method, work) =
            (Vec::new(), Method::Cuts, (2 * entries + 4 * implications.dependences.len()) as u64);
        let mut round = Round { view, program: &self.program, tools, found, method, work, max_work: 0 };
        for separator in separators.iter_mut().filter(|_| is_fractional) {
            let before = round.work();
            (round.method, round.max_work) = (separator.method(), before + MIN_WORK + WORK_PER_ENTRY * entries as u64);
            separator.separate(&mut round);
            tallies.record(round.method, false, round.work() - before);
        }
        let Round { mut found, work, .. } = round;
        self.rows.work += work + select(&mut found, columns, MAX_CUTS, 2_000 + self.rows.model_size());
        for separator in separators.iter().filter(|own| found.iter().any(|cut| cut.method == own.method())) {
            tallies[separator.method()].successes += 1;
        }
        let is_any = !found.is_empty();
        for cut in found.into_iter().map(|candidate| Arc::new(candidate.cut)) {
            self.add_cut(&cut);
            self.subscription.iter_mut().filter(|_| !is_root).for_each(|own| own.tell(Lesson::Cut(cut.clone())));
        }
        self.program.take_rows(&self.rows);
        is_any
    }
}
