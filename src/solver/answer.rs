//! Decides the status, and puts the result into the user's variables and the user's sense of the objective.

use super::best_point::{Preference, best_point, point_at_a_limit, start_if_better, witnessed_point};
use super::obstacle::obstacle;
use super::original::Original;
use super::rounding::deciding_miss;
use super::tolerance::ToleranceCheck;
use crate::effort::{Method, Tallies};
use crate::interval::Interval;
use crate::model::Problem;
use crate::outcome::{Alternatives, BoxKind, Diagnosis, Feasibility, Limit, Outcome, SolutionBox, Status};
use crate::search::{Ending, Inheritance, Search};
use crate::settings::Settings;

/// `bounds` are those of the minimization.
fn bare(problem: &Problem, status: Status, bounds: Interval) -> Outcome {
    let (lower_bound, upper_bound) = problem.in_user_sense(bounds.lo(), bounds.hi());
    Outcome {
        status,
        lower_bound,
        upper_bound,
        point: None,
        witness: None,
        boxes: Vec::new(),
        alternatives: Alternatives::default(),
        diagnosis: Diagnosis::default(),
        rounding_miss: None,
        obstacle: None,
        certified: None,
        lost_by: None,
        nodes: 0,
        methods: Tallies::default(),
    }
}

pub fn bare_infeasible(problem: &Problem) -> Outcome {
    bare(problem, Status::Infeasible, Interval::new(f64::INFINITY, f64::INFINITY))
}

/// Refining the boxes may have moved both bounds, so a closed gap is judged on the bounds that are reported.
pub fn outcome(search: &Search, ending: Ending, boxes: Vec<SolutionBox>, tolerance: &mut ToleranceCheck) -> Outcome {
    let original = tolerance.original;
    let (status, accepted) = match ending {
        _ if search.is_infeasible() => return with_effort(search, bare_infeasible(original.problem)),
        Ending::With(status) => (status, None),
        Ending::GapClosed if search.is_proved_optimal() => (Status::Optimal, None),
        Ending::GapClosed => match tolerance.accepted_point(search) {
            Some(point) => (Status::OptimalTol, Some(point)),
            None => (Status::Limit(Limit::Resolution), None),
        },
    };
    let rounding_miss = accepted.as_ref().and_then(|point| deciding_miss(original, &point.values));
    let other = || match status {
        Status::Limit(_) | Status::Interrupted => {
            let found = point_at_a_limit(original, search);
            start_if_better(original.problem, search.settings, found.as_ref()).or(found)
        }
        _ => best_point(original, search, Preference::Proved),
    };
    let point = accepted.or_else(|| other().map(|point| original.with_duals(point)));
    let outcome = Outcome { point, boxes, rounding_miss, ..proved_so_far(search, status) };
    without_unwanted_point(outcome, original.problem, search.settings)
}

/// A point that is worse than the cutoff is not returned, nor is what it proves.
fn without_unwanted_point(mut outcome: Outcome, problem: &Problem, settings: &Settings) -> Outcome {
    let is_wanted = |objective: f64| match outcome.status {
        Status::Cutoff => false,
        Status::Limit(_) | Status::Interrupted => settings.aims(problem.maximize).admits(problem.sense() * objective),
        _ => true,
    };
    outcome.point.take_if(|point| !is_wanted(point.objective));
    let reached = if problem.maximize { &mut outcome.lower_bound } else { &mut outcome.upper_bound };
    let is_of_point = outcome.point.as_ref().is_some_and(|point| point.feasibility == Feasibility::Proved);
    if !is_of_point && !is_wanted(*reached) {
        (*reached, outcome.witness) = (problem.sense() * f64::INFINITY, None);
    }
    outcome
}

fn proved_so_far(search: &Search, status: Status) -> Outcome {
    let bounds = Interval::new(search.lower_bound(), search.upper_bound());
    let witness = search.witness().map(|witness| witness.sides);
    let obstacle = matches!(status, Status::Limit(_) | Status::Interrupted).then(|| obstacle(search)).flatten();
    with_effort(search, Outcome { witness, obstacle, ..bare(search.presolved.problem, status, bounds) })
}

