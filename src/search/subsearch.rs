//! A short search of a restricted model, for the heuristics. Only its best point is used.

use super::component::ComponentSearch;
use super::explore::Slice;
use crate::effort::{Method, MethodSet};
use crate::heuristics::{Effort, Finding};
use crate::model::{Model, Row, Sides};
use crate::presolve::components;
use crate::settings::{Goal, Settings};

/// The first two would change the variables, and the others would search parts of the part.
const LEFT_OUT: [Method; 6] =
    [Method::Decomposition, Method::Symmetry, Method::ExactSearch, Method::Rins, Method::Rens, Method::StartRepair];
/// These pay only in a long search.
const TOO_COSTLY: [Method; 12] = [
    Method::StrongBranching,
    Method::Dives,
    Method::Pump,
    Method::BoundTightening,
    Method::Narrowing,
    Method::ObjectiveProbing,
    Method::Chain,
    Method::RootBounds,
    Method::BackBoxing,
    Method::ExclusionRegions,
    Method::MirandaBoxes,
    Method::ExactDuals,
];
/// Closing the last of the gap would take the most work and gain the least.
const MIN_RELATIVE_GAP: f64 = 1e-4;
/// The work of preparing a model, in evaluations of it.
const SETUP_COST: u64 = 200;

pub fn solve(model: &Model, settings: &Settings, effort: Effort) -> Finding {
    let Effort { cutoff, needs_proof, is_thorough, nodes, work } = effort;
    let disabled = LEFT_OUT
        .into_iter()
        .chain(TOO_COSTLY.into_iter().filter(|_| !is_thorough))
        .fold(settings.disabled, MethodSet::with);
    let settings = Settings { disabled, threads: 1, box_tol: None, ..settings.clone() };
    let Some(mut model) = components(model, &settings).pop().map(|only| only.model) else { return Finding::default() };
    model.implied.hints.push(Row::new(model.objective, Sides::between(f64::NEG_INFINITY, cutoff)));
    let mut gap = settings.gap();
    gap.relative = gap.relative.max(MIN_RELATIVE_GAP);
    let goal = Goal { gap, is_tolerant: !settings.require_proof && !needs_proof };
    let mut search = ComponentSearch::new(&model, &settings, None);
    search.ensure_workers(1);
    search.workers[0].is_recorded = false;
    // A root gets every method whatever it costs.
    search.tree.rework(|queued, _| queued.iter_mut().for_each(|root| root.depth = u32::from(!is_thorough)));
    search.advance(Slice { goal, work, nodes, is_depth_first: false }, None);
    Finding {
        best: search.tree.incumbent.best(goal.is_tolerant).cloned(),
        is_exhausted: !search.tree.has_work(goal),
        work: search.work() + SETUP_COST * model.cost,
    }
}
