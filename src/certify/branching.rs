//! Where the second search splits: a fractional integer by pseudo-costs, or else the range behind most of the error.

use super::dag::{Dag, Op, Unary};
use super::proof::{End, Open, Proof};
use super::relaxation::Relaxation;
use crate::domain::{divide_score, extent, first_width, is_wide, pulled_towards, split_point};
use crate::interval::Interval;

const INTEGER_TOLERANCE: f64 = 1e-6;
/// An integer is tried on the program until it has this many samples for each side.
const RELIABLE: f64 = 3.0;
/// Trials end after this many integers in a row that are no better.
const LOOKAHEAD: usize = 6;
const TRIAL_PIVOTS: u64 = 60;
/// Errors that cost the bound nothing now must still go, so they get this share of the scores.
const FREE_ERROR_SHARE: f64 = 0.1;
/// A range that is this much narrower than another, relative to their widths at the root, is passed over.
const MAX_IMBALANCE: f64 = 1e-4;

/// The lower side ends at `value`.
#[derive(Clone, Copy)]
pub struct Split {
    pub node: usize,
    pub value: f64,
    /// For each side, what its gain is measured in. Zero if it teaches nothing.
    pub sizes: [f64; 2],
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

pub struct Branching<'d> {
    dag: &'d Dag,
    /// The gain for a unit of a fraction, downward and upward, for each variable and for all.
    gains: Vec<[Mean; 2]>,
    all_gains: Mean,
    first_widths: Vec<f64>,
    /// Whether something that uses a node has a pole, a kink or a jump where it is zero.
    breaks_at_zero: Vec<bool>,
}

impl<'d> Branching<'d> {
    pub fn new(dag: &'d Dag) -> Self {
        let mut breaks_at_zero = vec![false; dag.len()];
        for op in dag.ops.iter().zip(&dag.is_used).filter_map(|(op, is_used)| is_used.then_some(op)) {
            match *op {
                Op::Pow([own, exponent]) => breaks_at_zero[own] |= !dag.ops[exponent].is_natural_number(),
                Op::Unary(Unary::Abs | Unary::Pos | Unary::NonNeg | Unary::IsZero, own) | Op::If([own, ..]) => {
                    breaks_at_zero[own] = true
                }
                _ => {}
            }
        }
        let gains = vec![Default::default(); dag.variables];
        Branching { dag, gains, all_gains: Mean::default(), first_widths: Vec::new(), breaks_at_zero }
    }

    pub fn learn(&mut self, split: &Split, side: usize, gain: f64) {
        if split.sizes[side] > 0.0 && gain.is_finite() {
            for mean in [&mut self.gains[split.node][side], &mut self.all_gains] {
                (mean.sum, mean.count) = (mean.sum + gain.max(0.0) / split.sizes[side], mean.count + 1.0);
            }
        }
    }

    fn expected_gains(&self, split: &Split) -> [f64; 2] {
        [0, 1].map(|side| {
            let mean = Some(self.gains[split.node][side]).filter(|own| own.count > 0.0).unwrap_or(self.all_gains);
            split.sizes[side] * if mean.count > 0.0 { mean.sum / mean.count } else { 1.0 }
        })
    }

    /// The splits at the integer variables that are fractional in the program.
    pub fn fractional(&self, proof: &Proof, relaxation: &Relaxation) -> Vec<Split> {
        let split = |node: usize| {
            let value = proof.ranges[node].clamp(relaxation.values[node]);
            let sizes = [value - value.floor(), value.ceil() - value];
            (sizes[0].min(sizes[1]) > INTEGER_TOLERANCE).then_some(Split { node, value: value.floor(), sizes })
        };
        (0..self.dag.variables).filter(|&node| self.dag.is_integral[node]).filter_map(split).collect()
    }