/// What can be said at once of a search that is still running. It has no boxes, and [`cut_short`] gives it its status.
pub fn provisional(search: &Search) -> Outcome {
    let original = Original::in_haste(search.presolved.problem, search.settings);
    if search.is_infeasible() {
        return with_effort(search, bare_infeasible(original.problem));
    }
    Outcome { point: point_at_a_limit(&original, search), ..proved_so_far(search, Status::Interrupted) }
}

/// The same before any search, from what earlier runs have left.
pub fn before_the_search(problem: &Problem, settings: &Settings, earlier: &Inheritance, guess: &[f64]) -> Outcome {
    let (original, witness) = (Original::in_haste(problem, settings), earlier.witness.as_ref());
    if earlier.bounds.lo() == f64::INFINITY {
        return bare_infeasible(problem);
    }
    let point = match witness {
        Some(witness) => Some(witnessed_point(&original, witness)),
        None => (!guess.is_empty()).then(|| original.measure(guess.to_vec(), false)).flatten(),
    };
    let bounds = Interval::new(earlier.bounds.lo(), witness.map_or(f64::INFINITY, |witness| witness.objective.hi()));
    Outcome {
        point,
        witness: witness.map(|witness| witness.sides.clone()),
        ..bare(problem, Status::Interrupted, bounds)
    }
}

/// Makes a provisional outcome the answer of a run that a limit has ended.
pub fn cut_short(mut outcome: Outcome, cause: Status, problem: &Problem, settings: &Settings) -> Outcome {
    if outcome.status == Status::Infeasible {
        return outcome;
    }
    if outcome.boxes.is_empty() {
        // The variables' bounds hold every feasible point. Where they cross, there is none to hold.
        let ends =
            |side: Interval| if side.is_empty() { [f64::NEG_INFINITY, f64::INFINITY] } else { [side.lo(), side.hi()] };
        let sides = problem.declared_box(settings.reading().numbers).into_iter().map(ends).collect();
        let kind = if outcome.witness.is_some() { BoxKind::Feasible } else { BoxKind::Unknown };
        outcome.boxes.push(SolutionBox { kind, sides });
    }
    outcome.point = start_if_better(problem, settings, outcome.point.as_ref()).or(outcome.point);
    let is_proved = outcome.point.as_ref().is_some_and(|point| point.feasibility == Feasibility::Proved);
    let is_closed = is_proved && settings.gap().is_closed(outcome.lower_bound, outcome.upper_bound);
    // Turning the sense twice gives the bounds of the minimization.
    let (lower, upper) = problem.in_user_sense(outcome.lower_bound, outcome.upper_bound);
    let status = match settings.aims(problem.maximize) {
        aims if aims.is_cut_off(lower) => Status::Cutoff,
        aims if is_closed && aims.admits(upper) && settings.box_tol.is_none() => Status::Optimal,
        _ => cause,
    };
    without_unwanted_point(Outcome { status, ..outcome }, problem, settings)
}

fn with_effort(search: &Search, outcome: Outcome) -> Outcome {
    let (mut methods, components) = (search.remote_tallies.clone(), &search.components);
    components.iter().for_each(|component| component.add_tallies_to(&mut methods));
    let has_implied_rows = components.iter().any(|component| component.model.nodes.len() > component.model.core);
    let is_folded = search.presolved.components.iter().any(|component| !component.folded.is_empty());
    let has_own_squares = components.iter().any(|component| component.model.implied.has_own_squares);
    for (method, success) in [
        (Method::Decomposition, components.len() > 1),
        (Method::ImpliedRows, has_implied_rows),
        (Method::OwnSquares, has_own_squares),
        (Method::Symmetry, is_folded),
    ] {
        if !search.settings.disabled.contains(method) {
            methods.record(method, success, 0);
        }
    }
    let mut workers = components.iter().flat_map(|component| &component.workers);
    let lost_by = workers.find_map(|worker| worker.node.debug_point.as_ref()?.lost_by);
    Outcome { lost_by, nodes: search.nodes(), methods, ..outcome }
}
