//! Decides the status, and puts the result into the user's variables and the user's sense of the objective.

use super::best_point::{best_point, witness};
use super::original::Original;
use super::rounding::deciding_miss;
use super::tolerance::ToleranceCheck;
use crate::effort::{Method, Tallies};
use crate::outcome::{Limit, Outcome, SolutionBox, Status};
use crate::search::{Ending, Search};

pub fn infeasible(original: &Original) -> Outcome {
    let (lower_bound, upper_bound) = original.problem.in_user_sense(f64::INFINITY, f64::INFINITY);
    let point = original.near_miss();
    Outcome {
        status: Status::Infeasible,
        lower_bound,
        upper_bound,
        near_miss: point.as_ref().map(|point| point.violation),
        point,
        witness: None,
        boxes: Vec::new(),
        rounding_miss: None,
        lost_by: None,
        nodes: 0,
        methods: Tallies::default(),
    }
}

/// Refining the boxes may have moved both bounds, so a closed gap is judged on the bounds that are reported.
pub fn outcome(search: &Search, ending: Ending, boxes: Vec<SolutionBox>, tolerance: &mut ToleranceCheck) -> Outcome {
    let original = tolerance.original;
    let mut workers = search.components.iter().flat_map(|component| &component.workers);
    let lost_by = workers.find_map(|worker| worker.node.debug_point.as_ref()?.lost_by);
    let (nodes, methods) = (search.nodes(), tallies(search));
    let (status, accepted) = match ending {
        _ if search.is_infeasible() => return Outcome { lost_by, nodes, methods, ..infeasible(original) },
        Ending::With(status) => (status, None),
        Ending::GapClosed if search.is_proved_optimal() => (Status::Optimal, None),
        Ending::GapClosed => match tolerance.accepted_point(search) {
            Some(point) => (Status::OptimalTol, Some(point)),
            None => (Status::Limit(Limit::Resolution), None),
        },
    };
    let rounding_miss = accepted.as_ref().and_then(|point| deciding_miss(original, &point.values));
    let point = accepted.or_else(|| best_point(original, search, false).map(|point| original.with_duals(point)));
    let (lower_bound, upper_bound) = original.problem.in_user_sense(search.lower_bound(), search.upper_bound());
    let witness = witness(search);
    Outcome {
        status,
        lower_bound,
        upper_bound,
        point,
        witness,
        boxes,
        near_miss: None,
        rounding_miss,
        lost_by,
        nodes,
        methods,
    }
}

fn tallies(search: &Search) -> Tallies {
    let (mut tallies, components) = (search.remote_tallies.clone(), &search.components);
    components.iter().for_each(|component| component.add_tallies_to(&mut tallies));
    let has_implied_rows = components.iter().any(|component| component.model.nodes.len() > component.model.core);
    for (method, success) in [(Method::Decomposition, components.len() > 1), (Method::ImpliedRows, has_implied_rows)] {
        if !search.settings.disabled.contains(method) {
            tallies.record(method, success, 0);
        }
    }
    tallies
}
