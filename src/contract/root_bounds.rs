//! Cuts a polynomial system's boxes down to the bounds on all its roots, which are computed a little at a time.

use super::algebra::RootBounds;
use super::{Contractor, NodeState};
use crate::domain::Contracted;

/// The bounds are sought only while the search is busy with boxes that reach this far out.
const FAR: f64 = 8.0;
/// They get as much work as the search does there, up to some seconds, and then one part in this many.
const EAGER_WORK: u64 = 1_000_000_000;
const PATIENT_SHARE: u64 = 8;

#[derive(Default)]
pub struct RootBounding {
    /// Built on first use. The inner `None` says that the model is no polynomial system.
    bounds: Option<Option<RootBounds>>,
    /// The work that the bounds may take in all, and the worker's work when that was last raised.
    credit: u64,
    work_seen: u64,
}

impl Contractor for RootBounding {
    fn applies(&mut self, node: &NodeState) -> bool {
        if !node.affords_costly_variants() || node.workspace.newton.equations.is_none() {
            return false;
        }
        let (work, sides) = (node.propagator.work, node.propagator.sides());
        let recent = work - std::mem::replace(&mut self.work_seen, work);
        let is_far = sides.iter().any(|side| side.mag() >= FAR);
        if self.bounds.is_none() && is_far {
            self.bounds = Some(RootBounds::new(node.model));
        }
        let Some(Some(bounds)) = &self.bounds else { return false };
        if is_far || !bounds.is_eliminating() {
            self.credit += if bounds.work < EAGER_WORK { recent } else { recent / PATIENT_SHARE };
        }
        bounds.cuts(sides) || (!bounds.is_finished() && bounds.work < self.credit)
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let Some(Some(bounds)) = &mut self.bounds else { return Ok(()) };
        let before = bounds.work;
        bounds.advance(self.credit, &node.settings.stop);
        node.propagator.work += bounds.work - before;
        self.work_seen = node.propagator.work;
        bounds.contract(&mut node.propagator)
    }
}
