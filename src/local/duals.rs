//! Multipliers for a point that was found by other means.

use super::evaluator::typical_size;
use super::{ActiveSet, End, LocalSolver};
use crate::model::Domain;

/// A constraint counts as active within this share of its size.
const ACTIVITY: f64 = 1e-7;
/// The weight of the multipliers' own size against the error in stationarity. It picks among dependent rows.
const SIZE_PRICE: f64 = 1e-11;
const MAX_ROUNDS: usize = 10;
const MAX_CORRECTIONS: usize = 30;

impl LocalSolver<'_> {
    /// The multipliers of the rows, and the rates at which the minimum changes with each lower and upper bound.
    pub fn estimate_multipliers(mut self, point: &[f64]) -> Option<(Vec<f64>, Vec<[f64; 2]>)> {
        let (model, mut on_bounds) = (self.evaluator.model, point.to_vec());
        let held = ActiveSet::at(&mut self.evaluator, &mut on_bounds, ACTIVITY)?.held;
        let multipliers = if model.rows.is_empty() { Vec::new() } else { self.row_multipliers(point, &held)? };
        // The bounds take up what is left of the Lagrangian's gradient.
        let mut slopes = self.evaluator.gradient.clone();
        self.evaluator.add_row_gradients(&multipliers, &mut slopes);
        let rates = |((slope, value), own): ((&f64, f64), &Domain)| {
            let at = |bound: f64, rate: f64| if value == bound { rate } else { 0.0 };
            [at(own.bounds.lo(), slope.max(0.0)), at(own.bounds.hi(), slope.min(0.0))]
        };
        let rates = Vec::from_iter(slopes.iter().zip(on_bounds).zip(&model.variables).map(rates));
        multipliers.iter().chain(rates.as_flattened()).all(|value| value.is_finite()).then_some((multipliers, rates))
    }

    /// The multipliers of the right signs that come nearest to making the Lagrangian stationary, integers held fixed.
    ///
    /// They come from least squares: the active constraints act as springs, whose forces balance the gradient.
    fn row_multipliers(&mut self, point: &[f64], held: &[Option<End>]) -> Option<Vec<f64>> {
        let (count, model) = (point.len(), self.evaluator.model);
        let mut sizes: Vec<f64> = point.iter().zip(&model.variables).map(|(&x, v)| typical_size(x, v.bounds)).collect();
        (0..model.rows.len()).for_each(|row| sizes.push(self.evaluator.row_size(row, &sizes)));
        let mut push: Vec<f64> = self.evaluator.gradient.iter().map(|slope| -slope).collect();
        push.resize(sizes.len(), 0.0);
        let is_out = |index: usize| held[index] == (index < count).then_some(End::Both);
        self.kkt.is_usable_without(&self.evaluator, is_out).then_some(())?;
        self.kkt.load(&self.evaluator, false);
        let mut is_pressed: Vec<bool> = held.iter().map(Option::is_some).collect();
        let mut solution = Vec::new();
        for _ in 0..MAX_ROUNDS {
            for (index, size) in sizes.iter().enumerate() {
                self.kkt.diagonal[index] = match (index < count, is_pressed[index]) {
                    (true, _) if held[index] == Some(End::Both) => f64::INFINITY,
                    (true, is_pressed) => (f64::from(is_pressed) + SIZE_PRICE) / (size * size),
                    (false, true) if *size > 0.0 => -size * size,
                    (false, _) => f64::NEG_INFINITY,
                };
            }
            (self.kkt.factorize() && !self.is_due()).then_some(())?;
            self.kkt.solve(&push, &mut solution);
            self.kkt.refine(&push, &mut solution);
            let presses = |index: usize| {
                let motion =
                    index.checked_sub(count).map_or(solution[index], |row| self.evaluator.row_change(row, &solution));
                held[index].is_some_and(|end| end.inward() * motion <= 0.0)
            };
            let pressed: Vec<bool> = (0..sizes.len()).map(presses).collect();
            if std::mem::replace(&mut is_pressed, pressed) == is_pressed {
                break;
            }
        }
        let mut multipliers = forces(&solution[count..], &is_pressed[count..]);
        let weights =
            Vec::from_iter((0..count).map(|j| if is_pressed[j] || is_out(j) { 0.0 } else { sizes[j] * sizes[j] }));
        let keeps_signs = |new: &[f64]| {
            new.iter().zip(&held[count..]).all(|(own, end)| end.is_none_or(|end| end.inward() * own <= 0.0))
        };
        for _ in 0..MAX_CORRECTIONS {
            match self.corrected(&multipliers, &weights, &is_pressed[count..]) {
                Some(better) if keeps_signs(&better) && !self.is_due() => multipliers = better,
                _ => break,
            }
        }
        Some(multipliers)
    }

    /// The price on size shrinks large multipliers. This takes a step, with the same factors, against the error that
    /// is left on the variables that have a weight. `None` if it gains little.
    fn corrected(&mut self, multipliers: &[f64], weights: &[f64], is_pressed: &[bool]) -> Option<Vec<f64>> {
        let (mut error, mut change, mut solution) =
            (self.evaluator.gradient.clone(), vec![0.0; weights.len()], Vec::new());
        self.evaluator.add_row_gradients(multipliers, &mut error);
        let mut push =
            Vec::from_iter(error.iter().zip(weights).map(|(own, &weight)| if weight > 0.0 { -own } else { 0.0 }));
        push.resize(weights.len() + multipliers.len(), 0.0);
        self.kkt.solve(&push, &mut solution);
        self.kkt.refine(&push, &mut solution);
        let step = forces(&solution[weights.len()..], is_pressed);
        self.evaluator.add_row_gradients(&step, &mut change);
        let dot =
            |a: &[f64], b: &[f64]| a.iter().zip(b).zip(weights).map(|((a, b), weight)| a * b * weight).sum::<f64>();
        let length = -dot(&error, &change) / dot(&change, &change);
        let is_gain = -length * dot(&error, &change) > 0.01 * dot(&error, &error);
        is_gain.then(|| multipliers.iter().zip(step).map(|(own, step)| own + length * step).collect())
    }
}

fn forces(solution: &[f64], is_pressed: &[bool]) -> Vec<f64> {
    solution.iter().zip(is_pressed).map(|(&force, &is_pressed)| if is_pressed { force } else { 0.0 }).collect()
}
