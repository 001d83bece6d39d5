//! Projected Newton, for models whose only constraints are bounds.

use super::LocalSolver;
use super::evaluator::typical_size;
use crate::interval::Interval;

const MAX_STEPS: usize = 100;
/// With this many variables, one whose step is far too long would hold up all the others, so the steps are damped.
const MIN_DAMPED: usize = 50;
const SHARPENING_STEPS: usize = 4;
/// Shortening a step this often by a quarter reaches rounding level.
const MAX_BACKTRACKS: usize = 26;
/// No step changes a variable by more than this many times its size.
const MAX_STRIDE: f64 = 100.0;
/// A predicted decrease below this share of the objective is lost in rounding.
const NOISE: f64 = 4.0 * f64::EPSILON;
/// A minimum at zero has no relative accuracy, so a decrease below this also ends the descent.
const NEGLIGIBLE: f64 = 1e-22;

impl LocalSolver<'_> {
    /// Gives whether it converged. The model must be defined at `point`, and stays so.
    pub(super) fn descend_in_box(&mut self, point: &mut Vec<f64>, bounds: &[Interval]) -> bool {
        let (mut downhill, mut step, mut trial) = (Vec::new(), Vec::new(), point.clone());
        let (mut shift, mut damping) = (0.0, 0.0);
        self.evaluator.evaluate(point);
        for _ in 0..MAX_STEPS {
            let objective = self.evaluator.objective();
            self.evaluator.differentiate();
            self.evaluator.take_hessian(&[]);
            downhill.clear();
            downhill.extend(self.evaluator.gradient.iter().map(|slope| -slope));
            if self.is_due() || !self.factorize_convexified(point, bounds, &downhill, damping, &mut shift) {
                return false;
            }
            self.kkt.solve(&downhill, &mut step);
            let strides = (0..point.len()).map(|j| step[j].abs() / typical_size(point[j], bounds[j]));
            let mut length = (MAX_STRIDE / strides.fold(0.0, f64::max)).min(1.0);
            let promised: f64 = step.iter().zip(&downhill).map(|(change, slope)| change * slope).sum();
            let noise = NOISE * objective.abs() + NEGLIGIBLE;
            let mut attempt = |length: f64, trial: &mut Vec<f64>| {
                (0..point.len()).for_each(|j| trial[j] = bounds[j].clamp(point[j] + length * step[j]));
                if self.evaluator.evaluate(trial) { self.evaluator.objective() } else { f64::INFINITY }
            };
            if promised <= noise && std::mem::take(&mut damping) > 0.0 {
                continue;
            } else if promised <= noise {
                // The last step still sharpens the point, although the objective cannot show it.
                if attempt(length, &mut trial) <= objective + 16.0 * noise {
                    *point = trial;
                }
                return true;
            }
            let mut backtracks = 0;
            let mut reached = attempt(length, &mut trial);
            while reached >= objective {
                (length, backtracks) = (length * 0.25, backtracks + 1);
                if backtracks == MAX_BACKTRACKS || length * promised <= noise {
                    return promised <= 1e-9 * objective.abs().max(1.0);
                }
                reached = attempt(length, &mut trial);
            }
            // Far from a minimum of high degree, or on a slope without curvature, longer steps gain more.
            if backtracks == 0 && objective - reached > 0.55 * length * promised {
                while length < MAX_STRIDE {
                    let further = attempt(2.0 * length, &mut trial);
                    if further >= reached {
                        break;
                    }
                    (length, reached) = (2.0 * length, further);
                }
                attempt(length, &mut trial);
            }
            // A step that had to be cut much shows that the model is far from quadratic, as in a flat tail.
            damping = match length {
                _ if point.len() < MIN_DAMPED => 0.0,
                ..0.2 => (10.0 * damping).clamp(1e-3, 1.0),
                _ => Some(damping / 10.0).filter(|&damping| damping > 1e-7).unwrap_or(0.0),
            };
            std::mem::swap(point, &mut trial);
        }
        false
    }

    /// Near a minimizer of a long sum, rounding hides what a step gains. Newton's steps still shrink the gradient.
    pub(super) fn sharpen(&mut self, point: &mut Vec<f64>, bounds: &[Interval]) {
        let (mut trial, mut least, mut step) = (point.clone(), f64::INFINITY, Vec::new());
        for _ in (0..SHARPENING_STEPS).filter(|_| bounds.len() >= MIN_DAMPED) {
            if self.is_due() || !self.evaluator.evaluate(&trial) {
                return;
            }
            self.evaluator.differentiate();
            let downhill: Vec<f64> = self.evaluator.gradient.iter().map(|slope| -slope).collect();
            let size: f64 = (0..trial.len()).map(|j| (bounds[j].clamp(trial[j] + downhill[j]) - trial[j]).abs()).sum();
            if size >= 0.5 * least {
                return;
            }
            least = size;
            point.clone_from(&trial);
            self.evaluator.take_hessian(&[]);
            if !self.factorize_convexified(&trial, bounds, &downhill, 0.0, &mut 0.0) {
                return;
            }
            self.kkt.solve(&downhill, &mut step);
            (0..trial.len()).for_each(|j| trial[j] = bounds[j].clamp(trial[j] + step[j]));
        }
    }

    /// Holds the variables that press on a bound, and shifts the Hessian until it is positive definite.
    fn factorize_convexified(
        &mut self,
        point: &[f64],
        bounds: &[Interval],
        downhill: &[f64],
        damping: f64,
        shift: &mut f64,
    ) -> bool {
        self.kkt.load(&self.evaluator, true);
        let hessian = &self.evaluator.hessian;
        let mut trying = damping;
        while trying < 1e20 {
            for (j, &value) in point.iter().enumerate() {
                let presses = value == if downhill[j] > 0.0 { bounds[j].hi() } else { bounds[j].lo() };
                let size = typical_size(value, bounds[j]);
                let unit = hessian[j].abs() + downhill[j].abs() / size + 1e-30 / (size * size);
                self.kkt.diagonal[j] = if presses { f64::INFINITY } else { hessian[j] + (trying + 1e-13) * unit };
            }
            if self.kkt.factorize() {
                *shift = trying;
                return true;
            }
            trying = if trying == 0.0 { (*shift / 4.0).max(1e-4) } else { trying * 6.0 };
        }
        false
    }
}
