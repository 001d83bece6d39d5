//! Whole searches give one verified box for each solution, and an honest list where there is none to give.

use std::f64::consts::PI;

use super::holds;
use crate::effort::Method;
use crate::model::Problem;
use crate::outcome::{BoxKind, Limit, Outcome, SolutionBox, Status};
use crate::settings::Settings;
use crate::testing::formula::problem;
use crate::testing::solve;

const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const NO_ROWS: &[&str] = &[];

fn to_tolerance(box_tol: f64) -> Settings {
    Settings { box_tol: Some(box_tol), node_limit: Some(200_000), ..Settings::default() }
}

fn is_narrow(listed: &SolutionBox, tolerance: f64) -> bool {
    listed.sides.iter().all(|&[lo, hi]| hi - lo <= tolerance * lo.abs().max(hi.abs()).max(1.0))
}

#[track_caller]
fn assert_unique_boxes(outcome: &Outcome, count: usize) {
    assert_eq!((outcome.status, outcome.boxes.len()), (Status::Optimal, count), "{:?}", outcome.boxes);
    assert!(
        outcome.boxes.iter().all(|listed| listed.kind == BoxKind::Unique && is_narrow(listed, 1e-6)),
        "{:?}",
        outcome.boxes
    );
}

fn camel() -> Problem {
    problem(&[[-5.0, 5.0]; 2], "4*x0^2 - 2.1*x0^4 + x0^6/3 + x0*x1 - 4*x1^2 + 4*x1^4", NO_ROWS)
}

#[test]
fn default_options_give_one_unique_box_for_each_minimizer() {
    let waves = |variable: usize, shift: i32| {
        (1..=5).map(|i| format!("{i} * cos({} * x{variable} + {i})", i + shift)).collect::<Vec<_>>().join(" + ")
    };
    let levy = format!("({}) * ({})", waves(0, -1), waves(1, 1));
    let branin = format!("(x1 - 5.1/(4*{PI}^2)*x0^2 + 5/{PI}*x0 - 6)^2 + 10*(1 - 1/(8*{PI}))*cos(x0) + 10");
    let second_branin = format!("(1 - 2*x1 + sin(4*{PI}*x1)/20 - x0)^2 + (x1 - sin(2*{PI}*x0)/2)^2");
    for (problem, count) in [
        (problem(&[[-10.0, 10.0]; 2], &levy, NO_ROWS), 9),
        (problem(&[[-10.0, 10.0]; 2], &second_branin, NO_ROWS), 5),
        (problem(&[[-5.0, 10.0], [0.0, 15.0]], &branin, NO_ROWS), 3),
        (camel(), 2),
        (problem(&[[-5.0, 5.0]; 2], "x0^4 + 4*x0^3 + 4*x0^2 + x1^2", NO_ROWS), 2),
    ] {
        assert_unique_boxes(&solve(&problem, &Settings::default()), count);
    }
}

#[test]
fn a_tighter_gap_costs_few_more_nodes() {
    let nodes = |gap: f64| solve(&camel(), &Settings { abs_gap: gap, rel_gap: gap, ..Settings::default() }).nodes;
    assert!(nodes(1e-12) <= nodes(1e-5) + 4);
}

#[test]
fn minimizers_on_rows_and_bounds_are_unique() {
    let square = [[-2.0, 2.0]; 2];
    let hyperbola = solve(&problem(&square, "x0", &["x0^2 - x1^2 = 1"]), &to_tolerance(1e-8));
    assert_unique_boxes(&hyperbola, 2);
    assert!(hyperbola.boxes.iter().all(|listed| listed.sides[0] == [-2.0; 2]));
    let curve = solve(&problem(&square, "(x0 - x1)^2", &["x1 = exp(x0 * x1)"]), &to_tolerance(1e-8));
    assert_unique_boxes(&curve, 1);
    assert!(holds(&curve.boxes[0], &[0.0, 1.0]));
    assert_unique_boxes(&solve(&problem(&square, "x0 * x1", &["x0^2 + x1^2 <= 1"]), &to_tolerance(1e-8)), 2);
}

#[test]
fn components_and_integers_multiply_and_removed_variables_meet_the_tolerance() {
    let bounds = [[-3.0, 3.0], [-3.0, 3.0], [-3.0, 3.0], FREE];
    let mut wells = problem(&bounds, "(x0^2 - 2)^2 + (x1^2 - 3)^2 + (x2 - 0.5)^2", &["x3 = 1000 * (x0 + x1) + x2"]);
    wells.variables[2].integer = true;
    assert_unique_boxes(&solve(&wells, &to_tolerance(1e-9)), 8);
    let kink = solve(
        &problem(&[[-3.0, 3.0], FREE], "abs(x0^3 - x0 - 1)", &["x1 = 100000 * (x0 - 1.3247)"]),
        &to_tolerance(1e-6),
    );
    assert_eq!((kink.status, kink.boxes.len()), (Status::Optimal, 1));
    assert!(is_narrow(&kink.boxes[0], 1e-6));
}

