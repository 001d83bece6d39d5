//! What the branching rules share: where to cut a range, the pseudo-costs, and the widths at the first node.

use std::sync::Arc;

use super::pseudo_costs::{PseudoCosts, Step};
use crate::contract::NodeState;
use crate::domain::{extent, first_width, is_wide, pulled_towards, split_point};
use crate::interval::Interval;
use crate::model::{Function, Model, Node};

/// Without a relaxation the cut is slightly off the middle, where solutions of symmetric models lie.
const OFF_CENTRE: f64 = 0.492_187_5;
/// A variable is passed over if it is this much narrower than another, relative to their first widths. This makes every
/// relevant width go to zero.
const MAX_IMBALANCE: f64 = 1e-5;
/// A sum's score counts for less than a variable's, since splitting a variable also helps whatever else uses it.
const SUM_PREFERENCE: f64 = 0.75;
/// A cut through a pole, a kink or a jump does more than the widths suggest.
const BREAK_PREFERENCE: f64 = 4.0;
/// An integer with more values could be split without end, so its priority must not keep the others waiting.
const MAX_PRIORITY_WIDTH: f64 = 1e3;

pub struct Split {
    /// The node of the DAG whose range is cut. It must be a tracked one.
    pub index: usize,
    /// The lower and the upper part.
    pub parts: [Interval; 2],
    pub steps: [Option<Step>; 2],
    /// What the rule has proved of each part: no point of interest there has a lower objective.
    pub bounds: [f64; 2],
    /// The part to visit first.
    pub first: usize,
}

pub struct Splitter<'m> {
    model: &'m Model,
    pub pseudo_costs: Arc<PseudoCosts>,
    /// Later widths are measured against these.
    pub first_widths: Vec<f64>,
    /// Whether something that uses the node has a pole, a kink, a jump or a gap where the node is zero.
    breaks_at_zero: Vec<bool>,
}

impl<'m> Splitter<'m> {
    pub fn new(model: &'m Model, pseudo_costs: Arc<PseudoCosts>) -> Self {
        Splitter { model, pseudo_costs, first_widths: Vec::new(), breaks_at_zero: vec![false; model.core] }
    }

    /// `ranges` are those of the first node that the worker splits.
    pub(super) fn calibrate(&mut self, ranges: &[Interval]) {
        let ranges = self.pseudo_costs.first_ranges.get_or_init(|| ranges.to_vec());
        let breaks_at_zero = &mut self.breaks_at_zero;
        for (node, range) in self.model.core_nodes().iter().zip(ranges) {
            match *node {
                Node::Unary(Function::Power(..0) | Function::Abs | Function::IsNonNegative | Function::IsZero, a)
                | Node::If { condition: a, .. } => breaks_at_zero[a] = true,
                Node::Mul(a, b) if !range.contains(0.0) => (breaks_at_zero[a], breaks_at_zero[b]) = (true, true),
                _ => {}
            }
        }
        self.first_widths = ranges.iter().copied().map(first_width).collect();
    }

    #[inline]
    pub fn relative_width(&self, index: usize, ranges: &[Interval]) -> f64 {
        extent(ranges[index]) / self.first_widths[index]
    }

    /// The priority that an integer needs in order to be chosen among these.
    pub fn needed_priority(&self, integers: impl Iterator<Item = usize>, ranges: &[Interval]) -> f64 {
        let rank = |index: usize| (self.model.variables[index].priority, ranges[index].width() > MAX_PRIORITY_WIDTH);
        match integers.map(rank).reduce(|best, own| if own > best { own } else { best }) {
            Some((highest, false)) => highest,
            _ => f64::NEG_INFINITY,
        }
    }

    fn straddles_break(&self, index: usize, range: Interval) -> bool {
        self.breaks_at_zero[index] && range.lo() < 0.0 && range.hi() > 0.0
    }

    /// The branchable node with the best product of score and efficiency, among those that can be split.
    /// Of the integer variables, only those with the highest priority compete.
    pub fn best_scored(&self, node: &NodeState, scores: &[f64], efficiency: impl Fn(usize) -> f64) -> Option<usize> {
        let (variables, ranges) = (self.model.variables.len(), node.propagator.ranges());
        let continuous = node.branchable.iter().filter(|&&index| index < variables && !self.model.integral[index]);
        let widest = continuous.map(|&index| self.relative_width(index, ranges).min(1.0)).fold(0.0, f64::max);
        let integer = |index: usize| self.model.variables.get(index).filter(|own| own.integer);
        let is_candidate = |&index: &usize| {
            scores[index] > 0.0
                && self.relative_width(index, ranges) >= MAX_IMBALANCE * widest
                && split_point(ranges[index]).is_some()
        };
        let integers = node.branchable.iter().copied().filter(|&index| integer(index).is_some());
        let needed = self.needed_priority(integers.filter(is_candidate), ranges);
        let mut best = (None, 0.0);
        for &index in node.branchable.iter().filter(|&&index| integer(index).is_none_or(|own| own.priority >= needed)) {
            let preference = match index {
                _ if self.straddles_break(index, ranges[index]) => BREAK_PREFERENCE,
                _ if self.model.jumps_at(index) => BREAK_PREFERENCE,
                _ if index >= variables => SUM_PREFERENCE,
                _ => 1.0,
            };
            let score = scores[index] * preference * efficiency(index);
            if score > best.1 && is_candidate(&index) {
                best = (Some(index), score);
            }
        }
        best.0
    }

    /// Cuts a range, nearer to `value` if the relaxation gives one. `None` if the range cannot be made smaller.
    pub fn split(&self, index: usize, range: Interval, value: Option<f64>) -> Option<Split> {
        let plain = split_point(range)?;
        let wanted = match value {
            _ if self.straddles_break(index, range) => 0.0,
            _ if is_wide(range) || !range.width().is_finite() => plain,
            Some(value) => pulled_towards(range, plain, value),
            None => range.lo() + OFF_CENTRE * range.width(),
        };
        let point = if range.lo() < wanted && wanted < range.hi() { wanted } else { plain };
        // No integer lies between two neighbours, and below 2^53 the neighbour is exact.
        let is_integer = self.model.integral[index] && point.abs() < 1e15;
        let (below, above) = if is_integer { (point.floor(), point.floor() + 1.0) } else { (point, point) };
        let parts = [Interval::at_most(below), Interval::at_least(above)];
        let first = usize::from(value.map_or(point < 0.0, |value| value > point));
        Some(Split { index, parts, steps: [None; 2], bounds: [f64::NEG_INFINITY; 2], first })
    }
}
