//! Numbers as people write them, and the margin for rounded data.

use crate::outcome::{BoxKind, NearMiss, Outcome, Place, Status};
use crate::settings::{Numbers, Settings};
use crate::testing::written::problem;
use crate::testing::{for_seeds, solve};

fn solved_with(text: &str, settings: Settings) -> Outcome {
    solve(&problem(text), &Settings { node_limit: Some(5000), ..settings })
}

fn solved(text: &str) -> Outcome {
    solved_with(text, Settings::default())
}

fn exactly(text: &str) -> Outcome {
    solved_with(text, Settings { require_proof: true, ..Settings::default() })
}

fn in_doubles(text: &str) -> Outcome {
    solved_with(text, Settings { numbers: Some(Numbers::Double), ..Settings::default() })
}

#[track_caller]
fn assert_optimal(outcome: &Outcome, optimum: f64) {
    assert_eq!(outcome.status, Status::Optimal, "{outcome:?}");
    assert!(outcome.lower_bound <= optimum && optimum <= outcome.upper_bound, "{outcome:?}");
}

/// Gives the place that the message names.
#[track_caller]
fn assert_decided_by_rounding(text: &str, objective: f64) -> Place {
    let outcome = solved(text);
    assert_eq!(outcome.status, Status::OptimalTol, "{text}: {outcome:?}");
    let found = outcome.point.as_ref().unwrap().objective;
    assert!((found - objective).abs() <= 1e-6 * objective.abs().max(1.0), "{text}: {outcome:?}");
    outcome.rounding_miss.unwrap_or_else(|| panic!("{text}: {outcome:?}")).place
}

#[test]
fn an_integer_reaches_the_multiple_that_was_written() {
    for (factor, side, most) in
        [(0.1, 1.0, 10.0), (0.2, 1.0, 5.0), (1.1, 3.3, 3.0), (0.05, 1.0, 20.0), (12.3, 123.0, 10.0)]
    {
        let text = format!("n 0 100 integer; max n; {factor} * n <= {side}");
        assert_optimal(&solved(&text), most);
        assert_optimal(&in_doubles(&text), most - 1.0);
    }
    let equality = "n 0 100 integer; max n; 0.1 * n = 1";
    assert_optimal(&solved(equality), 10.0);
    let refused = in_doubles(equality);
    assert_eq!(refused.status, Status::Infeasible);
    assert!(matches!(refused.diagnosis.near_miss, NearMiss::Found(miss) if 0.0 < miss && miss < 1e-14), "{refused:?}");
}

#[test]
fn decimal_bounds_are_met_exactly() {
    let supplies = solved("x 0 0.1; y 0 0.2; min x + y; x + y >= 0.3");
    assert_optimal(&supplies, 0.3);
    assert_eq!(supplies.point.unwrap().values, [0.1, 0.2]);
    // One tenth lies below its double.
    assert_eq!(supplies.witness.unwrap()[0], [0.1f64.next_down(), 0.1]);

    let weights = "a 0.2 1; b 0.2 1; c 0.2 1; d 0.2 1; e 0.2 1; a + b + c + d + e = 1";
    for (objective, optimum) in [("a^2 + 2 * b^2 + c * d + e", 0.36), ("a + 2 * b + 3 * c + 4 * d + 5 * e", 3.0)] {
        let outcome = solved(&format!("{weights}; min {objective}"));
        assert_optimal(&outcome, optimum);
        assert!(outcome.nodes <= 2, "{outcome:?}");
    }
}

#[test]
fn a_minimizer_on_a_decimal_bound_is_unique_and_inside_its_box() {
    for rounded in ["", "+ 1.23456789012345e-9 * y^4"] {
        let outcome = solved(&format!("x 0.1 0.7; y -0.3 0.9; min exp(x) + (y - x)^2 {rounded}"));
        assert_eq!((outcome.status, outcome.boxes.len(), outcome.boxes[0].kind), (Status::Optimal, 1, BoxKind::Unique));
        assert_eq!(outcome.boxes[0].sides[0], [0.1f64.next_down(), 0.1]);
    }
    assert_optimal(&solved("x 0.1 1; min exp((x - 0.1)^0.5)"), 1.0);
}

#[test]
fn a_rounded_coefficient_rules_no_point_out() {
    let text = "n 0 100 integer; x 0 1; max n + x; x <= 0.5; 0.333333333333334 * n <= 1";
    assert_eq!(assert_decided_by_rounding(text, 3.5), Place::Row(1));
    assert!(solved(text).rounding_miss.unwrap().is_proved);
    assert_optimal(&exactly(text), 2.5);
    assert_optimal(&in_doubles(text), 2.5);
    // With 12 digits the number is taken as meant.
    assert_optimal(&solved("n 0 100 integer; max n; 0.333333333334 * n <= 1"), 2.0);
    assert_decided_by_rounding("n 0 100 integer; max n; 0.1111111111112 * n <= 1.0000000000003", 9.0);
}

