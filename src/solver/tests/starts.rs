//! What becomes of the user's start.

use crate::effort::Method;
use crate::model::{Expr, Problem};
use crate::outcome::{Feasibility, Limit, Outcome, Status};
use crate::search::Inheritance;
use crate::settings::Settings;
use crate::solver::{before_the_search, cut_short};
use crate::testing::enumerated::{Enumerated, PARTS};
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::{NoValue, for_seeds, reference, solve, written};

/// NaN gives a variable no start.
fn starting_at(mut problem: Problem, start: &[f64]) -> Problem {
    problem.variables.iter_mut().zip(start).for_each(|(own, &value)| own.start = (!value.is_nan()).then_some(value));
    problem
}

fn solve_from(text: &str, start: &[f64], nodes: u64, off: &[Method]) -> Outcome {
    let settings = Settings { node_limit: Some(nodes), disabled: off.iter().copied().collect(), ..Settings::default() };
    solve(&starting_at(written::problem(text), start), &settings)
}

/// Whether rational arithmetic can tell that the point is feasible, and its objective.
fn is_rational(Planted { problem, point, numbers, .. }: &Planted) -> bool {
    let (exprs, mut values) = (problem.expressions.all(), Vec::new());
    let is_exponential =
        |expr: &Expr| matches!(expr, Expr::Pow(_, power) if !matches!(exprs[power.index()], Expr::Number(_)));
    exprs.iter().for_each(|expr| values.push(reference::expression(expr, &values, point, *numbers)));
    !exprs.iter().any(is_exponential)
        && values
            .iter()
            .all(|value| value.as_ref().map_or_else(|&why| why == NoValue::Undefined, |own| own.exact().is_some()))
}

/// It is proved if it is rational, and returned unless rounding hides that it is feasible or good.
#[test]
fn a_feasible_start_is_never_lost() {
    for_seeds(5000, |random| {
        let planted = Planted::any(random);
        let Some(start) = planted.doubles().filter(|_| planted.objective.nearest().abs() < 1e300) else { return };
        let settings = Settings { node_limit: Some(random.pick(&[0, 1, 5])), ..planted.settings() };
        let outcome = solve(&starting_at(planted.problem.clone(), &start), &settings);
        let (sense, bound) =
            if planted.problem.maximize { (-1.0, outcome.lower_bound) } else { (1.0, outcome.upper_bound) };
        let given = sense * planted.objective.nearest();
        let is_as_good = |objective: f64| sense * objective <= given + 1.1e-6 * given.abs().max(1.0);
        let is_kept = outcome
            .point
            .as_ref()
            .is_some_and(|own| own.feasibility != Feasibility::Unknown && is_as_good(own.objective));
        let measures = planted.problem.measure(&start, planted.reading());
        let is_plain =
            measures.is_some_and(|own| own.violation <= 1e-9 && !own.is_near_jump && own.objective.width() < 1e-7);
        let found = (outcome.status, bound, &outcome.point);
        assert!(is_kept || !is_plain, "{planted:?}\n{found:?}");
        assert!((is_kept && is_as_good(bound)) || !is_rational(&planted), "{planted:?}\n{found:?}");
    });
}

#[test]
fn a_feasible_start_in_integers_bounds_the_optimum_before_any_node() {
    for_seeds(500, |random| {
        let model = Enumerated::new(random, false);
        let Some((start, objective)) = random.choice(&model.points) else { return };
        let settings = Settings { node_limit: Some(0), ..Settings::default() };
        let outcome = solve(&starting_at(model.problem.clone(), start), &settings);
        let given = *objective as f64 / PARTS as f64;
        assert!(outcome.upper_bound <= given + 1e-8 * given.abs().max(1.0), "{:?}", model.problem);
    });
}

#[test]
fn a_start_is_read_as_decimals_with_zeros_for_what_is_missing() {
    let text = "x 0 1; y 0 1; z -1 1; min x + z; (x - 0.1234567)^2 + (y - 0.7654321)^2 + z^2 <= 0";
    let outcome = solve_from(text, &[0.1234567, 0.7654321, f64::NAN], 0, &[]);
    assert!((outcome.upper_bound - 0.1234567).abs() < 1e-15, "{outcome:?}");
}