    /// `None` if a trial has narrowed a range instead.
    pub fn among(&mut self, splits: Vec<Split>, proof: &mut Proof, relaxation: &mut Relaxation) -> Open<Option<Split>> {
        let floor = 1e-6 * (proof.ranges[self.dag.objective].hi() - relaxation.value).clamp(1e-6, 1e6);
        let score = |gains: [f64; 2]| gains[0].max(floor) * gains[1].max(floor);
        let mut scored = Vec::from_iter(splits.into_iter().map(|own| (score(self.expected_gains(&own)), own)));
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut idle, mut has_narrowed) = ((0.0, scored[0].1), 0, false);
        for (mut own, split) in scored {
            let is_known = self.gains[split.node].iter().all(|mean| mean.count >= RELIABLE);
            if !is_known && idle < LOOKAHEAD && proof.ranges[split.node].contains(split.value + 0.5) {
                let mut gains = [0.0; 2];
                for side in [0, 1] {
                    let end = End { node: split.node, is_upper: side == 0 };
                    let Some(value) = relaxation.try_side(proof, end, split.value + side as f64, TRIAL_PIVOTS)? else {
                        has_narrowed = true;
                        self.learn(&split, side, proof.ranges[self.dag.objective].hi() - relaxation.value);
                        break;
                    };
                    gains[side] = value - relaxation.value;
                    self.learn(&split, side, gains[side]);
                }
                (own, idle) = (score(gains), idle + 1);
            }
            if own > best.0 {
                (best, idle) = ((own, split), 0);
            }
        }
        Ok((!has_narrowed).then_some(best.1))
    }

    fn relative_width(&self, node: usize, ranges: &[Interval]) -> f64 {
        extent(ranges[node]) / self.first_widths[node]
    }

    /// `errors` are the relaxation's. Without any, all nonlinear operations and integers count alike.
    pub fn spatial(
        &mut self,
        ranges: &[Interval],
        errors: &[(usize, f64, f64)],
        values: Option<&[f64]>,
    ) -> Option<Split> {
        let dag = self.dag;
        if self.first_widths.is_empty() {
            self.first_widths = ranges.iter().copied().map(first_width).collect();
        }
        let mut scores = vec![0.0; dag.len()];
        let sized = errors.iter().map(|&(node, error, weight)| {
            (node, if error < 1e30 { error } else { extent(ranges[node]).max(1.0) }, weight)
        });
        let sized =
            Vec::from_iter(sized.filter(|own| own.1 > 1e-12 * values.map_or(0.0, |values| values[own.0].abs())));
        let size = |node: usize, error: f64| error / self.first_widths[node].max(error);
        let (costs, sizes) =
            sized.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.1 * own.2, sum.1 + size(own.0, own.1)));
        let share = if costs > 0.0 { FREE_ERROR_SHARE * costs / sizes } else { 1.0 };
        sized.iter().for_each(|&(node, error, weight)| scores[node] = error * weight + share * size(node, error));
        self.pass_down(ranges, &mut scores);
        let best = self.best(ranges, &scores).or_else(|| {
            let is_open = |node: usize| dag.is_nonlinear(node) || (node < dag.variables && dag.is_integral[node]);
            scores = Vec::from_iter((0..dag.len()).map(|own| f64::from(is_open(own))));
            self.pass_down(ranges, &mut scores);
            self.best(ranges, &scores)
        })?;
        let (range, plain) = (ranges[best], split_point(ranges[best])?);
        let wanted = match values {
            _ if self.straddles_break(best, range) => 0.0,
            Some(values) if !is_wide(range) && range.width().is_finite() => pulled_towards(range, plain, values[best]),
            _ => plain,
        };
        let value = if range.lo() < wanted && wanted < range.hi() { wanted } else { plain };
        Some(Split { node: best, value: if dag.is_integral[best] { value.floor() } else { value }, sizes: [0.0; 2] })
    }

    /// Each node shares its score among its operands, by what they add to its width.
    fn pass_down(&self, ranges: &[Interval], scores: &mut [f64]) {
        let (dag, mut shares) = (self.dag, Vec::new());
        for node in (dag.variables..dag.len()).rev() {
            if scores[node] > 0.0 {
                shares.clear();
                match dag.is_sum(node) {
                    true => shares
                        .extend(dag.terms(node).iter().map(|&(own, factor)| (own, factor.mag() * extent(ranges[own])))),
                    false => shares.extend(dag.ops[node].operands().map(|own| (own, self.relative_width(own, ranges)))),
                }
                shares.retain(|own| !dag.is_constant[own.0] && own.1 > 0.0);
                divide_score(scores, scores[node], shares.iter().map(|&(own, share)| (own, share.min(1e100))));
            }
        }
    }

    fn straddles_break(&self, node: usize, range: Interval) -> bool {
        self.breaks_at_zero[node] && range.lo() < 0.0 && range.hi() > 0.0
    }

    fn best(&self, ranges: &[Interval], scores: &[f64]) -> Option<usize> {
        let dag = self.dag;
        let preference = |node: usize| match dag.ops[node] {
            _ if self.straddles_break(node, ranges[node]) => 4.0,
            Op::Unary(Unary::Floor | Unary::NonNeg | Unary::IsZero, _) => 4.0,
            Op::Variable => 1.0,
            Op::Sum(ref form) if form.terms.len() > 1 => 0.75,
            _ => 0.0,
        };
        let is_candidate = |&node: &usize| scores[node] * preference(node) > 0.0 && split_point(ranges[node]).is_some();
        let candidates = Vec::from_iter((0..dag.len()).filter(is_candidate));
        let continuous = candidates.iter().filter(|&&node| node < dag.variables && !dag.is_integral[node]);
        let widest = continuous.map(|&node| self.relative_width(node, ranges).min(1.0)).fold(0.0, f64::max);
        let balanced =
            candidates.into_iter().filter(|&node| self.relative_width(node, ranges) >= MAX_IMBALANCE * widest);
        balanced.max_by(|&a, &b| (scores[a] * preference(a)).total_cmp(&(scores[b] * preference(b))))
    }
}
