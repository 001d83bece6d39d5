//! Reliability branching on an integer variable that is fractional in the relaxation (Achterberg, Koch and Martin, 2005).
//! Pseudo-costs choose, and a candidate whose own are not yet reliable is first tried for some pivots.

use super::{BranchingRule, Split, Splitter, Step};
use crate::contract::NodeState;
use crate::effort::Method;
use crate::interval::Interval;

/// Pseudo-costs are reliable after this many observations in each direction.
const RELIABLE: f64 = 3.5;
/// Trials end after this many candidates in a row have not been the best.
const LOOKAHEAD: usize = 8;
const MAX_PIVOTS: u64 = 100;
/// Trials get this much work, and this share of all other work.
const FREE_WORK: u64 = 5_000_000;
const WORK_SHARE: f64 = 0.5;

#[derive(Default)]
pub struct Fractional {
    /// Each variable with its value and its score.
    candidates: Vec<(usize, f64, f64)>,
}

fn split_at(node: &NodeState, variable: usize, value: f64) -> Split {
    let (fraction, base) = (value - value.floor(), node.relaxed_value());
    let step =
        |is_upward, size: f64| Step { node: variable as u32, is_upward, is_integer: true, size: size as f32, base };
    Split {
        index: variable,
        parts: [Interval::at_most(value.floor()), Interval::at_least(value.ceil())],
        steps: [step(false, fraction), step(true, 1.0 - fraction)].map(Some),
        bounds: [f64::NEG_INFINITY; 2],
        first: usize::from(fraction > 0.4),
    }
}

fn affords_trials(node: &NodeState) -> bool {
    let spent = node.tallies[Method::StrongBranching].work;
    !node.settings.disabled.contains(Method::StrongBranching)
        && node.solved_relaxation().is_some_and(|relaxation| relaxation.allows_trials())
        && spent < FREE_WORK + (WORK_SHARE * (node.propagator.work - spent) as f64) as u64
        && !node.settings.stop.is_due()
}

/// Tries both parts, and gives the score.
fn try_parts(node: &mut NodeState, splitter: &mut Splitter, split: &mut Split) -> f64 {
    let (start, base, cutoff) = (node.propagator.work, node.relaxed_value(), node.pruning_value());
    let mut rises = [0.0; 2];
    for side in [1, 0] {
        let Some(relaxation) = &mut node.workspace.relaxation else { break };
        let part = (split.index, split.parts[side].meet(node.propagator.ranges()[split.index]));
        let trial = relaxation.try_range(&mut node.propagator, part, (cutoff, MAX_PIVOTS), &node.settings.stop);
        split.steps[side].into_iter().for_each(|step| splitter.pseudo_costs.record(step, trial.value.min(cutoff)));
        (rises[side], split.bounds[side]) = (trial.value.min(cutoff).min(1e100) - base, trial.bound);
    }
    let closed = split.bounds.iter().position(|&bound| bound >= cutoff);
    node.tallies.record(Method::StrongBranching, closed.is_some(), node.propagator.work - start);
    match closed {
        Some(side) => {
            split.first = 1 - side;
            f64::INFINITY
        }
        None => splitter.pseudo_costs.score(rises),
    }
}

impl BranchingRule for Fractional {
    fn choose(&mut self, node: &mut NodeState, splitter: &mut Splitter) -> Option<Split> {
        let costs = &splitter.pseudo_costs;
        let score = |variable: usize, value: f64| costs.score(costs.expected_rises(variable, value - value.floor()));
        let needed = splitter.needed_priority(node.fractions().map(|fraction| fraction.0), node.propagator.ranges());
        let fractions = node.fractions().filter(|fraction| node.model.variables[fraction.0].priority >= needed);
        self.candidates.clear();
        self.candidates.extend(fractions.map(|(variable, value)| (variable, value, score(variable, value))));
        self.candidates.sort_by(|a, b| b.2.total_cmp(&a.2));
        let (mut best, mut best_score, mut failures) = (None, -1.0, 0);
        for &(variable, value, mut score) in &self.candidates {
            let mut split = split_at(node, variable, value);
            if splitter.pseudo_costs.observations(variable) < RELIABLE
                && self.candidates.len() > 1
                && affords_trials(node)
            {
                score = try_parts(node, splitter, &mut split);
            }
            failures += 1;
            if score > best_score {
                (best, best_score, failures) = (Some(split), score, 0);
            }
            if failures >= LOOKAHEAD || best_score == f64::INFINITY {
                break;
            }
        }
        best
    }
}
