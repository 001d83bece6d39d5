//! The dual simplex method: violated constraints enter while the multipliers keep their signs.

use super::simplex::{DUAL_TOLERANCE, INACTIVE, MIN_STEP_PIVOT, PRIMAL_TOLERANCE};
use super::{Active, Simplex, Verdict};
use crate::effort::Stop;

impl Simplex {
    pub(super) fn run_dual(&mut self, cutoff: f64, pivots_left: &mut usize, stop: &Stop) -> Verdict {
        while *pivots_left > 0 {
            *pivots_left -= 1;
            let Some(entering) = self.most_violated() else { return Verdict::Optimal };
            if cutoff.is_finite() && self.value() > cutoff {
                return Verdict::CutOff;
            }
            let constraint = entering.constraint as usize;
            self.find_combination(constraint);
            let Some(place) = self.leaving_place(entering) else {
                let sign = if entering.at_upper { -1.0 } else { 1.0 };
                let basis = self.basis.iter().zip(&self.combination);
                self.ray.clear();
                self.ray.extend(basis.map(|(active, weight)| (active.constraint as usize, -sign * weight)));
                self.ray.push((constraint, sign));
                return Verdict::Infeasible;
            };
            self.find_edge(place);
            let pivot = self.combination[place];
            self.advance((self.side(entering) - self.activities[constraint]) / pivot);
            let reference = self.devex[constraint] / (pivot * pivot);
            for (weight, rate) in self.devex.iter_mut().zip(&self.rates) {
                let through_pivot = rate * rate * reference;
                *weight = if through_pivot > *weight { through_pivot } else { *weight };
            }
            self.devex[self.basis[place].constraint as usize] = reference.max(1.0);
            if !self.exchange(place, entering) || (pivots_left.is_multiple_of(16) && stop.is_due()) {
                break;
            }
        }
        Verdict::GaveUp
    }

    pub(super) fn most_violated(&mut self) -> Option<Active> {
        self.devex.resize(self.sides.len(), 1.0);
        let (mut best, mut best_score) = (None, 0.0);
        for (constraint, (&activity, &[lower, upper])) in self.activities.iter().zip(&self.sides).enumerate() {
            let (below, above) = (lower - activity, activity - upper);
            let violation = if below > above { below } else { above };
            if violation > PRIMAL_TOLERANCE && violation > 1e-12 * activity.abs() && self.places[constraint] == INACTIVE
            {
                let score = violation * violation / self.devex[constraint];
                if score > best_score {
                    (best, best_score) =
                        (Some(Active { constraint: constraint as u32, at_upper: above > below }), score);
                }
            }
        }
        best
    }

    /// The ratio test. Columns whose whole span does not cure the violation move to their other bound and stay.
    fn leaving_place(&mut self, entering: Active) -> Option<usize> {
        let mut breakpoints = std::mem::take(&mut self.breakpoints);
        breakpoints.clear();
        for (place, &weight) in self.combination.iter().enumerate() {
            if weight.abs() > MIN_STEP_PIVOT
                && (weight > 0.0) == (self.basis[place].at_upper == entering.at_upper)
                && self.span(place) > PRIMAL_TOLERANCE
            {
                let room = if self.basis[place].at_upper { -self.duals[place] } else { self.duals[place] };
                breakpoints.push((room.max(0.0) / weight.abs(), place as u32));
            }
        }
        let size = |place: u32| self.combination[place as usize].abs();
        let mut violation = (self.side(entering) - self.activities[entering.constraint as usize]).abs();
        let mut passed = 0;
        let chosen = loop {
            // Harris's rule: among the nearest breakpoints, the largest pivot.
            let ahead = &breakpoints[passed..];
            let reach =
                ahead.iter().map(|&(ratio, place)| ratio + DUAL_TOLERANCE / size(place)).fold(f64::MAX, f64::min);
            let near = (0..ahead.len()).filter(|&index| ahead[index].0 <= reach);
            let Some(best) = near.max_by(|&a, &b| size(ahead[a].1).total_cmp(&size(ahead[b].1))) else { break None };
            let place = ahead[best].1;
            let cure = size(place) * self.span(place as usize);
            if cure + PRIMAL_TOLERANCE >= violation || self.basis[place as usize].constraint as usize >= self.columns()
            {
                break Some(place as usize);
            }
            violation -= cure;
            breakpoints.swap(passed, passed + best);
            passed += 1;
        };
        self.work += (breakpoints.len() * (1 + passed)) as u64;
        if chosen.is_some() && passed > 0 {
            self.scratch.fill(0.0);
            for place in breakpoints[..passed].iter().map(|breakpoint| breakpoint.1 as usize) {
                self.basis[place].at_upper ^= true;
                self.scratch[place] = if self.basis[place].at_upper { self.span(place) } else { -self.span(place) };
            }
            self.find_rates();
            self.advance(1.0);
        }
        self.breakpoints = breakpoints;
        chosen
    }
}
