//! The one list of the methods that the search applies, in their order.

use super::budget::Budget;
use super::pipeline::{Contractors, Scheduled};
use super::subsearch;
use crate::branch::{self, BranchingRule};
use crate::contract::interval_newton::IntervalNewton;
use crate::contract::narrowing::{Narrowing, Refutation};
use crate::contract::*;
use crate::effort::{Method, MethodSet};
use crate::heuristics::{self, Heuristic};
use crate::model::Model;
use crate::settings::Settings;

pub struct Methods<'m> {
    pub contractors: Contractors<'m>,
    pub heuristics: Vec<Box<dyn Heuristic<'m> + 'm>>,
    /// The first that gives a split decides.
    pub branching_rules: Vec<Box<dyn BranchingRule + 'm>>,
}

const USUAL: Budget = Budget::new(4.0, 2);
/// For a method that also guides branching and finds points, which its own gain does not show.
const GENEROUS: Budget = Budget::new(40.0, 3);
/// For methods that do much of what branching would do anyway.
const MODEST: Budget = Budget::new(2.0, 1);
const SCANT: Budget = Budget::new(1.0, 1);
const FALLBACK: Budget = Budget::new(0.5, 0).with_allowance(0.25);
/// For methods that limit their own work.
const UNLIMITED: Budget = Budget::new(0.0, u32::MAX);

/// These make a column for each term, or many passes over the terms, which a model with many cannot afford.
const PER_TERM: [Method; 8] = [
    Method::Relaxation,
    Method::Narrowing,
    Method::ObjectiveProbing,
    Method::Concavity,
    Method::TaylorElimination,
    Method::WidthOptimal,
    Method::HansenOrder,
    Method::Peeling,
];

/// `None` leaves out a contractor that cannot work on the model.
fn on<'m>(method: Method, budget: Budget, contractor: Option<impl Contractor + 'm>) -> Option<Scheduled<'m>> {
    Some(Scheduled { method, budget, contractor: Box::new(contractor?) })
}

