//! A copy of a node, on which a heuristic can fix variables and solve the relaxation. The tree never sees it.

use crate::contract::linear_bound::LinearBound;
use crate::contract::{Contractor, NodeState};
use crate::domain::{Contracted, Empty, Snapshot};
use crate::interval::Interval;

pub struct Scratch<'m> {
    pub node: NodeState<'m>,
    pub until_work: u64,
}

impl<'m> Scratch<'m> {
    pub fn new(of: &NodeState<'m>) -> Self {
        Scratch { node: NodeState::new(of.model, of.settings), until_work: 0 }
    }

    /// Takes on the part of a node that could improve on the incumbent, and solves its relaxation.
    pub fn enter(&mut self, other: &NodeState) -> Contracted {
        let ranges = other.tracked.iter().map(|&index| (index, other.propagator.ranges()[index]));
        let cutoff = (other.model.objective, Interval::at_most(other.pruning_value()));
        self.node.goal = other.goal;
        self.node.enter(other.bound, other.depth + 1, other.workspace.warm.clone());
        self.node.propagator.load(ranges.chain([cutoff]))?;
        self.node.propagator.run()?;
        self.solve()
    }

    pub fn save(&mut self, snapshot: &mut Snapshot) {
        self.node.propagator.save(snapshot);
        self.node.propagator.work += snapshot.ranges.len() as u64 / 8;
    }

    pub fn narrow(&mut self, variable: usize, range: Interval) -> Contracted {
        self.node.propagator.narrow(variable, range)?;
        self.node.propagator.run()
    }

    pub fn solve(&mut self) -> Contracted {
        LinearBound.contract(&mut self.node)?;
        self.node.propagator.run()?;
        self.node.solved_relaxation().map(drop).ok_or(Empty)
    }

    /// The variables at the last optimum.
    pub fn point(&self) -> &[f64] {
        self.node.workspace.relaxation.as_ref().map_or(&[], |own| &own.values[..self.node.model.variables.len()])
    }

    pub fn is_spent(&self) -> bool {
        self.node.propagator.work > self.until_work || self.node.settings.stop.is_due()
    }
}
