//! Looks for a point far out, in a box whose bound is infinite. On an unbounded model it shows the way to infinity.

use super::{Call, Heuristic, LocalSearch, Timing};
use crate::interval::Interval;
use crate::prove::Candidate;

/// A tail that begins between these sizes is far enough out, and floats still work there.
const FAR: std::ops::Range<f64> = 1e4..1e10;
const MAX_TRIES: u32 = 4;

#[derive(Default)]
pub struct FarPoint {
    tries: u32,
}

fn is_tail(side: &Interval) -> bool {
    !side.is_bounded() && FAR.contains(&side.mig())
}

impl Heuristic<'_> for FarPoint {
    fn is_due(&self, call: &Call) -> bool {
        let is_hopeful = call.timing == Timing::Node && self.tries < MAX_TRIES && call.node.bound == f64::NEG_INFINITY;
        is_hopeful && call.node.propagator.sides().iter().any(is_tail)
    }

    /// The variable that is nearest is held where its tail begins.
    fn propose(&mut self, call: &Call, local: &mut LocalSearch) -> Option<Candidate> {
        self.tries += 1;
        let (sides, mut bounds) = (call.node.propagator.sides(), call.node.model.bounds());
        let held = (0..sides.len())
            .filter(|&j| is_tail(&sides[j]))
            .min_by(|&a, &b| sides[a].mig().total_cmp(&sides[b].mig()))?;
        bounds[held] = Interval::point(sides[held].mid());
        let start: Vec<f64> = sides.iter().map(|side| side.mid()).collect();
        local.descend_within(&start, &bounds, call.node.incumbent.upper_bound())
    }
}
