//! The warm starts that a worker keeps, since messages do not carry them. Any warm start is sound on any subproblem.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::branch::Step;
use crate::relax::WarmStart;
use crate::search::Subproblem;

/// Beyond this, all are forgotten.
const MAX_BYTES: usize = 32 << 20;

#[derive(Default)]
pub struct Hints {
    of_returned: FxHashMap<u64, (Arc<WarmStart>, Option<Step>)>,
    bytes: usize,
    /// For a subproblem that another worker has made. It brings the root's cuts along.
    latest: Option<Arc<WarmStart>>,
}

impl Hints {
    pub fn remember<'a>(&mut self, subproblems: impl Iterator<Item = &'a Subproblem>) {
        if self.bytes > MAX_BYTES {
            (self.of_returned, self.bytes) = Default::default();
        }
        for (subproblem, warm) in subproblems.filter_map(|own| Some((own, own.warm.as_ref()?))) {
            self.of_returned.insert(subproblem.name(), (warm.clone(), subproblem.step));
            (self.bytes, self.latest) = (self.bytes + warm.bytes(), Some(warm.clone()));
        }
    }

    pub fn apply(&mut self, subproblem: &mut Subproblem) {
        let own = self.of_returned.remove(&subproblem.name());
        (subproblem.warm, subproblem.step) = own.map_or((self.latest.clone(), None), |own| (Some(own.0), own.1));
    }
}
