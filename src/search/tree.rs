//! The subproblems of one component. Between slices of work, every global minimizer lies in one of them.

use std::collections::{BTreeMap, BinaryHeap};

use super::settled::Settled;
use super::subproblem::{Subproblem, make_room};
use crate::model::Model;
use crate::outcome::Unboundedness;
use crate::prove::Incumbent;
use crate::settings::Goal;

/// An upper bound that an earlier run or another process has proved. It discards boxes, but has no witness to report.
#[derive(Clone, Debug)]
pub struct Cutoff {
    pub upper_bound: f64,
    /// The point near which it was proved.
    pub point: Vec<f64>,
}

/// Subproblems that are being worked on elsewhere.
#[derive(Clone, Debug)]
struct Loan {
    least: f64,
    subproblems: Vec<Subproblem>,
}

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// Retired subproblems stay here too, behind the open ones, so that a tighter goal opens them again.
    queue: BinaryHeap<Subproblem>,
    /// While the search is depth first, subproblems below this bound go on the stack instead of the queue.
    stacking_below: Option<f64>,
    /// The deepest is the last. Each comes with the least bound of itself and those before it.
    stack: Vec<(Subproblem, f64)>,
    /// Those that cannot be split in double precision.
    stuck: Vec<Subproblem>,
    least_stuck: Option<f64>,
    /// Lent subproblems keep their bounds and boxes here until what became of them has come back.
    loans: BTreeMap<u64, Loan>,
    /// Without the settled ones.
    bytes: usize,
    pub settled: Settled,
    pub incumbent: Incumbent,
    pub cutoff: Option<Cutoff>,
    /// An earlier run has proved a point of the whole model.
    pub is_known_feasible: bool,
    pub unbounded: Option<Unboundedness>,
    pub nodes: u64,
}

impl Tree {
    /// Starts from the objective's range, so that a component has a bound even if it never gets a turn.
    pub fn new(model: &Model) -> Tree {
        let (mut tree, mut ranges) = (Tree::default(), Vec::new());
        model.evaluate(model.outer_box(), &mut ranges);
        tree.push(Subproblem { bound: ranges[model.objective].lo(), ..Subproblem::of_box(model, model.outer_box()) });
        tree
    }

    /// The least objective that a feasible point is proved to reach, here or elsewhere.
    pub fn ceiling(&self) -> f64 {
        self.cutoff.as_ref().map_or(f64::INFINITY, |cutoff| cutoff.upper_bound).min(self.incumbent.upper_bound())
    }

    /// A subproblem whose bound exceeds the objective of a proved point holds no minimizer, and is dropped.
    pub fn push(&mut self, subproblem: Subproblem) {
        if subproblem.bound <= self.ceiling() {
            self.bytes += subproblem.bytes();
            if self.stacking_below.is_some_and(|target| subproblem.bound < target) {
                let least = self.least_stacked().min(subproblem.bound);
                self.stack.push((subproblem, least));
            } else {
                make_room(self.queue.len(), self.queue.capacity(), |more| self.queue.reserve_exact(more));
                self.queue.push(subproblem);
            }
        }
    }

    /// As [`Tree::push`] for each. An empty tree takes over the list itself, which may be most of the memory.
    pub fn push_all(&mut self, subproblems: Vec<Subproblem>) {
        if self.len() > 0 || self.stacking_below.is_some() {
            return subproblems.into_iter().for_each(|subproblem| self.push(subproblem));
        }
        self.queue = subproblems.into();
        self.rework(|queued, _| queued.shrink_to_fit());
    }

    /// With a goal, open subproblems come out last in, first out, so that a dive goes on from one slice to the next.
    pub fn set_depth_first(&mut self, goal: Option<Goal>) {
        self.stacking_below = goal.map(|goal| self.incumbent.target(goal));
        if goal.is_none() {
            self.queue.reserve_exact(self.stack.len());
            self.queue.extend(self.stack.drain(..).map(|entry| entry.0));
        }
    }

    /// Puts the settled subproblems that pass a test back in the queue. The test is told whether one is verified.
    pub fn reopen(&mut self, test: impl Fn(&Subproblem, bool) -> bool) {
        self.settled.take_if(test).into_iter().for_each(|subproblem| self.push(subproblem));
    }

    /// Takes every subproblem that can be split as narrow enough.
    pub fn settle_queue(&mut self) {
        while let Some(subproblem) = self.pop_below(f64::INFINITY) {
            self.settled.add_narrow(subproblem);
        }
    }

    fn least_stacked(&self) -> f64 {
        self.stack.last().map_or(f64::INFINITY, |entry| entry.1)
    }

    pub fn push_stuck(&mut self, subproblem: Subproblem) {
        self.bytes += subproblem.bytes();
        self.least_stuck = Some(self.least_stuck.map_or(subproblem.bound, |least| least.min(subproblem.bound)));
        self.stuck.push(subproblem);
    }

