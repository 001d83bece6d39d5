//! Models with no box, or with an edge, and the method without which each stays open.

use std::f64::consts::{E, LN_2};

use crate::effort::Method::{self, *};
use crate::outcome::{BoxKind, Limit, Obstacle, Outcome, Status, Unboundedness};
use crate::settings::Settings;
use crate::testing::{solve, written};

const NODES: u64 = 3_000;
const FREE: &str = "x -inf inf; y -inf inf; z -inf inf";

fn solve_without(disabled: &[Method], text: &str) -> Outcome {
    let settings =
        Settings { node_limit: Some(NODES), disabled: disabled.iter().copied().collect(), ..Settings::default() };
    solve(&written::problem(&text.replace("FREE", FREE)), &settings)
}

fn assert_optimum(text: &str, optimum: f64) -> Outcome {
    let outcome = solve_without(&[], text);
    let (slack, found) = (1e-12 * optimum.abs().max(1.0), (outcome.status, outcome.lower_bound, outcome.upper_bound));
    assert!(
        found.0 == Status::Optimal && found.1 <= optimum + slack && optimum - slack <= found.2,
        "{text}: {found:?}"
    );
    outcome
}

#[test]
fn a_linear_program_is_settled_at_the_root() {
    let optimal = [
        ("a 0 inf; b 0 inf; c 0 inf; min c - a; b - a >= 2; c - b >= 3", 5.0),
        ("FREE; min 0.1*x - 0.1*y; x - y >= 1; x + y + z >= 0", 0.1),
        ("FREE; min 2*x + y - 3*z; 3*x + y - 4*z >= 1; x + 3*y - 4*z >= 1; x - y >= -5", 0.75),
        ("x -1e20 1e20; y -1e20 1e20; z 0 1; min x - y + z; 3*x - 3*y + z >= 1", 1.0 / 3.0),
    ];
    optimal.into_iter().for_each(|(text, optimum)| assert_eq!(assert_optimum(text, optimum).nodes, 1, "{text}"));
    let others = [
        ("FREE; x - y >= 1; y - z >= 1; z - x >= 1", Status::Infeasible),
        ("FREE; x - y >= 0.1; y - z >= 0.2; z - x >= -0.3; x + y - 2*z <= 0.499999999999", Status::Infeasible),
        (
            "FREE; min x; 7919*x - 104729*y + z <= 1; 7919*x - 104729*y - z >= 0; z >= -3",
            Status::Unbounded(Unboundedness::Ray),
        ),
    ];
    for (text, status) in others {
        let outcome = solve_without(&[], text);
        assert!(outcome.status == status && outcome.nodes <= 1, "{text}: {outcome:?}");
    }
    assert_ne!(solve_without(&[ExactSimplex], others[0].0).status, Status::Infeasible);
}

#[test]
fn a_ray_of_optima_gives_a_point_near_its_start() {
    let cases = [
        ("x 0 inf; y 0 inf; z 0 inf; min x - y + z; x - y + 0.5*z >= 1", 1.0),
        ("FREE; min 0.1*x - 0.1*y; x - y >= 1; x + y + z >= 0", 0.1),
        ("FREE; min 2*x + y - 3*z; 3*x + y - 4*z >= 1; x + 3*y - 4*z >= 1; x - y >= -5", 0.75),
        ("x 0 inf; y 0 inf; min 0*x; 4*y - 0.571428571428571*x = -0.816326530612245", 0.0),
        ("x -inf inf; min abs(x - 1) + abs(x - 2) - 2*abs(x)", -3.0),
        ("x 0 inf integer; y 0 inf integer; min x - y; 2*x - 2*y >= 1", 1.0),
    ];
    for (text, optimum) in cases {
        let point = assert_optimum(text, optimum).point.unwrap().values;
        assert!(point.iter().all(|value| value.abs() <= 1e4), "{text}: {point:?}");
    }
}

