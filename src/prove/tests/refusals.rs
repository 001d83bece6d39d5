//! False claims that look true in floating point. Each has a true twin, which shows that the refusal is for cause.

use std::f64::consts::SQRT_2;

use super::{PROVERS, verdict, zero};
use crate::local::End;
use crate::testing::written::model;

fn assert_only_twin_has_zero(refused: &str, twin: &str, count: usize, centre: &[f64]) {
    for prover in PROVERS {
        assert!(zero(prover, &model(refused), count, centre).is_none(), "{prover:?} proves {refused}");
        assert!(verdict(prover, &model(twin), count, centre).is_ok(), "{prover:?} fails on {twin}");
    }
}

#[test]
fn a_parabola_that_misses_zero_by_1e_9_has_no_root() {
    assert_only_twin_has_zero("x -1 1; x^2 = -1e-9", "x -1 1; x^2 = 1e-9", 1, &[1e-9f64.sqrt()]);
}

#[test]
fn a_hyperbola_that_misses_a_circle_by_1e_9_does_not_meet_it() {
    let curves = |product: &str| format!("x 0 1; y 0 1; x^2 + y^2 = 1; x * y = {product}");
    let (sum, difference) = ((2.0 - 2e-9f64).sqrt(), (1.0 - 2.0 * 0.499999999f64).sqrt());
    let centre = [(sum + difference) / 2.0, (sum - difference) / 2.0];
    assert_only_twin_has_zero(&curves("0.500000001"), &curves("0.499999999"), 2, &centre);
}

#[test]
fn a_sign_change_across_a_pole_is_no_root() {
    assert_only_twin_has_zero("x -1 1; x + 1e-40 / x = 0", "x -1 1; x + 1e-40 / (x + 1) = 0", 1, &[1e-17]);
    assert_only_twin_has_zero("x -1 1; 1 / x = 0", "x -1 1; 1 / (x + 1) = 1", 1, &[1e-15]);
}

#[test]
fn a_sign_change_across_a_jump_is_no_root() {
    let with_jump_at = |place: &str| format!("x -1 1; x + 2e-18 * step(x - {place}) = 1e-18");
    assert_only_twin_has_zero(&with_jump_at("0"), &with_jump_at("0.5"), 1, &[1e-18]);
}

#[test]
fn a_root_where_the_row_is_undefined_is_no_root() {
    assert_only_twin_has_zero(
        "x -1 1; x + 1e-30 * x^0.5 = -1e-20",
        "x -1 1; x + 1e-30 * (x + 1)^0.5 = -1e-20",
        1,
        &[1e-21],
    );
}

#[test]
fn a_zero_just_outside_the_bounds_is_not_feasible() {
    // The double nearest to the root of 2 lies above it.
    for prover in PROVERS {
        let within = |lower: f64| verdict(prover, &model(&format!("x {lower} 2; x^2 = 2")), 1, &[SQRT_2]);
        assert_eq!(within(SQRT_2).unwrap_err(), [(0, End::Lower)]);
        assert!(within(SQRT_2 - 1e-13).is_ok());
    }
}

#[test]
fn exact_reduction_tells_which_side_of_a_bound_a_zero_is_on() {
    // 0.0025 is read as slightly more than 1/400.
    for prover in PROVERS {
        let within = |bounds: &str| verdict(prover, &model(&format!("x {bounds}; 0.0025 * x = 1")), 1, &[400.0]);
        assert_eq!(within("400 500").unwrap_err(), [(0, End::Lower)]);
        assert_eq!(within("0 400").unwrap().witness()[0].hi(), 400.0);
    }
}

#[test]
fn a_left_out_row_that_fails_on_part_of_the_witness_is_an_objection() {
    for prover in PROVERS {
        let with_row = |side: f64| verdict(prover, &model(&format!("x 0 2; x^2 = 2; x >= {side}")), 1, &[SQRT_2]);
        let witness = with_row(1.0).unwrap().witness()[0];
        assert!(witness.lo() < SQRT_2 && SQRT_2 <= witness.hi());
        assert_eq!(with_row(SQRT_2).unwrap_err(), [(2, End::Lower)]);
    }
}

#[test]
fn a_left_out_equality_must_follow_exactly() {
    // Of these sums of doubles only 0.1 + 0.1 is exact, although 0.1 + 0.4 rounds to 0.5.
    for prover in PROVERS {
        let rows = |second: f64, sum: f64| format!("x 0 1; y 0 1; x^2 = 0.1; y^2 = {second}; x^2 + y^2 = {sum}");
        let judged =
            |second: f64, sum: f64| verdict(prover, &model(&rows(second, sum)), 2, &[0.1f64.sqrt(), second.sqrt()]);
        assert_eq!(judged(0.2, 0.3).unwrap_err(), [(4, End::Upper)]);
        assert_eq!(judged(0.4, 0.5).unwrap_err(), [(4, End::Upper)]);
        assert!(judged(0.1, 0.2).is_ok());
    }
}

#[test]
fn the_objective_must_be_defined_on_the_whole_witness() {
    for prover in PROVERS {
        let with_edge =
            |edge: f64| verdict(prover, &model(&format!("x 0 2; min (x - {edge})^0.5; x^2 = 2")), 1, &[SQRT_2]);
        assert_eq!(with_edge(SQRT_2).unwrap_err(), []);
        assert!(with_edge(1.0).is_ok());
    }
}

#[test]
fn an_integer_cannot_be_solved_for() {
    assert_only_twin_has_zero("x 0 2 integer; x^2 = 2", "x 0 2; x^2 = 2", 1, &[SQRT_2]);
}
