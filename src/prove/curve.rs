//! Proves that a curve towards infinity or towards an edge ends up feasible, and improves without end.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::ProvedFeasible;
use crate::interval::Interval;
use crate::model::{Function, Model, Node, Regularity, Sides};
use crate::series::{Scale, Series};

/// The curve is looked at from each of these values of its parameter on.
const STARTS: [f64; 2] = [1e6, 1e30];

/// A variable's course: `place + factor * s^exponent`.
#[derive(Clone, Debug, PartialEq)]
pub struct Course {
    pub place: RBig,
    pub factor: RBig,
    pub exponent: RBig,
}

/// A variable without a course stays at the proved point.
pub fn curve_improves_without_end(model: &Model, from: &ProvedFeasible, courses: &[Option<Course>]) -> bool {
    STARTS.iter().any(|&start| follows(model, from, courses, &Scale::new(Interval::at_least(start))).is_some())
}

fn is_within(value: &Series, sides: &Sides, scale: &Scale) -> bool {
    let excess = |side: &RBig| scale.sign(&scale.difference(value, &Series::constant(side.clone())));
    sides.lower.iter().all(|lower| excess(lower).is_some_and(Ordering::is_ge))
        && sides.upper.iter().all(|upper| excess(upper).is_some_and(Ordering::is_le))
}

/// Whether a node is defined all along the curve, given that its operands are.
fn is_defined(node: &Node, series: &[Option<Series>], scale: &Scale) -> Option<bool> {
    let Node::Unary(function, argument) = node else { return Some(true) };
    let argument = series[*argument].as_ref()?;
    let by_sign = match scale.sign(argument) {
        Some(Ordering::Greater) => {
            function.domain().lo() <= 0.0 && function.domain().hi().is_infinite() && function.excludes(0.0)
        }
        Some(Ordering::Less) => matches!(function, Function::Power(_)),
        _ => false,
    };
    Some(by_sign || function.regularity(scale.range(argument)) >= Regularity::Defined)
}

fn follows(model: &Model, from: &ProvedFeasible, courses: &[Option<Course>], scale: &Scale) -> Option<()> {
    let (mut series, mut moves) = (Vec::with_capacity(model.core), Vec::from_iter(courses.iter().map(Option::is_some)));
    for ((course, &side), variable) in courses.iter().zip(from.witness()).zip(&model.variables) {
        let Some(Course { place, factor, exponent }) = course.clone() else {
            series.push(Some(Series::constant(side)));
            continue;
        };
        // At whole values of the parameter, whole coefficients and exponents keep an integer whole.
        let is_whole = place.is_int() && factor.is_int() && exponent.is_int() && exponent >= RBig::ZERO;
        let value = scale.sum([Series::constant(place), Series::monomial(factor, exponent)]);
        (is_within(&value, &variable.sides(), scale) && (is_whole || !variable.integer)).then_some(())?;
        series.push(Some(value));
    }
    (series.len() == model.variables.len()).then_some(())?;
    // Here `None` says that a node may be undefined, and so then may a choice that can take it.
    for (index, node) in model.core_nodes().iter().enumerate().skip(series.len()) {
        let is_sure = match *node {
            Node::If { condition, then, otherwise } => {
                let is_open = series[condition].as_ref().is_none_or(|condition| scale.sign(condition).is_none());
                !is_open || (series[then].is_some() && series[otherwise].is_some())
            }
            _ => is_defined(node, &series, scale) == Some(true),
        };
        series.push(is_sure.then(|| scale.evaluate(model, index, &series)).flatten());
        moves.push(node.operands().any(|operand| moves[operand]));
    }
    // What does not move is as it is at the proved point.
    let is_met = |node: usize, sides: &Sides| {
        !moves[node] || series[node].as_ref().is_some_and(|own| is_within(own, sides, scale))
    };
    let is_feasible = model.rows.iter().all(|row| is_met(row.node, &row.sides))
        && model.guards.iter().all(|&guard| is_met(guard, &Sides::default()));
    // It is at most a negative multiple of a term that grows without end.
    let objective = series[model.objective].as_ref()?;
    (is_feasible && objective.grows() && scale.sign(objective) == Some(Ordering::Less)).then_some(())
}