#[test]
fn rounded_data_make_no_linear_program_branch() {
    let along_a_ray = assert_optimum("x 0 inf; y 0 inf; min 3*x - 3*y; x - y >= 0.3333333333333333", 1.0);
    let thirds =
        "x 0 inf; y 0 inf; z 0 inf; min x + 2*y; x - y <= 0.3333333333333333; y - z <= 0.6666666666666666; x - z >= 1";
    let within_the_margin = solve_without(&[], thirds);
    assert_eq!((along_a_ray.nodes, within_the_margin.status), (1, Status::OptimalTol));
    assert!(within_the_margin.nodes <= 2, "{within_the_margin:?}");
}

#[test]
fn a_cone_has_the_margin_of_its_squares() {
    let variables = "x 0 500 integer; z 0 500 integer; y -1 1; t 0 0.001";
    let text = format!("{variables}; min t + y; (x + z - 1000.00100000001)^2 + y^2 - t^2 <= 0");
    assert_eq!(solve_without(&[], &text).status, Status::OptimalTol);
}

/// The polynomials use up the budget for collecting terms, just as the choice is looked at.
#[test]
fn a_choice_of_the_greater_value_is_never_taken_for_the_lesser() {
    for count in 0..5 {
        let costly = (2..2 + count).map(|factor| format!("0*abs(z^64 + {factor}*z^2) + ")).collect::<String>();
        let excess = "y*log(y + 1) + x^64 - x^2";
        assert_optimum(&format!("x 0 1; y 0 1; z 0 1; min {costly}if(step({excess}), {excess}, 0)"), 0.0);
    }
    assert_optimum("x -1 2; min if(1 - step(x), x, 2*x) - 1.5*x", 0.0);
    assert_optimum("x -1 2; min if(step(x), x, 2*x) - 1.5*x", -1.0);
}

#[test]
fn each_new_method_proves_a_model_that_is_open_without_it() {
    let cases: [(&[Method], &str, f64); 9] = [
        (&[ExactSimplex, ExactDuals], "a 0 inf; b 0 inf; c 0 inf; min c - a; b - a >= 2; c - b >= 3", 5.0),
        (&[ExactDuals], "x 0 inf; y 0 inf; min abs(x - y - 1) + 3*abs(x - y + 1) + 0.1*x - 0.1*y", 1.9),
        (
            &[Convexity],
            &format!("{}; max {}; {} <= 9", each(9, "p# 0 inf", "; "), each(9, "p#^0.1", "*"), each(9, "p#", " + ")),
            1.0,
        ),
        (&[Series], "x 1 10; y 1 10; min (x - y)/log(x/y); x + y >= 5; x - y <= 1; y - x <= 1", 1.0 / 1.5f64.ln()),
        (&[Symmetry], "x -inf inf; min sin(x) + cos(2*x) + cos(4*x)/8", -1.875),
        (&[Symmetry], "FREE; min (2*x*x + 3*y*y + 4*z*z + 2*x*y + 2*y*z)/(x*x + y*y + z*z)", 3.0 - 3f64.sqrt()),
        (&[Symmetry], "FREE; min (x + y + z)^4 + (x + y - z)^4 - 4*(x + y + z)*(x + y - z) + (x + y - 1)^2", -2.0),
        (
            &[LeastSquares],
            "a -inf inf; b -inf inf; min (a*exp(b) - 4)^2 + (a*exp(2*b) - 2)^2 + (a*exp(3*b) - 1.5)^2",
            0.112_247_414_195_96,
        ),
        (&[Outlines], &entropy_by_choices(12), -12f64.ln()),
    ];
    for (methods, text, optimum) in cases {
        assert_optimum(text, optimum);
        let status = solve_without(methods, text).status;
        assert!(matches!(status, Status::Limit(_)), "{methods:?} is not needed for {text}");
    }
}

/// Copies of a pattern, with the numbers from 0 in place of `#`.
fn each(count: usize, pattern: &str, between: &str) -> String {
    Vec::from_iter((0..count).map(|j| pattern.replace('#', &j.to_string()))).join(between)
}

