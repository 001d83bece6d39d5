//! Interval linear systems: preconditioned Gauss-Seidel, and enclosures that prove a matrix regular.

mod midpoint;
#[cfg(test)]
mod tests;
mod width_optimal;

use midpoint::MidpointInverse;
use width_optimal::WidthOptimal;

use crate::domain::{Contracted, Empty};
use crate::interval::Interval;

/// Preconditioners are dense, so larger systems are not set up.
pub const MAX_UNKNOWNS: usize = 200;
/// A sweep ends after this many unknowns in a row have failed to shrink.
const PATIENCE: usize = 12;
/// Steps of the power method in the search for weights under which the diagonal dominates.
const WEIGHT_ROUNDS: usize = 8;
const MAX_SWEEPS: usize = 16;

/// How the equations are combined into one for each unknown. Any combination is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preconditioner {
    InverseMidpoint,
    /// Minimizes the width of each new step by a linear program. It costs more, and works on wider boxes.
    WidthOptimal,
}

#[derive(Clone, Debug, Default)]
struct Equation {
    residual: Interval,
    entries: Vec<(usize, Interval)>,
}

impl Equation {
    fn is_bounded(&self) -> bool {
        self.residual.is_bounded() && self.entries.iter().all(|entry| entry.1.is_bounded())
    }
}

/// Equations `residual + entries * steps = 0`. A solution satisfies them for some choice of the interval coefficients.
#[derive(Debug, Default)]
pub struct LinearSystem {
    /// Only the first `count` are in use. The others keep their memory.
    equations: Vec<Equation>,
    count: usize,
    /// The range of each unknown. An unknown whose range is exactly zero is left out.
    pub steps: Vec<Interval>,
    inverse: MidpointInverse,
    optimal: WidthOptimal,
    /// Combined equations, each with its residual last.
    combined: Vec<Interval>,
    weights: Vec<f64>,
    pub work: u64,
}

/// Adds a combination of equations to `sum`, whose last entry is the residual. Gives the work done.
fn combine(equations: &[Equation], weights: &[f64], sum: &mut [Interval]) -> u64 {
    let mut work = sum.len();
    for (equation, &weight) in equations.iter().zip(weights).filter(|(_, weight)| weight.is_normal()) {
        let weight = Interval::point(weight);
        equation.entries.iter().for_each(|&(unknown, entry)| sum[unknown] += entry.scaled(weight));
        sum[sum.len() - 1] += equation.residual.scaled(weight);
        work += equation.entries.len();
    }
    work as u64
}

/// The values of one unknown that a combined equation allows. Extended division covers a pivot that holds zero.
fn solve_for(unknown: usize, equation: &[Interval], steps: &[Interval]) -> Interval {
    let others = equation.iter().zip(steps).enumerate().filter(|&(other, _)| other != unknown);
    let rest = others.fold(equation[steps.len()], |sum, (_, (&entry, &step))| sum + entry * step);
    steps[unknown].where_product(equation[unknown], -rest)
}

impl LinearSystem {
    pub fn reset(&mut self, steps: impl IntoIterator<Item = Interval>) {
        self.steps.clear();
        self.steps.extend(steps);
        self.count = 0;
    }

    /// Gives the new equation's index.
    pub fn add_equation(&mut self, residual: Interval) -> usize {
        if self.count == self.equations.len() {
            self.equations.push(Equation::default());
        }
        self.equations[self.count].residual = residual;
        self.equations[self.count].entries.clear();
        self.count += 1;
        self.count - 1
    }

    #[inline]
    pub fn add_entry(&mut self, equation: usize, unknown: usize, entry: Interval) {
        if entry != Interval::ZERO && self.steps[unknown] != Interval::ZERO {
            self.equations[equation].entries.push((unknown, entry));
        }
    }

    /// Whether there are as many equations as unknowns.
    pub fn is_square(&self) -> bool {
        self.count == self.unknowns()
    }

    fn unknowns(&self) -> usize {
        self.steps.iter().filter(|&&step| step != Interval::ZERO).count()
    }

