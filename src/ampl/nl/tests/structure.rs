//! Segments, variable kinds and the conditions that become rows.

use super::{SEGMENTS, file, grid, is_feasible, objective, objective_file, parse};
use crate::ampl::nl;
use crate::model::Expr;

#[test]
fn every_segment_has_its_meaning() {
    let file = nl::parse(SEGMENTS.as_bytes(), &[]).unwrap();
    let problem = &file.problem;
    assert_eq!(file.objectives.iter().map(|objective| objective.maximize).collect::<Vec<_>>(), [false, true]);
    assert_eq!(problem.variables.iter().map(|x| x.start).collect::<Vec<_>>(), [Some(0.25), Some(1.0), None, None]);
    assert_eq!(
        problem.constraints.iter().map(|row| row.widens).collect::<Vec<_>>(),
        [true, true, true, false, false, false]
    );
    let mut feasible_points = 0;
    for point @ [x, y, z, n] in grid(&[-1.0, 0.0, 0.5, 1.0, 1.5, 2.0, 3.0]) {
        let w = 2.0 * x + y * y;
        let expected = (1.0..=6.0).contains(&(w + x.max(y).max(0.0)))
            && x + n == 2.0
            && (z >= 0.0 && y >= 1.0 && (z == 0.0 || y == 1.0))
            && (x < 1.0 || n >= 3.0)
            && (x == 0.0 || z == 0.0);
        assert_eq!(is_feasible(problem, &point), expected, "{point:?}");
        assert_eq!(objective(problem, &point), Some(w - y + 3.0 * (y - 0.5).max(0.0) + z));
        feasible_points += usize::from(expected);
    }
    assert!(feasible_points > 5);
}

#[test]
fn position_gives_integrality() {
    let problem = parse(&file(&[(2, "9 0 0"), (5, "4 6 2"), (7, "1 1 1 1 1")], &format!("b{}", ", 3".repeat(9))));
    assert_eq!((0..9).filter(|&index| problem.variables[index].integer).collect::<Vec<_>>(), [1, 3, 5, 7, 8]);
    assert_eq!((problem.variables[7].lower, problem.variables[7].upper), (0.0, 1.0));
    assert_eq!(problem.variables[8].upper, f64::INFINITY);
    assert_eq!(problem.objective, None);
}

#[test]
fn complementarity_holds_for_each_kind_of_bounds() {
    let infinity = f64::INFINITY;
    for (kind, lower, upper) in
        [(0, -infinity, infinity), (1, -1.0, infinity), (2, -infinity, 2.0), (3, -1.0, 2.0), (3, 1.0, 1.0)]
    {
        let problem = parse(&file(&[(2, "2 1 0")], &format!("C0, v1, r, 5 {kind} 1, b, 0 {lower} {upper}, 3")));
        for point @ [x, body] in grid(&[-2.0, -1.0, 0.0, 1.0, 2.0, 3.0]) {
            let expected = (lower..=upper).contains(&x) && (body == 0.0 || x == if body > 0.0 { lower } else { upper });
            assert_eq!(is_feasible(&problem, &point), expected, "kind {kind} at {point:?}");
        }
    }
}

#[test]
fn a_bound_without_its_flag_is_not_complemented() {
    let problem = parse(&file(&[(2, "2 1 0")], "C0, v1, r, 5 1 1, b, 0 0 5, 3"));
    let points = [[0.0, 1.0], [5.0, 0.0], [5.0, -1.0], [6.0, 0.0]];
    assert_eq!(points.map(|point| is_feasible(&problem, &point)), [true, true, false, false]);
}

#[test]
fn ordered_sets_follow_their_weights() {
    for (number, width) in [(3, 1), (-3, 2)] {
        let suffixes = format!("S0 4 sosno, 0 {number}, 1 {number}, 3 {number}, 4 {number}, S0 3 ref, 0 7, 1 -2, 4 5");
        let problem = parse(&file(&[(2, "5 0 0")], &format!("{suffixes}, b, 3, 3, 3, 3, 3")));
        for point in grid::<5>(&[-1.0, 0.0, 1.0]) {
            let nonzero: Vec<_> = (0..4).filter(|&rank| point[[1, 3, 4, 0][rank]] != 0.0).collect();
            let expected = nonzero.last().is_none_or(|last| last - nonzero[0] < width);
            assert_eq!(is_feasible(&problem, &point), expected, "set {number} at {point:?}");
        }
    }
}

#[test]
fn appended_bounds_replace_the_first() {
    assert_eq!(parse(&file(&[(2, "1 0 0")], "b, 3, b, 0 -1.e8 1.e8")).variables[0].upper, 1e8);
}

#[test]
fn numbers_are_the_nearest_doubles_and_are_not_folded() {
    let cases = [("-.5", -0.5), ("1e+20", 1e20), ("1000000000000000000000000000000", 1e30), ("4.9e-324", 5e-324)];
    let above_a_tie = ("9007199254740993.0000000000000000000001", 9007199254740994.0);
    for (text, value) in cases.into_iter().chain([above_a_tie]) {
        assert_eq!(objective(&parse(&objective_file(&format!("n{text}"))), &[0.0; 3]), Some(value));
    }
    let third = parse(&objective_file("o3, n1, n3"));
    assert!(matches!(third.expressions.all()[third.objective.unwrap().index()], Expr::Div(..)));
}
