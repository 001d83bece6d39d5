//! Van Emden's lower bound: the greatest `z` for which propagation refutes `objective <= z`.

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Propagator, Snapshot, split_point};
use crate::interval::Interval;

const BISECTIONS: usize = 4;

#[derive(Default)]
pub struct ObjectiveProbing(Snapshot);

impl Contractor for ObjectiveProbing {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.target().is_finite() && !node.model.is_system()
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let target = node.target();
        probe_objective(&mut node.propagator, &mut self.0, target)
    }
}

/// Raises the objective's lower end, towards `target` at most, which is the bound that would retire the box.
pub fn probe_objective(propagator: &mut Propagator, start: &mut Snapshot, target: f64) -> Contracted {
    let objective = propagator.model().objective;
    let range = propagator.ranges()[objective];
    let (mut refuted, mut possible) = (range.lo(), target.min(range.hi()));
    propagator.save(start);
    let mut trial = Some(possible).filter(|&top| top.is_finite() && top < range.hi());
    for _ in 0..=BISECTIONS {
        let Some(z) = trial.take().or_else(|| split_point(Interval::new(refuted, possible))) else { break };
        if propagator.narrow(objective, Interval::at_most(z)).and_then(|()| propagator.run()).is_err() {
            refuted = z;
        } else {
            // No point has an objective at most `z` and below this lower end either.
            (refuted, possible) = (refuted.max(propagator.ranges()[objective].lo()), z);
        }
        propagator.restore(start);
        if refuted >= possible {
            break;
        }
    }
    propagator.narrow(objective, Interval::at_least(refuted))
}