fn entropy_by_choices(count: usize) -> String {
    let each = |pattern: &str, between: &str| each(count, pattern, between);
    format!(
        "{}; min {}; {} = 1",
        each("p# 0 1", "; "),
        each("if(1 - step(-p#), p#*log(p#), 0)", " + "),
        each("p#", " + ")
    )
}

#[test]
fn convex_models_need_no_bounds() {
    let cases = [
        ("x -inf inf; min log(1 + exp(x)) - 0.5*x", LN_2),
        ("x -10000 10000; min log(1 + exp(x - 900)) - 0.5*x", LN_2 - 450.0),
        ("x -inf inf; y -inf inf; min log(exp(x) + exp(y) + exp(-x - y))", 3f64.ln()),
        ("x 0 inf; y 0 inf; max x^0.25*y^0.25 - x - y", 0.125),
        ("x 0 inf; y 0 inf; z 0 inf; min x*y + y*z + x*z; x*y*z >= 1", 3.0),
        ("FREE; min z - 0.5*x; x*x + y*y - z*z <= 0; z >= 0", 0.0),
        ("x -inf inf; y 0 inf; z 0 inf; min y + z; x*x - y*z <= -1", 2.0),
        ("x -inf inf; y -inf inf; min (x*x + y*y)^0.5 - x", 0.0),
        ("x -inf inf; y -inf inf; min (x - 3)^2 + (y - 0.2)^2 + abs(x) + abs(y)", 2.79),
        ("x -inf inf; min if(step(1 - abs(x)), x*x/2, abs(x) - 0.5) - 0.5*x", -0.125),
        (
            "m -inf inf integer; n -inf inf integer; min log(exp(m - 0.4) + exp(n) + exp(0.4 - m - n))",
            (1.0 + 2.0 * 0.4f64.cosh()).ln(),
        ),
    ];
    cases.into_iter().for_each(|(text, optimum)| _ = assert_optimum(text, optimum));
}

#[test]
fn a_large_convex_model_is_proved_at_the_root() {
    let count = 2_500;
    let variables = (0..count).map(|j| format!("x{j} -inf inf"));
    let terms = (0..count).map(|j| format!("cosh(x{j} - {}) + abs(x{j} - x{})", j / 50 % 3, (j + 1) % count));
    let outcome = solve_without(
        &[],
        &format!("{}; min {}", Vec::from_iter(variables).join("; "), Vec::from_iter(terms).join(" + ")),
    );
    assert_eq!((outcome.status, outcome.nodes), (Status::Optimal, 1));
    assert!(outcome.boxes[0].sides.iter().flatten().all(|end| end.is_finite()));
}

#[test]
fn edges_and_tails_are_bounded() {
    let cases = [
        ("x 0 inf; max x*exp(-x)", 1.0 / E),
        ("x 0 2; min x^x", (-1.0 / E).exp()),
        ("x 0 2; min x^0.5*log(x)", -2.0 / E),
        ("x 0 1; min if(1 - step(-x), x*log(x), 0)", -1.0 / E),
        ("x -inf inf; min (1 + x*x)^0.5 - x", 0.0),
        ("x -inf inf; min abs(x - 1) - abs(x)", -1.0),
        ("x 0 10; min x^-12 - 2*x^-6", -1.0),
        ("x 5 85; min (x - 30)/log(x/30)", 25.0 / 6f64.ln()),
        ("x 0 10; y 0 10; max x*y/(x + y) - 0.1*x - 0.1*y", 3.0),
        ("x -inf inf; y -inf inf; min x*exp(-x*x - y*y)", -(2.0 * E).sqrt().recip()),
        ("x -10 10; max sin(x)/x", 1.0),
        ("x -inf inf; y -inf inf; min x^4 + y^4 - 4*x*y", -2.0),
        ("x -inf inf; y -inf inf; min x*x*y*y - 2*x*y", -1.0),
    ];
    cases.into_iter().for_each(|(text, optimum)| _ = assert_optimum(text, optimum));
    assert_eq!(solve_without(&[], "x -inf inf; y -inf inf; y - exp(x) >= 0; y - x <= 0").status, Status::Infeasible);
}

