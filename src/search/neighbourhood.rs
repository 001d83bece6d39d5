//! Searches a small box around the best point for a better one, in a little tree of its own.

use std::collections::BinaryHeap;

use super::subproblem::Subproblem;
use super::worker::{DiveLimits, Worker};
use crate::effort::Method;

const MAX_NODES: u64 = 100;

impl Worker<'_> {
    /// Does nothing unless it is due. The real tree still holds the box, so what is left of it here is dropped, and its
    /// nodes are not counted.
    pub fn search_neighbourhood(&mut self) {
        let (start, nodes, [set_aside, stuck]) = (self.work(), self.nodes, [self.set_aside.len(), self.stuck.len()]);
        let Some((sides, work)) = self.neighbourhoods.choose(&self.node, start) else { return };
        let (before, warm) = (self.node.incumbent.tolerant_bound(), self.node.workspace.warm.clone());
        let mut queue = BinaryHeap::from([Subproblem { depth: 1, warm, ..Subproblem::of_box(self.node.model, sides) }]);
        let mut is_exhausted = false;
        while !is_exhausted && self.nodes < nodes + MAX_NODES && !self.is_spent(start + work) {
            let (floor, left) = (self.node.target().min(f64::MAX), nodes + MAX_NODES - self.nodes);
            if let Some(next) = queue.pop() {
                self.dive(next, DiveLimits { floor, nodes: left, until_work: start + work });
            }
            queue.extend(self.set_aside.drain(set_aside..));
            is_exhausted = queue.peek().is_none_or(|next| next.bound >= self.node.target());
        }
        let (has_improved, work) = (self.node.incumbent.tolerant_bound() < before, self.work() - start);
        self.neighbourhoods.record(start, work, has_improved, is_exhausted);
        self.node.tallies.record(Method::Rins, has_improved, work);
        self.stuck.truncate(stuck);
        self.nodes = nodes;
    }
}
