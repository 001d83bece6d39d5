//! Quadratic rows that are cones are relaxed as such, and lose neither half of a double cone that is feasible.

use super::integers::holds;
use super::structure::{joined, within};
use crate::effort::Method;
use crate::outcome::{Outcome, Status};
use crate::presolve::{components, presolve};
use crate::settings::Settings;
use crate::testing::random::Draw;
use crate::testing::{for_seeds, written};

fn assert_needs_the_norm(text: &str, optimum: f64) {
    let Outcome { status, lower_bound, upper_bound, .. } = within(3, &[], text);
    let is_held = lower_bound <= optimum + 1e-12 && optimum - 1e-12 <= upper_bound;
    assert!(status == Status::Optimal && is_held, "{text}: {status:?} in {lower_bound}..{upper_bound}");
    assert_ne!(within(3, &[Method::ImpliedRows], text).status, Status::Optimal, "{text}");
}

#[test]
fn distances_from_given_points_are_norms() {
    let corners = [(3, 4), (-3, 4), (3, -4), (-3, -4), (5, 0), (-5, 0)];
    for (bounds, sign) in [("0 inf", "+"), ("-inf 0", "-")] {
        let rows =
            joined(6, "; ", |j| format!("(x - ({}))^2 + (y - ({}))^2 - t{j}^2 <= 0", corners[j].0 + 1, corners[j].1));
        let lengths = joined(6, "; ", |j| format!("t{j} {bounds}"));
        let total = joined(6, " ", |j| format!("{sign} t{j}"));
        assert_needs_the_norm(&format!("x -inf inf; y -inf inf; {lengths}; min 0 {total}; {rows}"), 30.0);
    }
}

/// Without `u <= b`, the other half of each cone would hold the points with `x = b = 0`.
#[test]
fn a_linear_row_chooses_the_half_of_a_cone() {
    let variables = joined(8, "; ", |j| format!("x{j} 0 inf; u{j} 0 1; b{j} 0 1"));
    let rows = joined(8, "; ", |j| format!("u{j} * b{j} + u{j} * x{j} - x{j} * b{j} <= 0; u{j} - b{j} <= 0"));
    let (cost, load) = (joined(8, " + ", |j| format!("x{j}")), joined(8, " + ", |j| format!("u{j}")));
    assert_needs_the_norm(&format!("{variables}; min {cost}; {rows}; {load} >= 4"), 8.0);
    let other_half = within(99, &[], "x 0 inf; u 0 1; b 0 1; min x + b - u; u * b + u * x - x * b <= 0");
    assert!(holds(&other_half, &[0.0, 1.0, 0.0]));
}

#[test]
fn no_cone_rules_out_what_rounded_data_excuse() {
    let third = "0.333333333333334";
    for text in [
        "x -2 2; y -1 1; min y; x^2 - 3 * y^2 <= 0; x - 1.73205080756888 * y <= 0".to_owned(),
        "x 1.00000001 2; y -1 1; t 0 1; min 1e3 * t + 0.123456789012345 * y^2; x^2 - 2 * x + y^2 - t^2 <= -1"
            .to_owned(),
        format!(
            "x -9 9; y -9 9; t {third} 1; min 1e4 * (t - {third}); \
             x^2 - 0.666666666666666 * x + y^2 - t^2 + 0.666666666666667 * t <= 0"
        ),
    ] {
        let [with, without] = [&[][..], &[Method::ImpliedRows]].map(|disabled| within(2_000, disabled, &text));
        assert!(with.lower_bound <= without.lower_bound + 1e-6, "{text}: {with:?}");
    }
}

/// As JuMP writes them: multiplied out, with each constant rounded.
#[test]
fn distances_that_are_multiplied_out_are_norms() {
    let row = |j: usize| {
        let (sine, cosine) = (j as f64 * std::f64::consts::TAU / 12.0).sin_cos();
        let (a, b) = (0.3 + 5.0 * cosine, 0.1 + 5.0 * sine);
        format!("x^2 - ({}) * x + y^2 - ({}) * y - t{j}^2 <= {}", 2.0 * a, 2.0 * b, -(a * a + b * b))
    };
    let (lengths, total) = (joined(12, "; ", |j| format!("t{j} 0 inf")), joined(12, " + ", |j| format!("t{j}")));
    let outcome = within(1, &[], &format!("x -inf inf; y -inf inf; {lengths}; min {total}; {}", joined(12, "; ", row)));
    assert!((59.999..60.000001).contains(&outcome.lower_bound), "{outcome:?}");
}

#[test]
fn no_cone_loses_a_feasible_point() {
    let mut found = 0;
    for_seeds(600, |random| {
        let (count, point) = (random.usize(2..5), [(); 4].map(|()| random.i64(-3..4)));
        let line = |random: &mut fastrand::Rng| {
            let factors = [(); 5].map(|()| random.pick(&[0, 0, 1, -1, 2, -3]));
            (factors, factors[4] + (0..count).map(|j| factors[j] * point[j]).sum::<i64>())
        };
        let name = |j: usize| if j == 4 { "1".to_owned() } else { format!("x{j}") };
        let (used, mut matrix, mut value) = (Vec::from_iter((0..count).chain([4])), [[0; 5]; 5], 0);
        for weight in [-random.i64(1..9), 1, random.i64(0..3), random.pick(&[0, 0, 1, -1])] {
            let (factors, at_point) = line(random);
            used.iter().for_each(|&i| used.iter().for_each(|&j| matrix[i][j] += weight * factors[i] * factors[j]));
            value += weight * at_point * at_point;
        }
        let of_row = |i: usize| {
            joined(used.len(), " + ", |j| format!("({}) * {} * {}", matrix[i][used[j]], name(i), name(used[j])))
        };
        let mut statements =
            Vec::from_iter((0..count).map(|j| {
                format!("x{j} {} {}", point[j] - random.pick(&[0, 1, 9]), point[j] + random.pick(&[0, 1, 9]))
            }));
        statements.push(format!("min {}", joined(count, " + ", |j| format!("abs(x{j} - ({}))", point[j]))));
        statements.push(format!("{} <= {}", joined(used.len(), " + ", |i| of_row(used[i])), value.max(0)));
        for _ in 0..random.usize(..3) {
            let (factors, at_point) = line(random);
            let sum = joined(used.len(), " + ", |j| format!("({}) * {}", factors[used[j]], name(used[j])));
            statements.push(format!("{sum} >= {}", at_point - random.i64(0..2)));
        }
        let text = statements.join("; ");
        let settings = Settings::default();
        let model = presolve(&written::problem(&text), settings.reading()).unwrap();
        found += components(&model, &settings).iter().map(|own| own.model.implied.cones.len()).sum::<usize>();
        let outcome = within(20, &[], &text);
        assert!(outcome.lower_bound <= 0.0 && holds(&outcome, &point.map(|own| own as f64)[..count]), "{text}");
    });
    assert!(found > 30, "{found}");
}
