//! The values of a presolved model's outputs at a proved point.

use dashu_ratio::RBig;

use crate::interval::{Interval, Tight, exact};
use crate::model::{Domain, Model};
use crate::settings::Numbers;

/// An output whose enclosure is wider than this, relatively, lies at a jump or at an infinite slope.
const WIDE: f64 = 1e-9;
/// A point this near to the rows and to the proved objective has crossed no jump that matters.
const MAX_MISFIT: f64 = 1e-7;
/// The cost of all the points that are tried, each of which is evaluated in rationals.
const MAX_FITTING_COST: u64 = 300_000;

/// A guess of the rational that a side of a witness stands for.
fn likely_value(own: &Domain, side: Interval, value: f64) -> RBig {
    let written = Numbers::Written.value(value);
    match own.bound_at(value) {
        _ if side.is_point() || side.hi() != side.lo().next_up() => exact(value),
        Some(bound) => bound.clone(),
        None if Interval::enclosing(&written) == side => written,
        None => RBig::simplest_in(exact(side.lo()), exact(side.hi())),
    }
}

/// How far a point is from the rows and from the proved objective, relatively.
fn misfit(model: &Model, ranges: &[Tight], objective: f64) -> f64 {
    let distance = |node: usize, wanted: Interval| match ranges[node].0 {
        range if range.is_empty() => f64::INFINITY,
        range => (range.mid() - wanted.clamp(range.mid())).abs() / range.mig().max(1.0),
    };
    let rows = model.rows.iter().map(|row| distance(row.node, row.tight));
    rows.sum::<f64>() + distance(model.objective, Interval::point(objective))
}

/// The values of the nodes at a point of the witness that is on the same side of each jump as the proof. That is the
/// likely point, with variables below the `wide` nodes moved to an end of their side where that fits better.
fn fitting_ranges(
    model: &Model,
    (witness, point): (&[Interval], &[f64]),
    objective: f64,
    wide: &[usize],
) -> Vec<Tight> {
    let mut best = Vec::from_iter((0..point.len()).map(|j| likely_value(&model.variables[j], witness[j], point[j])));
    let mut ranges = model.enclose_at(best.iter().cloned());
    let below = model.cone(wide.iter().copied(), |_| false, usize::MAX).unwrap_or_default();
    let movable = below.into_iter().filter(|&j| j < point.len() && !witness[j].is_point());
    let ends = movable.flat_map(|j| [witness[j].lo(), witness[j].hi()].map(|end| (j, end)));
    for (j, end) in ends.take((MAX_FITTING_COST / model.cost) as usize) {
        let old = misfit(model, &ranges, objective);
        if old <= MAX_MISFIT {
            break;
        }
        let kept = std::mem::replace(&mut best[j], model.variables[j].value_of(model.variables[j].bounds.clamp(end)));
        let moved = model.enclose_at(best.iter().cloned());
        if misfit(model, &moved, objective) < old - MAX_MISFIT {
            ranges = moved;
        } else {
            best[j] = kept;
        }
    }
    ranges
}

/// Each output's enclosure on the witness, and its value at the point. Where rounding would decide that value or the
/// objective, rationals do. `objective` is the proof's.
pub fn outputs_at(model: &Model, witness: &[Interval], point: &[f64], objective: Interval) -> Vec<(Interval, f64)> {
    let (mut ranges, mut values) = (Vec::new(), Vec::new());
    model.evaluate(witness.iter().map(|&side| Tight(side)), &mut ranges);
    model.evaluate(point.iter().copied(), &mut values);
    let is_wide = |node: usize| ranges[node].0.width() > WIDE * ranges[node].0.mig().max(1.0);
    let judged = model.outputs.iter().copied().chain(model.has_jumps.then_some(model.objective));
    let wide = Vec::from_iter(judged.filter(|&node| node >= point.len() && is_wide(node)));
    if !wide.is_empty() {
        let fitting = fitting_ranges(model, (witness, point), objective.hi().min(f64::MAX), &wide);
        for &node in model.outputs.iter().filter(|&&node| !fitting[node].0.is_empty() && fitting[node].0.is_bounded()) {
            values[node] = fitting[node].0.clamp(values[node]);
        }
    }
    model.outputs.iter().map(|&node| (ranges[node].0, values[node])).collect()
}
