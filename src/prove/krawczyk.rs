//! Krawczyk's existence test with epsilon-inflation, in its Gauss-Seidel form.
//!
//! Let `R` be any square matrix, and `T_j(x) = x_j - R_j f(T_1, ..., T_{j-1}, x_j, ..., x_n)`. If the enclosure of `T`
//! on a box lies in the box's interior, then `T` has a fixed point there (Brouwer), at which `R f = 0`. The strict
//! inclusion also puts the spectral radius of `|I - R f'|` below 1, so `R` is regular and `f = 0`.

use super::system::{Enclosure, System, Zero};
use crate::effort::Stop;
use crate::interval::{Interval, Tight};
use crate::local::Inverse;

/// The first pass is on the centre alone. A regular zero nearly always passes the second.
const MAX_PASSES: usize = 7;
const INFLATION: f64 = 4.0;
/// Gives an unknown that is exactly zero an interior, far from underflow.
const MIN_RADIUS: f64 = 1e-100;
/// About a third of a millisecond.
const WORK_BETWEEN_POLLS: u64 = 100_000;

/// Proves that a box near the centre holds a solution of a square system.
pub fn verify(enclosure: &mut Enclosure, system: &System, inverse: &Inverse, stop: &Stop) -> Option<Zero> {
    (system.unknowns.len() == system.equations.len()).then_some(())?;
    let mut sides = system.thin_box(enclosure.model);
    let mut residuals = vec![None; enclosure.model.rows.len()];
    for pass in 0..MAX_PASSES {
        enclosure.differentiate(system, &sides).then_some(())?;
        if pass == 0 {
            system.equations.iter().for_each(|&equation| residuals[equation.row] = Some(enclosure.residual(equation)));
        }
        let offsets = image(enclosure, system, &sides, &residuals, inverse, stop)?;
        let moved = |unknown: usize| (Tight(Interval::point(system.centre[unknown])) + Tight(offsets[unknown])).0;
        if system.unknowns.iter().all(|&unknown| moved(unknown).is_interior(sides[unknown])) {
            system.unknowns.iter().for_each(|&unknown| sides[unknown] = moved(unknown));
            return Some(system.zero_in(enclosure.model, sides));
        }
        for &unknown in &system.unknowns {
            let centre = system.centre[unknown];
            let radius = INFLATION * (offsets[unknown].mag() + f64::EPSILON * centre.abs()) + MIN_RADIUS;
            radius.is_finite().then_some(())?;
            sides[unknown] = Interval::new(centre - radius, centre + radius);
        }
    }
    None
}

/// Encloses `T - centre` on the box, provided that each side of the result lies in the box.
/// `residuals` has the value at the centre for the rows that are equations.
fn image(
    enclosure: &mut Enclosure,
    system: &System,
    sides: &[Interval],
    residuals: &[Option<Interval>],
    inverse: &Inverse,
    stop: &Stop,
) -> Option<Vec<Interval>> {
    let mut offsets = vec![Interval::ZERO; sides.len()];
    let mut is_waiting = vec![false; sides.len()];
    for &unknown in &system.unknowns {
        offsets[unknown] = sides[unknown] - Interval::point(system.centre[unknown]);
        is_waiting[unknown] = true;
    }
    // One row of `I - R f'`. Parameters have no offset, so their columns are skipped.
    let (mut contraction, mut touched) = (vec![None; sides.len()], Vec::new());
    let (mut done, mut work, mut next_poll) = (0, 0, WORK_BETWEEN_POLLS);
    let inverse_work = inverse.visit_rows(|unknown, weights| {
        let mut offset = Interval::ZERO;
        contraction[unknown] = Some(Interval::ONE);
        touched.push(unknown);
        for &(row, weight) in weights {
            let Some(residual) = residuals[row].filter(|_| weight.is_finite()) else { return false };
            offset -= residual * weight;
            for (column, slope) in enclosure.slopes(row).filter(|entry| offsets[entry.0] != Interval::ZERO) {
                *contraction[column].get_or_insert_with(|| (touched.push(column), Interval::ZERO).1) -= slope * weight;
                work += 3;
            }
        }
        for column in touched.drain(..) {
            offset += contraction[column].take().unwrap_or(Interval::ENTIRE) * offsets[column];
        }
        offsets[unknown] = offset;
        work += 8 + 2 * weights.len() as u64;
        let is_due = work > next_poll && (next_poll = work + WORK_BETWEEN_POLLS, stop.is_due()).1;
        let is_first_visit = std::mem::take(&mut is_waiting[unknown]);
        done += usize::from(is_first_visit);
        is_first_visit && !is_due
    });
    enclosure.work += work + inverse_work;
    (done == system.unknowns.len()).then_some(offsets)
}
