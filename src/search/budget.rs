//! Calls a contractor less often where it does not pay. It counts work, not seconds, so that runs repeat.

use crate::contract::NodeState;

/// Methods that work on small boxes often fail on large ones, so each band of depths keeps its own account.
const BANDS: usize = 24;
/// A method that never gains still gets this share of the work, in case that changes.
const ALLOWANCE: f64 = 0.02;
/// Credit is kept for this many calls at most, so that early success does not pay for a long run of failures.
const MAX_CALLS_IN_CREDIT: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
struct Account {
    credit: f64,
    free_calls: u32,
}

#[derive(Clone, Debug)]
pub struct Budget {
    /// The last is for the nodes that follow a fractional integer, at any depth.
    accounts: [Account; BANDS + 1],
    reward: f64,
    allowance: f64,
}

fn band(node: &NodeState) -> usize {
    let depth = u64::from(node.depth) + 4;
    if node.follows_fraction { BANDS } else { ((depth * depth).ilog2() as usize - 4).min(BANDS - 1) }
}

/// While integers are fractional, the relaxation would find much of what another method gains.
fn worth(node: &NodeState, node_work: f64) -> f64 {
    if node.follows_fraction { 0.5 * node_work } else { node_work }
}

impl Budget {
    /// Pruning a node earns the work of `reward` average nodes. `free_calls` in each band are made whatever they cost.
    pub const fn new(reward: f64, free_calls: u32) -> Budget {
        Budget { accounts: [Account { credit: 0.0, free_calls }; BANDS + 1], reward, allowance: ALLOWANCE }
    }

    /// With this multiple of the usual allowance.
    pub const fn with_allowance(self, factor: f64) -> Budget {
        Budget { allowance: factor * ALLOWANCE, ..self }
    }

    /// Ask once for each chance to call the method. `node_work` is the recent average work of a node.
    pub fn is_due(&mut self, node: &NodeState, node_work: f64) -> bool {
        let account = &mut self.accounts[band(node)];
        account.credit += self.allowance * worth(node, node_work);
        account.credit >= 0.0 || account.free_calls > 0
    }

    /// `gain` is 1 for pruning the node, and less for shrinking it or raising its bound.
    pub fn record(&mut self, node: &NodeState, node_work: f64, gain: f64, work: u64) {
        let account = &mut self.accounts[band(node)];
        account.free_calls = account.free_calls.saturating_sub(1);
        let income = gain * self.reward * worth(node, node_work);
        account.credit = (account.credit + income - work as f64).min(MAX_CALLS_IN_CREDIT * node_work.max(work as f64));
    }
}