#[test]
fn every_root_gets_a_unique_box_with_any_number_of_threads() {
    let grid = problem(&[[-20.0, 20.0]; 2], "", &["sin(x0 + x1) = 0", "sin(x0 - x1) = 0"]);
    // Both are multiples of pi/2, of equal parity: 13^2 even pairs and 12^2 odd ones.
    for threads in [1, 3] {
        assert_unique_boxes(&solve(&grid, &Settings { threads, ..to_tolerance(1e-6) }), 313);
    }
    assert_eq!(solve(&grid, &to_tolerance(1e-6)), solve(&grid, &to_tolerance(1e-6)));
}

#[test]
fn roots_closer_than_the_tolerance_or_on_a_bound_or_of_extra_rows_are_unique() {
    let close = problem(&[[-9.0, 9.0]; 2], "", &["x0 * (x0 - 0.00000001) * exp(x1) = 0", "x1^3 + x1 + x0 = 1"]);
    assert_unique_boxes(&solve(&close, &to_tolerance(1e-6)), 2);
    let on_bound = problem(&[[0.0, 9.0]; 2], "", &["x0 * (x0 + x1^2 - 3) = 0", "x1^3 + x0 * x1 = 1"]);
    assert!(
        solve(&on_bound, &to_tolerance(1e-6))
            .boxes
            .iter()
            .any(|listed| listed.kind == BoxKind::Unique && holds(listed, &[0.0, 1.0]))
    );
    let extra = problem(&[[-9.0, 9.0]; 2], "", &["x0^2 + x1^2 = 5", "x0 * x1 = 2", "x0^3 + x1^3 = 9"]);
    assert_unique_boxes(&solve(&extra, &to_tolerance(1e-6)), 2);
}

#[test]
fn a_variable_of_one_row_is_split_once_the_others_are_points() {
    let rows = ["x0^2 + x1^2 = 1", "x0^3 = 0.3 * x1^3 + 0.1", "x0 * x1 * x2^3 = 0.7", "x3^2 + x2^2 = 9"];
    let outcome = solve(&problem(&[[-9.0, 9.0]; 4], "", &rows), &to_tolerance(1e-6));
    assert_unique_boxes(&outcome, 4);
    assert!(outcome.nodes < 200);
}

#[test]
fn free_variables_are_bounded_by_elimination() {
    let rows = ["x0^2 - x1^2 + x2^2 = 0.5", "x0^3 - x1^3 + x2^3 = 0.5", "x0^4 - x1^4 + x2^4 = 0.5"];
    let outcome = solve(&problem(&[FREE; 3], "", &rows), &to_tolerance(1e-6));
    assert_unique_boxes(&outcome, 4);
    assert!(outcome.methods[Method::RootBounds].successes > 0);
}

#[test]
fn a_singular_root_gets_one_box_that_is_not_unique() {
    let tangent = solve(&problem(&[[-9.0, 9.0]; 2], "", &["x0^2 + x1^2 = 2", "x0 * x1 = 1"]), &to_tolerance(1e-6));
    assert_eq!((tangent.status, tangent.boxes.len()), (Status::Optimal, 2));
    for root in [[1.0; 2], [-1.0; 2]] {
        assert!(
            tangent
                .boxes
                .iter()
                .any(|listed| holds(listed, &root) && listed.kind != BoxKind::Unique && is_narrow(listed, 1e-6))
        );
    }
}

#[test]
fn a_continuum_gets_a_bounded_cover() {
    let circle = problem(&[[-9.0, 9.0]; 2], "", &["x0^2 + x1^2 = 25"]);
    for (settings, status) in [
        (Settings::default(), Status::Optimal),
        (to_tolerance(0.05), Status::Optimal),
        (Settings { max_boxes: 20, ..to_tolerance(0.05) }, Status::Limit(Limit::Memory)),
        (Settings { node_limit: Some(3000), ..to_tolerance(1e-9) }, Status::Limit(Limit::Nodes)),
    ] {
        let outcome = solve(&circle, &settings);
        assert_eq!(outcome.status, status);
        assert!(outcome.boxes.len() <= settings.max_boxes.min(1000));
        for point in [[3.0, 4.0], [-4.0, 3.0], [0.0, -5.0], [5.0, 0.0]] {
            assert!(outcome.boxes.iter().any(|listed| holds(listed, &point)));
        }
        let widest = settings.box_tol.filter(|_| status == Status::Optimal).unwrap_or(2.1);
        assert!(outcome.boxes.iter().all(|listed| listed.kind != BoxKind::Unique && is_narrow(listed, widest)));
    }
}

#[test]
fn shells_shorten_the_cover_of_a_curve() {
    let rows = [
        "x0^2 + 2*x1^2 + x2^2 + x3^2 + x0*x2 - x1*x3 = 5",
        "x0*x1 + x1*x2 - x2*x3 + 2*x0 - x3 = 2",
        "x0*x3 + x1^2 - x0*x2 + 3*x2 - x1 = 3",
    ];
    let nodes = |disabled: &[Method]| {
        let settings =
            Settings { max_boxes: 100_000, disabled: disabled.iter().copied().collect(), ..to_tolerance(0.02) };
        let outcome = solve(&problem(&[[-9.0, 9.0]; 4], "", &rows), &settings);
        assert_eq!(outcome.status, Status::Optimal);
        assert!(outcome.boxes.iter().any(|listed| holds(listed, &[1.0; 4])));
        outcome.nodes
    };
    let (with, without) = (nodes(&[]), nodes(&[Method::ExclusionRegions]));
    assert!(3 * with < 2 * without, "{with} nodes with them, and {without} without");
}
