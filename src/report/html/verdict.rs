//! The result in one sentence.

use std::ops::RangeInclusive;

use crate::outcome::{Status, Unboundedness};
use crate::report::Report;
use crate::report::decimal::{above, below, rounded, shortest};

const DIGITS: usize = 7;
/// The optimum is given as one number if both bounds round to it at this many digits.
const AGREEING_DIGITS: RangeInclusive<usize> = 4..=10;

pub fn verdict(report: &Report) -> String {
    let (outcome, maximize) = (report.outcome, report.problem.maximize);
    let objective = report.names.objective.unwrap_or("the objective");
    let optimum = format!("the {} of {objective}", if maximize { "maximum" } else { "minimum" });
    let (has_objective, range) = (report.problem.objective.is_some(), range(outcome.lower_bound, outcome.upper_bound));
    let headline = report.headline();
    let cause = headline.split(',').next().unwrap_or_default();
    match outcome.status {
        Status::Infeasible => "Proved infeasible: the model has no solution.".to_owned(),
        Status::Unbounded(Unboundedness::Ray) => format!("Proved unbounded: {objective} improves without end."),
        Status::Unbounded(Unboundedness::HugeObjective) => {
            format!("Taken as unbounded: {objective} goes beyond 1e300.")
        }
        Status::Cutoff => {
            let cutoff = report.settings.cutoff.map(shortest).unwrap_or_default();
            format!("Proved: no feasible point has {objective} as good as the cutoff, {cutoff}.")
        }
        Status::Optimal if has_objective => format!("Proved optimal: {optimum} {range}."),
        Status::Optimal => "Proved feasible: the constraints have an exact solution.".to_owned(),
        Status::OptimalTol if has_objective => {
            let value = report.feasible_point().map(|point| rounded(point.objective, DIGITS)).unwrap_or_default();
            format!(
                "Optimal to tolerance: {objective} is {value}, and it is proved that no feasible point is better beyond the gap."
            )
        }
        Status::OptimalTol => "Feasible to tolerance: the point nearly meets every constraint.".to_owned(),
        Status::Limit(_) | Status::Interrupted if has_objective => {
            format!("Not finished ({cause}): {optimum} {range}.")
        }
        Status::Limit(_) | Status::Interrupted => {
            format!("Not finished ({cause}): the solutions are not yet enclosed tightly.")
        }
    }
}

/// Rounding is monotone, so a value between the bounds rounds as both of them do.
fn range(lower: f64, upper: f64) -> String {
    let agreed = AGREEING_DIGITS.rev().find(|&digits| rounded(lower, digits) == rounded(upper, digits));
    match (agreed, lower.is_finite(), upper.is_finite()) {
        (Some(digits), ..) => format!("is {}", rounded(lower, digits)),
        (None, true, true) => format!("lies between {} and {}", below(lower, DIGITS), above(upper, DIGITS)),
        (None, true, false) => format!("is at least {}", below(lower, DIGITS)),
        (None, false, true) => format!("is at most {}", above(upper, DIGITS)),
        (None, false, false) => "has no proved bound yet".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::range;

    #[test]
    fn one_number_is_given_only_to_the_digits_that_are_proved() {
        assert_eq!(range(1.234_567_1, 1.234_567_9), "is 1.23457");
        assert_eq!(range(8.999_999_9, 9.000_000_1), "is 9");
        assert_eq!(range(1.0, 1.125), "lies between 1 and 1.125");
        assert_eq!(range(-0.5, f64::INFINITY), "is at least -0.5");
    }
}
