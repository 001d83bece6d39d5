//! Tries the user's start as it is, before any search.

use std::sync::Arc;

use super::inheritance::Witness;
use super::state::Search;
use crate::model::Model;
use crate::prove::Prover;

/// As in AMPL, a variable that is given no value starts at zero.
fn start_of(model: &Model) -> Vec<f64> {
    model.variables.iter().map(|variable| variable.start.unwrap_or(0.0)).collect()
}

/// Gives whether it has lowered the upper bound.
pub fn try_start(search: &mut Search) -> bool {
    let (presolved, settings, before) = (search.presolved, search.settings, search.upper_bound());
    if presolved.problem.variables.iter().all(|variable| variable.start.is_none()) {
        return false;
    }
    for component in &mut search.components {
        component.ensure_workers(1);
        let (prover, incumbent) = (&mut component.workers[0].heuristics.local.prover, &mut component.tree.incumbent);
        let candidate = prover.try_given(&start_of(component.model), incumbent.upper_bound());
        candidate.into_iter().for_each(|candidate| incumbent.offer(&Arc::new(candidate), settings.feas_tol));
    }
    // A symmetry may have left the start outside what is searched.
    if presolved.components.iter().any(|component| !component.folded.is_empty()) {
        let candidate = Prover::new(&presolved.whole, settings).try_given(&start_of(&presolved.whole), f64::INFINITY);
        if let Some(proof) =
            candidate.and_then(|own| own.proof).filter(|own| own.objective().hi() < search.upper_bound())
        {
            search.inherited.witness = Some(Witness::new(presolved, proof.witness(), proof.objective(), proof.point()));
        }
    }
    search.upper_bound() < before
}
