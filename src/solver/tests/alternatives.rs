//! The option `solutions`.

use crate::outcome::{Limit, Outcome, Point, Status};
use crate::settings::Settings;
use crate::testing::enumerated::{Enumerated, PARTS};
use crate::testing::random::Draw;
use crate::testing::{for_seeds, solve, written};

fn points(outcome: &Outcome) -> Vec<&Point> {
    outcome.point.iter().chain(&outcome.alternatives.points).collect()
}

fn solutions(text: &str, settings: Settings) -> Vec<Vec<f64>> {
    let outcome = solve(&written::problem(text), &settings);
    assert_eq!((outcome.status, outcome.alternatives.is_cut_short), (Status::Optimal, false));
    let rounded = |point: &Point| point.values.iter().map(|value| (value * 1e4).round() / 1e4).collect();
    points(&outcome).into_iter().map(rounded).collect()
}

fn up_to(count: u64) -> Settings {
    Settings { solutions: Some(count), ..Settings::default() }
}

#[test]
fn the_points_are_the_best_that_enumeration_finds() {
    for_seeds(120, |random| {
        let (mut model, wanted) = (Enumerated::new(random, false), random.pick(&[2, 5]));
        let outcome = solve(&model.problem, &Settings { require_proof: true, rel_gap: 1e-15, ..up_to(wanted) });
        model.points.sort_by_key(|point| point.1);
        let place =
            |found: &Point| model.points.iter().position(|point| point.0 == found.values).expect("it is feasible");
        let mut places: Vec<usize> =
            points(&outcome).into_iter().skip(model.points.is_empty().into()).map(place).collect();
        let best = model.points.iter().take(wanted as usize).map(|point| point.1 as f64 / PARTS as f64);
        assert!(places.iter().map(|&place| model.points[place].1 as f64 / PARTS as f64).eq(best), "{outcome:?}");
        places.sort_unstable();
        assert!(places.is_sorted_by(|a, b| a < b));
    });
}

#[test]
fn each_box_gives_one_root_or_minimizer() {
    let mut roots = solutions("x -inf inf; y -inf inf; x^2 + y^2 = 5; x * y = 2", up_to(9));
    roots.sort_by(|a, b| a[0].total_cmp(&b[0]));
    assert_eq!(roots, [[-2.0, -1.0], [-1.0, -2.0], [1.0, 2.0], [2.0, 1.0]]);
    assert_eq!(solutions("x -20 20; min cos(x) + 0 * x^3", up_to(3)).len(), 3);
    // A local minimizer that is not global lies in no box.
    assert_eq!(solutions("x -2 2; min (x^2 - 1)^2 + (x - 1)^2 / 10", up_to(3)), [[1.0]]);
}

#[test]
fn other_integers_get_their_own_best_continuous_values_down_to_the_cutoff() {
    let text = "n -inf inf integer; x -9 9; max 10 - (n - 2.3)^2 - (x - n / 2)^2";
    assert_eq!(solutions(text, up_to(3)), [[2.0, 1.0], [3.0, 1.5], [1.0, 0.5]]);
    assert_eq!(solutions(text, Settings { cutoff: Some(9.0), solutions: None, ..up_to(1) }).len(), 2);
}

#[test]
fn a_better_point_within_a_loose_gap_comes_first_with_its_witness() {
    for_seeds(60, |random| {
        let model = Enumerated::new(random, false);
        let outcome = solve(&model.problem, &Settings { require_proof: true, abs_gap: 1e3, ..up_to(4) });
        let (Some(best), Some(witness)) = (&outcome.point, &outcome.witness) else { return };
        assert!(points(&outcome).is_sorted_by_key(|point| point.objective));
        assert!(witness.iter().zip(&best.values).all(|(side, &value)| *side == [value; 2]));
        assert!((outcome.upper_bound - best.objective).abs() <= 1e-9 * best.objective.abs().max(1.0));
    });
}

#[test]
fn a_limit_leaves_the_status_and_says_that_the_list_is_short() {
    let problem = written::problem("a 0 9 integer; b 0 9 integer; min (a - 4.4)^2 + (b - 2.2)^2 + a * b / 9");
    let nodes = solve(&problem, &up_to(2)).nodes;
    let outcome = solve(&problem, &Settings { node_limit: Some(nodes), ..up_to(50) });
    assert_eq!((outcome.status, outcome.alternatives.is_cut_short), (Status::Optimal, true));
    assert!((2..50).contains(&points(&outcome).len()));
}

#[test]
fn a_search_that_stays_open_returns_the_points_on_its_way() {
    let mut problem =
        written::problem("n -99 99 integer; t -inf inf; min n^2 / 1000 + sin(t) + sin(1.41421356 * t + n) + sin(t^2)");
    problem.variables[0].start = Some(90.0);
    let outcome = solve(&problem, &Settings { node_limit: Some(20), ..up_to(99) });
    assert_eq!((outcome.status, outcome.alternatives.is_cut_short), (Status::Limit(Limit::Nodes), true));
    assert_eq!(outcome.alternatives.points.last().unwrap().values[0], 90.0);
}
