//! Nonconvex structure that ends a search in a few nodes.

use crate::effort::Method;
use crate::outcome::{Outcome, Status};
use crate::settings::Settings;
use crate::testing::random::Draw;
use crate::testing::{for_seeds, solve, written};

pub(super) fn joined(count: usize, glue: &str, part: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(part)).join(glue)
}

pub(super) fn within(nodes: u64, disabled: &[Method], text: &str) -> Outcome {
    let disabled = disabled.iter().copied().collect();
    solve(&written::problem(text), &Settings { node_limit: Some(nodes), disabled, ..Settings::default() })
}

fn assert_optimum(nodes: u64, disabled: &[Method], text: &str, optimum: f64) {
    let Outcome { status, lower_bound, upper_bound, .. } = within(nodes, disabled, text);
    let slack = 1e-12 * optimum.abs().max(1.0);
    let holds = lower_bound <= optimum + slack && optimum - slack <= upper_bound;
    assert!(status == Status::Optimal && holds, "{text}: {status:?} in {lower_bound}..{upper_bound}");
}

#[test]
fn elimination_agrees_with_enumeration() {
    for_seeds(150, |random| {
        let (count, least) = (random.usize(8..12), random.pick(&[0, 0, -1, 3]));
        let product =
            |_| (random.i64(-99..100), Vec::from_iter((0..random.usize(1..5)).map(|_| random.usize(..count))));
        let mut terms = Vec::from_iter((0..30).map(product));
        terms.extend((1..count).map(|own| (7, vec![own - 1, own])));
        let value = |corner: i64| -> i64 {
            let factors = |factors: &[usize]| factors.iter().map(|own| least + (corner >> own & 1)).product::<i64>();
            terms.iter().map(|term| term.0 * factors(&term.1)).sum()
        };
        let best = (0..1 << count).map(value).min().unwrap();
        let term =
            |own: &(i64, Vec<usize>)| joined(own.1.len(), "", |j| format!("x{} * ", own.1[j])) + &own.0.to_string();
        let variables = joined(count, "; ", |j| format!("x{j} {least} {} integer", least + 1));
        let sum = format!("0.1 * ({})", joined(terms.len(), " + ", |j| term(&terms[j])));
        let goal = if random.bool() { format!("min {sum}") } else { format!("t -1e9 inf; min t; {sum} - t <= 0") };
        let settings = Settings { box_tol: Some(1e-6), abs_gap: 1e-3, ..Settings::default() };
        let outcome = solve(&written::problem(&format!("{variables}; {goal}")), &settings);
        assert_eq!(outcome.status, Status::Optimal);
        assert!((outcome.lower_bound..=outcome.upper_bound).contains(&(best as f64 / 10.0)), "{outcome:?}");
        for corner in (0..1 << count).filter(|&corner| value(corner) == best) {
            let point = Vec::from_iter((0..count).map(|own| (least + (corner >> own & 1)) as f64));
            assert!(super::integers::holds(&outcome, &point), "{point:?} is lost");
        }
    });
}

#[test]
fn a_narrow_polynomial_in_binaries_is_settled_at_the_root() {
    let spin = |j: usize| format!("(2 * x{j} - 1)");
    let window = |j: usize| format!("{} * {} * {} * {}", spin(j), spin(j + 1), spin(j + 3), spin(j + 4));
    let pair = |j: usize| format!("0.75 * {} * {}", spin(j), spin(j + 1 + j % 3));
    let variables = joined(44, "; ", |j| format!("x{j} 0 1 integer"));
    let text = format!("{variables}; min {} + {}", joined(40, " + ", window), joined(40, " + ", pair));
    assert_eq!(within(1, &[], &text).status, Status::Optimal);
    assert_ne!(within(1, &[Method::Elimination], &text).status, Status::Optimal);
}

/// The rows on `a` and `b` cancel to rounding once `b` is written out.
#[test]
fn a_row_that_cancels_does_not_spoil_the_relaxation() {
    let text = "a 0 4000; c 0 4000; b 0 4000; x 0 40; y 0 40; min x * y - 0.01 * b - x - 2 * y; \
                a + c + b = 4000; 0.00025 * a + 0.00025 * c + 0.00025 * b = 1; x - 0.01 * a = 0; y - 0.01 * c = 0";
    let outcome = within(1, &[Method::Narrowing, Method::SecondOrder, Method::Monotonicity], text);
    assert!(outcome.lower_bound >= -80.001, "{outcome:?}");
}

#[test]
fn sines_and_cosines_of_one_angle_stay_on_their_circle() {
    assert_optimum(3_000, &[], "x -inf inf; min sin(x) + cos(x)", -std::f64::consts::SQRT_2);
    let variables = joined(12, "; ", |j| format!("x{j} -3 3"));
    let [sines, cosines] = ["sin", "cos"].map(|name| joined(12, " + ", |j| format!("{name}(x{j})")));
    let text = format!("{variables}; max {sines}; {cosines} >= 7.2");
    let others =
        [Method::Convexity, Method::SecondOrder, Method::BoundTightening, Method::Narrowing, Method::Monotonicity];
    assert_optimum(1, &others, &text, 9.6);
    assert_ne!(within(50, &[&others[..], &[Method::ImpliedRows]].concat(), &text).status, Status::Optimal);
}

