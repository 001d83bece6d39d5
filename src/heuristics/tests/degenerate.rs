//! Minimizers at which the active rows are no regular square system. Presolve is left out, so it cannot help.

use std::f64::consts::SQRT_2;

use super::best_proved;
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

#[test]
fn at_a_single_rational_point() {
    assert_proves("x -1 1; y -1 1; min x; x^2 + y^2 <= 1; 3 * x + 4 * y >= 5", 0.6);
}

#[test]
fn within_rounding_of_a_bound() {
    assert_proves("x 0 400; y 0 1; n 0 1 integer; min x - 999 * n; 0.0025 * x - y = 0; y - n >= 0", -599.0);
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
