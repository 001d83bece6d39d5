//! Models on which rounding, cancellation or the order of work could change the answer.

use crate::outcome::{BoxKind, Feasibility, Limit, Outcome, Status};
use crate::presolve::{Presolved, presolve};
use crate::prove::Candidate;
use crate::search::{Ending, Search};
use crate::settings::{Numbers, Settings};
use crate::solver::{Original, ToleranceCheck, answer};
use crate::testing::solve;
use crate::testing::written::problem;

fn solved(text: &str, threads: usize) -> Outcome {
    solve(&problem(text), &Settings { node_limit: Some(2000), threads, ..Settings::default() })
}

#[test]
fn a_product_that_only_rounds_up_to_a_step_is_not_taken_for_it() {
    let settings = Settings { node_limit: Some(2000), numbers: Some(Numbers::Double), ..Settings::default() };
    let outcome = solve(&problem("x 0 3; y 0 0.3333333333333333; max floor(x * y)"), &settings);
    assert_eq!(outcome.lower_bound, 0.0);
    assert_eq!(outcome.point.unwrap().objective, 0.0);
}

#[test]
fn a_point_within_tolerance_must_close_the_gap_in_the_users_variables() {
    let unprovable = "t 1 2; sin(t)^2 + cos(t)^2 = 1";
    let tolerated = solved(&format!("x 1 2; z -inf inf; {unprovable}; min 1e3 * (z - x); z - x = 0.001"), 1);
    assert_eq!(tolerated.status, Status::OptimalTol);
    // No two doubles of this size differ by 1e-9, so no point has the objective 0.001.
    let refused = solved(&format!("x 1e8 2e8; z -inf inf; {unprovable}; min 1e6 * (z - x); z - x = 1e-9"), 1);
    assert!(matches!(refused.status, Status::Limit(_)), "{refused:?}");
}

#[test]
fn optimal_tol_follows_the_returned_point_and_not_the_floats_of_the_search() {
    let (problem, settings) = (problem("x 1 2; min x"), Settings::default());
    let (original, whole) =
        (Original::new(&problem, &settings), presolve(&problem, Settings::default().reading()).unwrap());
    let presolved = Presolved::new(&problem, whole, &settings);
    let (mut search, mut check) = (Search::new(&presolved, &settings), ToleranceCheck::new(&original));
    let mut answer_with = |x: f64, objective: f64| {
        let point = Candidate { point: vec![x], objective, multipliers: Vec::new(), proof: None, violation: 0.0 };
        search.components[0].tree.incumbent.tolerated = Some(point.into());
        let outcome = answer::outcome(&search, Ending::GapClosed, Vec::new(), &mut check);
        (outcome.status, outcome.point.unwrap().values[0])
    };
    assert_eq!(answer_with(1.5, 1.0), (Status::Limit(Limit::Resolution), 1.5));
    assert_eq!(answer_with(1.0, 1.0), (Status::OptimalTol, 1.0));
    // A later point that does not pass takes nothing from the one that did.
    assert_eq!(answer_with(1.5, 0.0), (Status::OptimalTol, 1.0));
}

#[test]
fn a_negligible_gain_is_not_worth_a_larger_miss_unless_the_gap_needs_it() {
    let returned = |gap: f64| {
        let problem = problem("x 1 2; y 0 9; min x + y; x * y + y >= 0.000000018");
        let settings = Settings { abs_gap: gap, rel_gap: 0.0, ..Settings::default() };
        let original = Original::new(&problem, &settings);
        let presolved = Presolved::new(&problem, presolve(&problem, settings.reading()).unwrap(), &settings);
        let mut search = Search::new(&presolved, &settings);
        for (y, multipliers, violation) in [(9e-9, vec![0.5], 0.0), (5e-9, Vec::new(), 8e-9)] {
            let point = Candidate { point: vec![1.0, y], objective: 1.0 + y, multipliers, proof: None, violation };
            search.components[0].tree.incumbent.offer(&point.into(), settings.feas_tol);
        }
        let outcome = answer::outcome(&search, Ending::GapClosed, Vec::new(), &mut ToleranceCheck::new(&original));
        assert_eq!((outcome.status, outcome.lower_bound), (Status::OptimalTol, 1f64.next_down()));
        outcome.point.unwrap().values[1]
    };
    assert_eq!((returned(1e-6), returned(6e-9)), (9e-9, 5e-9));
}

#[test]
fn a_proved_optimum_has_a_point_even_if_a_variable_overflows() {
    let outcome = solved("x 1e10 2e10; y -inf inf; min x; y - exp(x) = 0", 1);
    let point = outcome.point.unwrap();
    assert_eq!((outcome.status, point.feasibility), (Status::Optimal, Feasibility::Proved));
    assert_eq!((point.values, point.objective), (vec![1e10, f64::MAX], 1e10));
}

#[test]
fn a_monomial_may_cancel_to_one() {
    let outcome = solved("x 1 2; y 1 2; min (x + y) * log(x + y) / (x * log(x + y) + y * log(x + y)) + x", 1);
    assert_eq!(outcome.status, Status::Optimal);
    assert!(outcome.lower_bound <= 2.0 && 2.0 <= outcome.upper_bound, "{outcome:?}");
}

#[test]
fn workers_exchange_cuts_of_norms_whose_factors_change_sign() {
    let names = ["a", "b", "c", "d", "e", "f"];
    let term = |i: usize| {
        let [x, y, z] = [0, 1, 2].map(|step| names[(i + step) % names.len()]);
        format!("sin(3 * {z}) * (({x} - 0.5)^2 + ({y} + {i})^2 + 1)^0.5")
    };
    let variables = names.map(|name| format!("{name} -3 3; ")).concat();
    let text = format!("{variables}min {}", Vec::from_iter((0..names.len()).map(term)).join(" + "));
    let [alone, together] = [1, 4].map(|threads| solved(&text, threads));
    assert!(alone.lower_bound <= together.upper_bound && together.lower_bound <= alone.upper_bound);
}

#[test]
fn a_start_at_the_edge_of_overflow_does_not_hang_the_local_solver() {
    let mut problem = problem("x -3 3; z -inf inf; min z^3 + 1e-9 * x * z; sin(x) >= 0.5");
    for size in [1e90, 1e102, 4e102, 5.6e102] {
        problem.variables[1].start = Some(-size);
        let outcome = solve(&problem, &Settings { node_limit: Some(20), ..Settings::default() });
        assert_eq!(outcome.lower_bound, f64::NEG_INFINITY);
    }
}

#[test]
fn a_box_around_a_minimizer_that_is_only_local_keeps_its_feasible_point() {
    let body = "x^4 - 2 * x^2 + 1 + 1e-15 * x + abs(abs(y) - 1) + abs(y) - 1";
    let outcome = solved(&format!("x -2 2; y -2 2; t -inf inf; min t; {body} - t = 0"), 1);
    let mut near_one = outcome.boxes.iter().filter(|listed| listed.sides[0][0] > 0.9).peekable();
    assert!(near_one.peek().is_some(), "{outcome:?}");
    // Near x = 1 every feasible point has t of at least 9e-16.
    assert!(near_one.all(|listed| listed.kind == BoxKind::Unknown || listed.sides[2][1] >= 9e-16), "{outcome:?}");
}