#[test]
fn a_curve_proves_a_model_unbounded() {
    for text in ["x 0 1; min log(x)", "x 0 1; min log(1 - x) + x", "x -inf inf; y -inf inf; min x; x*y = 1"] {
        assert_eq!(solve_without(&[], text).status, Status::Unbounded(Unboundedness::Ray), "{text}");
    }
}

#[test]
fn the_point_beside_a_limit_is_one_that_floats_can_evaluate() {
    let rate = assert_optimum("r 0 1; min r/(1 - (1 + r)^-10)", 0.1).point.unwrap().values[0];
    assert!((rate / (1.0 - (1.0 + rate).powi(-10)) - 0.1).abs() < 1e-6, "{rate}");
}

#[test]
fn a_folded_variable_keeps_its_whole_range_in_the_boxes() {
    let boxes = assert_optimum("r 0 1; t -inf inf; max r*cos(t) + 2*r*sin(t)", 5f64.sqrt()).boxes;
    let [only] = &boxes[..] else { panic!("{boxes:?}") };
    assert_eq!((only.kind, only.sides[1]), (BoxKind::Feasible, [f64::NEG_INFINITY, f64::INFINITY]));
    assert!(only.sides[0][0] > 0.999, "{only:?}");
    let listed =
        solve(&written::problem("t 0 100000; min sin(t)"), &Settings { box_tol: Some(1e-6), ..Settings::default() });
    assert_eq!(
        (listed.status, listed.obstacle),
        (Status::Limit(Limit::Resolution), Some(Obstacle::Folded { variables: vec![0] }))
    );
}

#[test]
fn a_fit_with_an_offset_and_no_bounds_has_one_best_point() {
    let residual = |k: i32| format!("(a*exp(-b*{k}) + c - {:.2})^2", 2.5 * (-0.4 * f64::from(k)).exp() + 0.5);
    let text =
        format!("a -inf inf; b -inf inf; c -inf inf; min {}", Vec::from_iter((1..=12).map(residual)).join(" + "));
    let outcome = solve_without(&[], &text);
    assert_eq!((outcome.status, outcome.boxes.len(), outcome.boxes[0].kind), (Status::Optimal, 1, BoxKind::Unique));
    assert!((outcome.point.unwrap().values[1] - 0.4).abs() < 0.01);
}

#[test]
fn a_peak_and_a_logistic_curve_are_fitted_without_bounds() {
    let peak: fn(f64) -> f64 = |t| 3.0 * (-0.1 * (t - 5.0).powi(2)).exp();
    let cases = [("a*exp(-b*(# - c)^2)", peak), ("a/(1 + exp(-b*(# - c)))", |t| 3.0 / (1.0 + (5.0 - t).exp()))];
    for (prediction, curve) in cases {
        let residual = |k: u8| format!("({} - {:.1})^2", prediction.replace('#', &k.to_string()), curve(k.into()));
        let text =
            format!("a -inf inf; b -inf inf; c -inf inf; min {}", Vec::from_iter((0..12).map(residual)).join(" + "));
        let outcome = solve_without(&[], &text);
        assert_eq!((outcome.status, outcome.boxes.len()), (Status::Optimal, 1), "{prediction}");
        assert!((outcome.point.unwrap().values[2] - 5.0).abs() < 0.05);
    }
}

