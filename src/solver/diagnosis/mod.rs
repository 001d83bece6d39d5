//! Says why a problem is infeasible.

mod conflict;
mod trial;
mod undefined;

use super::original::Original;
use crate::model::{Allowed, Domain, Margin, Variable};
use crate::outcome::{Conflict, Flaw, NearMiss, Outcome, Requirement};
use crate::search::Hooks;
use crate::settings::{Settings, USUAL_TOLERANCE};
use trial::{Trials, Verdict, requirements};

/// Each question but that for a conflict gets about a tenth of a second, and twice the work of a short proof, up to about
/// a second, or else this share of it.
const LEAST_WORK: u64 = 30_000_000;
const AMPLE_WORK: u64 = 300_000_000;
const SHARE: u64 = 4;
/// A near miss is sized by tolerances that fall by these factors.
const TIGHTER: [f64; 3] = [1e1, 1e2, 1e3];

/// `proof_work` is what the proof of infeasibility took. The hooks get the outcome whenever it has grown.
pub fn explain(original: &Original, mut outcome: Outcome, proof_work: u64, hooks: &mut dyn Hooks) -> Outcome {
    let Original { problem, settings, .. } = *original;
    if let Some(variable) = variable_without_value(original) {
        let Variable { lower, upper, integer, .. } = problem.variables[variable];
        let members = [(Requirement::Lower(variable), lower), (Requirement::Upper(variable), -upper)];
        // An infinite bound on the wrong side needs no other.
        let alone = members.iter().find(|member| member.1 == f64::INFINITY).map(|member| vec![member.0]);
        let members = alone.unwrap_or_else(|| members.map(|member| member.0).into());
        outcome.diagnosis.conflict = settings.iis.then_some(Conflict { members, is_irreducible: true });
        let value = if integer { lower.midpoint(upper).round() } else { lower };
        let miss = (lower - value).max(value - upper);
        outcome.diagnosis.near_miss = if miss <= USUAL_TOLERANCE { NearMiss::Found(miss) } else { NearMiss::RuledOut };
        outcome.diagnosis.flaw = Some(Flaw::Bounds(variable));
        return outcome;
    }
    // The whole problem is the first conflict that is proved.
    outcome.diagnosis.conflict =
        settings.iis.then(|| Conflict { members: requirements(problem), is_irreducible: false });
    hooks.decided(&outcome);

    let work = LEAST_WORK + proof_work.saturating_mul(2).min(AMPLE_WORK).max(proof_work / SHARE);
    outcome.diagnosis.flaw = undefined::term(&mut Trials::new(problem, settings), work);
    outcome.point = outcome.diagnosis.flaw.is_none().then(|| original.near_miss()).flatten();
    outcome.diagnosis.near_miss = match &outcome.point {
        Some(point) => NearMiss::Found(point.violation),
        None if outcome.diagnosis.flaw.is_some() => NearMiss::RuledOut,
        None => near_miss(original, work),
    };
    if settings.iis {
        hooks.decided(&outcome);
        conflict::shrink(&mut Trials::new(problem, settings), proof_work, &mut |conflict| {
            outcome.diagnosis.conflict = Some(conflict);
            hooks.decided(&outcome);
        });
    }
    outcome
}

fn variable_without_value(original: &Original) -> Option<usize> {
    let (problem, reading) = (original.problem, original.settings.reading());
    let margin = Margin::of(problem, reading);
    let may_be_empty =
        |own: &Variable| own.lower >= own.upper || (own.integer && own.lower.ceil() >= own.upper.floor());
    let is_empty = |own: &Variable| Domain::new(own, Allowed::for_variable(own, reading, margin)).is_none();
    problem.variables.iter().position(|own| may_be_empty(own) && is_empty(own))
}

/// Searches the problem with its rows widened.
fn near_miss(original: &Original, work: u64) -> NearMiss {
    let Original { problem, settings, .. } = *original;
    let widened_by = |tolerance: f64| {
        let settings =
            Settings { row_tol: settings.row_tol + tolerance, feas_tol: tolerance / 1e3, ..settings.clone() };
        Trials::new(problem, &settings).of_requirements(&requirements(problem), work)
    };
    let widest = settings.feas_tol.max(USUAL_TOLERANCE);
    match widened_by(widest) {
        Verdict::Refuted => NearMiss::RuledOut,
        Verdict::Undecided => NearMiss::Unknown,
        Verdict::Met => {
            let met =
                TIGHTER.map(|factor| widest / factor).into_iter().take_while(|&own| widened_by(own) == Verdict::Met);
            NearMiss::Found(met.last().unwrap_or(widest))
        }
    }
}
