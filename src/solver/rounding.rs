//! Tells whether rounded data decide an answer, and where. That words the message and saves work: no bound
//! depends on it.

use dashu_ratio::RBig;

use super::original::Original;
use crate::effort::Method;
use crate::interval::{Interval, Tight};
use crate::model::{Model, Problem, ROUNDED_DIGITS, Sides};
use crate::outcome::{Place, RoundingMiss};
use crate::presolve::{Presolved, presolve};
use crate::search::{self, NoHooks, Search};
use crate::settings::{Settings, significant_digits};

/// Exactly feasible points are looked for this near, relative to the larger of 1 and each variable.
const RADIUS: f64 = 1e-4;
const MAX_NODES: u64 = 4;
/// A larger problem takes too long to presolve a dozen times.
const MAX_EXPRESSIONS: usize = 30_000;

struct Miss {
    place: Place,
    /// Rounded up.
    size: f64,
    /// Whether it is sure to be a miss, of a row or bound that has a rounded number.
    is_suspect: bool,
}

/// For a point that closes the gap without being proved feasible.
pub fn deciding_miss(original: &Original, point: &[f64]) -> Option<RoundingMiss> {
    let model = original.model().filter(|model| model.has_margin)?;
    let mut misses = misses(original, model, point);
    misses.sort_by(|a, b| a.is_suspect.cmp(&b.is_suspect).then(a.size.total_cmp(&b.size)));
    let is_refuted = |kept: usize, keeps_margin: bool| {
        is_refuted(&neighbourhood(original.problem, point, &misses[kept..]), original.settings, keeps_margin)
    };
    if !has_no_exact_point_near(original, point) {
        let suspect = misses.last().filter(|miss| miss.is_suspect)?;
        return Some(RoundingMiss { place: suspect.place, size: suspect.size, is_proved: false });
    }
    (!is_refuted(misses.len(), true)).then_some(())?;
    // The point meets all other rows. The miss that first makes them conflict is part of the conflict.
    let counts: Vec<usize> = (1..misses.len()).collect();
    let culprit = misses.get(counts.partition_point(|&kept| !is_refuted(kept, false)))?;
    Some(RoundingMiss { place: culprit.place, size: culprit.size, is_proved: true })
}

/// False if that is not proved.
pub fn has_no_exact_point_near(original: &Original, point: &[f64]) -> bool {
    let is_affordable = original.problem.expressions.all().len() <= MAX_EXPRESSIONS && !original.settings.stop.is_due();
    is_affordable && is_refuted(&neighbourhood(original.problem, point, &[]), original.settings, false)
}

/// The rows and bounds that the point, read like the file's own numbers, is not proved to meet.
fn misses(original: &Original, model: &Model, point: &[f64]) -> Vec<Miss> {
    let (problem, numbers) = (original.problem, original.settings.reading().numbers);
    let point: Vec<RBig> = point.iter().map(|&value| numbers.value(value)).collect();
    let mut ranges = Vec::new();
    model.evaluate(point.iter().map(|value| Tight(Interval::enclosing(value))), &mut ranges);
    let values = model.evaluate_exactly(point.into_iter().map(Some));
    let miss = |place: Place, node: usize, sides: &Sides, is_rounded: bool| {
        let excess = |side: &RBig| match &values[node] {
            Some(value) => Interval::enclosing(&(value - side)),
            None => (ranges[node] - Tight(Interval::enclosing(side))).0,
        };
        let excesses = sides.lower.iter().map(|side| -excess(side)).chain(sides.upper.iter().map(excess));
        let excess = excesses.reduce(Interval::max).filter(|excess| excess.hi() > 0.0)?;
        Some(Miss { place, size: excess.hi(), is_suspect: is_rounded && excess.lo() > 0.0 })
    };
    let is_rounded = |number: f64| significant_digits(number) >= ROUNDED_DIGITS;
    let mut has_rounded: Vec<bool> = Vec::new();
    for expr in problem.expressions.all() {
        has_rounded.push(expr.numbers().any(is_rounded) || expr.operands().any(|operand| has_rounded[operand.index()]));
    }
    let rows = problem.constraints.iter().zip(&model.rows).enumerate().filter_map(|(index, (own, row))| {
        let is_rounded = has_rounded[own.body.index()] || is_rounded(own.lower) || is_rounded(own.upper);
        miss(Place::Row(index), row.node, &row.sides, is_rounded)
    });
    let bounds = problem.variables.iter().enumerate().filter_map(|(index, own)| {
        let sides = Sides::read(own.lower, own.upper, numbers);
        miss(Place::Bounds(index), index, &sides, is_rounded(own.lower) || is_rounded(own.upper))
    });
    rows.chain(bounds).collect()
}

/// The constraints near the point, with its integers, and without those that are `waived`.
fn neighbourhood(problem: &Problem, point: &[f64], waived: &[Miss]) -> Problem {
    let mut near = Problem { objective: None, maximize: false, ..problem.clone() };
    for miss in waived {
        let (lower, upper) = match miss.place {
            Place::Row(row) => near.constraints.get_mut(row).map(|own| (&mut own.lower, &mut own.upper)),
            Place::Bounds(variable) => near.variables.get_mut(variable).map(|own| (&mut own.lower, &mut own.upper)),
        }
        .expect("a miss is of this problem");
        (*lower, *upper) = (f64::NEG_INFINITY, f64::INFINITY);
    }
    for (variable, &value) in near.variables.iter_mut().zip(point) {
        let radius = if variable.integer { 0.0 } else { RADIUS * value.abs().max(1.0) };
        (variable.lower, variable.upper) = (variable.lower.max(value - radius), variable.upper.min(value + radius));
    }
    near
}

/// Whether a very short search proves the problem infeasible.
fn is_refuted(problem: &Problem, settings: &Settings, keeps_margin: bool) -> bool {
    let settings = Settings {
        stop: settings.stop.clone(),
        row_tol: settings.row_tol,
        keeps_margin,
        node_limit: Some(MAX_NODES),
        disabled: [Method::LocalSearch, Method::Decomposition, Method::ImpliedRows].into_iter().collect(),
        ..Settings::default()
    };
    let Some(whole) = presolve(problem, settings.reading()) else { return true };
    let presolved = Presolved::new(problem, whole, &settings);
    let mut search = Search::new(&presolved, &settings);
    search::run(&mut search, &mut NoHooks, &mut NoHooks);
    search.is_infeasible()
}
