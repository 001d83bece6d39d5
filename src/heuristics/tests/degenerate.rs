//! Minimizers at which the active rows are no regular square system. Presolve is left out, so it cannot help.

use std::f64::consts::SQRT_2;

use super::best_proved;
use crate::effort::Method;
use crate::heuristics::LocalSearch;
use crate::settings::Settings;
use crate::testing::written::model;

#[track_caller]
fn assert_proves(text: &str, minimum: f64) {
    super::assert_proves(&model(text), 6, minimum);
}

#[test]
fn on_a_bound() {
    assert_proves("x 0 2; y 0 2; min x + 2 * y; x^2 + y^2 = 2", SQRT_2);
}

#[test]
fn on_the_edge_of_a_domain() {
    assert_proves("x 0 2; y 0 2; min (2 - x^2 - y^2)^1.5 - x - 2 * y; x^2 + y^2 <= 2", -(10f64.sqrt()));
    assert_proves("x 0 2; y 0 2; min x^0.5 + y; y^2 - x^0.5 = 2", SQRT_2);
}

#[test]
fn with_complementarity() {
    assert_proves("x 0 2; y 0 2; min x + 2 * y; x * y = 0; x^2 + y^2 >= 2", SQRT_2);
    assert_proves("x 0 2; y 0 2; z 0 2; min x + y + z; x * y = 0; z^2 - x = 2", SQRT_2);
}

#[test]
fn with_more_active_rows_than_variables() {
    assert_proves("x 0 2; y 0 2; min -x - y; x^2 <= 2; y^2 <= 2; x * y <= 2; x^3 * y <= 4", -2.0 * SQRT_2);
}

#[test]
fn with_dependent_equalities() {
    let rows = "x^2 + y^2 = 4; x^2 + y^2 = 4; x - y = 0; x^2 + y^2 + 3 * x - 3 * y = 4";
    assert_proves(&format!("x -2 2; y -2 2; min x; {rows}"), -SQRT_2);
}

#[test]
fn with_equalities_that_depend_only_once_integers_are_fixed() {
    assert_proves("x 0 2; y 0 2; n 0 1 integer; min x - n; x^2 + n * y^2 = 3; n * x^2 + y^2 = 3; y <= 1", SQRT_2 - 1.0);
}

#[test]
fn with_an_equality_written_as_two_inequalities() {
    assert_proves("x -2 2; y -2 2; min x + y; x^2 + y^2 <= 1; 3 * x^2 + 3 * y^2 >= 3", -SQRT_2);
}

#[test]
fn at_a_singular_root() {
    assert_proves("x -2 3; y -2 3; (x - 1)^2 + (y - 0.5)^2 = 0; (x - 1)^3 = 0", 0.0);
    assert_proves("x -2 3; y 0 3; min y; (x - 1)^2 = 0; x * y^2 = 2", SQRT_2);
}

/// A descent ends much further from a bound that has no multiplier than from a zero that a row gives.
#[test]
fn near_a_bound_and_a_zero_at_which_a_row_is_singular() {
    let rows = "z^2 + z * y - x^2 = 0; 4 * z^2 - x^4 = 0; y^2 = 2; y * w = 0.0000003";
    let (singular, settings) = (model(&format!("x 0 9; z -9 9; y 0 2; w -1 1; min y; {rows}")), Settings::default());
    let guess = [3e-7, 6e-14, SQRT_2, 3e-7 / SQRT_2];
    let found = LocalSearch::new(&singular, &settings, 0).prover.try_point(&guess, f64::INFINITY);
    assert_eq!(found.unwrap().proof.unwrap().point()[..2], [0.0, 0.0]);
}

#[test]
fn at_a_single_rational_point() {
    assert_proves("x -1 1; y -1 1; min x; x^2 + y^2 <= 1; 3 * x + 4 * y >= 5", 0.6);
}

#[test]
fn within_rounding_of_a_bound() {
    assert_proves("x 0 400; y 0 1; n 0 1 integer; min x - 999 * n; 0.0025 * x - y = 0; y - n >= 0", -599.0);
}

/// Two streams of fractions `a, b` and `c, d` have the same content. One balance follows from the others times a flow.
fn balances(total: f64) -> String {
    let streams = "a 0 1; b 0 1; c 0 1; d 0 1; f 1 9; g 1 9; h 1 9; min h; a + b = 1; c + d = 1; f + g - h = 0";
    format!("{streams}; e 0 1; k 0 1; e + k = {total}; f * a + g * c - h * e = 0; f * b + g * d - h * k = 0; {CURVED}")
}

/// These make every value irrational.
const CURVED: &str = "f^2 = 2; g^2 = 3; a * h = 1; c * h = 2";

#[test]
fn with_a_balance_that_follows_through_products() {
    assert_proves(&balances(1.0), SQRT_2 + 3f64.sqrt());
    assert!(best_proved(&model(&balances(1.0 + f64::EPSILON)), &[], 10).0.is_none());
}

#[test]
fn in_a_packing_that_leaves_no_room() {
    let packing = |height: f64| {
        let rooms = "w 0.1 9; v 0.1 9; a 0.1 9; b 0.1 9; c 0.1 9; t 0 9; min t; 100003 * t - a - w = 0";
        let areas = "5 / w - a <= 0; 8 / w - b <= 0; 48 / v - c <= 0";
        model(&format!("{rooms}; {areas}; a + b <= {height}; c <= {height}; 7 * w + 7 * v <= 61"))
    };
    let least = |height: f64, off: &[Method]| best_proved(&packing(height), off, 3).0.map(|found| found.objective);
    assert!((least(7.0, &[]).unwrap() - (35.0 / 13.0 + 13.0 / 7.0) / 100003.0).abs() < 1e-15);
    assert_eq!([least(7.0, &[Method::Fixing]), least(7f64.next_down(), &[])], [None; 2]);
}

/// Three branches of the curve cross at the minimizer.
#[test]
fn beside_a_singular_point() {
    let crossing = model("x 0 2; y 0 2; min (x^2 - 2)^2 + (y^2 - 3)^2; (x^2 - 2) * (y^2 - 3) * (x * y - 6^0.5) = 0");
    let settings = Settings::default();
    let found = LocalSearch::new(&crossing, &settings, 0).prover.try_point(&[SQRT_2, 3f64.sqrt()], f64::INFINITY);
    assert!(found.unwrap().proof.unwrap().objective().hi() < 1e-4);
}

#[test]
fn nothing_is_proved_on_models_that_miss_slightly() {
    for text in [
        "x 0 1; y 0 1; min x; x^2 + y^2 <= 1; x * y >= 0.500000001",
        "x 0.1 1; y 0.2 1; min x; x + y = 0.3",
        "x -1 1; y -1 1; min x; x^2 + y^2 <= 1; 3 * x + 4 * y >= 5.000000000000001",
        "x 0 2; min 1 / (x - 1); (x - 1)^2 <= 0",
    ] {
        assert!(best_proved(&model(text), &[], 10).0.is_none(), "{text}");
    }
}
