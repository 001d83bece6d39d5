//! Proofs of unboundedness.

use crate::prove::{Checker, improves_without_end};
use crate::testing::written::model;

/// From the point (1, 1).
fn is_ray(text: &str, direction: [f64; 2]) -> bool {
    let model = model(text);
    improves_without_end(&model, &Checker::new(&model).prove_point(&[1.0, 1.0]).unwrap(), &direction)
}

#[test]
fn the_objective_must_fall_without_bound() {
    let falls = |objective: &str| is_ray(&format!("x 0 inf; y 0 inf; min {objective}"), [1.0, 1.0]);
    for objective in ["-x", "x - x * y / 1024", "-log(x)", "sin(x) - y^0.5", "-exp(x) - y", "(2 + sin(x)) * (-y)"] {
        assert!(falls(objective), "{objective}");
    }
    for objective in
        ["x - y", "1 / x", "exp(-x)", "1e-300 * x^2 - y", "x - log(x)", "exp(x) - y^3", "-y * exp(-x)", "-y / x"]
    {
        assert!(!falls(objective), "{objective}");
    }
}

#[test]
fn every_row_must_hold_all_along() {
    let keeps = |row: &str| is_ray(&format!("x 0 inf; y 0 inf; min -x; {row}"), [1.0, 1.0]);
    for row in ["x - y = 0", "x * y >= 1", "x^2 - y >= 0", "sin(x) + y >= 0", "exp(-x) <= 1"] {
        assert!(keeps(row), "{row}");
    }
    for row in [
        "x - 0.999999999 * y <= 1",
        "(x - 5)^2 >= 1",
        "sin(x) >= 0",
        "log(x) <= 1000",
        "log(1e300 - x) <= 1e9",
        "1 / (x - 5) <= 1e300",
    ] {
        assert!(!keeps(row), "{row}");
    }
}

#[test]
fn the_ray_must_stay_in_the_domains() {
    assert!(is_ray("x 0 inf; y 0 1e300; min -x", [1.0, 0.0]) && !is_ray("x 0 inf; y 0 1e300; min -x", [1.0, 1e-300]));
    let on_a_line = "x 0 inf integer; y 0 inf; min -x; 2 * x - y = 1";
    assert!(is_ray(on_a_line, [1.0, 2.0]) && !is_ray(on_a_line, [0.5, 1.0]));
}
