//! The heuristics in whole searches, and the point that a search returns.

use crate::effort::Method::{self, *};
use crate::outcome::{Feasibility, Outcome, Status};
use crate::prove::Candidate;
use crate::search::ComponentSearch;
use crate::settings::Settings;
use crate::testing::{solve, written};

fn solve_without(text: &str, off: &[Method], nodes: u64) -> Outcome {
    let settings = Settings { node_limit: Some(nodes), disabled: off.iter().copied().collect(), ..Settings::default() };
    solve(&written::problem(text), &settings)
}

#[test]
fn upper_bounds_converge_by_the_boxes_of_the_tree_alone() {
    let text = "x -9 9; y -9 9; z -9 9; min x + 2 * y + z^2; x^2 + y^2 + z^2 = 3; exp(z) - x * y = 0";
    let off = [LocalSearch, Projection, Krawczyk, ExactPoint, Relaxation, FritzJohn, Newton];
    let (outcome, usual) = (solve_without(text, &off, 100_000), solve_without(text, &[], 10_000));
    assert_eq!((outcome.status, usual.status), (Status::Optimal, Status::Optimal));
    assert!(outcome.methods[MirandaBoxes].successes > 0 && (outcome.upper_bound - usual.upper_bound).abs() < 1e-5);
    assert!(outcome.point.unwrap().violation < 1e-12);
    assert_eq!(solve_without(text, &[&off[..], &[MirandaBoxes]].concat(), outcome.nodes).upper_bound, f64::INFINITY);
}

/// Only with `n = 0` can `x` be 0, and that misses a row by the rounding of a third.
#[test]
fn a_point_that_rounded_data_rule_out_ends_the_search_soon() {
    let rows = "0.333333333333333 * (y + z + w) + n >= 1; x - 5 * n >= 0; y^2 + z^2 + w^2 <= 3";
    let text = format!("x 0 9; y 0 1; z 0 1; w 0 1; n 0 1 integer; v -1 1; min x + (v - 0.3 * y * z)^2; {rows}");
    let outcome = solve_without(&text, &[], u64::MAX);
    assert!(outcome.status == Status::OptimalTol && outcome.rounding_miss.is_some_and(|miss| miss.is_proved));
    assert!(outcome.methods.total_work() < 2_000_000, "{}", outcome.methods.total_work());
}

#[test]
fn at_a_limit_a_better_point_within_tolerance_is_returned_beside_the_proved_bound() {
    let mut problem = written::problem(
        "x 0 9; y -9 9; z -9 9; min x + 0.01 * (sin(7 * y * z) + sin(y + z) * cos(y * z)); (x^2 - 2)^2 * (x - 7) = 0",
    );
    problem.variables[0].start = Some(7.0);
    let settings = Settings { node_limit: Some(2), ..Settings::default() };
    for (require_proof, feasibility, x) in
        [(false, Feasibility::WithinTolerance, 2f64.sqrt()), (true, Feasibility::Proved, 7.0)]
    {
        let outcome = solve(&problem, &Settings { require_proof, ..settings.clone() });
        let point = outcome.point.unwrap();
        assert!(matches!(outcome.status, Status::Limit(_)) && outcome.upper_bound > 6.9, "{:?}", outcome.status);
        assert!(point.feasibility == feasibility && (point.values[0] - x).abs() < 1e-4, "{point:?}");
    }
}

#[test]
fn a_point_that_closes_the_gap_gets_every_attempt_of_a_proof() {
    let (circle, settings) = (written::model("x 0 2; y 0 2; min x + 2 * y; x^2 + y^2 = 2"), Settings::default());
    let mut search = ComponentSearch::new(&circle, &settings, None);
    search.ensure_workers(1);
    let (point, objective) = (vec![2f64.sqrt(), 0.0], 2f64.sqrt());
    let unproved = Candidate { point, objective, multipliers: Vec::new(), proof: None, violation: 1e-15 };
    search.tree.incumbent.offer(&unproved.into(), settings.feas_tol);
    search.prove_tolerated_point();
    assert!((search.tree.incumbent.upper_bound() - objective).abs() < 1e-14);
    let work = search.work();
    search.prove_tolerated_point();
    assert_eq!(search.work(), work);
}

/// In floats, 0.2 + 1.1 is above 1.3.
#[test]
fn a_removed_variable_is_returned_on_the_true_side_of_its_jump() {
    for (factor, start) in [("1", None), ("z", Some(1.0))] {
        let rows = format!("{factor} * y - if(step(1.3 - x - w), 1, 7) = 0; {factor} * y <= 2");
        let mut problem =
            written::problem(&format!("x 0.2 2; w 1.1 2; y -9 9; z 1 3 integer; min x + w + y + 9 * z; {rows}"));
        problem.variables[3].start = start;
        let outcome = solve(&problem, &Settings::default());
        assert_eq!((outcome.status, outcome.point.unwrap().values), (Status::Optimal, vec![0.2, 1.1, 1.0, 1.0]));
    }
}

/// Only the tightest arithmetic knows that `3 / 3` is not below 1.
#[test]
fn a_step_that_fast_arithmetic_leaves_open_does_not_blur_the_point() {
    let rows = "(1 + 2 * a) * y - floor((4 * a + 5 * b + 3) / 3) = 0; u * (u + a) = 2";
    let text = format!("y -50 50; u 0.1 5; a 0 1 integer; b 0 1 integer; min u + 90 * a + 90 * b; {rows}");
    let outcome = solve_without(&text, &[], 300);
    assert!(outcome.status == Status::Optimal && (outcome.point.unwrap().values[0] - 1.0).abs() < 1e-12);
}

#[test]
fn a_point_within_rounding_of_a_jump_has_the_proved_objective() {
    for (variables, objective, definition) in
        [("y -99 99;", "x + y", "; y + floor(-10 * x) = 0"), ("", "x - floor(-10 * x)", "")]
    {
        let row = "(x - 1.9 - 0.0000000000000001) * (x + 1) >= 0";
        let outcome = solve_without(&format!("x 0 3; {variables} min {objective}; {row}{definition}"), &[], 200);
        let point = outcome.point.unwrap();
        assert!(point.feasibility == Feasibility::Proved && (point.objective - 21.9).abs() < 1e-9, "{point:?}");
        assert!(point.values.get(1).is_none_or(|&y| y == 20.0), "{point:?}");
    }
}

#[test]
fn a_step_that_rounding_leaves_open_does_not_blur_the_point() {
    let rows = "(0.3 + a) * y - floor(0.7 * a + 2.3 * b) = 0; u * (u + a) = 1";
    let text = format!("y -50 500; u 0 5; a 0 1 integer; b 0 1 integer; min y + u - 9 * a - 9 * b; {rows}");
    let outcome = solve_without(&text, &[], u64::MAX);
    assert!(outcome.status == Status::Optimal && (outcome.point.unwrap().values[0] - 3.0 / 1.3).abs() < 1e-12);
}
