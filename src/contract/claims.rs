//! How the workers on one root share out the ends of the ranges that are to be tightened.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::model::Model;

/// Whether some worker has taken up each end of each node, since the last pass of the root's own worker.
pub struct Claims(Vec<[AtomicBool; 2]>);

impl Claims {
    pub fn new(model: &Model) -> Self {
        Claims((0..model.core).map(|_| Default::default()).collect())
    }

    pub(super) fn take(&self, node: usize, is_upper: bool) -> bool {
        !self.0[node][usize::from(is_upper)].swap(true, Ordering::Relaxed)
    }

    pub(super) fn release(&self) {
        self.0.iter().flatten().for_each(|claim| claim.store(false, Ordering::Relaxed));
    }
}
