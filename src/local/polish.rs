//! Newton's method on the active constraints, which lands exactly on bounds and sharpens the multipliers.

use super::barrier::Iterate;
use super::evaluator::excess;
use super::{Guess, LocalSolver};

const MAX_STEPS: usize = 8;
/// Errors relative to the terms that they are made of.
const ROW_TOLERANCE: f64 = 1e-13;
const GRADIENT_TOLERANCE: f64 = 1e-11;
/// A multiplier of the wrong sign is noise if a large step would gain less than this share of the objective.
const SIGN_TOLERANCE: f64 = 1e-9;
/// A longer step, in the variables' sizes, means that the active set was wrong.
const MAX_STRIDE: f64 = 0.1;

impl LocalSolver<'_> {
    /// Guesses the active set from an iterate near the end of the central path. Gives `None` if the guess fails.
    /// The evaluator must hold the iterate's derivatives.
    pub(super) fn polish_iterate(&mut self, iterate: &Iterate, unit: f64) -> Option<Guess> {
        let (count, ranges, sizes) = (iterate.variables, &iterate.ranges, &iterate.sizes);
        let mut values = iterate.values.clone();
        let mut is_held: Vec<bool> = ranges.iter().map(|range| range.is_point()).collect();
        for wall in &iterate.walls {
            let size = sizes[wall.index];
            if wall.multiplier * size / unit > wall.distance(&iterate.values) / size {
                (values[wall.index], is_held[wall.index]) = (wall.at, true);
            }
        }
        let held_only = |(&multiplier, &is_held): (&f64, &bool)| if is_held { multiplier } else { 0.0 };
        let mut multipliers: Vec<f64> = iterate.multipliers.iter().zip(&is_held[count..]).map(held_only).collect();
        let (mut right_side, mut solution, mut curvature) = (Vec::new(), Vec::new(), Vec::new());
        let scale = self.evaluator.objective().abs().max(unit.min(1.0));
        let mut last_error = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            self.evaluator.evaluate(&values[..count]).then_some(())?;
            self.evaluator.differentiate();
            let evaluator = &self.evaluator;
            let mut has_changed = false;
            for row in 0..multipliers.len() {
                let place = count + row;
                if !is_held[place] && excess(evaluator.row(row), ranges[place]).abs() > ROW_TOLERANCE * sizes[place] {
                    (values[place], is_held[place], has_changed) =
                        (ranges[place].clamp(evaluator.row(row)), true, true);
                }
            }
            right_side.clone_from(&evaluator.gradient);
            evaluator.add_row_gradients(&multipliers, &mut right_side);
            right_side.iter_mut().for_each(|slope| *slope = -*slope);
            right_side.extend((0..multipliers.len()).map(|row| values[count + row] - evaluator.row(row)));
            let error_at = |index: usize| match index.checked_sub(count) {
                None if !is_held[index] => right_side[index].abs() * sizes[index] / (GRADIENT_TOLERANCE * unit),
                Some(row) if is_held[index] && right_side[index] != 0.0 => {
                    let terms = evaluator.row_size(row, &values).max(values[index].abs()).max(1e-8 * sizes[index]);
                    right_side[index].abs() / (ROW_TOLERANCE * terms)
                }
                _ => 0.0,
            };
            let error = (0..values.len()).map(error_at).fold(0.0, f64::max);
            let is_stuck = !has_changed && error > 0.5 * last_error;
            if error <= 1.0 || (is_stuck && error <= 1e3) {
                // The gain from letting go of each held constraint. For a variable, `right_side` is the downhill slope.
                let gain = |index: usize| {
                    let pull = index.checked_sub(count).map_or(right_side[index], |row| multipliers[row]);
                    let has_room = values[index] != if pull > 0.0 { ranges[index].hi() } else { ranges[index].lo() };
                    if is_held[index] && has_room { pull.abs() * sizes[index] } else { 0.0 }
                };
                let wrong: Vec<usize> =
                    (0..values.len()).filter(|&index| gain(index) > SIGN_TOLERANCE * scale).collect();
                if wrong.is_empty() {
                    values.truncate(count);
                    return self.guess(values, multipliers);
                }
                for index in wrong {
                    is_held[index] = false;
                    index.checked_sub(count).into_iter().for_each(|row| multipliers[row] = 0.0);
                }
                last_error = f64::INFINITY;
                continue;
            } else if is_stuck {
                return None;
            }
            last_error = error;
            self.evaluator.take_hessian(&multipliers);
            self.kkt.load(&self.evaluator, true);
            let free = |index: usize| if index < count { self.evaluator.hessian[index] } else { 0.0 };
            curvature.clear();
            curvature.extend((0..values.len()).map(|index| if is_held[index] { f64::INFINITY } else { free(index) }));
            [0.0, 1e-6, 1e-3].into_iter().find(|&shift| self.factorize_shifted(&curvature, sizes, unit, shift))?;
            self.kkt.solve(&right_side, &mut solution);
            self.kkt.refine(&right_side, &mut solution);
            multipliers.iter_mut().zip(&solution[count..]).for_each(|(multiplier, change)| *multiplier += change);
            for variable in 0..count {
                (solution[variable].abs() <= MAX_STRIDE * sizes[variable]).then_some(())?;
                let moved = values[variable] + solution[variable];
                values[variable] = ranges[variable].clamp(moved);
                if values[variable] != moved {
                    (is_held[variable], last_error) = (true, f64::INFINITY);
                }
            }
            self.evaluator.work += 2 * (self.evaluator.jacobian.len() + 4 * values.len()) as u64;
        }
        None
    }
}
