//! Tries a node's point where it lies, within the margin for rounded data. The other heuristics aim at the exact sides,
//! so without this a gap that the margin opens would never close.

use super::{Call, Heuristic, LocalSearch, Timing};
use crate::prove::Candidate;

/// Such gaps are rare, so only one node in this many is tried.
const PERIOD: u64 = 32;

#[derive(Default)]
pub struct MarginPoint {
    calls: std::cell::Cell<u64>,
}

impl Heuristic<'_> for MarginPoint {
    fn is_due(&self, call: &Call) -> bool {
        let is_turn = || self.calls.replace(self.calls.get() + 1) % PERIOD == PERIOD - 1;
        call.node.model.has_margin && (call.timing == Timing::Stuck || (call.timing == Timing::Node && is_turn()))
    }

    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        local
            .prover
            .try_within_margin(call.point, call.node.settings.gap().threshold(call.node.incumbent.tolerant_bound()))
    }
}
