//! Scores the nodes of the DAG by how much their widths weaken the bounds, to choose which range to cut.

use crate::interval::Interval;
use crate::model::{Model, Node};

/// Stands in for an infinite width or size, and leaves room for products.
const HUGE: f64 = 1e40;

/// A range's width, capped so that infinite ranges can be compared too.
#[inline]
pub fn extent(range: Interval) -> f64 {
    let width = range.width();
    if width < HUGE { width } else { HUGE * if range.mig() > 0.0 { 0.5 } else { 1.0 } }
}

/// Gives the objective and each row that may be violated a score, and passes those down to the variables.
pub fn score_by_width(model: &Model, ranges: &[Interval], scores: &mut Vec<f64>) {
    scores.clear();
    scores.resize(model.nodes.len(), 0.0);
    for row in &model.rows {
        scores[row.node] = f64::from(!ranges[row.node].is_interior(row.tight));
    }
    scores[model.objective] += (model.rows.len() as f64).sqrt().max(1.0);
    model.guards.iter().for_each(|&guard| scores[guard] += 1e-3);
    pass_scores_down(model, ranges, scores);
}

/// Divides a score among some nodes, in proportion to their weights.
#[inline]
pub fn divide_score(scores: &mut [f64], score: f64, weights: impl IntoIterator<Item = (usize, f64)> + Clone) {
    let total: f64 = weights.clone().into_iter().map(|weight| weight.1).sum();
    if total > 0.0 && total.is_finite() {
        weights.into_iter().for_each(|(node, weight)| scores[node] += score * (weight / total));
    }
}

/// Adds each node's score to its operands, in proportion to what they add to its width.
pub fn pass_scores_down(model: &Model, ranges: &[Interval], scores: &mut [f64]) {
    let (size, width) = (|node: usize| ranges[node].mag().min(HUGE), |node: usize| extent(ranges[node]));
    for (index, node) in model.nodes.iter().enumerate().skip(model.variables.len()).rev() {
        let score = scores[index];
        match *node {
            _ if score == 0.0 => {}
            Node::Sum { ref terms, .. } => {
                divide_score(scores, score, terms.iter().map(|term| (term.node, term.nearest.abs() * width(term.node))))
            }
            Node::Mul(a, b) => divide_score(scores, score, [(a, width(a) * size(b)), (b, width(b) * size(a))]),
            Node::Max(a, b) => divide_score(scores, score, [(a, width(a)), (b, width(b))]),
            Node::Unary(_, a) => scores[a] += score,
            Node::If { condition, then, otherwise } => match Node::decision(ranges[condition]) {
                Some(truth) => scores[if truth { then } else { otherwise }] += score,
                None => divide_score(scores, score, [(condition, 2.0), (then, 1.0), (otherwise, 1.0)]),
            },
            Node::Variable | Node::Constant(_) => {}
        }
    }
}
