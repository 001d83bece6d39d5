//! Conflicts, undefined terms and near misses of infeasible problems.

use crate::model::Problem;
use crate::outcome::Requirement::{Lower, Objective, Row, Upper};
use crate::outcome::{Conflict, Diagnosis, Flaw, NearMiss, Requirement, Status};
use crate::report::Names;
use crate::settings::Settings;
use crate::testing::enumerated::Enumerated;
use crate::testing::{Real, for_seeds, reference, solve, written};

fn diagnosis(problem: &Problem, iis: bool) -> Diagnosis {
    let outcome = solve(problem, &Settings { iis, ..Settings::default() });
    assert_eq!(outcome.status, Status::Infeasible);
    outcome.diagnosis
}

/// The sum of a chain of variables is too large by `miss`.
fn chain(length: usize, miss: f64) -> Problem {
    let variables = (0..length).map(|index| format!("x{index} -inf inf"));
    let steps = (1..length).map(|index| format!("x{index} - x{} >= 1", index - 1));
    let span = format!("x{} - x0 <= {}", length - 1, length as f64 - 1.0 - miss);
    written::problem(&Vec::from_iter(variables.chain(steps).chain([span])).join("; "))
}

#[test]
fn a_conflict_has_only_what_is_needed() {
    for (text, members) in [
        ("x -9 9; y -9 9; min x; x + y <= 9; x^2 + y^2 <= 1; x - y >= -9; x * y >= 0.6", vec![Row(1), Row(3)]),
        ("x 2 9; y 1 9; z 0 1; x + z <= 9; x + y <= 2.5", vec![Row(1), Lower(0), Lower(1)]),
        ("n 0 9 integer; y 0 0.5; 2 * n + y = 1", vec![Row(0), Lower(1), Upper(1)]),
        ("x -9 9; y -9 9; min log(x - y); x + y <= 3; x - y <= 0", vec![Row(1), Objective]),
        ("x 0 1; y 3 2; x + y <= 9", vec![Lower(1), Upper(1)]),
        ("a 0 1 integer; b 0 1 integer; c 0 1 integer; a + c >= 1; 2 * a >= 3", vec![Row(1), Lower(0), Upper(0)]),
        ("x inf inf", vec![Lower(0)]),
        ("x 0 1; n 0.2 0.8 integer", vec![Lower(1), Upper(1)]),
    ] {
        let conflict = diagnosis(&written::problem(text), true).conflict;
        assert_eq!(conflict, Some(Conflict { members, is_irreducible: true }), "{text}");
    }
    assert_eq!(diagnosis(&chain(3, 1.0), false).conflict, None);
}

/// The points are drawn from within the bounds, and from a little beyond those that the conflict lacks.
#[test]
fn no_drawn_point_meets_a_conflict() {
    let mut checked = 0;
    for_seeds(150, |random| {
        let mut problem = Enumerated::new(random, false).problem;
        for row in &mut problem.constraints {
            (row.lower, row.upper) = (row.lower + f64::from(random.u8(..3)), row.upper - f64::from(random.u8(..3)));
        }
        let outcome = solve(&problem, &Settings { iis: true, ..Settings::default() });
        let Some(Conflict { members, .. }) = outcome.diagnosis.conflict else { return };
        let has = |member: Requirement| members.contains(&member);
        let mut rest = Problem { objective: None, ..problem.clone() };
        rest.constraints = (0..).zip(problem.constraints).filter(|row| has(Row(row.0))).map(|row| row.1).collect();
        for (index, own) in rest.variables.iter_mut().enumerate() {
            let middle = own.nearest_to(0.0);
            own.lower = own.lower.max(middle - 20.0) - if has(Lower(index)) { 0.0 } else { 2.0 };
            own.upper = own.upper.min(middle + 20.0) + if has(Upper(index)) { 0.0 } else { 2.0 };
        }
        for _ in 0..200 {
            let draw =
                rest.variables.iter().map(|own| Real::from(random.i64(own.lower as i64..=own.upper as i64) as f64));
            assert!(reference::objective(&rest, &Vec::from_iter(draw), Default::default()).is_err(), "{members:?}");
        }
        checked += 1;
    });
    assert!(checked > 30, "{checked}");
}

#[test]
fn the_innermost_term_that_is_defined_nowhere_is_named() {
    let names = Names { variables: &["x".into(), "y".into()], ..Names::default() };
    let flaw = |text: &str| match diagnosis(&written::problem(&format!("x -5 -1; y -9 9; {text}")), false).flaw {
        Some(Flaw::Undefined { term, user }) => Some((names.formula(&term), user)),
        _ => None,
    };
    assert_eq!(flaw("min 1 / y + (1 + log(x))^0.5; log(y) <= 3"), Some(("log(x)".into(), Objective)));
    assert_eq!(flaw("log(y) <= 3; y + (x - y^2)^0.5 <= 9"), Some(("(x - y^2)^0.5".into(), Row(1))));
    assert_eq!(flaw("if(step(y), log(x), 3) <= 2"), None);
    assert_eq!(flaw("log(y) + log(-y) <= 2"), None);
}

#[test]
fn a_miss_that_other_solvers_accept_is_found_in_a_large_problem() {
    for (miss, most) in [(1e-8, 1e-8), (1e-4, 1e-6)] {
        let found = diagnosis(&chain(200, miss), false).near_miss;
        assert!(matches!(found, NearMiss::Found(size) if miss / 200.0 <= size && size <= most), "{found:?}");
    }
    assert_eq!(diagnosis(&chain(200, 1e-3), false).near_miss, NearMiss::RuledOut);
}
