//! Chooses how to split a box. Any choice is sound, as long as the two parts cover the range.

use super::blame::{Blame, extent};
use super::pseudo_costs::{PseudoCosts, Step};
use crate::domain::{is_wide, split_point};
use crate::interval::Interval;
use crate::model::{Function, Model, Node};
use crate::relax::Relaxation;

const INTEGRALITY_TOLERANCE: f64 = 1e-6;
/// A cut lies this far from the middle towards the relaxation's value.
const PULL: f64 = 0.4;
/// Without a relaxation the cut is slightly off the middle, where solutions of symmetric models lie.
const OFF_CENTRE: f64 = 0.492_187_5;
/// A variable is passed over if it is this much narrower than another, relative to their first widths. This makes every
/// relevant width go to zero.
const MAX_IMBALANCE: f64 = 1e-5;

/// A sum counts for less than a variable, which also helps whatever else uses it.
const SUM_PREFERENCE: f64 = 0.75;
/// A cut through a pole or a kink does more than the widths suggest.
const BREAK_PREFERENCE: f64 = 4.0;

pub struct Split {
    pub node: usize,
    /// The lower and the upper part.
    pub parts: [Interval; 2],
    pub steps: [Option<Step>; 2],
    pub upper_first: bool,
}

pub struct Brancher<'m> {
    model: &'m Model,
    /// The tracked nodes that are integer variables or feed a nonlinear operation.
    pub candidates: Vec<usize>,
    /// Whether something that uses the node has a pole, a kink or a jump where the node is zero.
    breaks_at_zero: Vec<bool>,
    blame: Blame<'m>,
    pub pseudo_costs: PseudoCosts,
}

impl<'m> Brancher<'m> {
    pub fn new(model: &'m Model, tracked: &[usize]) -> Self {
        let (mut matters, mut breaks_at_zero) = (vec![false; model.core], vec![false; model.core]);
        for (index, node) in model.core_nodes().iter().enumerate().rev() {
            if matters[index] || !node.is_linear() {
                node.operands().for_each(|operand| matters[operand] = true);
            }
            match *node {
                Node::Unary(Function::Power(..0) | Function::Abs | Function::IsNonNegative | Function::IsZero, a)
                | Node::If { condition: a, .. } => breaks_at_zero[a] = true,
                _ => {}
            }
        }
        let candidates = tracked.iter().copied().filter(|&node| matters[node] || model.integral[node]).collect();
        Brancher {
            model,
            candidates,
            breaks_at_zero,
            blame: Blame::new(model),
            pseudo_costs: PseudoCosts::new(model.core),
        }
    }

    /// Sets the widths against which later ones are measured.
    pub fn calibrate(&mut self, ranges: &[Interval]) {
        self.blame.calibrate(ranges);
        // The factors of a product that cannot be zero have a gap at zero.
        for (node, range) in self.model.core_nodes().iter().zip(ranges) {
            if matches!(node, Node::Mul(..)) && !range.contains(0.0) {
                node.operands().for_each(|factor| self.breaks_at_zero[factor] = true);
            }
        }
    }

    /// Blames the widths of the objective and of the undecided rows, and gives each node's share.
    pub fn blame_widths(&mut self, ranges: &[Interval]) -> &[f64] {
        self.blame.widths(ranges);
        &self.blame.scores
    }

    /// `None` if no variable can be split.
    pub fn choose(&mut self, ranges: &[Interval], relaxation: Option<&Relaxation>) -> Option<Split> {
        let by_relaxation =
            relaxation.and_then(|lp| self.by_fraction(ranges, lp).or_else(|| self.by_error(ranges, lp)));
        by_relaxation.or_else(|| {
            self.blame.widths(ranges);
            let node =
                self.most_blamed(ranges, |_| 1.0).or_else(|| self.widest(ranges, self.candidates.iter().copied()));
            self.split(node.or_else(|| self.widest(ranges, 0..self.model.variables.len()))?, ranges, None)
        })
    }

