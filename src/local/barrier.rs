//! The iterate of the interior point method: values, their distances to bounds, and the bounds' multipliers.

use super::Evaluator;
use super::evaluator::typical_size;
use crate::interval::Interval;

/// A bound's multiplier stays within this factor of its value on the central path.
const MAX_DEVIATION: f64 = 1e10;
/// A weak pull towards a lone bound, so that the barrier does not push a variable to infinity.
const PULL: f64 = 1e-4;

/// One finite bound on a variable or on a row's slack.
#[derive(Clone, Copy)]
pub struct Wall {
    pub index: usize,
    pub at: f64,
    /// 1 for a lower bound and -1 for an upper one.
    pub sign: f64,
    pub multiplier: f64,
    pull: f64,
}

impl Wall {
    #[inline]
    pub fn distance(&self, values: &[f64]) -> f64 {
        self.sign * (values[self.index] - self.at)
    }
}

/// Vectors hold the variables, then one entry for each row.
#[derive(Default)]
pub struct Iterate {
    pub variables: usize,
    /// Variables and slacks.
    pub values: Vec<f64>,
    /// A point for a fixed variable or an equality, and the whole line for a row that no free variable enters.
    pub ranges: Vec<Interval>,
    /// What counts as a large change.
    pub sizes: Vec<f64>,
    pub walls: Vec<Wall>,
    /// For the rows alone.
    pub multipliers: Vec<f64>,
}

/// The part of a range that keeps `share` of `size` away from each end.
pub fn shrunk(range: Interval, size: impl Fn(f64) -> f64, share: f64) -> Interval {
    let margin =
        |end: f64| if end.is_finite() { share * size(end).max(1e-3 * end.abs()).min(range.width()) } else { 0.0 };
    Interval::new(range.lo() + margin(range.lo()), range.hi() - margin(range.hi()))
}

/// Whether a range is too narrow to have an interior in floating point.
pub fn is_thin(range: Interval) -> bool {
    range.is_bounded() && range.width() <= 1e-12 * range.mag()
}

impl Iterate {
    /// Starts on the central path at the evaluator's point, which is strictly inside `bounds`.
    pub fn new(evaluator: &Evaluator, point: &[f64], bounds: &[Interval], barrier: f64, push: f64) -> Iterate {
        let rows = &evaluator.model.rows;
        let mut iterate = Iterate { variables: point.len(), multipliers: vec![0.0; rows.len()], ..Iterate::default() };
        iterate.values.extend(point);
        iterate.ranges.extend(point.iter().zip(bounds).map(|(&x, &b)| if is_thin(b) { Interval::point(x) } else { b }));
        iterate.sizes.resize(point.len() + rows.len(), 0.0);
        iterate.measure(evaluator);
        for (index, row) in rows.iter().enumerate() {
            let size = iterate.sizes[point.len() + index];
            let is_constant = evaluator.row_gradient(index).all(|(variable, _)| iterate.ranges[variable].is_point());
            let range = match () {
                _ if is_constant => Interval::ENTIRE,
                _ if is_thin(row.nearest) => Interval::point(row.nearest.mid()),
                _ => row.nearest,
            };
            iterate.values.push(shrunk(range, |_| size, push).clamp(evaluator.row(index)));
            iterate.ranges.push(range);
        }
        for (index, range) in iterate.ranges.iter().enumerate().filter(|(_, range)| !range.is_point()) {
            let pull = if range.is_bounded() { 0.0 } else { PULL / iterate.sizes[index] };
            for (at, sign) in [(range.lo(), 1.0), (range.hi(), -1.0)].into_iter().filter(|(at, _)| at.is_finite()) {
                let multiplier = barrier / (sign * (iterate.values[index] - at));
                iterate.walls.push(Wall { index, at, sign, multiplier, pull });
                if let Some(row) = index.checked_sub(point.len()) {
                    iterate.multipliers[row] -= sign * multiplier;
                }
            }
        }
        iterate
    }

    /// Updates the sizes from the evaluator's Jacobian.
    pub fn measure(&mut self, evaluator: &Evaluator) {
        let (sizes, row_sizes) = self.sizes.split_at_mut(self.variables);
        for (variable, size) in sizes.iter_mut().enumerate() {
            *size = typical_size(self.values[variable], self.ranges[variable]);
        }
        for (row, size) in row_sizes.iter_mut().enumerate() {
            let own = evaluator.row_size(row, sizes).max(1e-2 * evaluator.residual(row).abs());
            *size = if own > 1e-100 { own } else { 1.0 };
        }
    }

    pub fn point(&self) -> &[f64] {
        &self.values[..self.variables]
    }

    /// The barrier term at `values`, for a barrier parameter of 1.
    pub fn potential(&self, values: &[f64]) -> f64 {
        // Multiplying distances saves most of the logarithms.
        let (mut sum, mut product) = (0.0, 1.0);
        for wall in &self.walls {
            let distance = wall.distance(values).max(0.0);
            (sum, product) = (sum + wall.pull * distance, product * distance);
            if !(1e-100..1e100).contains(&product) {
                (sum, product) = (sum - product.ln(), 1.0);
            }
        }
        sum - product.ln()
    }

    /// Adds the barrier term's gradient, and its primal-dual curvature.
    pub fn add_barrier(&self, barrier: f64, gradient: &mut [f64], curvature: &mut [f64]) {
        for wall in &self.walls {
            let nearness = 1.0 / wall.distance(&self.values);
            gradient[wall.index] += wall.sign * barrier * (wall.pull - nearness);
            curvature[wall.index] += wall.multiplier * nearness;
        }
    }

    /// The longest step, up to 1, that uses at most `share` of the distance to any wall.
    pub fn longest_step(&self, step: &[f64], share: f64) -> f64 {
        let uses = self.walls.iter().map(|wall| -wall.sign * step[wall.index] / wall.distance(&self.values));
        share / uses.fold(share, f64::max)
    }

    /// Takes the Newton step in the walls' multipliers that goes with `step`, and moves to `reached`.
    pub fn advance(&mut self, step: &[f64], reached: &mut Vec<f64>, barrier: f64, share: f64) {
        let change = |wall: &Wall| {
            (barrier - wall.multiplier * wall.sign * step[wall.index]) / wall.distance(&self.values) - wall.multiplier
        };
        let length = share / self.walls.iter().map(|wall| -change(wall) / wall.multiplier).fold(share, f64::max);
        for wall in &mut self.walls {
            let central = barrier / wall.distance(reached);
            let moved = wall.multiplier + length * change(wall);
            wall.multiplier = moved.max(central / MAX_DEVIATION).min(central * MAX_DEVIATION);
        }
        std::mem::swap(&mut self.values, reached);
    }
}
