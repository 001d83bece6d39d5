//! The one judge of `optimal_tol`. It looks at the point that the user gets, and at the model as it was written.

use super::best_point::{Preference, best_point};
use super::original::Original;
use super::rounding::has_no_exact_point_near;
use crate::interval::{Interval, Tight, exact};
use crate::outcome::Point;
use crate::search::{Judge, Search, Tree};

pub struct ToleranceCheck<'a> {
    pub original: &'a Original<'a>,
    /// The last point that passed. It is tried first, since refinement may replace it by one that fails.
    accepted: Option<Point>,
}

impl<'a> ToleranceCheck<'a> {
    pub fn new(original: &'a Original) -> Self {
        ToleranceCheck { original, accepted: None }
    }

    /// A point, with its duals, of which `optimal_tol` is true against the search's present lower bound.
    pub fn accepted_point(&mut self, search: &Search) -> Option<Point> {
        let (original, lower_bound) = (self.original, search.lower_bound());
        let passes = |point: &Point| {
            let is_wanted =
                !search.settings.require_proof && search.aims().admits(original.problem.sense() * point.objective);
            is_wanted && closes_gap(original, &point.values, lower_bound)
        };
        let passing = |preference| best_point(original, search, preference).filter(passes);
        let fresh = || {
            let point = passing(Preference::Cleanest).or_else(|| passing(Preference::Lowest))?;
            Some(original.with_duals(point))
        };
        self.accepted = self.accepted.take().filter(passes).or_else(fresh);
        self.accepted.clone()
    }
}

impl Judge for ToleranceCheck<'_> {
    fn accepts(&mut self, search: &Search) -> bool {
        self.accepted_point(search).is_some()
    }

    fn sees_no_proof(&mut self, search: &Search) -> bool {
        let is_in_margin = |tree: &Tree| tree.incumbent.cleanest(true).is_some_and(|point| point.violation == 0.0);
        let point = || best_point(self.original, search, Preference::Cleanest);
        search.presolved.whole.has_margin
            && search.trees().filter(|tree| tree.incumbent.tolerated.is_some()).all(is_in_margin)
            && point().is_some_and(|point| has_no_exact_point_near(self.original, &point.values))
    }
}

/// Whether the finite `values` meet every row to `feas_tol`, and their objective is within the gap of `lower_bound`,
/// which is for minimizing. Both are judged by enclosures, so rounding cannot make either true.
fn closes_gap(original: &Original, values: &[f64], lower_bound: f64) -> bool {
    let Some(model) = original.model().filter(|_| original.is_within_tolerance(values)) else { return false };
    let gap = original.settings.gap();
    let is_close =
        |objective: Interval| [objective.lo(), objective.hi()].iter().all(|&end| gap.spans(lower_bound, end));
    let mut ranges = Vec::new();
    model.evaluate(values.iter().map(|&value| Tight(Interval::point(value))), &mut ranges);
    is_close(ranges[model.objective].0) || {
        let rationals = model.evaluate_exactly(values.iter().map(|&value| Some(exact(value))));
        rationals[model.objective].as_ref().is_some_and(|objective| is_close(Interval::enclosing(objective)))
    }
}
