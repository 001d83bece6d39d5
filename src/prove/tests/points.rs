//! Proofs of single points.

use crate::interval::{Interval, exact};
use crate::prove::{Checker, Prover};
use crate::settings::Settings;
use crate::testing::written::model;

fn is_proved(text: &str, point: &[f64]) -> bool {
    Checker::new(&model(text)).prove_point(point).is_some()
}

#[test]
fn a_point_that_misses_is_refused_however_slightly() {
    let sum_is = |relation: &str| is_proved(&format!("x 0 1; y 0 1; x + y {relation}"), &[0.1, 0.4]);
    assert!(sum_is(">= 0.5") && sum_is("<= 0.500000001"));
    assert!(!sum_is("<= 0.5") && !sum_is("= 0.5") && !sum_is(">= 0.500000001"));
}

#[test]
fn a_point_outside_the_domains_is_refused() {
    assert!(is_proved("x 0 1", &[1.0]) && !is_proved("x 0 1", &[1f64.next_up()]));
    assert!(is_proved("x 0 9 integer", &[1.0]) && !is_proved("x 0 9 integer", &[1f64.next_up()]));
    assert!(!is_proved("x -inf inf", &[f64::INFINITY]) && !is_proved("x -inf inf", &[f64::NAN]));
}

#[test]
fn a_point_at_which_an_expression_is_undefined_is_refused() {
    assert!(is_proved("x 0 1; min x^0.5", &[0.0]));
    assert!(!is_proved("x 0 1; min log(x)", &[0.0]) && !is_proved("x 0 1; x * (1 / x) <= 5", &[0.0]));
    assert!(!is_proved("x 0 1; y 0 1; min (0.5 - x - y)^0.5", &[0.1, 0.4]));
}

#[test]
fn rationals_decide_what_intervals_cannot() {
    assert!(is_proved("x 0 1; y 0 1; x^3 - y^3 = 0", &[0.1, 0.1]));
    assert!(!is_proved("x 0 1; y 0 1; x^3 - y^3 = 1e-300", &[0.1, 0.1]));
    let tangent = model("x 0 1; y 0 1; min x; x^2 + y^2 <= 1; 3 * x + 4 * y >= 5");
    let fifths =
        |x: f64, y: f64| Checker::new(&tangent).prove_rational(vec![exact(x) / exact(5.0), exact(y) / exact(5.0)]);
    assert_eq!(fifths(3.0, 4.0).unwrap().objective(), Interval::new(0.6, 0.6f64.next_up()));
    assert!(fifths(4.0, 3.0).is_none());
}

#[test]
fn an_objective_that_cancels_is_evaluated_exactly() {
    let model = model("x 0 1e12; min (x + 1)^2 - x^2 - 2 * x");
    assert_eq!(Checker::new(&model).prove_point(&[123456789012.0]).unwrap().objective(), Interval::ONE);
}

#[test]
fn the_violation_is_bounded_from_above() {
    let violation = |text: &str| Checker::new(&model(text)).violation(&[0.1, 0.4]);
    assert!((2.7e-17..1e-15).contains(&violation("x 0 1; y 0 1; x + y <= 0.5").unwrap()));
    assert_eq!(violation("x 0 1; y 0 1; x + y <= 0.6"), Some(0.0));
    assert_eq!(violation("x 0 1; y 0 1; log(x - y) <= 0"), None);
}

#[test]
fn a_guess_next_to_the_edge_of_a_power_is_proved_on_the_edge() {
    let power = "(3 * x)^1.5 + x * (0.001 * y - 0.5) + 3 * x";
    let model = model(&format!("x -inf inf; y -inf inf; {power} = 0; {power} + 0.001 * y = 0.5"));
    let candidate = Prover::new(&model, &Settings::default()).prove_near(&[3.7e-18, 500.0], f64::INFINITY).unwrap();
    let witness = candidate.proof.unwrap().witness().to_vec();
    assert!(witness[0] == Interval::ZERO && witness[1].contains(500.0), "{witness:?}");
}