#[test]
fn presolve_decides_nothing_within_the_margin() {
    assert_eq!(assert_decided_by_rounding("n 0 2.99999999999999 integer; max n", 3.0), Place::Bounds(0));
    for (text, objective) in [
        // Crossed bounds, crossed rows, and a row on constants.
        ("x 0.333333333333334 0.333333333333333; min 3 * x", 1.0),
        ("x 0 1; y 0 1; min x; x + y^2 >= 1.00000000000001; 2 * x + 2 * y^2 <= 2", 0.0),
        ("x 0.333333333333333 0.333333333333333; y 1 2; min y; 3 * x = 1", 1.0),
        // Dependent equalities, and a coefficient that all but cancels in a substitution.
        ("x 0 1; y 0 1; min x^2 + y^2; x + y = 0.666666666666667; 3 * x + 3 * y = 2", 2.0 / 9.0),
        ("x -inf inf; z 0 50; max z; x - 0.333333333333333 * z = 0; 3 * x - z >= 0", 50.0),
        // Constants that cancel, a rounded argument, and large terms.
        ("x 1000.33333333333 1000.33333333333; n 0 9 integer; max n; n - 3 * x <= -3000", 1.0),
        ("n 1 9 integer; min n; log(0.333333333333333 * n) >= 0", 3.0),
        ("n 0 1e6 integer; m 0 1e5 integer; max n; 0.333333333333334 * n - m <= 0", 3e5),
        ("x 0 1e9; y 3e9 4e9; min y; x - 0.333333333333334 * y >= 0", 3e9),
        // A high power multiplies the error of its base.
        ("y 0 1 integer; min y; 1.00416666666667^360 - y <= 4.46774431400611", 0.0),
        ("y 0 1 integer; n 1 2 integer; min y; (1.00416666666667 * n)^360 - y <= 4.46774431400611", 0.0),
    ] {
        assert_decided_by_rounding(text, objective);
    }
}

#[test]
fn a_miss_of_a_billionth_is_still_a_miss() {
    for rows in [
        "x^2 + y^2 <= 1; x * y >= 0.500000001",
        "x + y^3 >= 1.000000001; x + y^3 <= 1",
        "x + y = 1; 2 * x + 2 * y = 2.000000001",
        "100 * x - 99 * x + b + y^2 <= 0.999999999; b >= 0.5",
        "100.000000000001 * x - 99 * x + b + y^2 <= 0.999999999; b >= 0.5",
        "(x - 1)^0.5 + b + y^2 <= 0.999999999; b >= 0.5",
        "x + y >= 1; x - 1e6 * b <= 0; y - 1e6 * b <= 0.999999999; b <= 0.5",
    ] {
        let outcome = solved(&format!("x 0 1e4; y 0 1e4; b 0 1 integer; min 0.333333333333333 * x; {rows}"));
        assert_eq!(outcome.status, Status::Infeasible, "{rows}");
    }
}

#[test]
fn a_wide_margin_does_not_fix_an_integer_at_a_fraction() {
    for text in [
        "x 1e13 1e13; y 0 10 integer; min y; x + 2 * y = 10000000000005",
        "n 0 inf integer; min n; 2 * n = 20000000000001",
    ] {
        let outcome = solved(text);
        assert_eq!((outcome.witness, outcome.upper_bound), (None, f64::INFINITY));
        assert!(outcome.point.is_none_or(|point| point.values.iter().all(|value| value.fract() == 0.0)));
        assert_eq!(exactly(text).status, Status::Infeasible);
    }
}

#[test]
fn a_bound_beyond_the_doubles_still_stops_a_ray() {
    let outcome = solved("n 0 inf integer; max 1e-250 * n; 1e-200 * n <= 1e200");
    assert!(matches!(outcome.status, Status::Limit(_)) && outcome.lower_bound <= 1e150, "{outcome:?}");
}

#[test]
fn a_gap_that_only_the_margin_opens_is_closed() {
    let outcome = solved("x 1e9 2e9; y 0 1; min x - 1e9 + 0.333333333333333 * x * y^2");
    assert_eq!(outcome.status, Status::OptimalTol, "{outcome:?}");
    assert!(-1e-3 < outcome.lower_bound && outcome.lower_bound < 0.0 && outcome.upper_bound >= 0.0);
}

