//! The checker accepts what the solver writes, and that is true.

use super::{Case, within};
use crate::interval::Interval;
use crate::outcome::Status;
use crate::settings::{Numbers, Settings};
use crate::testing::enumerated::{Enumerated, PARTS};
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::{for_seeds, written};

#[test]
fn certificates_of_planted_problems_are_accepted_and_true() {
    let (mut proved, mut closed) = (0, 0);
    for_seeds(1500, |random| {
        let planted = Planted::any(random);
        let case =
            Case::new(&planted.problem, Settings { node_limit: Some(random.pick(&[1, 10, 60])), ..planted.settings() });
        let outcome = case.solve();
        let (_, (lower, upper)) = case.certified(&outcome);
        let sides = [Interval::at_least(lower), Interval::at_most(upper)];
        let maximize = usize::from(planted.problem.maximize);
        assert!(planted.objective.may_lie_in(sides[maximize]), "the bound passes the planted point");
        assert!(!planted.is_optimal || planted.objective.may_lie_in(sides[1 - maximize]), "a point beats the optimum");
        proved += usize::from(outcome.status == Status::Optimal);
        closed += usize::from(outcome.status == Status::Optimal && case.is_closed((lower, upper)));
    });
    assert!(10 * closed >= 7 * proved, "only {closed} of {proved} proofs are certified");
}

#[test]
fn certificates_of_integer_problems_close_on_what_enumeration_finds() {
    for_seeds(2000, |random| {
        let enumerated = Enumerated::new(random, false);
        let case = Case::new(&enumerated.problem, Settings { require_proof: true, ..within(5_000) });
        let (_, (lower, upper)) = case.certified(&case.solve());
        let best = enumerated.best().map_or(f64::INFINITY, |best| best as f64 / PARTS as f64);
        assert!(lower <= best && best <= upper && case.is_closed((lower, upper)), "[{lower}, {upper}] for {best}");
    });
}

#[test]
fn each_kind_of_step_closes_a_model_that_needs_it() {
    let models = [
        ("exact", "x -inf inf; y -inf inf; min x + y; 3*x + 0.7*y >= 1; 0.1*x + 7*y >= 1"),
        ("round", "m 0 1e3 integer; n 0 1e3 integer; min 1.1*m + 1.1*n; 2*m + 2*n >= 1001"),
        ("product", "x 0 3; y 0 3; z 0 3; min x*y - y*z + 0.4*z*x - x; x + y + z <= 4"),
        ("curve", "x 0 1; y 0 1; z 0 1; min x*log(x) + y*log(y) + 2*z*log(z); x + y + z = 1"),
        ("taylor", "x -inf inf; y -inf inf; min x^2 + 1.9*x*y + y^2 + x"),
        ("near", "x -2 2; y -2 2; min x + 2*y; x^2 + y^2 = 3; 2*x^2 + 2*y^2 = 6"),
        ("trim", "x -2 3; min 1 / (x - 1); (x - 1)^2 <= 0"),
    ];
    for (step, model) in models {
        let case = Case::new(&written::problem(model), within(2_000));
        let (certificate, bounds) = case.certified(&case.solve());
        assert!(case.is_closed(bounds), "{model}: {bounds:?}");
        assert!(certificate.lines().any(|line| line.starts_with(step)), "{model}:\n{certificate}");
    }
}

#[test]
fn points_are_found_where_tight_rows_depend_on_each_other_or_roots_are_exact() {
    for model in [
        "x 0 2; y 0 2; t -9 9; min t; exp(x) - 2 - t <= 0; 2 - exp(x) - t <= 0; y^3 - 2 - t <= 0; 2 - y^3 - t <= 0",
        "m 1 9 integer; n 1 9 integer; min m + n; (m * n)^0.5 >= 6",
        "x -2 2; y -2 2; min x; x^2 + y^2 <= 1; 3*x + 4*y >= 5",
    ] {
        let case = Case::new(&written::problem(model), within(5_000));
        assert!(case.is_closed(case.certified(&case.solve()).1), "{model}");
    }
}

#[test]
fn the_reading_of_numbers_decides_what_is_certified() {
    let problem = written::problem("x 0.1 1; y 0.2 1; min x; x + y <= 0.3");
    let bounds = |numbers, row_tol| {
        let case = Case::new(&problem, Settings { numbers: Some(numbers), row_tol, ..within(100) });
        case.certified(&case.solve()).1
    };
    assert_eq!(bounds(Numbers::Double, 0.0), (f64::INFINITY, f64::INFINITY));
    assert!(bounds(Numbers::Written, 0.0).1 < 0.100_001 && bounds(Numbers::Double, 1e-9).1 < 0.100_001);
}

#[test]
fn an_integer_that_misses_by_less_than_rounding_is_ruled_out() {
    let problem = written::problem("n 0 20 integer; max n; 0.1 * n <= 1");
    for (numbers, most) in [(Numbers::Written, 10.0), (Numbers::Double, 9.0)] {
        let case = Case::new(&problem, Settings { numbers: Some(numbers), ..within(100) });
        let (lower, upper) = case.certified(&case.solve()).1;
        assert!(lower == most && upper < most + 1e-4, "[{lower}, {upper}]");
    }
}

/// The checker and the solver each have their own table of operators. A certificate is accepted only if they agree.
#[test]
fn every_operator_is_certified() {
    let unary = [13, 14, 15, 16, 34, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 49, 50, 51, 52, 53, 77, 79];
    let binary = [
        0, 1, 2, 3, 4, 5, 6, 20, 21, 22, 23, 24, 28, 29, 30, 48, 55, 56, 57, 58, 62, 63, 66, 67, 68, 69, 73, 76, 78, 80,
    ];
    let lists = [11, 12, 54, 59, 60, 70, 71, 74, 75];
    let others = [
        "o35 v0 v1 v2",
        "o72 v1 n2 v0",
        "o64 3 n-1 n-0.5 n2 n1.25 n0.5 v0",
        "o23 v0 ninf",
        "o29 o16 ninf v1",
        "o11 2 v0 ninf",
        "o5 n0 n-0.5",
        "o2 v0 o5 n2.25 n-1.5",
    ];
    let expressions = (unary.iter().map(|code| format!("o{code} v0")))
        .chain(
            binary.iter().flat_map(|code| ["v0 v1", "v0 n2", "n1.5 v1", "v2 n0"].map(|both| format!("o{code} {both}"))),
        )
        .chain(lists.iter().flat_map(|code| ["3 v0 v1 v2", "2 n1 v1", "1 o43 v0"].map(|all| format!("o{code} {all}"))))
        .chain(others.map(String::from));
    for expression in expressions {
        for (sense, first) in [(0, "0 0.25 0.75"), (1, "0 0.5 1.25")] {
            let header = "g3 1 1 0\n3 0 1\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 1 0 0 0\n0 0\n0 0\n0 0 0 0 0";
            let file =
                format!("{header}\nO0 {sense}\n{}\nb\n{first}\n0 1.125 1.5\n0 -2 3\n", expression.replace(' ', "\n"));
            let case = Case::read(file, within(300));
            let outcome = case.solve();
            let (_, (lower, upper)) = case.certified(&outcome);
            assert!(lower <= outcome.upper_bound && outcome.lower_bound <= upper, "{expression}");
            let limit = if sense == 0 { lower } else { -upper };
            assert!(limit > -1e3 || outcome.status != Status::Optimal, "{expression}: [{lower}, {upper}]");
        }
    }
}
