//! The last resort: splits the relatively widest variable, a branchable one if possible.

use super::{BranchingRule, Split, Splitter};
use crate::contract::NodeState;
use crate::domain::{extent, split_point};

pub struct Widest;

impl BranchingRule for Widest {
    fn choose(&mut self, node: &mut NodeState, splitter: &mut Splitter) -> Option<Split> {
        let sides = node.propagator.sides();
        let can_split = |&index: &usize| index < sides.len() && split_point(sides[index]).is_some();
        let size = |index: usize| extent(sides[index]) / sides[index].mig().max(1.0);
        let by_size = |a: &usize, b: &usize| size(*a).total_cmp(&size(*b));
        let branchable = node.branchable.iter().copied().filter(can_split).max_by(by_size);
        let index = branchable.or_else(|| (0..sides.len()).filter(can_split).max_by(by_size))?;
        splitter.split(index, sides[index], None)
    }
}