    fn by_fraction(&self, ranges: &[Interval], relaxation: &Relaxation) -> Option<Split> {
        let fractional = (0..self.model.variables.len()).filter(|&node| self.model.integral[node]).filter_map(|node| {
            let value = ranges[node].clamp(relaxation.values[node]);
            let fraction = value - value.floor();
            (fraction.min(1.0 - fraction) > INTEGRALITY_TOLERANCE).then_some((node, value, fraction))
        });
        let scored =
            fractional.map(|(node, value, fraction)| (self.pseudo_costs.integer_score(node, fraction), node, value));
        let (_, node, value) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let fraction = value - value.floor();
        let step = |is_upward: bool, size: f64| {
            Some(Step { node: node as u32, is_upward, is_integer: true, size: size as f32 })
        };
        Some(Split {
            node,
            parts: [Interval::at_most(value.floor()), Interval::at_least(value.ceil())],
            steps: [step(false, fraction), step(true, 1.0 - fraction)],
            upper_first: fraction > 0.4,
        })
    }

    fn by_error(&mut self, ranges: &[Interval], relaxation: &Relaxation) -> Option<Split> {
        self.blame.errors(ranges, relaxation).then_some(())?;
        let node = self.most_blamed(ranges, |node| self.pseudo_costs.efficiency(node))?;
        let mut split = self.split(node, ranges, Some(relaxation.values[node]))?;
        let size = self.blame.scores[node] as f32;
        split.steps =
            [false, true].map(|is_upward| Some(Step { node: node as u32, is_upward, is_integer: false, size }));
        Some(split)
    }

    fn straddles_break(&self, node: usize, range: Interval) -> bool {
        self.breaks_at_zero[node] && range.lo() < 0.0 && range.hi() > 0.0
    }

    fn most_blamed(&self, ranges: &[Interval], efficiency: impl Fn(usize) -> f64) -> Option<usize> {
        let variables = self.model.variables.len();
        let widths = self.candidates.iter().filter(|&&node| node < variables && !self.model.integral[node]);
        let widest = widths.map(|&node| self.blame.relative_width(node, ranges).min(1.0)).fold(0.0, f64::max);
        let mut best = (None, 0.0);
        for &node in &self.candidates {
            let preference = match node {
                _ if self.straddles_break(node, ranges[node]) => BREAK_PREFERENCE,
                _ if node >= variables => SUM_PREFERENCE,
                _ => 1.0,
            };
            let score = self.blame.scores[node] * preference * efficiency(node);
            if score > best.1
                && self.blame.relative_width(node, ranges) >= MAX_IMBALANCE * widest
                && self.split(node, ranges, None).is_some()
            {
                best = (Some(node), score);
            }
        }
        best.0
    }

    fn widest(&self, ranges: &[Interval], nodes: impl Iterator<Item = usize>) -> Option<usize> {
        let variables =
            nodes.filter(|&node| node < self.model.variables.len() && self.split(node, ranges, None).is_some());
        let size = |node: usize| extent(ranges[node]) / ranges[node].mig().max(1.0);
        variables.max_by(|&a, &b| size(a).total_cmp(&size(b)))
    }

    /// `None` if the range cannot be made smaller.
    pub fn split(&self, node: usize, ranges: &[Interval], value: Option<f64>) -> Option<Split> {
        let range = ranges[node];
        let plain = split_point(range)?;
        let wanted = match value {
            _ if self.straddles_break(node, range) => 0.0,
            _ if is_wide(range) || !range.width().is_finite() => plain,

            Some(value) => plain + PULL * (range.clamp(value) - plain),
            None => range.lo() + OFF_CENTRE * range.width(),
        };
        let point = if range.lo() < wanted && wanted < range.hi() { wanted } else { plain };
        // No integer lies between two neighbours, and below 2^53 the neighbour is exact.
        let is_integer = self.model.integral[node] && point.abs() < 1e15;
        let (below, above) = if is_integer { (point.floor(), point.floor() + 1.0) } else { (point, point) };
        let upper_first = value.map_or(point < 0.0, |value| value > point);
        Some(Split {
            node,
            parts: [Interval::at_most(below), Interval::at_least(above)],
            steps: [None; 2],
            upper_first,
        })
    }
}
