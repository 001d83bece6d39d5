//! The state of a checker on one branch of the tree, and the steps that led there.
//!
//! A checker's ranges are within these wherever a later step looks at them. Steps that nothing looks at are not written.

mod exact;
mod propagation;
mod step;

use std::collections::VecDeque;
use std::io::Write;

pub use step::{End, Needs, Reason, Short, Terms};
use step::{Side, Step};

use super::dag::{Dag, Row, times};
use crate::interval::Interval;

/// The branch has no point of interest.
#[derive(Debug)]
pub struct Refuted;

pub type Open<T = ()> = Result<T, Refuted>;

/// A state to return to.
#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    steps: usize,
    rows: usize,
}

pub struct Proof<'d> {
    pub dag: &'d Dag,
    pub ranges: Vec<Interval>,
    /// Points whose objective is at least this are of no interest. Lowering it keeps every step valid.
    pub target: f64,
    /// The lines of the branches that are closed. They are in reverse, since a step is written after all that uses it.
    pub lines: Vec<u8>,
    pub work: u64,
    /// The derived rows. Their numbers follow those of the nodes.
    rows: Vec<Row>,
    trail: Vec<(usize, Interval)>,
    steps: Vec<Step>,
    /// What the last refutation needs, besides what its step does.
    refutation: Vec<End>,
    /// The nodes whose operations may narrow something.
    pending: VecDeque<usize>,
    is_pending: Vec<bool>,
    /// Scratch space: the terms of a row and their sums from its end, and the factors of a combination.
    sums: Vec<[Interval; 2]>,
    factors: Vec<Option<Interval>>,
}

impl<'d> Proof<'d> {
    pub fn new(dag: &'d Dag, target: f64) -> Self {
        let (lines, rows, trail, steps, refutation, pending, sums) = Default::default();
        let (ranges, is_pending, factors) =
            (vec![Interval::ENTIRE; dag.len()], vec![false; dag.len()], vec![None; dag.len()]);
        Proof {
            dag,
            ranges,
            target,
            lines,
            work: 0,
            rows,
            trail,
            steps,
            refutation,
            pending,
            is_pending,
            sums,
            factors,
        }
    }

    /// Takes what a checker knows before the first step, and evaluates every node.
    pub fn start(&mut self) -> Open {
        let dag = self.dag;
        dag.conditions.iter().try_for_each(|own| self.narrow(own.node, own.sides.tight_and_inner().0))?;
        self.assume_target()?;
        let operations = || (dag.variables..dag.len()).filter(|&node| dag.is_used[node]);
        operations()
            .filter(|&node| dag.is_constant[node] || dag.is_argument(node) || !dag.is_sum(node))
            .try_for_each(|node| self.evaluate(node))?;
        operations().rev().for_each(|node| self.schedule(node));
        Ok(())
    }

    pub fn assume_target(&mut self) -> Open {
        self.narrow(self.dag.objective, Interval::at_most(self.target))
    }

    /// The caller records the step that gives the range.
    fn narrow(&mut self, node: usize, range: Interval) -> Open {
        let (old, new) = (self.ranges[node], self.narrowed(node, range));
        if self.is_refuted_by(node, new) {
            self.refutation = End::both(node)[..if new.is_empty() { 2 } else { 1 }].to_vec();
            return Err(Refuted);
        } else if new != old {
            self.trail.push((node, old));
            self.ranges[node] = new;
            self.schedule(node);
            self.dag.users[node].iter().for_each(|&user| self.schedule(user as usize));
        }
        Ok(())
    }

    #[inline]
    fn narrowed(&self, node: usize, range: Interval) -> Interval {
        let new = self.ranges[node].meet(range);
        if self.dag.is_integral[node] { new.integers() } else { new }
    }

    #[inline]
    fn is_refuted_by(&self, node: usize, new: Interval) -> bool {
        new.is_empty() || new.hi() == f64::NEG_INFINITY || (node == self.dag.objective && new.lo() >= self.target)
    }

    pub fn row(&self, number: usize) -> &Row {
        number.checked_sub(self.dag.len()).map_or_else(|| &self.dag.sums[number], |index| &self.rows[index])
    }

    /// Adds the row that the terms are at least `side`, and gives its number.
    pub fn derive(&mut self, terms: Terms, side: f64, reason: Reason) -> usize {
        let number = self.dag.len() + self.rows.len();
        self.rows.push(Row::at_least(&terms, side));
        self.steps.push(Step::Derive { number, terms, side, reason });
        number
    }

