//! Linear least squares whose data are intervals: a lower bound on the sum, and ranges for the unknowns.

use nalgebra::{DMatrix, DVector};

use crate::interval::Interval;

const NEWTON_STEPS: usize = 6;
/// Keeps the guessed normal equations regular.
const DAMPING: f64 = 1e-13;

/// At each point of interest the unknowns are in their ranges, which are bounded, and each residual is
/// `offset + row * unknowns`. Only the offsets are intervals: they take in the widths of the rows.
pub struct System {
    ranges: Vec<Interval>,
    rows: Vec<f64>,
    offsets: Vec<Interval>,
    weights: Vec<f64>,
    pub work: u64,
}

pub struct Bound {
    /// On the weighted sum of squares.
    pub least: f64,
    pub ranges: Vec<Interval>,
}

impl System {
    pub fn new(ranges: Vec<Interval>) -> System {
        System { ranges, rows: Vec::new(), offsets: Vec::new(), weights: Vec::new(), work: 0 }
    }

    /// A residual that is not bounded is left out, which only lowers the sum.
    pub fn add(&mut self, weight: Interval, mut offset: Interval, row: &[Interval]) {
        for (entry, &range) in row.iter().zip(&self.ranges).filter(|(entry, _)| !entry.is_point()) {
            offset += (*entry - Interval::point(entry.mid())) * range;
        }
        if offset.mag() < 1e100 && row.iter().all(|entry| entry.mag() < 1e100) && weight.lo().is_normal() {
            self.rows.extend(row.iter().map(|entry| entry.mid()));
            self.offsets.push(offset);
            self.weights.push(weight.lo());
        }
    }

    fn each(&self) -> impl Iterator<Item = (&[f64], Interval, f64)> {
        let rows = (0..self.offsets.len()).map(|i| &self.rows[i * self.ranges.len()..][..self.ranges.len()]);
        rows.zip(&self.offsets).zip(&self.weights).map(|((row, &offset), &weight)| (row, offset, weight))
    }

    /// The value nearest to zero that each residual can have at a point.
    fn least_residuals(&self, point: &[f64]) -> Vec<f64> {
        let at = |(row, offset, _): (&[f64], Interval, f64)| {
            let moved: f64 = row.iter().zip(point).map(|(entry, x)| entry * x).sum();
            0f64.max(offset.lo() + moved).min(offset.hi() + moved)
        };
        self.each().map(at).collect()
    }

    /// The normal matrix of the residuals that are chosen, and their weighted sum.
    fn normal_equations(&self, residuals: &[f64], is_chosen: impl Fn(f64) -> bool) -> (DMatrix<f64>, DVector<f64>) {
        let count = self.ranges.len();
        let (mut matrix, mut slopes) = (DMatrix::zeros(count, count), DVector::zeros(count));
        for ((row, _, weight), &residual) in self.each().zip(residuals).filter(|(_, residual)| is_chosen(**residual)) {
            for (j, entry) in row.iter().enumerate() {
                slopes[j] += weight * entry * residual;
                row.iter().enumerate().for_each(|(k, other)| matrix[(k, j)] += weight * entry * other);
            }
        }
        (0..count).for_each(|j| matrix[(j, j)] = matrix[(j, j)] * (1.0 + DAMPING) + 1e-200);
        (matrix, slopes)
    }

