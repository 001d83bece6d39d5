//! The line search's test of a trial point: it must lower either the violation or the barrier objective.

/// The margins and exponents are those of Wächter and Biegler's filter method.
const VIOLATION_MARGIN: f64 = 1e-5;
const OBJECTIVE_MARGIN: f64 = 1e-8;
const ARMIJO_SHARE: f64 = 1e-8;
const SLOPE_EXPONENT: f64 = 2.3;
const VIOLATION_EXPONENT: f64 = 1.1;
/// Below this violation a good descent direction must lower the objective.
const SMALL_VIOLATION: f64 = 1e-4;
const MAX_VIOLATION_GROWTH: f64 = 20.0;
const NOISE: f64 = 16.0 * f64::EPSILON;

/// Both are scaled to be of order 1.
#[derive(Clone, Copy, Debug)]
pub struct Merit {
    pub violation: f64,
    pub objective: f64,
}

#[derive(Default)]
pub struct Filter {
    corners: Vec<Merit>,
    /// The largest violation allowed, set by the first one seen.
    ceiling: Option<f64>,
}

impl Filter {
    pub fn clear(&mut self) {
        self.corners.clear();
        self.ceiling = None;
    }

    /// `decrease` is the fall in the objective that the full step promises, and `length` the share of it taken.
    pub fn accepts(&mut self, now: Merit, trial: Merit, decrease: f64, length: f64) -> bool {
        let ceiling = *self.ceiling.get_or_insert(MAX_VIOLATION_GROWTH * now.violation.max(0.1));
        let objective = trial.objective - NOISE * now.objective.abs().max(1.0);
        let beats = |corner: &Merit| trial.violation < corner.violation || objective <= corner.objective;
        let is_sane = trial.objective.is_finite() && trial.violation <= ceiling;
        if !is_sane || !self.corners.iter().all(beats) {
            return false;
        }
        if now.violation <= SMALL_VIOLATION
            && decrease > 0.0
            && length * decrease.powf(SLOPE_EXPONENT) > now.violation.powf(VIOLATION_EXPONENT)
        {
            return objective <= now.objective - ARMIJO_SHARE * length * decrease;
        }
        let corner = Merit {
            violation: (1.0 - VIOLATION_MARGIN) * now.violation,
            objective: now.objective - OBJECTIVE_MARGIN * now.violation,
        };
        let is_accepted = beats(&corner);
        self.corners.extend(is_accepted.then_some(corner));
        is_accepted
    }
}