    /// The deepest on the stack or else the best, among the subproblems whose bound is below `target`.
    pub fn pop_below(&mut self, target: f64) -> Option<Subproblem> {
        while let Some((retired, _)) = self.stack.pop_if(|entry| entry.0.bound >= target) {
            self.queue.push(retired);
        }
        let deepest = self.stack.pop().map(|entry| entry.0);
        let subproblem = deepest.or_else(|| (self.least_queued() < target).then(|| self.queue.pop())?)?;
        self.bytes -= subproblem.bytes();
        Some(subproblem)
    }

    /// The subproblems must have been popped from this tree.
    pub fn lend(&mut self, ticket: u64, subproblems: Vec<Subproblem>) {
        self.bytes += subproblems.iter().map(Subproblem::bytes).sum::<usize>();
        self.loans.insert(ticket, Loan { least: least_bound(&subproblems).unwrap_or(f64::INFINITY), subproblems });
    }

    /// The caller must push these subproblems, or their successors.
    #[must_use]
    pub fn end_loan(&mut self, ticket: u64) -> Vec<Subproblem> {
        let subproblems = self.loans.remove(&ticket).map_or_else(Vec::new, |loan| loan.subproblems);
        self.bytes -= subproblems.iter().map(Subproblem::bytes).sum::<usize>();
        subproblems
    }

    /// Drops the subproblems whose bounds exceed the ceiling, and lets `change` edit the queued and the stuck ones.
    pub fn rework(&mut self, change: impl FnOnce(&mut Vec<Subproblem>, &mut Vec<Subproblem>)) {
        let (mut queued, ceiling) = (std::mem::take(&mut self.queue).into_vec(), self.ceiling());
        [&mut queued, &mut self.stuck].into_iter().for_each(|list| list.retain(|next| next.bound <= ceiling));
        change(&mut queued, &mut self.stuck);
        (self.queue, self.least_stuck) = (queued.into(), least_bound(&self.stuck));
        self.bytes = self.unstuck().chain(&self.stuck).map(Subproblem::bytes).sum();
    }

    /// One with the least bound, of those at hand.
    pub fn worst(&self) -> Option<&Subproblem> {
        let stacked = self.stack.iter().map(|entry| &entry.0);
        self.stuck.iter().chain(self.queue.peek()).chain(stacked).min_by(|a, b| a.bound.total_cmp(&b.bound))
    }

    pub fn least_queued(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |best| best.bound).min(self.least_stacked())
    }

    /// The discarded boxes do not count, since each was infeasible or no better than a point that is left or proved.
    pub fn lower_bound(&self) -> f64 {
        if self.unbounded == Some(Unboundedness::Ray) {
            return f64::NEG_INFINITY;
        }
        let others =
            self.loans.values().map(|loan| loan.least).chain(self.least_stuck).chain(self.settled.least_bound());
        others.fold(self.least_queued().min(self.ceiling()), f64::min)
    }

    pub fn has_work(&self, goal: Goal) -> bool {
        self.unbounded.is_none() && self.least_queued() < self.incumbent.target(goal)
    }

    pub fn count_open(&self, goal: Goal) -> usize {
        let target = self.incumbent.target(goal);
        self.queued().filter(|subproblem| subproblem.bound < target).count()
    }

    /// Whether some subproblem, open or retired, can still be split.
    pub fn can_split(&self) -> bool {
        self.least_queued() < f64::INFINITY
    }

    pub fn is_infeasible(&self) -> bool {
        self.len() == 0 && self.incumbent.proved.is_none() && self.cutoff.is_none() && !self.is_known_feasible
    }

    pub fn len(&self) -> usize {
        let lent: usize = self.loans.values().map(|loan| loan.subproblems.len()).sum();
        self.queue.len() + self.stack.len() + self.stuck.len() + self.settled.len() + lent
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.settled.bytes()
    }

    /// Those that may still hold a minimizer and are not settled, in no order.
    pub fn subproblems(&self) -> impl Iterator<Item = &Subproblem> {
        self.queued().chain(self.stuck())
    }

    /// Those of [`Tree::subproblems`] that are open, retired or lent.
    pub fn queued(&self) -> impl Iterator<Item = &Subproblem> {
        let ceiling = self.ceiling();
        self.unstuck().filter(move |subproblem| subproblem.bound <= ceiling)
    }

    pub fn stuck(&self) -> impl Iterator<Item = &Subproblem> {
        let ceiling = self.ceiling();
        self.stuck.iter().filter(move |subproblem| subproblem.bound <= ceiling)
    }

    fn unstuck(&self) -> impl Iterator<Item = &Subproblem> {
        let lent = self.loans.values().flat_map(|loan| &loan.subproblems);
        self.queue.iter().chain(self.stack.iter().map(|entry| &entry.0)).chain(lent)
    }
}

fn least_bound(subproblems: &[Subproblem]) -> Option<f64> {
    subproblems.iter().map(|subproblem| subproblem.bound).reduce(f64::min)
}