pub fn methods<'m>(model: &'m Model, settings: &'m Settings, is_first_worker: bool, seed: u64) -> Methods<'m> {
    let disabled = settings.disabled;
    // A chain takes much memory, so only one worker has it.
    let once = vec![
        on(Method::Chain, UNLIMITED, is_first_worker.then_some(model).and_then(chain::Chain::new)),
        on(Method::Elimination, GENEROUS, elimination::Elimination::new(model)),
    ];
    let before_heuristics = vec![
        on(Method::Propagation, UNLIMITED, margins::Margins::new(model)),
        on(Method::Jumps, UNLIMITED, model.has_jumps.then_some(jumps::Jumps)),
        on(Method::Conflicts, USUAL, model.has_integers.then_some(conflicts::Conflicts)),
        on(Method::Congruences, USUAL, congruences::Congruences::new(model)),
        on(Method::Convexity, USUAL, convexity::Convexity::new(model, &settings.stop)),
        on(Method::LeastSquares, GENEROUS, fit::LeastSquares::new(model)),
        on(Method::Series, GENEROUS, edges::Edges::new(model)),
        on(Method::Monotonicity, USUAL, monotonicity::Monotonicity::new(model)),
        on(Method::MeanValue, USUAL, mean_value::MeanValue::new(model)),
        on(Method::SecondOrder, USUAL, second_order::SecondOrder::new(model)),
        on(Method::RootBounds, UNLIMITED, Some(root_bounds::RootBounding::default())),
        on(Method::ExclusionRegions, USUAL, shells::Shells::new(model)),
        on(Method::Newton, USUAL, Some(IntervalNewton::Plain)),
        on(Method::FritzJohn, USUAL, Some(IntervalNewton::FritzJohn)),
        on(Method::Concavity, USUAL, Some(concavity::Concavity)),
        on(Method::TaylorElimination, USUAL, Some(taylor::TaylorElimination::default())),
        on(Method::WidthOptimal, USUAL, Some(IntervalNewton::WidthOptimal)),
        on(Method::HansenOrder, USUAL, Some(IntervalNewton::HansenOrder)),
        on(Method::Peeling, USUAL, Some(peeling::Peeling::default())),
        on(Method::Relaxation, GENEROUS, Some(linear_bound::LinearBound)),
        on(Method::Probing, UNLIMITED, binary_probing::BinaryProbing::new(model)),
        on(Method::Cuts, SCANT, cutting::Cutting::new(model, disabled)),
    ];
    let after_heuristics = vec![
        on(Method::ExactDuals, MODEST, Some(exact_duals::ExactDuals::default())),
        on(Method::ExactSimplex, UNLIMITED, model.is_linear_program().then(linear_program::LinearProgram::default)),
        on(Method::BoundTightening, MODEST, Some(bound_tightening::BoundTightening)),
        on(Method::Narrowing, MODEST, Some(Narrowing::new(Refutation::Relational))),
        on(Method::Narrowing, FALLBACK, Some(Narrowing::new(Refutation::Functional))),
    ];
    // Leaves are decided last, since any method before may fix the last integer.
    let has_linear_leaves = model.is_linear && model.has_integers;
    let bound_only = vec![
        on(Method::ObjectiveProbing, SCANT, Some(probing::ObjectiveProbing::default())),
        on(Method::ExactPoint, UNLIMITED, single_point::SinglePoint::new(model, settings)),
        on(Method::ExactSimplex, UNLIMITED, has_linear_leaves.then(linear_program::LinearProgram::default)),
    ];
    let assisting_first = vec![on(Method::Relaxation, UNLIMITED, Some(linear_bound::LinearBound))];
    let assisting_last = vec![on(Method::BoundTightening, UNLIMITED, Some(bound_tightening::BoundTightening))];
    let disabled = if model.has_many_terms() { PER_TERM.into_iter().fold(disabled, MethodSet::with) } else { disabled };
    let [once, before_heuristics, after_heuristics, bound_only, assisting @ ..] =
        [once, before_heuristics, after_heuristics, bound_only, assisting_first, assisting_last]
            .map(|list| list.into_iter().flatten().filter(|entry| !disabled.contains(entry.method)).collect());
    Methods {
        contractors: Contractors { once, before_heuristics, after_heuristics, bound_only, assisting },
        heuristics: heuristics(model, disabled, seed),
        branching_rules: vec![
            Box::new(branch::fractional::Fractional::default()),
            Box::new(branch::nonlinear_parameters::NonlinearParameters),
            Box::new(branch::relaxation_error::RelaxationError::default()),
            Box::new(branch::width_score::WidthScore::default()),
            Box::new(branch::widest::Widest),
        ],
    }
}

fn heuristics<'m>(model: &'m Model, disabled: MethodSet, seed: u64) -> Vec<Box<dyn Heuristic<'m> + 'm>> {
    use heuristics::neighbourhoods::{Kind, Neighbourhoods};
    let mut list: Vec<Box<dyn Heuristic>> =
        vec![Box::new(heuristics::own_point::OwnPoint::new(model)), Box::new(heuristics::jump_point::JumpPoint)];
    if model.has_integers {
        list.push(Box::new(heuristics::start_repair::StartRepair(subsearch::solve)));
        list.push(Box::new(heuristics::rounding::Rounding::new(model)));
    }
    list.push(Box::new(heuristics::descent::Descent::new(model)));
    if model.has_integers {
        list.push(Box::new(heuristics::dive::Dive::new(model, seed)));
        list.push(Box::new(heuristics::pump::Pump::new(seed)));
        list.push(Box::new(Neighbourhoods::new(Kind::Rens, subsearch::solve, seed)));
        list.push(Box::new(Neighbourhoods::new(Kind::Rins, subsearch::solve, seed)));
        list.push(Box::new(heuristics::exact_search::ExactSearch::new(subsearch::solve)));
    }
    list.push(Box::new(heuristics::far_point::FarPoint::default()));
    list.push(Box::new(heuristics::margin_point::MarginPoint::default()));
    list.push(Box::new(heuristics::stuck_point::StuckPoint));
    list.push(Box::new(heuristics::box_test::BoxTest));
    list.retain(|heuristic| heuristic.method().is_none_or(|method| !disabled.contains(method)));
    list
}