/// The exponents add up to 1 + 1e-15.
#[test]
fn a_product_of_powers_that_is_concave_but_for_rounding_gets_tangents() {
    let variables = joined(6, "; ", |j| format!("x{j} 0.1 50; y{j} 0.1 50"));
    let output = joined(6, " + ", |j| format!("log(1 + x{j}^0.333333333333334 * y{j}^0.666666666666667)"));
    let text = format!("{variables}; max {output}; {} <= 18", joined(6, " + ", |j| format!("x{j} + y{j}")));
    assert_optimum(3, &[Method::ImpliedRows, Method::SecondOrder], &text, 6.0 * (1.0 + 4f64.cbrt()).ln());
}

#[test]
fn lines_in_one_variable_are_joined() {
    let variables = joined(8, "; ", |j| format!("x{j} -inf inf"));
    let parabolas = joined(8, " + ", |j| format!("x{j} * (x{j} - 2)"));
    let alone = [Method::Convexity, Method::Series, Method::SecondOrder, Method::Relaxation, Method::Decomposition];
    assert_optimum(1, &alone, &format!("{variables}; min {parabolas}"), -8.0);
    assert_optimum(1, &alone, "x 0 1000; y 1 2; max y * x / (x + 1)", 2000.0 / 1001.0);
}

#[test]
fn an_equality_times_a_variable_links_products() {
    let variables = joined(6, "; ", |j| format!("x{j} 0.01 100; y{j} -50 50"));
    let rows = joined(6, "; ", |j| format!("1 / x{j} + y{j} / x{j}^3 = 0"));
    let text = format!("{variables}; min {}; {rows}", joined(6, " + ", |j| format!("y{j} / x{j}^2")));
    assert_optimum(6, &[Method::Series], &text, -6.0);
}

#[test]
fn an_epigraph_is_tight_only_where_its_variable_is_free_to_fall() {
    for (bounds, optimum) in [("-inf inf", -1.0), ("-inf 5", -1.0), ("0.5 inf", 0.5), ("-3 inf", -1.0)] {
        assert_optimum(100, &[], &format!("x -2 2; t {bounds}; min t; x^2 - 2 * x - t <= 0"), optimum);
    }
    assert_optimum(100, &[], "x -2 2; t -inf 5; max t; x^2 - 2 * x - t <= 0", 5.0);
    assert_optimum(100, &[], "x -2 2; t -inf inf; max 2 * t; x^2 - 2 * x + 4 * t <= 1", 1.0);
    assert_eq!(within(100, &[], "x -2 2; t -inf -2; min t; x^2 - 2 * x - t <= 0").status, Status::Infeasible);
}

#[test]
fn a_big_m_is_cut_down_before_any_cut() {
    let text = "x 0 10; b 0 1 integer; y 0 10; c 0 1 integer; min 8 * b - x + 8 * c - y; \
                x - 1e9 * b <= 0; 1e9 * c - y >= -1; x + y <= 19";
    let alone = [Method::Cuts, Method::Probing, Method::Narrowing, Method::BoundTightening, Method::ObjectiveProbing];
    let outcome = within(1, &[&alone[..], &[Method::StrongBranching]].concat(), text);
    assert!((-3.9..=-3.0).contains(&outcome.lower_bound), "{outcome:?}");
    assert_optimum(20, &[], text, -3.0);
}

#[test]
fn a_product_with_its_defined_factor_is_a_convex_form() {
    let variables = joined(6, "; ", |j| format!("x{j} 0 1; y{j} -inf inf"));
    let definitions = joined(6, "; ", |j| format!("y{j} - 3 * x{j} - x{} - x{} = 0", (j + 1) % 6, (j + 5) % 6));
    let (risk, total) = (joined(6, " + ", |j| format!("x{j} * y{j}")), joined(6, " + ", |j| format!("x{j}")));
    let text = format!("{variables}; min {risk}; {definitions}; {total} = 1");
    assert_optimum(1, &[Method::SecondOrder, Method::BoundTightening], &text, 5.0 / 6.0);
}

#[test]
fn no_rewriting_brings_in_terms_that_cancel() {
    assert_optimum(200, &[], "x 99999995 100000005; min (x - 1e8) * (x - 100000001)", -0.25);
    assert_optimum(200, &[], "x -inf inf; min (x - 1e5) * (x - 100001)", -0.25);
    assert_optimum(200, &[], "x 0 10; y 1 2; min x^2 - y * x / (1e-18 * x + 1)", -1.0);
    assert_optimum(200, &[], "x 0 inf; y 1 2; min x^2 - y * x / (1e-18 * x + 1)", -1.0);
    assert_optimum(200, &[], "x 0 10; min x^2 - 2 * x / (1e-18 * x + 1)", -1.0);
}