#[test]
fn a_fit_may_have_a_variable_for_each_prediction() {
    let data = [7.1, 3.9, 2.2, 1.1, 0.7, 0.3, 0.24, 0.1];
    let squares = |prediction: &str| {
        Vec::from_iter(
            data.iter().enumerate().map(|(k, y)| format!("({} - {y})^2", prediction.replace('#', &k.to_string()))),
        )
        .join(" + ")
    };
    let direct = solve_without(&[], &format!("a -inf inf; b -inf inf; min {}", squares("a*exp(#*b)")));
    let (variables, rows) = (each(8, "p# -inf inf", "; "), each(8, "p# - a*exp(#*b) = 0", "; "));
    let outcome = assert_optimum(
        &format!("a -inf inf; b -inf inf; {variables}; min {}; {rows}", squares("p#")),
        direct.upper_bound,
    );
    let point = outcome.point.unwrap().values;
    assert!((point[5] - point[0] * (3.0 * point[1]).exp()).abs() < 1e-12, "{point:?}");
}

/// The rounded constant is below 1/30, so the divisor vanishes just beyond 30, where the numerator is positive.
#[test]
fn a_pole_that_rounding_has_made_is_named_and_not_bounded() {
    let outcome = solve_without(&[], "x 5 85; min (x - 30)/log(0.03333333333333333*x)");
    assert_eq!((outcome.status, outcome.lower_bound), (Status::Limit(Limit::Resolution), f64::NEG_INFINITY));
    let Some(Obstacle::Singular { near, elsewhere: Some(bound), is_rounded: true, .. }) = &outcome.obstacle else {
        panic!("{:?}", outcome.obstacle)
    };
    assert!((near[0].1 - 30.0).abs() < 1e-9 && (bound - 25.0 / 6f64.ln()).abs() < 1e-4, "{:?}", outcome.obstacle);
}

#[test]
fn only_the_variables_that_matter_are_blamed() {
    let text =
        "w 0 inf; a -inf inf; b -inf inf; min (a*exp(b) - 4)^2 + (a*exp(2*b) - 2)^2 + (a*exp(3*b) - 1.5)^2; w - a >= 0";
    let obstacle = solve_without(&[LeastSquares], text).obstacle;
    let Some(Obstacle::Far { variables, has_bounds: false, overflow: Some((_, Some(reach))) }) = &obstacle else {
        panic!("{obstacle:?}")
    };
    assert_eq!((&variables[..], *reach), (&[1, 2][..], 10.0));
    assert_eq!(solve_without(&[LeastSquares], &text.replace("b -inf inf", "b -10 10")).status, Status::Optimal);
}

#[test]
fn repaired_multipliers_bound_a_linear_program_with_split_and_free_variables() {
    let text = "p 0 inf; m 0 inf; x -inf inf; y 0 inf; min 0.3*p - 0.3*m + 0.7*x + 1.3*y; \
        0.1*p - 0.1*m + 0.7*x + 0.3*y >= 1.1; 0.9*p - 0.9*m + 0.3*x - 0.2*y >= 0.9";
    let status = |disabled: &[Method]| {
        let settings =
            Settings { disabled: disabled.iter().copied().collect(), node_limit: Some(1), ..Settings::default() };
        let outcome = solve(&written::problem(text), &settings);
        assert!((outcome.lower_bound..=outcome.upper_bound).contains(&1.2), "{outcome:?}");
        outcome.status
    };
    assert_eq!(status(&[Method::ExactSimplex, Method::Symmetry, Method::Convexity]), Status::Optimal);
    assert_ne!(
        status(&[Method::ExactSimplex, Method::Symmetry, Method::Convexity, Method::ExactDuals]),
        Status::Optimal
    );
}

#[test]
fn a_slight_conflict_on_huge_ranges_is_refuted_at_the_root() {
    for (range, side) in [("-1e12 1e12", "3.9999"), ("-1e9 1e9", "3.999999"), ("-inf inf", "3.9999")] {
        let rows = format!("0.3*x + 0.7*y - 1.1*z >= 1; 0.9*x - 0.1*y + 0.2*z >= 1; 3*x + 0.4*y - 0.5*z <= {side}");
        let outcome = solve_without(&[], &format!("x {range}; y {range}; z {range}; min x + y^2; {rows}"));
        assert_eq!((outcome.status, outcome.nodes), (Status::Infeasible, 1), "{range}");
    }
}