#[test]
fn a_start_that_a_symmetry_leaves_out_is_kept() {
    let outcome = solve_from("x -inf inf; min sin(x)", &[1e6], 0, &[]);
    assert_eq!(outcome.methods[Method::Symmetry].successes, 1);
    assert!(outcome.upper_bound <= 1e6f64.sin() + 1e-9, "{outcome:?}");
}

#[test]
fn a_start_with_few_digits_is_moved_onto_the_rows() {
    let outcome = solve_from("x -2 2; y -2 2; min x * y; x^2 + y^2 = 1", &[0.707, -0.7072], 0, &[]);
    assert!((outcome.upper_bound + 0.5).abs() < 1e-6, "{outcome:?}");
}

#[test]
fn a_run_that_is_cut_short_before_the_search_returns_a_feasible_start() {
    let returned = |start: [f64; 2]| {
        let problem = starting_at(written::problem("x 0 9; n 0 9 integer; min x - n; x + n <= 4"), &start);
        let (settings, limit) = (Settings::default(), Status::Limit(Limit::Time));
        let known = before_the_search(&problem, &settings, &Inheritance::default(), &[]);
        cut_short(known, limit, &problem, &settings).point.map(|point| point.objective)
    };
    assert_eq!([[1.0, 3.0], [2.0, 3.0], [1.0, 2.5], [-1.0, 3.0]].map(returned), [Some(-2.0), None, None, None]);
}

#[test]
fn a_partial_or_infeasible_start_in_integers_is_repaired() {
    let names = ["a", "b", "c", "d", "e", "f"].map(|name| format!("{name} 0 1 integer")).join("; ");
    let rows =
        "a + b + c = 1; 31 * a + 47 * b + 59 * c + 23 * d + 41 * e + 17 * f - x^2 = 0; 2 * d + 2 * e + 2 * f <= 5";
    let text = format!("{names}; x 0 11; min 5 * a + 3 * b + 4 * c - d - e - f - x; {rows}");
    let (none, optimum) = (f64::NAN, 1.0 - 111f64.sqrt());
    let others =
        [Method::LocalSearch, Method::Relaxation, Method::Probing, Method::Narrowing, Method::ObjectiveProbing];
    assert!(solve_from(&text, &[none; 7], 1, &others).upper_bound > optimum + 1.0);
    for (start, repaired) in [
        ([0., 1., 0., 1., 1., 0., none], optimum),
        ([none, 1., none, 1., 1., none, none], optimum),
        ([0., 1., 0., 1., 1., 0., 9.], optimum),
        ([1., 1., 0., 1., 1., 0., 9.], 3.0 - 95f64.sqrt()),
    ] {
        let outcome = solve_from(&text, &start, 1, &others);
        assert!((outcome.upper_bound - repaired).abs() < 1e-9, "{start:?}: {outcome:?}");
        assert_eq!(outcome.methods[Method::StartRepair].successes, 1);
    }
}

#[test]
fn a_start_that_overfills_a_knapsack_loses_one_item() {
    let items = Vec::from_iter((0..40).map(|j| (format!("x{j}"), 50 + 37 * j % 41)));
    let declared = Vec::from_iter(items.iter().map(|(name, _)| format!("{name} 0 1 integer"))).join("; ");
    let sum =
        |extra: i32| Vec::from_iter(items.iter().map(|(name, size)| format!("{} * {name}", size + extra))).join(" + ");
    let filled: i32 = items[..20].iter().map(|item| item.1).sum();
    let text = format!("{declared}; max {}; {} <= {}", sum(10), sum(0), filled - 1);
    let start = Vec::from_iter((0..40).map(|j| f64::from(j < 20)));
    let values = solve_from(&text, &start, 1, &[Method::Relaxation, Method::LocalSearch]).point.unwrap().values;
    assert_eq!(values.iter().zip(start).filter(|&(&a, b)| a != b).count(), 1);
}