    /// One Gauss-Seidel sweep, which keeps every solution within the steps. They must be bounded.
    pub fn contract(&mut self, preconditioner: Preconditioner) -> Contracted {
        let (equations, size) = (&self.equations[..self.count], self.steps.len());
        let turns = match preconditioner {
            Preconditioner::InverseMidpoint => {
                self.work += self.inverse.invert(equations, &self.steps);
                self.inverse.pivots().len()
            }
            Preconditioner::WidthOptimal => size,
        };
        let mut failures = 0;
        for turn in 0..turns {
            let (unknown, weights) = match preconditioner {
                Preconditioner::InverseMidpoint => self.inverse.row(turn),
                Preconditioner::WidthOptimal => {
                    let Some(weights) = self.optimal.row(equations, &self.steps, turn, &mut self.work) else {
                        continue;
                    };
                    (turn, weights)
                }
            };
            self.combined.clear();
            self.combined.resize(size + 1, Interval::ZERO);
            self.work += combine(equations, weights, &mut self.combined) + 2 * size as u64;
            let step = solve_for(unknown, &self.combined, &self.steps);
            if step.is_empty() {
                return Err(Empty);
            }
            failures = if step == self.steps[unknown] { failures + 1 } else { 0 };
            self.steps[unknown] = step;
            if failures == PATIENCE {
                break;
            }
        }
        Ok(())
    }

    /// Replaces the steps by an enclosure of all solutions, however far out; the old steps serve only as scales.
    /// True proves that every matrix of the system has independent columns. After false the steps mean nothing.
    pub fn enclose(&mut self) -> bool {
        let (equations, stride) = (&self.equations[..self.count], self.steps.len() + 1);
        let unknowns = self.unknowns();
        if self.count < unknowns {
            return false;
        }
        self.work += self.inverse.invert(equations, &self.steps);
        if self.inverse.pivots().len() < unknowns {
            return false;
        }
        self.combined.clear();
        self.combined.resize(unknowns * stride, Interval::ZERO);
        for (turn, sum) in self.combined.chunks_mut(stride).enumerate() {
            let (unknown, weights) = self.inverse.row(turn);
            self.work += combine(equations, weights, sum);
            if sum[unknown].contains(0.0) {
                return false;
            }
        }
        let Some(reach) = self.dominant_weights() else { return false };
        for &(_, unknown) in self.inverse.pivots() {
            self.steps[unknown] = Interval::new(-1.0, 1.0) * self.weights[unknown] * reach;
        }
        self.sweep_combined();
        true
    }

    /// Seeks positive weights `u` with margins `v = mig(pivot) u - sum(mag(other) u) > 0` in every combined equation.
    /// The unknown with the largest `|step| / u` then shows that this ratio is at most the largest `|residual| / v`,
    /// which is returned.
    fn dominant_weights(&mut self) -> Option<f64> {
        let size = self.steps.len();
        self.weights.clear();
        self.weights.extend(self.steps.iter().map(|step| step.mag().min(f64::MAX)));
        let rows = || self.inverse.pivots().iter().map(|pivot| pivot.1).zip(self.combined.chunks(size + 1));
        let others = |unknown: usize, row: &[Interval], weights: &[f64]| {
            let terms = row.iter().zip(weights).enumerate().filter(|&(other, _)| other != unknown);
            terms.fold(Interval::ZERO, |sum, (_, (&entry, &weight))| sum + entry.abs() * weight)
        };
        for _ in 0..WEIGHT_ROUNDS {
            self.work += self.combined.len() as u64;
            let reach = rows().try_fold(0.0, |reach: f64, (unknown, row)| {
                let margin = (row[unknown].abs() * self.weights[unknown] - others(unknown, row, &self.weights)).lo();
                (margin > 0.0).then(|| reach.max((row[size].abs() / Interval::end(margin)).hi()))
            });
            if reach.is_some() {
                return reach.filter(|reach| reach.is_finite());
            }
            let mut grows_everywhere = true;
            for (unknown, row) in rows() {
                let pull = others(unknown, row, &self.weights).hi() / row[unknown].mig();
                grows_everywhere &= pull >= self.weights[unknown];
                self.weights[unknown] = Some(pull + 0.1 * self.weights[unknown]).filter(|next| next.is_normal())?;
            }
            if grows_everywhere {
                break;
            }
        }
        None
    }

    /// The combined equations are square and regular, so they have solutions and no step becomes empty.
    fn sweep_combined(&mut self) {
        for _ in 0..MAX_SWEEPS {
            self.work += self.combined.len() as u64;
            let mut has_shrunk = false;
            for (&(_, unknown), row) in self.inverse.pivots().iter().zip(self.combined.chunks(self.steps.len() + 1)) {
                let step = solve_for(unknown, row, &self.steps);
                has_shrunk |= step.width() < 0.8 * self.steps[unknown].width();
                self.steps[unknown] = step;
            }
            if !has_shrunk {
                break;
            }
        }
    }
}
