//! All that is known about one block. Between slices of work, every global minimizer lies in one of its subproblems.

use std::collections::BinaryHeap;

use super::Unboundedness;
use super::gap::Goal;
use super::incumbent::Incumbent;
use super::subproblem::Subproblem;
use crate::model::Model;

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// Retired subproblems stay here too, behind the open ones, so that a tighter goal opens them again.
    queue: BinaryHeap<Subproblem>,
    /// Those that cannot be split in double precision.
    stuck: Vec<Subproblem>,
    least_stuck: Option<f64>,
    bytes: usize,
    pub incumbent: Incumbent,
    pub unbounded: Option<Unboundedness>,
    pub nodes: u64,
}

impl Tree {
    /// Starts from the objective's range, so that a block that gets no turn does not void the other blocks' bounds.
    pub fn new(model: &Model) -> Tree {
        let (mut tree, mut ranges) = (Tree::default(), Vec::new());
        model.evaluate(model.bounds(), &mut ranges);
        tree.push(Subproblem { bound: ranges[model.objective].lo(), ..Subproblem::of_box(model, model.bounds()) });
        tree
    }

    /// A subproblem whose bound exceeds the objective of a proved point holds no minimizer, and is dropped.
    pub fn push(&mut self, subproblem: Subproblem) {
        if subproblem.bound <= self.incumbent.upper_bound() {
            self.bytes += subproblem.bytes();
            self.queue.push(subproblem);
        }
    }

    pub fn push_stuck(&mut self, subproblem: Subproblem) {
        self.bytes += subproblem.bytes();
        self.least_stuck = Some(self.least_stuck.map_or(subproblem.bound, |least| least.min(subproblem.bound)));
        self.stuck.push(subproblem);
    }

    /// The best subproblem, if its bound is below `target`.
    pub fn pop_below(&mut self, target: f64) -> Option<Subproblem> {
        let subproblem = (self.least_queued() < target).then(|| self.queue.pop())??;
        self.bytes -= subproblem.bytes();
        Some(subproblem)
    }

    pub fn least_queued(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |best| best.bound)
    }

    /// Whatever has been discarded was infeasible, or no better than a point that is left or proved.
    pub fn lower_bound(&self) -> f64 {
        if self.unbounded == Some(Unboundedness::Ray) {
            return f64::NEG_INFINITY;
        }
        self.least_queued().min(self.least_stuck.unwrap_or(f64::INFINITY)).min(self.incumbent.upper_bound())
    }

    pub fn has_work(&self, goal: Goal) -> bool {
        self.unbounded.is_none() && self.least_queued() < goal.target(&self.incumbent)
    }

    pub fn is_infeasible(&self) -> bool {
        self.len() == 0 && self.incumbent.proved.is_none()
    }

    pub fn len(&self) -> usize {
        self.queue.len() + self.stuck.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Those that may still hold a minimizer, in no order.
    pub fn subproblems(&self) -> impl Iterator<Item = &Subproblem> {
        let upper_bound = self.incumbent.upper_bound();
        self.queue.iter().chain(&self.stuck).filter(move |subproblem| subproblem.bound <= upper_bound)
    }
}
