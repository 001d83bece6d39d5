//! The dual method's ratio test, with long steps over the places that can move to their other side.

use super::simplex::{Breakpoint, DUAL_TOLERANCE, MIN_STEP_PIVOT, PRIMAL_TOLERANCE};
use super::{Active, Simplex};

/// A longer step is not worth a pivot below this share of the largest on the way.
const MIN_PIVOT_SHARE: f64 = 0.1;
/// Each pass over the breakpoints looks this much further.
const REACH_FACTOR: f64 = 4.0;

impl Breakpoint {
    /// Harris's rule: a step may go this far, at the price of a multiplier that is wrong within the tolerance.
    #[inline(always)]
    fn reach(&self) -> f64 {
        self.step + DUAL_TOLERANCE / self.size
    }
}

impl Simplex {
    /// The place that leaves and its weight in the combination. `changes` gets the places that flip on the way.
    pub(super) fn leaving_place(&mut self, entering: Active) -> Option<(usize, f64)> {
        let mut breakpoints = std::mem::take(&mut self.breakpoints);
        breakpoints.clear();
        let mut reach = f64::MAX;
        for &(place, weight) in &self.combination {
            let is_falling = (weight < 0.0) != entering.at_upper;
            if self.vertex.freedom[place as usize][usize::from(is_falling)] & (weight.abs() > MIN_STEP_PIVOT) {
                let (dual, inverse) = (self.vertex.duals[place as usize], weight.abs().recip());
                let step = (if is_falling { -dual } else { dual }).max(0.0) * inverse;
                reach = reach.min(step + DUAL_TOLERANCE * inverse);
                breakpoints.push(Breakpoint { step, size: weight.abs(), index: place, is_falling });
            }
        }
        self.operations += 3 * self.combination.len() + 6 * breakpoints.len();
        let violation = self.violation(entering.constraint as usize) - PRIMAL_TOLERANCE;
        let chosen = self.near_breakpoints(&mut breakpoints, reach, violation).map(|near| self.choose(near, violation));
        self.breakpoints = breakpoints;
        let Breakpoint { step, size, index, is_falling } = chosen?;
        if step == 0.0 {
            self.vertex.duals[index as usize] = 0.0;
        }
        Some((index as usize, if is_falling != entering.at_upper { -size } else { size }))
    }

    /// How much of the violation moving a place to its other side would cure.
    #[inline(always)]
    fn cure(&self, breakpoint: &Breakpoint) -> f64 {
        let place = breakpoint.index as usize;
        if self.is_flippable(place) { breakpoint.size * self.span(place) } else { f64::INFINITY }
    }

    /// The nearest breakpoints, enough to cure the violation. `None` if all of them do not.
    fn near_breakpoints<'a>(
        &mut self,
        breakpoints: &'a mut [Breakpoint],
        mut reach: f64,
        mut violation: f64,
    ) -> Option<&'a mut [Breakpoint]> {
        let mut count = 0;
        while count < breakpoints.len() {
            let (mut nearest, rest) = (f64::MAX, count..breakpoints.len());
            self.operations += 2 * rest.len();
            for index in rest {
                let breakpoint = breakpoints[index];
                if breakpoint.step <= reach || reach == f64::MAX {
                    violation -= self.cure(&breakpoint);
                    breakpoints.swap(count, index);
                    count += 1;
                } else if breakpoint.step < nearest {
                    nearest = breakpoint.step;
                }
            }
            if violation <= 0.0 {
                return Some(&mut breakpoints[..count]);
            }
            reach = (REACH_FACTOR * nearest).min(f64::MAX);
        }
        None
    }

    fn choose(&mut self, near: &mut [Breakpoint], mut violation: f64) -> Breakpoint {
        self.changes.clear();
        near.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));
        self.operations += 20 * near.len();
        let mut cures = |breakpoint: &Breakpoint| {
            violation -= self.cure(breakpoint);
            violation <= 0.0
        };
        let last = near.iter().position(&mut cures).unwrap_or(near.len() - 1);
        let reach = near[last..].iter().map(Breakpoint::reach).fold(f64::INFINITY, f64::min);
        let within = &near[..last + 1 + near[last + 1..].partition_point(|breakpoint| breakpoint.step <= reach)];
        let least =
            MIN_PIVOT_SHARE * within.iter().fold(0.0, |most: f64, breakpoint| most.max(breakpoint.size)).min(1.0);
        let furthest = within.iter().rposition(|breakpoint| breakpoint.size >= least).unwrap_or(last);
        let ties = within[..furthest].iter().rev().take_while(|other| other.reach() >= within[furthest].step);
        let chosen = *ties.fold(&within[furthest], |best, other| if other.size > best.size { other } else { best });
        for passed in within[..last].iter().filter(|passed| passed.reach() < chosen.step) {
            let span = self.span(passed.index as usize);
            self.changes.push((passed.index, if passed.is_falling { -span } else { span }));
        }
        chosen
    }
}
