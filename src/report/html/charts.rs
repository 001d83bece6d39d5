//! Decides what the charts show, and gives their scripts the data.

use std::io::{self, Write};

use super::landscape::{landscape, window};
use crate::enclose::shorten;
use crate::report::history::Sample;
use crate::report::json::{Array, Number, Object};
use crate::report::{History, Report};

/// The chart holds at most this many box sides, and at most this many boxes.
const SIDE_LIMIT: usize = 100_000;
const BOX_LIMIT: usize = 2000;
const TELLING_VARIABLES: usize = 3;
/// With fewer changes while the gap was open, the bounds make no curve.
const MIN_SAMPLES: usize = 3;

/// The few variables in which the boxes spread the most, or none if there is no box to show.
pub fn telling_variables(report: &Report) -> Vec<usize> {
    let hull = shorten(&report.outcome.boxes, 1);
    let Some(hull) = hull.first() else { return Vec::new() };
    let spread = |index: usize| {
        let [lower, upper] = hull.sides[index];
        // An infinite side tells nothing.
        Some((upper - lower) / lower.abs().max(upper.abs()).max(1.0)).filter(|own| own.is_finite()).unwrap_or(-1.0)
    };
    let mut variables = Vec::from_iter(0..hull.sides.len());
    if variables.len() > 2 {
        variables.sort_by(|&a, &b| spread(b).total_cmp(&spread(a)));
    }
    variables.truncate(TELLING_VARIABLES);
    variables
}

/// Empty if the bounds hardly moved before the gap closed.
pub fn bounds_worth_drawing(report: &Report, history: &History) -> Vec<Sample> {
    let last = Sample { seconds: report.seconds, bounds: [report.outcome.lower_bound, report.outcome.upper_bound] };
    let is_telling = |&&Sample { bounds: [lower, upper], .. }: &&Sample| {
        (lower.is_finite() || upper.is_finite()) && !report.settings.gap().is_closed(lower, upper)
    };
    let has_curve =
        report.problem.objective.is_some() && history.samples.iter().filter(is_telling).count() >= MIN_SAMPLES;
    history.samples.iter().copied().chain([last]).filter(|_| has_curve).collect()
}

pub fn data(out: impl Write, report: &Report, axes: &[usize], samples: &[Sample]) -> io::Result<()> {
    let (outcome, count) = (report.outcome, if axes.is_empty() { 0 } else { report.problem.variables.len() });
    let boxes = shorten(&outcome.boxes, (SIDE_LIMIT / count.max(1)).clamp(1, BOX_LIMIT));
    let hull = shorten(&boxes, 1);
    let windows = Vec::from_iter((0..count).map(|index| window(report, index, hull[0].sides[index])));
    let mut object = Object::new(out)?;
    object.field("names", Array((0..count).map(|index| report.names.variable(index))))?;
    object.field("objective", report.names.objective.unwrap_or("objective"))?;
    object.field("axes", axes)?;
    object.field("landscape", landscape(report, &windows))?;
    object.field("windows", windows)?;
    object.field("point", report.returned_point().map(|point| &point.values))?;
    object.field("merged", boxes.len() < outcome.boxes.len())?;
    object.field("history", Array(samples.iter().map(|sample| (sample.seconds, sample.bounds.map(Number)))))?;
    object.end_with_boxes(&boxes)
}
