//! Dives on a copy of a node: rounds one fractional integer after another, and solves the relaxation again. The tree's
//! own dives follow the bound. These take turns among rules that aim at a first point instead (Berthold, 2006). Once
//! there is one, the same work gains more in the tree and in RINS.

use std::collections::VecDeque;

use super::locks::locks;
use super::scratch::Scratch;
use super::{Call, Heuristic, LocalSearch, Terms};
use crate::domain::Snapshot;
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::Model;
use crate::prove::Candidate;

/// A dive may take this share of the contractors' work so far.
const MAX_WORK_SHARE: f64 = 0.5;
const MAX_BACKTRACKS: usize = 100;
/// A dive can undo this many roundings, if it need not keep more ranges than this.
const MAX_DEPTH_OF_UNDO: usize = 30;
const MAX_KEPT_RANGES: usize = 1_000_000;
/// Scores are blurred by up to this share, so that dives from similar nodes differ.
const BLUR: f64 = 0.2;

#[derive(Clone, Copy)]
enum Rule {
    /// Rounds the most fractional integer, which decides the hard part first.
    Farthest,
    /// Rounds up the integer that is nearest to the next. A binary at 1 usually decides the most.
    Upward,
    /// Rounds in the direction that the fewest rows object to.
    FewestLocks,
}

const RULES: [Rule; 4] = [Rule::Upward, Rule::Farthest, Rule::FewestLocks, Rule::Farthest];

pub struct Dive {
    locks: Vec<[u32; 2]>,
    random: fastrand::Rng,
    count: usize,
}

impl Dive {
    pub fn new(model: &Model, seed: u64) -> Self {
        Dive { locks: locks(model), random: fastrand::Rng::with_seed(seed), count: 0 }
    }

    /// Whether to round up, and a score of which the least goes first.
    fn rate(&mut self, rule: Rule, (variable, value): (usize, f64)) -> (bool, f64) {
        let (fraction, [down, up]) = (value - value.floor(), self.locks[variable]);
        let is_upward = match rule {
            Rule::Upward => true,
            Rule::FewestLocks if down != up => up < down,
            _ => fraction > 0.5,
        };
        let distance = (if is_upward { 1.0 - fraction } else { fraction }) * (1.0 + BLUR * self.random.f64());
        let score = match rule {
            Rule::FewestLocks => f64::from(down.min(up)) + distance,
            Rule::Farthest => -distance,
            Rule::Upward => distance,
        };
        (is_upward, score)
    }

    /// Gives `Some` at an optimum with no fraction.
    fn descend(&mut self, scratch: &mut Scratch, rule: Rule) -> Option<()> {
        let affordable = (MAX_KEPT_RANGES / scratch.node.model.nodes.len()).min(MAX_DEPTH_OF_UNDO);
        // The roundings that were not taken, the last first, each with the ranges before it.
        let (mut alternatives, mut backtracks) = (VecDeque::new(), 0);
        loop {
            let rated = scratch.node.fractions().map(|own| (own, self.rate(rule, own)));
            let Some(((variable, value), (is_upward, _))) = rated.min_by(|a, b| a.1.1.total_cmp(&b.1.1)) else {
                return Some(());
            };
            let mut parts = [Interval::at_most(value.floor()), Interval::at_least(value.ceil())];
            parts.rotate_left(usize::from(is_upward));
            let mut before = Snapshot::default();
            scratch.save(&mut before);
            alternatives.truncate(affordable);
            alternatives.push_front((before, (variable, parts[1])));
            let mut step = (variable, parts[0]);
            while (!scratch.is_spent()).then(|| scratch.narrow(step.0, step.1).and_then(|()| scratch.solve()))?.is_err()
            {
                (before, step) = alternatives.pop_front().filter(|_| backtracks < MAX_BACKTRACKS)?;
                backtracks += 1;
                scratch.node.propagator.restore(&before);
            }
        }
    }
}

impl<'m> Heuristic<'m> for Dive {
    fn is_due(&self, call: &Call) -> bool {
        call.has_budget && call.node.best_point().is_none() && call.is_at_fresh_fraction()
    }

    fn propose(&mut self, call: &Call<'_, 'm>, local: &mut LocalSearch<'m>) -> Option<Candidate> {
        let rule = RULES[self.count % RULES.len()];
        self.count += 1;
        local.search_on_a_copy(call.node, Method::Dives, MAX_WORK_SHARE, |scratch| self.descend(scratch, rule))
    }

    fn terms(&self, model: &Model) -> Terms {
        Terms { entry: 100 * model.cost + 100_000, least_share_without_point: 0.5, ..Terms::MODEST }
    }

    fn method(&self) -> Option<Method> {
        Some(Method::Dives)
    }
}