/// Integers are planted, and each row is an equality or a tight inequality in irrational data, before those are rounded.
#[test]
fn the_point_that_was_meant_survives_any_rounding() {
    for_seeds(150, |random| {
        let (point, digits) = ([(); 4].map(|()| f64::from(random.i8(1..9))), random.usize(13..=17));
        let rounded = |value: f64| format!("{value:.*e}", digits - 1);
        let mut text = "a 0 9 integer; b 0 9 integer; x 0 inf; y 0 1e3".to_owned();
        for _ in 0..random.usize(2..7) {
            let terms =
                [("a", point[0]), ("b", point[1]), ("x", point[2]), ("y", point[3]), ("a * x", point[0] * point[2])];
            let (mut body, mut side) = ("0".to_owned(), 0.0);
            for _ in 0..random.usize(1..4) {
                let ((name, value), factor) =
                    (terms[random.usize(..5)], (random.f64() + 0.1) * [1.0, -1.0][random.usize(..2)]);
                (body, side) = (format!("{body} + ({}) * {name}", rounded(factor)), side + factor * value);
            }
            text += &format!("; {body} {} {}", ["=", "<=", ">="][random.usize(..3)], rounded(side));
        }
        text +=
            &format!("; min (a - {})^2 + (b - {})^2 + (x - {})^2 + (y - {})^2", point[0], point[1], point[2], point[3]);
        let outcome = solved(&text);
        assert!(matches!(outcome.status, Status::Optimal | Status::OptimalTol), "{text}: {outcome:?}");
        assert!(outcome.point.as_ref().unwrap().objective < 2e-6, "{text}: {outcome:?}");
    });
}

#[test]
fn no_tolerance_reaches_across_a_jump() {
    for (text, optimum) in [
        ("min floor(x) + floor(y); x + y >= 6", 5.0),
        ("min floor(x) + floor(y); 0.1 * x + 0.1 * y >= 0.6", 5.0),
        ("min floor(x) + floor(y) + 0 * 0.333333333333333; x + y >= 6", 5.0),
        ("min floor(10 * x) + floor(10 * y); x + y >= 0.6", 5.0),
        ("min floor(x) + floor(y); 1e-6 * x + 1e-6 * y >= 6e-6", 5.0),
        ("min floor(x) + floor(y); x + z >= 6; z - y <= 0", 5.0),
        ("min floor(x) + floor(y); x * y >= 9; x <= 3.5; y <= 3.5", 5.0),
        ("min step(x - 3) + step(y - 3); x + y >= 6", 1.0),
        ("max floor(x) + floor(y); x + y <= 5.999999999", 5.0),
        ("min floor(x); x^0.5 >= 2", 4.0),
        ("min 5 * step(abs(x) - 1) + 0 * 0.333333333333333; x >= 1", 5.0),
        ("min 5 * step(max(x, y) - 1) + 0 * 0.333333333333333; x + y >= 2", 5.0),
        // The best point lies on a jump that is no double.
        ("min x + y - 2 * step(-abs(x - 0.375 + 0.075)) - 0.3", -2.0),
        ("min (x + y) * (1 - step(-abs(x - 0.3))) - step(-abs(x - 0.3))", -1.0),
    ] {
        let outcome = solved(&format!("x 0 10; y 0 10; z 0 10; {text}"));
        assert_optimal(&outcome, optimum);
        assert_eq!(outcome.point.unwrap().objective, optimum, "{text}");
    }
    // Exact arithmetic does not follow a logarithm, so this stays open.
    let open = solved("x 2.5 3.5; y 2.5 3.5; min floor(x) + floor(y); log(x / 3) + log(y / 3) >= 0");
    assert!(matches!(open.status, Status::Limit(_)), "{open:?}");
    assert!(open.upper_bound >= 5.0 && open.point.unwrap().objective == 5.0);
    let through_a_row = solved("x 0 9; y 0 9; z 0 50; max floor(x); x - y <= 0; y + exp(-z) <= 2");
    assert_eq!(through_a_row.point.unwrap().objective, 1.0);
    // A jump that is far from the miss does no harm.
    assert_eq!(solved("x 0 3.5; t 1 2; max floor(x) + t; sin(t)^2 + cos(t)^2 = 1").status, Status::OptimalTol);
}

#[test]
fn equalities_that_differ_by_rounding_alone_keep_their_margin() {
    let rows = "x - 0.333333333333333*y = 0; 3*x - y = 0";
    assert_decided_by_rounding(&format!("x 0 10; y 0 10; max y; {rows}"), 10.0);
    assert_decided_by_rounding(&format!("x 0 inf; y 1000000 inf; min y; {rows}"), 1e6);
}

#[test]
fn a_value_that_presolve_fixes_just_beyond_a_bound_is_put_on_it() {
    let text = "x 0 inf; y 3 inf; min x + y; 4*x - 4*y = -12; 3*x + 0.666666666666667*y = 2";
    assert_decided_by_rounding(text, 3.0);
    assert_eq!(solved(text).point.unwrap().values, [0.0, 3.0]);
}

#[test]
fn a_row_whose_terms_all_but_cancel_fixes_no_variable() {
    for kind in ["", " integer"] {
        let text = format!("x 0 1{kind}; min -x; 0.999999999999999 * x - x >= 0");
        let outcome = solved(&text);
        assert_eq!((outcome.status, outcome.lower_bound), (Status::OptimalTol, -1.0));
        assert_eq!(exactly(&text).lower_bound, 0.0);
    }
}
