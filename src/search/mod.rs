//! Branch and bound.

mod outcome;
pub mod seeker;
mod settings;
pub mod user_point;

pub use outcome::{BoxKind, Feasibility, Limit, Outcome, Point, Progress, SolutionBox, Status, Unboundedness};
pub use settings::Settings;

use crate::effort::Tallies;
use crate::model::Problem;

/// Shortens a list to at most `limit` boxes by merging, so that the union only grows.
pub fn shorten(boxes: &[SolutionBox], limit: usize) -> Vec<SolutionBox> {
    let hull = |group: &[SolutionBox]| {
        group[1..].iter().fold(group[0].clone(), |hull, next| SolutionBox {
            kind: hull.kind.max(next.kind).min(BoxKind::Feasible),
            sides: hull.sides.iter().zip(&next.sides).map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]).collect(),
        })
    };
    boxes.chunks(boxes.len().div_ceil(limit).max(1)).map(hull).collect()
}

/// Returns what holds before any node is processed.
pub fn solve(problem: &Problem, _settings: &Settings, _observer: &mut (dyn FnMut(&Progress) + Send)) -> Outcome {
    let sides = problem.variables.iter().map(|variable| [variable.lower, variable.upper]).collect();
    Outcome {
        status: Status::Limit(Limit::Nodes),
        lower_bound: f64::NEG_INFINITY,
        upper_bound: f64::INFINITY,
        point: None,
        witness: None,
        boxes: vec![SolutionBox { kind: BoxKind::Unknown, sides }],
        near_miss: None,
        lost_by: None,
        nodes: 0,
        methods: Tallies::default(),
    }
}
