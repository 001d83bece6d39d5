//! Tries the user's start as it is, before any search.

use std::sync::Arc;

use super::inheritance::Witness;
use super::state::Search;
use crate::model::{Model, Problem, verbatim};
use crate::prove::{MAX_GIVEN_VIOLATION, Prover};
use crate::settings::Settings;

fn start_of(model: &Model) -> Vec<f64> {
    model.variables.iter().map(|variable| variable.start.unwrap_or(0.0)).collect()
}

/// Presolve may round a start that is exact as written, and a symmetry may leave it outside what is searched.
fn witness_as_written(problem: &Problem, start: &[f64], settings: &Settings) -> Option<Witness> {
    let measures = problem.measure(start, settings.reading());
    measures.is_none_or(|own| own.violation <= MAX_GIVEN_VIOLATION || own.is_near_jump).then_some(())?;
    let model = verbatim(problem, settings.reading())?;
    let proof = Prover::new(&model, settings).try_given(start, f64::INFINITY)?.proof?;
    let sides = proof.witness().iter().map(|side| [side.lo() + 0.0, side.hi() + 0.0]).collect();
    Some(Witness { sides, objective: proof.objective(), point: proof.point().iter().map(|x| x + 0.0).collect() })
}

/// Gives whether it has lowered the upper bound.
pub fn try_start(search: &mut Search) -> bool {
    let (problem, settings, before) = (search.presolved.problem, search.settings, search.upper_bound());
    let Some(start) = problem.start() else { return false };
    for component in &mut search.components {
        component.ensure_workers(1);
        let (prover, incumbent) = (&mut component.workers[0].heuristics.local.prover, &mut component.tree.incumbent);
        let candidate = prover.try_given(&start_of(component.model), incumbent.upper_bound());
        candidate.into_iter().for_each(|candidate| incumbent.offer(&Arc::new(candidate), settings.feas_tol));
    }
    let witness = witness_as_written(problem, &start, settings);
    if let Some(witness) = witness.filter(|own| own.objective.hi() < search.upper_bound()) {
        search.inherited.witness = Some(witness);
    }
    search.upper_bound() < before
}