    /// The start plus multiples of rows, added up in a checker's order.
    pub fn combination(&mut self, start: &Row, multipliers: &[(usize, f64)]) -> Row {
        let (mut factors, mut sum) = (std::mem::take(&mut self.factors), Row::default());
        let rows = multipliers.iter().map(|&(number, multiplier)| (self.row(number), Interval::point(multiplier)));
        let mut work = 0;
        for (row, multiplier) in [(start, Interval::ONE)].into_iter().chain(rows) {
            sum.constant += times(multiplier, row.constant);
            work += 3 * row.terms.len() as u64;
            for &(node, factor) in &row.terms {
                let term = times(factor, multiplier);
                sum.terms.extend(factors[node].is_none().then_some((node, term)));
                factors[node] = Some(factors[node].map_or(term, |earlier| earlier + term));
            }
        }
        sum.terms.sort_unstable_by_key(|term| term.0);
        sum.terms.iter_mut().for_each(|(node, factor)| *factor = factors[*node].take().unwrap_or(*factor));
        (self.factors, self.work) = (factors, self.work + work);
        sum
    }

    pub fn range_of(&self, row: &Row) -> Interval {
        row.terms.iter().fold(row.constant, |sum, &(node, factor)| sum + times(factor, self.ranges[node]))
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), steps: self.steps.len(), rows: self.rows.len() }
    }

    /// The nodes that have been narrowed since, each with a range that it had before.
    pub fn changes_since(&self, mark: Mark) -> &[(usize, Interval)] {
        &self.trail[mark.trail..]
    }

    /// Gives up on the branch: the target falls to what is known of its objective.
    pub fn concede(&mut self) -> Refuted {
        self.target = self.target.min(self.ranges[self.dag.objective].lo());
        self.refutation = vec![End { node: self.dag.objective, is_upper: false }];
        Refuted
    }

    /// Ends a branch that has just been refuted.
    pub fn close(&mut self) -> Needs {
        let mut needs = Needs::default();
        needs.add_ends(self.refutation.drain(..));
        self.lines.extend(b"close\n");
        needs
    }

    /// Writes the steps since the mark that are needed, and returns to it.
    pub fn unwind(&mut self, mark: Mark, needs: &mut Needs) {
        for step in self.steps.drain(mark.steps..).rev() {
            step.write_if_needed(self.dag, needs, &mut self.lines).expect("memory takes any text");
        }
        self.forget(mark);
    }

    fn forget(&mut self, mark: Mark) {
        self.steps.truncate(mark.steps);
        self.rows.truncate(mark.rows);
        self.trail.drain(mark.trail..).rev().for_each(|(node, range)| self.ranges[node] = range);
        self.pending.drain(..).for_each(|node| self.is_pending[node] = false);
    }

    /// The value of the other side of a split, as a checker finds it.
    pub fn other_side(&self, end: End, value: f64) -> f64 {
        match (self.dag.is_integral[end.node] && value.abs() < 1e15, end.is_upper) {
            (false, _) => value,
            (true, true) => value.floor() + 1.0,
            (true, false) => value.ceil() - 1.0,
        }
    }

    /// Enters one side of a split.
    pub fn assume(&mut self, end: End, value: f64) -> Open {
        self.narrow(end.node, end.side(value))
    }

    /// The side that is named here comes first in the file, so it must be the one that was closed last.
    pub fn write_split(&mut self, end: End, value: f64) {
        writeln!(self.lines, "split {}", Side(end, value)).expect("memory takes any text");
    }

    /// Cuts one side off a range if `refute` closes it. Tells whether it did.
    pub fn cut_off(&mut self, end: End, value: f64, refute: impl FnOnce(&mut Self) -> Open) -> Open<bool> {
        let (mark, start) = (self.mark(), self.lines.len());
        let waiting = Vec::from_iter(self.pending.iter().copied());
        let is_closed = self.assume(end, value).and_then(|()| refute(self)).is_err();
        let mut needs = if is_closed { self.close() } else { Needs::default() };
        if is_closed {
            self.unwind(mark, &mut needs)
        } else {
            self.forget(mark)
        }
        waiting.into_iter().for_each(|node| self.schedule(node));
        if is_closed {
            // The end was moved only if the side is narrower than the range.
            if !self.ranges[end.node].is_subset(end.side(value)) {
                needs.supply(end);
            }
            self.write_split(end, value);
            self.steps.push(Step::Written { lines: self.lines.split_off(start), end: Some(end.opposite()), needs });
            self.assume(end.opposite(), self.other_side(end, value))?;
        }
        Ok(is_closed)
    }
}
