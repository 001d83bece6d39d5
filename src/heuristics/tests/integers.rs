//! Each heuristic for integers on its own, at a root whose relaxation has been solved.

use fastrand::Rng;

use crate::contract::linear_bound::LinearBound;
use crate::contract::{Contractor, NodeState};
use crate::effort::{Method, Tallies};
use crate::heuristics::dive::Dive;
use crate::heuristics::exact_search::ExactSearch;
use crate::heuristics::neighbourhoods::{Kind, Neighbourhoods};
use crate::heuristics::pump::Pump;
use crate::heuristics::rounding::Rounding;
use crate::heuristics::{Call, Heuristic, LocalSearch, Timing};
use crate::model::Model;
use crate::search::{ComponentSearch, Slice, solve_part};
use crate::settings::{Goal, Numbers, Settings};
use crate::testing::written::{model, model_in};

/// Binaries that must cover weighted rows.
fn covering(count: usize) -> String {
    let mut random = Rng::with_seed(3);
    let mut sum = || Vec::from_iter((0..count).map(|j| format!("{} * x{j}", random.u32(1..100)))).join(" + ");
    let mut statements = Vec::from_iter((0..count).map(|j| format!("x{j} 0 1 integer")));
    statements.push(format!("min {}", sum()));
    statements.extend((0..20).map(|_| format!("{} >= {}", sum(), 20 * count)));
    statements.join("; ")
}

/// The root's bound, and the proved upper bound that the heuristic gives. `known` is offered first.
fn bounds_after<'m>(
    (model, settings): (&'m Model, &'m Settings),
    known: Option<&[f64]>,
    heuristic: &mut dyn Heuristic<'m>,
) -> [f64; 2] {
    let (mut node, mut local) = (NodeState::new(model, settings), LocalSearch::new(model, settings, 0));
    node.incumbent.offer(known.and_then(|point| local.prover.try_point(point, f64::INFINITY)));
    (node.goal, node.begins_dive) = (Some(Goal { gap: settings.gap(), is_tolerant: false }), true);
    node.propagator
        .load([])
        .and_then(|()| node.propagator.run())
        .and_then(|()| LinearBound.contract(&mut node))
        .unwrap();
    node.propagator.work += 100_000_000;
    let point = node.solved_relaxation().unwrap().values[..model.variables.len()].to_vec();
    let call = Call { timing: Timing::Node, node: &node, point: &point, has_budget: true, has_improved: false };
    assert!(heuristic.is_due(&call) && !heuristic.is_due(&Call { has_budget: false, ..call }));
    let proof = heuristic.propose(&call, &mut local).and_then(|found| found.proof);
    [node.relaxed_value(), proof.map_or(f64::INFINITY, |proof| proof.objective().hi())]
}

#[test]
fn each_finds_a_good_cover() {
    let (cover, settings) = (model(&covering(60)), Settings::default());
    let heuristics: [Box<dyn Heuristic>; 4] = [
        Box::new(Rounding::new(&cover)),
        Box::new(Dive::new(&cover, 0)),
        Box::new(Pump::new(0)),
        Box::new(Neighbourhoods::new(Kind::Rens, solve_part, 0)),
    ];
    for mut heuristic in heuristics {
        let [lower, upper] = bounds_after((&cover, &settings), None, &mut *heuristic);
        assert!(lower < upper && upper < 1.6 * lower, "{:?}: {lower} {upper}", heuristic.method());
    }
}

#[test]
fn rins_improves_on_a_poor_cover() {
    let (cover, settings) = (model(&covering(60)), Settings::default());
    let mut values = Vec::new();
    cover.evaluate([1.0; 60], &mut values);
    let mut rins = Neighbourhoods::new(Kind::Rins, solve_part, 0);
    assert!(bounds_after((&cover, &settings), Some(&[1.0; 60]), &mut rins)[1] < 0.7 * values[cover.objective]);
}

#[test]
fn a_search_without_the_margin_finds_an_exact_point() {
    let text = "x 0 1; y 0 1; n 0 1 integer; min n; 0.333333333333333 * x + 0.666666666666666 * y + n >= 1";
    let (thirds, settings) = (model_in(Numbers::Written, text), Settings::default());
    let upper = bounds_after((&thirds, &settings), Some(&[1.0, 1.0, 0.0]), &mut ExactSearch::new(solve_part))[1];
    assert_eq!(upper, 1.0);
}

#[test]
fn no_part_is_searched_while_memory_is_short() {
    let cover = model(&covering(400));
    let calls = |is_depth_first: bool, resident_limit: Option<f64>| {
        let settings = Settings { resident_limit, ..Settings::default() };
        let (mut search, mut tallies) = (ComponentSearch::new(&cover, &settings, None), Tallies::default());
        let goal = Goal { gap: settings.gap(), is_tolerant: false };
        search.advance(Slice { goal, work: 80_000_000, nodes: u64::MAX, is_depth_first }, None);
        search.add_tallies_to(&mut tallies);
        tallies[Method::Rins].calls + tallies[Method::Rens].calls
    };
    assert!(calls(false, None) > 0);
    assert_eq!([calls(true, None), calls(false, Some(1e6))], [0, 0]);
}
