//! Each rewriting has the value and the domain of the operator that it replaces.

use super::{grid, objective, objective_file, parse};

const VALUES: [f64; 13] = [-7.0, -2.5, -1.5, -1.0, -0.5, 0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0];

/// `expected` is not finite where the expression is undefined.
#[track_caller]
fn check(expression: &str, expected: impl Fn(f64, f64, f64) -> f64) {
    let problem = parse(&objective_file(expression));
    for point @ [a, b, c] in grid(&VALUES) {
        let (found, expected) =
            (objective(&problem, &point), Some(expected(a, b, c)).filter(|value| value.is_finite()));
        let agree = match (found, expected) {
            (Some(found), Some(expected)) => (found - expected).abs() <= 1e-14 * expected.abs(),
            _ => found == expected,
        };
        assert!(agree, "{expression} at {point:?}: {found:?} instead of {expected:?}");
    }
}

fn value_at(expression: &str, a: f64, b: f64) -> f64 {
    objective(&parse(&objective_file(expression)), &[a, b, 0.0]).unwrap()
}

#[test]
fn functions_of_one_argument() {
    let functions = [
        (13, f64::floor as fn(f64) -> f64),
        (14, f64::ceil),
        (15, f64::abs),
        (16, |a| -a),
        (34, |a| f64::from(a == 0.0)),
        (37, f64::tanh),
        (38, f64::tan),
        (39, f64::sqrt),
        (40, f64::sinh),
        (41, f64::sin),
        (42, f64::log10),
        (43, f64::ln),
        (44, f64::exp),
        (45, f64::cosh),
        (46, f64::cos),
        (47, f64::atanh),
        (49, f64::atan),
        (50, f64::asinh),
        (51, f64::asin),
        (52, f64::acosh),
        (53, f64::acos),
        (77, |a| a * a),
        (79, |a| 1.0 / (1.0 + (-a).exp())),
    ];
    for (code, function) in functions {
        check(&format!("o{code}, v0"), |a, _, _| function(a));
    }
}

#[test]
fn functions_of_two_arguments() {
    let functions = [
        (&[0][..], (|a, b| a + b) as fn(f64, f64) -> f64),
        (&[1], |a, b| a - b),
        (&[2], |a, b| a * b),
        (&[3], |a, b| a / b),
        (&[4], |a, b| a % b),
        (&[5, 76, 78], f64::powf),
        (&[6], |a, b| (a - b).max(0.0)),
        (&[20], |a, b| f64::from(a != 0.0 || b != 0.0)),
        (&[21], |a, b| f64::from(a != 0.0 && b != 0.0)),
        (&[22, 68], |a, b| f64::from(a < b)),
        (&[23, 62], |a, b| f64::from(a <= b)),
        (&[24, 66], |a, b| f64::from(a == b)),
        (&[28, 63], |a, b| f64::from(a >= b)),
        (&[29, 67], |a, b| f64::from(a > b)),
        (&[30, 69], |a, b| f64::from(a != b)),
        (&[48], f64::atan2),
        (&[55], |a, b| (a / b).trunc()),
        (&[73], |a, b| f64::from((a != 0.0) == (b != 0.0))),
        (&[80], |a, b| (f64::from(a > 0.0) - f64::from(a < 0.0)) * a.abs().powf(b)),
    ];
    for (codes, function) in functions {
        for code in codes {
            check(&format!("o{code}, v0, v1"), |a, b, _| function(a, b));
        }
    }
    check("o80, v0, n0.5", |a, _, _| a.abs().sqrt().copysign(a));
}

