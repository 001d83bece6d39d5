//! Bounds `g d + d H d / 2`, with interval `g` and `H`, from below by a sum of quadratics in one variable each.
//!
//! Floats guess a factor `L` and a vector `v`. Whatever they are, `d H d = |L'd|^2 + d (H - L L') d`, the first term is
//! at least `2 v L'd - |v|^2`, and the second is bounded by its diagonal. All three are evaluated in intervals.

use crate::interval::Interval;

/// Shifts of the diagonal that are tried in turn, relative to the matrix's size.
const SHIFTS: [f64; 8] = [0.0, 1e-11, 1e-4, 4e-3, 0.03, 0.125, 0.5, 2.0];
const DESCENT_SWEEPS: usize = 12;

#[derive(Default)]
pub struct Convexifier {
    gradient: Vec<Interval>,
    steps: Vec<Interval>,
    /// The scale of each step. Zero for one that is zero.
    units: Vec<f64>,
    /// The lower triangle of a square array.
    hessian: Vec<Interval>,
    /// In units: a matrix below every member of the Hessian, and the Cholesky factor of a shift of it.
    matrix: Vec<f64>,
    factor: Vec<f64>,
    shift: f64,
    size: f64,
    point: Vec<f64>,
    scratch: Vec<f64>,
    diagonal: Vec<Interval>,
    work: u64,
}

impl Convexifier {
    /// Starts with a zero Hessian, from each variable's gradient and range of steps.
    pub fn reset(&mut self, variables: impl Iterator<Item = (Interval, Interval)>) {
        self.gradient.clear();
        self.steps.clear();
        self.units.clear();
        for (gradient, steps) in variables {
            self.gradient.push(gradient);
            self.steps.push(steps);
            let unit = if steps.mag() == 0.0 { 0.0 } else { steps.mag().clamp(1e-50, 1e6) };
            // A power of two, so that scaling by it or by its inverse is exact.
            self.units.push(f64::from_bits(unit.to_bits() & f64::INFINITY.to_bits()));
        }
        self.hessian.clear();
        self.hessian.resize(self.units.len().pow(2), Interval::ZERO);
    }

    pub fn add(&mut self, i: usize, j: usize, entry: Interval) {
        self.hessian[i.max(j) * self.units.len() + i.min(j)] += entry;
    }

    pub fn add_to_gradient(&mut self, i: usize, entry: Interval) {
        self.gradient[i] += entry;
    }

    pub fn unit(&self, i: usize) -> f64 {
        self.units[i]
    }

