//! Levenberg-Marquardt on the rows' violations, projected onto the bounds.

use super::evaluator::{excess, typical_size};
use super::{Evaluator, LocalSolver};
use crate::interval::Interval;

/// A singular root gains one bit a step, and must come near enough to be snapped to.
const MAX_STEPS: usize = 70;
const FIRST_DAMPING: f64 = 1e-6;
const MIN_DAMPING: f64 = 1e-16;
const MAX_DAMPING: f64 = 1e4;
/// A start is given up after this many steps that together do not halve the squared violation.
const PATIENCE: usize = 9;
/// How often one step is solved again after it met further bounds or inequalities.
const MAX_RESOLVES: usize = 3;
/// Far from feasibility a step goes only this share of the way to a bound, where products would lose their slopes.
const APPROACH: f64 = 0.9;

fn squared_violation(evaluator: &Evaluator, row_sizes: &[f64]) -> f64 {
    row_sizes.iter().enumerate().map(|(row, size)| (evaluator.residual(row) / size).powi(2)).sum()
}

/// The linearization at the current point.
#[derive(Default)]
struct Linearized {
    sizes: Vec<f64>,
    row_sizes: Vec<f64>,
    rows: Vec<f64>,
    /// The sum of the squared violations, each relative to its row's size.
    merit: f64,
    right_side: Vec<f64>,
    step: Vec<f64>,
    /// The change of each variable that is held at a bound, then the wanted change of each row.
    forced: Vec<f64>,
}

impl LocalSolver<'_> {
    /// Moves `point` until no row's violation exceeds `tolerance` times the row's size. Gives whether it got there.
    /// The model must be defined at `point`, and stays so.
    pub(super) fn restore(&mut self, point: &mut Vec<f64>, bounds: &[Interval], tolerance: f64) -> bool {
        let rows = self.evaluator.model.rows.len();
        let (mut linear, mut trial) = (Linearized::default(), Vec::new());
        let (mut damping, mut progress, mut slow_steps) = (FIRST_DAMPING, 1.0, 0);
        self.evaluator.evaluate(point);
        for _ in 0..MAX_STEPS {
            if self.evaluator.violation() == 0.0 {
                return true;
            }
            self.linearize(point, bounds, &mut linear);
            let evaluator = &self.evaluator;
            let is_met = |row: usize| {
                evaluator.residual(row).abs() <= tolerance * evaluator.row_size(row, point).max(linear.rows[row].abs())
            };
            let merit = linear.merit;
            if (0..rows).all(is_met) || merit.sqrt() <= tolerance * 1e-3 {
                return true;
            }
            let reached = loop {
                if damping > MAX_DAMPING || self.is_due() {
                    return merit.sqrt() <= tolerance;
                }
                if self.damped_step(point, bounds, damping, &mut linear) {
                    trial.clear();
                    trial.extend((0..point.len()).map(|j| bounds[j].clamp(point[j] + linear.step[j])));
                    let is_defined = self.evaluator.evaluate(&trial);
                    let reached = squared_violation(&self.evaluator, &linear.row_sizes);
                    if is_defined && reached < merit {
                        break reached;
                    }
                }
                // Near rounding level no damping will help.
                damping = if merit.sqrt() <= tolerance { f64::INFINITY } else { (damping * 10.0).max(merit * 1e-3) };
            };
            std::mem::swap(point, &mut trial);
            damping = (damping * if reached < 0.3 * merit { 0.03 } else { 0.3 }).max(MIN_DAMPING);
            progress *= reached / merit;
            (progress, slow_steps) = if progress < 0.5 { (1.0, 0) } else { (progress, slow_steps + 1) };
            if slow_steps == PATIENCE {
                return reached.sqrt() <= tolerance;
            }
        }
        false
    }

    fn linearize(&mut self, point: &[f64], bounds: &[Interval], linear: &mut Linearized) {
        let evaluator = &mut self.evaluator;
        evaluator.differentiate();
        self.kkt.load(evaluator, false);
        linear.sizes.clear();
        linear.sizes.extend(point.iter().zip(bounds).map(|(&value, &bounds)| typical_size(value, bounds)));
        linear.rows.clear();
        linear.row_sizes.clear();
        for row in 0..evaluator.model.rows.len() {
            linear.rows.push(evaluator.row(row));
            let size = evaluator.row_size(row, &linear.sizes).max(evaluator.residual(row).abs());
            linear.row_sizes.push(if size > 1e-100 { size } else { 1.0 });
        }
        linear.merit = squared_violation(evaluator, &linear.row_sizes);
    }

    /// Minimizes the linearized violations plus a multiple of the step's squared length, roughly within the bounds.
    fn damped_step(&mut self, point: &[f64], bounds: &[Interval], damping: f64, linear: &mut Linearized) -> bool {
        let (count, rows) = (point.len(), &self.evaluator.model.rows);
        let Linearized { sizes, row_sizes, rows: values, merit, right_side, step, forced } = linear;
        for vector in [&mut *right_side, &mut *step, &mut *forced] {
            vector.clear();
            vector.resize(count + rows.len(), 0.0);
        }
        for (variable, size) in sizes.iter().enumerate() {
            self.kkt.diagonal[variable] = damping / (size * size);
        }
        self.kkt.diagonal[count..].fill(f64::NEG_INFINITY);
        let approach = if *merit > 1e-8 { APPROACH } else { 1.0 };
        for round in 0..=MAX_RESOLVES {
            let mut has_changed = round == 0;
            for variable in 0..count {
                let beyond = excess(point[variable] + step[variable], bounds[variable]);
                if beyond != 0.0 && self.kkt.diagonal[variable].is_finite() {
                    (forced[variable], self.kkt.diagonal[variable]) =
                        ((step[variable] - beyond) * approach, f64::INFINITY);
                    has_changed = true;
                }
            }
            for (index, row) in rows.iter().enumerate() {
                let place = count + index;
                if self.kkt.diagonal[place].is_infinite() {
                    let expected = values[index] + self.evaluator.row_change(index, step);
                    if !row.is_equality && row.nearest.contains(expected) {
                        continue;
                    }
                    forced[place] = row.nearest.clamp(expected) - values[index];
                    self.kkt.diagonal[place] = -row_sizes[index].powi(2);
                    has_changed = true;
                }
                right_side[place] = forced[place] - self.evaluator.row_change(index, forced);
            }
            if !has_changed {
                break;
            }
            if !self.kkt.factorize() {
                return false;
            }
            self.kkt.solve(right_side, step);
            self.kkt.refine(right_side, step);
            step[..count].iter_mut().zip(&*forced).for_each(|(change, forced)| *change += forced);
            self.evaluator.work += 2 * (self.evaluator.jacobian.len() + step.len()) as u64;
        }
        true
    }
}
