//! The primal simplex method: from a feasible vertex, follows edges along which the cost falls.

use super::simplex::{DUAL_TOLERANCE, INACTIVE, MIN_STEP_PIVOT, PRIMAL_TOLERANCE};
use super::{Active, Simplex, Verdict};
use crate::effort::Stop;

impl Simplex {
    pub(super) fn run_primal(&mut self, pivots_left: &mut usize, stop: &Stop) -> Verdict {
        while *pivots_left > 0 {
            *pivots_left -= 1;
            let errors = (0..self.basis.len()).map(|place| (place, self.dual_error(place)));
            let worse = |worst: (_, f64), (place, error)| if error > worst.1 { (Some(place), error) } else { worst };
            let worst = errors.fold((None, DUAL_TOLERANCE), worse);
            let Some(place) = worst.0 else { return Verdict::Optimal };
            let direction = if self.basis[place].at_upper { -1.0 } else { 1.0 };
            self.find_edge(place);
            match self.blocking(direction).filter(|&(_, step)| step < self.span(place)) {
                Some((entering, step)) => {
                    self.advance(direction * step);
                    self.find_combination(entering.constraint as usize);
                    if self.combination[place].abs() < MIN_STEP_PIVOT / 2.0 || !self.exchange(place, entering) {
                        break;
                    }
                }
                None if self.span(place).is_finite() => {
                    self.advance(direction * self.span(place));
                    self.basis[place].at_upper ^= true;
                }
                None => break,
            }
            if pivots_left.is_multiple_of(16) && stop.is_due() {
                break;
            }
        }
        Verdict::GaveUp
    }

    /// The constraint that stops a move along the edge, and the step to it, by Harris's rule.
    fn blocking(&mut self, direction: f64) -> Option<(Active, f64)> {
        self.breakpoints.clear();
        let mut reach = f64::MAX;
        for (constraint, &rate) in self.rates.iter().enumerate() {
            if rate.abs() > MIN_STEP_PIVOT && self.places[constraint] == INACTIVE {
                let [lower, upper] = self.sides[constraint];
                let activity = self.activities[constraint];
                let room = (if direction * rate > 0.0 { upper - activity } else { activity - lower }).max(0.0);
                if room <= reach * rate.abs() && room.is_finite() {
                    reach = reach.min((room + PRIMAL_TOLERANCE) / rate.abs());
                    self.breakpoints.push((room / rate.abs(), constraint as u32));
                }
            }
        }
        let rate = |constraint: u32| self.rates[constraint as usize];
        let near = self.breakpoints.iter().filter(|breakpoint| breakpoint.0 <= reach);
        let &(step, constraint) = near.max_by(|a, b| rate(a.1).abs().total_cmp(&rate(b.1).abs()))?;
        Some((Active { constraint, at_upper: direction * rate(constraint) > 0.0 }, step))
    }
}
