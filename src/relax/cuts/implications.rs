//! What fixing a binary variable implies, at every point of interest of the root.

use crate::interval::Interval;

/// Twice a binary variable, plus the value that it takes.
pub type Literal = u32;

/// A node's range where a binary variable is 0, and where it is 1.
#[derive(Clone, Copy, Debug)]
pub struct Dependence {
    pub node: u32,
    pub binary: u32,
    pub ranges: [Interval; 2],
}

#[derive(Clone, Debug, Default)]
pub struct Implications {
    /// For each literal, in increasing order, those that cannot hold together with it.
    conflicts: Vec<Vec<Literal>>,
    pub dependences: Vec<Dependence>,
    size: usize,
}

impl Implications {
    pub fn size(&self) -> usize {
        self.size + self.dependences.len()
    }

    /// Call [`Implications::sort`] before reading.
    pub fn add_conflict(&mut self, a: Literal, b: Literal) {
        self.conflicts.resize_with(self.conflicts.len().max(a.max(b) as usize + 1), Vec::new);
        self.conflicts[a as usize].push(b);
        self.conflicts[b as usize].push(a);
        self.size += 1;
    }

    pub fn sort(&mut self) {
        for list in &mut self.conflicts {
            list.sort_unstable();
            list.dedup();
        }
        self.dependences.sort_unstable_by_key(|dependence| (dependence.node, dependence.binary));
    }

    /// By increasing binary.
    pub fn dependences_of(&self, node: usize) -> &[Dependence] {
        let from = &self.dependences[self.dependences.partition_point(|own| (own.node as usize) < node)..];
        &from[..from.partition_point(|own| own.node as usize == node)]
    }

    pub fn conflicts(&self, literal: Literal) -> &[Literal] {
        self.conflicts.get(literal as usize).map_or(&[], Vec::as_slice)
    }
}
