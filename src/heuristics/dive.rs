//! Dives on a copy of a node: rounds one fractional integer after another, and solves the relaxation again. The tree's
//! own dives follow the bound. These take turns among rules that aim at a point instead (Berthold, 2006).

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
/// With no point known, a dive can undo this many roundings, if it need not keep more ranges than this. Later, only one.
const MAX_DEPTH_OF_UNDO: usize = 30;
const MAX_KEPT_RANGES: usize = 1_000_000;
/// Scores are blurred by up to this share, so that dives from similar nodes differ.
const BLUR: f64 = 0.2;

#[derive(Clone, Copy)]
enum Rule {
    /// Rounds the most fractional integer, which decides the hard part first.
    Farthest,
    Nearest,
    /// Rounds up the integer that is nearest to the next. A binary at 1 usually decides the most.
    Upward,
    /// Rounds in the direction that the fewest rows object to.
    FewestLocks,
    /// Rounds towards the incumbent.
    Guided,
}

const RULES_WITHOUT_POINT: [Rule; 4] = [Rule::Upward, Rule::Farthest, Rule::FewestLocks, Rule::Farthest];
const RULES: [Rule; 4] = [Rule::Upward, Rule::Guided, Rule::FewestLocks, Rule::Nearest];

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
    fn rate(&mut self, rule: Rule, (variable, value): (usize, f64), guide: Option<&[f64]>) -> (bool, f64) {
        let (fraction, [down, up]) = (value - value.floor(), self.locks[variable]);
        let is_upward = match (rule, guide) {
            (Rule::Upward, _) => true,
            (Rule::FewestLocks, _) if down != up => up < down,
            (Rule::Guided, Some(guide)) => guide[variable] > value,
            _ => fraction > 0.5,
        };
        let distance = (if is_upward { 1.0 - fraction } else { fraction }) * (1.0 + BLUR * self.random.f64());
        let score = match rule {
            Rule::FewestLocks => f64::from(down.min(up)) + distance,
            Rule::Farthest => -distance,
            _ => distance,
        };
        (is_upward, score)
    }

    /// Gives `Some` at an optimum with no fraction.
    fn descend(&mut self, scratch: &mut Scratch, rule: Rule, guide: Option<&[f64]>) -> Option<()> {
        let affordable = (MAX_KEPT_RANGES / scratch.node.model.nodes.len()).min(MAX_DEPTH_OF_UNDO);
        // The roundings that were not taken, the last first, each with the ranges before it.
        let (mut alternatives, mut backtracks) = (VecDeque::new(), 0);
        loop {
            let rated = scratch.node.fractions().map(|own| (own, self.rate(rule, own, guide)));
            let Some(((variable, value), (is_upward, _))) = rated.min_by(|a, b| a.1.1.total_cmp(&b.1.1)) else {
                return Some(());
            };
            let mut parts = [Interval::at_most(value.floor()), Interval::at_least(value.ceil())];
            parts.rotate_left(usize::from(is_upward));
            let mut before = Snapshot::default();
            scratch.save(&mut before);
            alternatives.truncate(if guide.is_some() { 0 } else { affordable });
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
        call.has_budget && call.is_at_fresh_fraction()
    }

    fn propose(&mut self, call: &Call<'_, 'm>, local: &mut LocalSearch<'m>) -> Option<Candidate> {
        let guide = call.node.best_point();
        let rule = if guide.is_some() { RULES } else { RULES_WITHOUT_POINT }[self.count % RULES.len()];
        self.count += 1;
        local.search_on_a_copy(call.node, Method::Dives, MAX_WORK_SHARE, |scratch| self.descend(scratch, rule, guide))
    }

    fn terms(&self, model: &Model) -> Terms {
        Terms { entry: 100 * model.cost + 100_000, eager_share: 0.05, least_share_without_point: 0.5, ..Terms::MODEST }
    }

    fn method(&self) -> Option<Method> {
        Some(Method::Dives)
    }
}