    /// Projected Newton steps on the sum of the least residuals' squares, which is convex. Gives those residuals.
    fn minimize(&mut self) -> Vec<f64> {
        let total =
            |residuals: &[f64]| residuals.iter().zip(&self.weights).map(|(r, weight)| weight * r * r).sum::<f64>();
        let mut point: Vec<f64> = self.ranges.iter().map(|range| range.mid()).collect();
        let (mut residuals, mut work) = (self.least_residuals(&point), 0);
        for _ in 0..NEWTON_STEPS {
            let (mut matrix, mut slopes) = self.normal_equations(&residuals, |residual| residual != 0.0);
            for (j, range) in self.ranges.iter().enumerate() {
                if point[j] == if slopes[j] > 0.0 { range.lo() } else { range.hi() } {
                    (matrix[(j, j)], slopes[j]) = (1e200, 0.0);
                }
            }
            work += self.offsets.len() * (point.len() + 3).pow(2) / 3;
            let Some(step) = matrix.cholesky().map(|factors| factors.solve(&slopes)) else { break };
            let trial = |length: f64| {
                let moved: Vec<f64> =
                    (0..point.len()).map(|j| self.ranges[j].clamp(point[j] - length * step[j])).collect();
                (self.least_residuals(&moved), moved)
            };
            let before = total(&residuals);
            let Some(better) = [1.0, 0.3, 0.05].into_iter().map(trial).find(|own| total(&own.0) < before) else {
                break;
            };
            (residuals, point) = better;
        }
        self.work += work as u64;
        residuals
    }

    /// For any numbers `v`, `r^2 = 2 v r - v^2 + (r - v)^2`. The first two terms are linear in the unknowns, and give
    /// the bound. What that leaves below `most` limits the last terms, and through any left inverse the unknowns.
    pub fn solve(&mut self, most: f64) -> Bound {
        let (aims, count) = (self.minimize(), self.ranges.len());
        let aims: Vec<f64> = aims.into_iter().map(|aim| if aim.is_finite() { aim } else { 0.0 }).collect();
        let (mut least, mut slopes) = (Interval::ZERO, vec![Interval::ZERO; count]);
        for ((row, offset, weight), &aim) in self.each().zip(&aims) {
            let weighted = Interval::point(weight) * aim;
            least += weighted * (offset + offset - Interval::point(aim));
            slopes.iter_mut().zip(row).for_each(|(slope, &entry)| *slope += weighted * entry);
        }
        let least = slopes.iter().zip(&self.ranges).fold(least, |sum, (&slope, &range)| sum + slope * range * 2.0).lo();
        self.work += (self.offsets.len() * (count + 2) * 4) as u64;
        let room = Interval::end(most) - Interval::end(least);
        let ranges = (room.is_bounded() && room.hi() >= 0.0).then(|| self.confine(&aims, room.hi())).flatten();
        Bound { least, ranges: ranges.unwrap_or_else(|| self.ranges.clone()) }
    }

    /// With any matrix `P`, the unknowns are `P (r - v) + P (v - offset) + (I - P rows) unknowns`. Cauchy and Schwarz
    /// bound the first term.
    fn confine(&mut self, aims: &[f64], room: f64) -> Option<Vec<Interval>> {
        let count = self.ranges.len();
        let inverse = self.normal_equations(aims, |_| true).0.cholesky()?.inverse();
        let (mut centres, mut lengths) = (vec![Interval::ZERO; count], vec![Interval::ZERO; count]);
        let mut leaks = DMatrix::from_fn(count, count, |j, k| if j == k { Interval::ONE } else { Interval::ZERO });
        for ((row, offset, weight), &aim) in self.each().zip(aims) {
            for j in 0..count {
                let share = row.iter().enumerate().map(|(k, entry)| inverse[(k, j)] * entry).sum::<f64>();
                let share = Interval::point(share.is_finite().then_some(share)?);
                let entry = share * weight;
                centres[j] += entry * (Interval::point(aim) - offset);
                lengths[j] += entry * share;
                row.iter().enumerate().for_each(|(k, &own)| leaks[(k, j)] -= entry * own);
            }
        }
        self.work += (self.offsets.len() * count * (count + 3) * 3) as u64;
        let range = |j: usize| {
            let leak =
                self.ranges.iter().enumerate().fold(Interval::ZERO, |sum, (k, &range)| sum + leaks[(k, j)] * range);
            (centres[j] + leak + (lengths[j] * room).sqrt() * Interval::UNIT).meet(self.ranges[j])
        };
        Some((0..count).map(range).collect())
    }
}
