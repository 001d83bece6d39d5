//! Propagates the proofs that pruned other nodes.

use super::{Contractor, NodeState};
use crate::domain::Contracted;

pub struct Conflicts;

impl Contractor for Conflicts {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.follows_fraction && node.workspace.relaxation.as_ref().is_some_and(|own| own.has_conflicts())
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        node.workspace.relaxation.iter_mut().try_for_each(|own| own.propagate_conflicts(&mut node.propagator))
    }
}