#[test]
fn lists() {
    let all_different = |a, b, c| a != b && a != c && b != c;
    let count_true = |a, b, c| [a, b, c].iter().filter(|&&value: &&f64| value != 0.0).count() as f64;
    check("o11, 3, v0, v1, v2", |a, b, c| a.min(b).min(c));
    check("o12, 3, v0, v1, v2", |a, b, c| a.max(b).max(c));
    check("o54, 3, v0, v1, v2", |a, b, c| a + b + c);
    check("o59, 3, v0, v1, v2", count_true);
    check("o60, 3, v0, v1, v2", |a, b, c| f64::from(a == b) + f64::from(a == c));
    check("o70, 3, v0, v1, v2", |a, b, c| f64::from(count_true(a, b, c) == 3.0));
    check("o71, 3, v0, v1, v2", |a, b, c| f64::from(count_true(a, b, c) > 0.0));
    check("o74, 3, v0, v1, v2", |a, b, c| f64::from(all_different(a, b, c)));
    check("o75, 3, v0, v1, v2", |a, b, c| f64::from(!all_different(a, b, c)));
    for (code, empty) in [(54, 0.0), (59, 0.0), (70, 1.0), (71, 0.0), (74, 1.0)] {
        check(&format!("o{code}, 0"), |_, _, _| empty);
    }
}

#[test]
fn only_evaluated_operands_must_be_defined() {
    let if_positive = |a: f64, value| if a > 0.0 { value } else { f64::NAN };
    check("o35, v1, o43, v0, v2", |a, b, c| if b != 0.0 { a.ln() } else { c });
    check("o72, v1, v2, o43, v0", |a, b, c| if b != 0.0 { c } else { a.ln() });
    check("o21, v1, o43, v0", |a, b, _| if b == 0.0 { 0.0 } else { if_positive(a, f64::from(a != 1.0)) });
    check("o20, v1, o43, v0", |a, b, _| if b != 0.0 { 1.0 } else { if_positive(a, f64::from(a != 1.0)) });
    check("o2, n0, o43, v0", |a, _, _| if_positive(a, 0.0));
    check("o60, 1, o43, v0", |a, _, _| if_positive(a, 0.0));
    check("o74, 1, o43, v0", |a, _, _| if_positive(a, 1.0));
    check("o56, n0, o43, v0", |a, _, _| if_positive(a, 0.0));
    check("o22, o43, v0, ninf", |a, _, _| if_positive(a, 1.0));
}

#[test]
fn infinite_constants_compare_and_lose() {
    check("o23, n-inf, v0", |_, _, _| 1.0);
    check("o24, v0, nInfinity", |_, _, _| 0.0);
    check("o29, v0, o16, nInf", |_, _, _| 1.0);
    check("o11, 2, v0, ninf", |a, _, _| a);
    check("o12, 3, n-inf, v0, v1", |a, b, _| a.max(b));
}

#[test]
fn rounding_goes_to_even_and_truncation_to_zero() {
    check("o57, v0, n0", |a, _, _| a.round_ties_even());
    check("o58, v0, n0", |a, _, _| a.trunc());
    for (code, a, digits, expected) in [
        (57, 0.125, 2.0, 0.12),
        (57, -0.375, 2.9, -0.38),
        (57, 1350.0, -2.0, 1400.0),
        (58, -1.875, 1.0, -1.8),
        (58, 1399.0, -2.0, 1300.0),
        (58, 2.5, -2.0, 0.0),
        (56, 1250.0, 2.0, 1200.0),
        (56, 12.5, 2.0, 12.0),
        (56, -0.046875, 3.0, -0.0469),
        (56, 0.0, 3.0, 0.0),
        (56, 1.375, 0.0, 1.375),
    ] {
        assert_eq!(value_at(&format!("o{code}, v0, v1"), a, digits), expected, "o{code} of {a}, {digits}");
    }
}

#[test]
fn piecewise_linear_terms_pass_through_the_origin() {
    check("o64, 3, n-1, n1, n2, n3, n5, v0", |a, _, _| -a + 3.0 * (a - 1.0).max(0.0) + 3.0 * (a - 3.0).max(0.0));
    check("o64, 3, n4, n-2, n0, n-1, n1, v0", |a, _, _| a.max(-1.0) + 4.0 * (a + 2.0).min(0.0));
    assert_eq!(value_at("o64, 3, n-1, n1, n2, n3, n5, v0", 4.0, 0.0), 8.0);
}
