//! An existence test for large sparse systems, which needs neither a square part nor an inverse.
//!
//! Scale the equations to `F` and the unknowns to `z`, with the centre at 0. Let `A` be a matrix with `|A'y| >= s |y|`
//! for all `y`, and let every matrix of slopes of `F` on the ball `|z| <= r` be within `d` of `A`, in the 2-norm. If
//! `|F(0)| + d r <= s r`, then `y'F(A'y) >= 0` wherever `|A'y| = r`. So the ball holds a zero, by Brouwer's theorem.

use super::system::{Enclosure, System, Zero};
use crate::definite::SymmetricMatrix;
use crate::effort::Stop;
use crate::interval::Interval;

/// An unknown in more rows would make `A A'` dense, and stays at the centre.
const MAX_COLUMN_LENGTH: usize = 50;
const NEWTON_STEPS: usize = 3;
/// The radius is this multiple of the least that could pass.
const ROOM: f64 = 2.0;
/// A wider ball would not be a point any more.
const MAX_RADIUS: f64 = 1e-7;

struct Scaled {
    /// The factor of each equation, and the unit of each variable, which is zero for a parameter.
    weights: Vec<f64>,
    units: Vec<f64>,
    /// `A`, as each equation's variables and entries.
    rows: Vec<Vec<(usize, f64)>>,
}

impl Scaled {
    /// The enclosure must be differentiated at the centre.
    fn new(enclosure: &Enclosure, system: &System, scales: &[f64]) -> Option<Scaled> {
        let (mut units, mut lengths) = (vec![0.0; system.centre.len()], vec![0; system.centre.len()]);
        system.equations.iter().flat_map(|own| enclosure.slopes(own.row)).for_each(|(j, _)| lengths[j] += 1);
        let unknowns = system.unknowns.iter().zip(scales).filter(|(j, _)| lengths[**j] <= MAX_COLUMN_LENGTH);
        unknowns.for_each(|(&j, &scale)| units[j] = scale);
        let (mut weights, mut rows) = (Vec::new(), Vec::new());
        for equation in &system.equations {
            let slopes = enclosure.slopes(equation.row).filter(|entry| units[entry.0] > 0.0);
            let row = Vec::from_iter(slopes.map(|(j, slope)| (j, slope.mid() * units[j])));
            let weight = row.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max).recip();
            (weight.is_normal() && row.iter().all(|entry| entry.1.is_finite())).then(|| weights.push(weight))?;
            rows.push(row.into_iter().map(|(j, entry)| (j, entry * weight)).collect());
        }
        Some(Scaled { weights, units, rows })
    }

    /// Encloses `A A'`.
    fn gram_matrix(&self, work: &mut u64) -> SymmetricMatrix {
        let (mut gram, mut columns) = (SymmetricMatrix::new(self.rows.len()), vec![Vec::new(); self.units.len()]);
        for (place, row) in self.rows.iter().enumerate() {
            for &(j, entry) in row {
                columns[j].push((place, entry));
                columns[j].iter().for_each(|&(other, own)| gram.add(place, other, Interval::point(entry) * own));
                *work += 10 * columns[j].len() as u64;
            }
        }
        gram
    }

    /// Bounds the 2-norm of the slopes less `A` by the larger of the row sums and the column sums.
    fn distance(&self, enclosure: &Enclosure, system: &System) -> f64 {
        let (mut column_sums, mut row_sums) = (vec![Interval::ZERO; self.units.len()], Vec::new());
        for ((equation, row), &weight) in system.equations.iter().zip(&self.rows).zip(&self.weights) {
            let mut sum = Interval::ZERO;
            let slopes = enclosure.slopes(equation.row).filter(|entry| self.units[entry.0] > 0.0);
            for ((j, slope), &(_, entry)) in slopes.zip(row) {
                let error = (slope * self.units[j] * weight - Interval::point(entry)).abs();
                (sum, column_sums[j]) = (sum + error, column_sums[j] + error);
            }
            row_sums.push(sum);
        }
        let most = |sum: &Interval| if sum.is_bounded() && !sum.is_empty() { sum.hi() } else { f64::INFINITY };
        row_sums.iter().chain(&column_sums).map(most).fold(0.0, f64::max)
    }

    /// The scaled equations at the centre.
    fn residuals(&self, enclosure: &mut Enclosure, system: &System) -> Vec<Interval> {
        enclosure.evaluate(&system.thin_box(enclosure.model));
        system.equations.iter().zip(&self.weights).map(|(&own, &weight)| enclosure.residual(own) * weight).collect()
    }
}

/// `scales` has each unknown's rough size. With `projects`, Newton's method first moves the centre by least steps.
pub fn verify(
    enclosure: &mut Enclosure,
    mut system: System,
    scales: &[f64],
    projects: bool,
    stop: &Stop,
) -> Option<Zero> {
    let model = enclosure.model;
    enclosure.differentiate(&system, &system.thin_box(model)).then_some(())?;
    let scaled = Scaled::new(enclosure, &system, scales)?;
    system.unknowns.retain(|&j| scaled.units[j] > 0.0);
    let gram = scaled.gram_matrix(&mut enclosure.work);
    let mut factors = gram.factors(stop, &mut enclosure.work)?;
    for _ in 0..if projects { NEWTON_STEPS } else { 0 } {
        let mut weights = Vec::from_iter(scaled.residuals(enclosure, &system).iter().map(|residual| residual.mid()));
        factors.solve(&mut weights);
        let mut step = vec![0.0; system.centre.len()];
        for (row, weight) in scaled.rows.iter().zip(weights) {
            row.iter().for_each(|&(j, entry)| step[j] -= entry * weight * scaled.units[j]);
        }
        system.unknowns.iter().for_each(|&j| system.centre[j] += step[j]);
        system.centre.iter().all(|value| value.is_finite()).then_some(())?;
    }
    let squares = gram.diagonal_below_given(factors, stop, &mut enclosure.work)?;
    let least_stretch = Interval::point(squares.into_iter().reduce(f64::min)?).sqrt().lo();
    let miss = scaled.residuals(enclosure, &system).into_iter().fold(Interval::ZERO, |sum, own| sum + own.sqr()).sqrt();
    let radius = ROOM * miss.hi() / least_stretch + 1e-100;
    (miss.is_bounded() && !miss.is_empty() && radius > 0.0 && radius <= MAX_RADIUS).then_some(())?;
    let mut sides = system.thin_box(model);
    system.unknowns.iter().for_each(|&j| sides[j] += Interval::new(-radius, radius) * scaled.units[j]);
    enclosure.differentiate(&system, &sides).then_some(())?;
    let distance = Some(scaled.distance(enclosure, &system)).filter(|distance| distance.is_finite())?;
    let surplus = (Interval::point(least_stretch) - Interval::point(distance)) * radius - miss;
    (surplus.lo() >= 0.0).then(|| system.zero_in(model, sides))
}
