//! The values of a presolved model's outputs at a proved point.

use dashu_ratio::RBig;

use crate::interval::{Interval, Tight, exact, nearest};
use crate::model::{Domain, Model};
use crate::settings::Numbers;

/// An output whose enclosure is wider than this, relatively, lies at a jump or at an infinite slope.
const WIDE: f64 = 1e-9;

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

/// Each output's enclosure on the witness, and its value at the point. Where rounding would decide that value, rationals do.
pub fn outputs_at(model: &Model, witness: &[Interval], point: &[f64]) -> Vec<(Interval, f64)> {
    let (mut ranges, mut values) = (Vec::new(), Vec::new());
    model.evaluate(witness.iter().map(|&side| Tight(side)), &mut ranges);
    model.evaluate(point.iter().copied(), &mut values);
    let is_wide = |node: usize| ranges[node].0.width() > WIDE * ranges[node].0.mig().max(1.0);
    let wide = Vec::from_iter(model.outputs.iter().copied().filter(|&node| node >= point.len() && is_wide(node)));
    if !wide.is_empty() {
        let likely = (0..point.len()).map(|j| Some(likely_value(&model.variables[j], witness[j], point[j])));
        let rationals = model.evaluate_exactly(likely);
        wide.into_iter().for_each(|node| values[node] = rationals[node].as_ref().map_or(values[node], nearest));
    }
    model.outputs.iter().map(|&node| (ranges[node].0, values[node])).collect()
}