    /// The largest scaled entry, as of the last factoring.
    pub fn size(&self) -> f64 {
        self.size
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// Guesses the factor. Gives false if there is none, or if `must_be_convex` and a real shift would be needed.
    pub fn factor(&mut self, must_be_convex: bool) -> bool {
        self.fill_matrix();
        let shifts = &SHIFTS[..if must_be_convex { 2 } else { SHIFTS.len() }];
        let size = self.size;
        if !size.is_finite() || !shifts.iter().any(|shift| self.cholesky(shift * size)) {
            return false;
        }
        if self.shift == 0.0 {
            // What curvature can be spared goes to the separate quadratics, where it shrinks the box.
            let spare = self.least_eigenvalue();
            return [0.7, 0.1, 0.0].iter().any(|share| self.cholesky(-share * spare));
        }
        true
    }

    fn fill_matrix(&mut self) {
        let n = self.units.len();
        self.matrix.clear();
        self.matrix.resize(n * n, 0.0);
        for i in (0..n).filter(|&i| self.units[i] > 0.0) {
            self.matrix[i * n + i] += self.hessian[i * n + i].lo() * self.units[i] * self.units[i];
            for j in (0..i).filter(|&j| self.units[j] > 0.0) {
                let (entry, scale) = (self.hessian[i * n + j], self.units[i] * self.units[j]);
                (self.matrix[i * n + j], self.matrix[j * n + i]) = (entry.mid() * scale, entry.mid() * scale);
                self.matrix[i * n + i] -= 0.5 * entry.width() * scale;
                self.matrix[j * n + j] -= 0.5 * entry.width() * scale;
            }
        }
        let larger = |size, entry: &f64| if entry.is_nan() { f64::INFINITY } else { entry.abs().max(size) };
        self.size = self.matrix.iter().fold(1e-200, larger);
        for i in 0..n {
            // Where the gradient holds a step at an end of its range, some concavity costs nothing.
            let (gradient, steps) = (self.gradient[i], self.steps[i]);
            let is_held = (steps.lo() == 0.0 && gradient.lo() > 0.0) || (steps.hi() == 0.0 && gradient.hi() < 0.0);
            if self.units[i] == 0.0 {
                self.matrix[i * n + i] = self.size;
            } else if is_held {
                self.matrix[i * n + i] += gradient.mig() / steps.mag() * self.units[i] * self.units[i];
            }
        }
        self.work += (n * n) as u64;
    }

    fn cholesky(&mut self, shift: f64) -> bool {
        let n = self.units.len();
        self.shift = shift;
        self.factor.clear();
        self.factor.resize(n * n, 0.0);
        for i in 0..n {
            let (done, row) = self.factor[..(i + 1) * n].split_at_mut(i * n);
            for j in 0..i {
                row[j] = (self.matrix[i * n + j] - dot(&row[..j], &done[j * n..])) / done[j * n + j];
            }
            let pivot = self.matrix[i * n + i] + shift - dot(&row[..i], row);
            self.work += (4 + 2 * i + i * i / 8) as u64;
            if !(pivot > 1e-14 * self.matrix[i * n + i].abs() && pivot.is_finite()) {
                return false;
            }
            row[i] = pivot.sqrt();
        }
        true
    }

    /// Solves `L L' x = scratch` in place.
    fn solve(&mut self) {
        let (n, x) = (self.units.len(), &mut self.scratch);
        for i in 0..n {
            x[i] = (x[i] - dot(&x[..i], &self.factor[i * n..])) / self.factor[i * n + i];
        }
        for i in (0..n).rev() {
            x[i] /= self.factor[i * n + i];
            (0..i).for_each(|j| x[j] -= self.factor[i * n + j] * x[i]);
        }
        self.work += (n * n / 2) as u64;
    }

    fn least_eigenvalue(&mut self) -> f64 {
        self.scratch.clear();
        self.scratch.extend((0..self.units.len()).map(|i| (1.0 + 0.618 * i as f64).fract() - 0.4));
        let mut growth = 1.0;
        for _ in 0..3 {
            let length = dot(&self.scratch, &self.scratch).sqrt();
            self.scratch.iter_mut().for_each(|entry| *entry /= length);
            self.solve();
            growth = dot(&self.scratch, &self.scratch).sqrt();
        }
        if growth.is_normal() { 1.0 / growth } else { 0.0 }
    }

    /// Guesses the minimizer over the steps, in units, of the convex part plus chords under the concave remainder.
    fn minimize(&mut self) {
        let n = self.units.len();
        let range = |this: &Self, i: usize| {
            if this.units[i] > 0.0 { this.steps[i] * this.units[i].recip() } else { Interval::ZERO }
        };
        let chord = |this: &Self, i: usize| {
            let lean = if range(this, i).is_bounded() { this.shift.max(0.0) * range(this, i).mid() } else { 0.0 };
            this.gradient[i].mid() * this.units[i] - lean
        };
        let pull: Vec<(f64, Interval)> = (0..n).map(|i| (chord(self, i), range(self, i))).collect();
        self.scratch.clear();
        self.scratch.extend(pull.iter().map(|pull| -pull.0));
        self.solve();
        self.point.clear();
        let is_inside = self.scratch.iter().zip(&pull).all(|(&step, pull)| pull.1.contains(step));
        self.point.extend(self.scratch.iter().map(|&step| if is_inside { step } else { 0.0 }));
        let shift = self.shift.max(0.0);
        for _ in 0..DESCENT_SWEEPS {
            let mut moved: f64 = 0.0;
            for (i, &(pull, range)) in pull.iter().enumerate() {
                let slope = pull + dot(&self.point, &self.matrix[i * n..]) + shift * self.point[i];
                let next = range.clamp(self.point[i] - slope / (self.matrix[i * n + i] + shift));
                moved = moved.max((next - std::mem::replace(&mut self.point[i], next)).abs());
            }
            self.work += (n * n / 4 + 4 * n) as u64;
            if moved < 1e-3 && !is_inside {
                break;
            }
        }
    }

    /// After [`Convexifier::factor`]: prepares the parts, and gives the constant that goes with them.
    pub fn separate(&mut self) -> Interval {
        self.minimize();
        let n = self.units.len();
        self.scratch.clear();
        self.scratch.extend((0..n).map(|k| (k..n).map(|i| self.factor[i * n + k] * self.point[i]).sum::<f64>()));
        self.scratch.iter_mut().filter(|entry| !entry.is_finite()).for_each(|entry| *entry = 0.0);
        let product = |a: &[f64], b: &[f64]| {
            let terms = a.iter().zip(b).filter(|(a, b)| **a != 0.0 && **b != 0.0);
            terms.fold(Interval::ZERO, |sum, (&a, &b)| sum + Interval::point(a).scaled(Interval::point(b)))
        };
        self.diagonal.clear();
        self.diagonal.resize(n, Interval::ZERO);
        // A step that is always zero adds nothing to either term, so its row of the factor is left out.
        for i in (0..n).filter(|&i| self.units[i] > 0.0) {
            let row = &self.factor[i * n..=i * n + i];
            self.gradient[i] += product(row, &self.scratch) * self.units[i].recip();
            for j in (0..=i).filter(|&j| self.units[j] > 0.0) {
                let scaled = self.hessian[i * n + j] * (self.units[i] * self.units[j]);
                let rest = scaled - product(row, &self.factor[j * n..=j * n + j]);
                if i == j {
                    self.diagonal[i] += rest;
                } else {
                    // In units, |2 e a b| <= |e| (a^2 + b^2).
                    self.diagonal[i] -= rest.abs();
                    self.diagonal[j] -= rest.abs();
                }
            }
        }
        self.work += (3 * n * n + n * n * n / 4) as u64;
        product(&self.scratch, &self.scratch) * -0.5
    }

    /// The slope and curvature of one variable's quadratic. The curvature may be minus infinity.
    pub fn part(&self, i: usize) -> (Interval, f64) {
        if self.units[i] == 0.0 {
            return (Interval::ZERO, 0.0);
        }
        (self.gradient[i], (self.diagonal[i] * (0.5 * self.units[i].powi(-2))).lo())
    }
}

/// Over the length of the first list.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
