//! The last resort for a degenerate point: fixes its integers, and those of its nonlinear variables that lie at short
//! fractions, and presolves the rest. That is often linear, and then has an exact vertex.

use dashu_ratio::RBig;

use super::cascade::Cascade;
use super::system::Enclosure;
use super::vertex::best_vertex;
use super::{Checker, ProvedFeasible};
use crate::effort::{Method, Tallies};
use crate::interval::exact;
use crate::local::{End, LocalSolver, short_fraction, typical_size};
use crate::model::{Model, Sides};
use crate::presolve::{RESTRICTION_COST, Restriction};
use crate::settings::Settings;

/// Relative to each variable's size. A number that is no such fraction passes for one in about one case of ten.
const TOLERANCE: f64 = 1e-8;
const MAX_DENOMINATOR: f64 = 3e3;
/// A larger model takes more than a tenth of a second to presolve.
const MAX_COST: u64 = 100_000;

fn fixed_values(model: &Model, guess: &[f64]) -> Vec<Option<RBig>> {
    let is_nonlinear = model.feeds_nonlinear();
    let value = |(index, &value): (usize, &f64)| {
        let own = &model.variables[index];
        (own.integer || is_nonlinear[index]).then_some(())?;
        let margin = if own.integer { 0.0 } else { TOLERANCE * typical_size(value, own.bounds) };
        let on_bound = End::near(value, own.bounds, margin).map(|end| own.value_of(end.of(own.bounds)));
        on_bound.or_else(|| short_fraction(value, margin, MAX_DENOMINATOR).map(|own| exact(own.0) / exact(own.1)))
    };
    guess.iter().enumerate().map(value).collect()
}

/// `guess` is finite and has integral integers.
pub fn prove(checker: &mut Checker, guess: &[f64], objective: f64, settings: &Settings) -> Option<ProvedFeasible> {
    let model = checker.model;
    (model.cost <= MAX_COST && !settings.stop.is_due()).then_some(())?;
    let values = fixed_values(model, guess);
    (model.is_linear || values.iter().any(Option::is_some)).then_some(())?;
    checker.work += RESTRICTION_COST * model.cost;
    let sides = values.into_iter().map(|value| Sides { lower: value.clone(), upper: value });
    let part = Restriction::new(model, sides, guess, false)?;
    let (mut own, mut tallies) = (Checker::new(&part.model), Tallies::default());
    let proof = if part.model.is_linear && !settings.disabled.contains(Method::ExactSimplex) {
        best_vertex(&part.model, &settings.stop, &mut own.work).and_then(|vertex| own.prove_rational(vertex))
    } else {
        let (enclosure, solver) =
            (&mut Enclosure::new(&part.model)?, &mut LocalSolver::first_order(&part.model, &settings.stop)?);
        let start = Vec::from_iter(part.model.variables.iter().map(|own| own.bounds.clamp(own.start.unwrap_or(0.0))));
        let (checker, tallies, Settings { disabled, stop, .. }) = (&mut own, &mut tallies, settings);
        Cascade { checker, enclosure, solver, disabled: *disabled, stop, tallies, pinned: Vec::new() }
            .prove_near(&start, objective, false)
    };
    checker.work += own.work + tallies.total_work();
    checker.lift(&part, &proof?)
}
