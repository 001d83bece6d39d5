//! Expressions that would overflow the stack of a recursive solver, or explode if they were copied out as trees.

use crate::model::{Elementary, Expr, ExprId, Expressions, Problem, Variable};
use crate::outcome::Status;
use crate::settings::Settings;
use crate::testing::solve;

/// Minimizes over `x` in `[lower, upper]` the result of `depth` steps, each given the last result and `x`.
fn assert_minimum(
    [lower, upper]: [f64; 2],
    depth: usize,
    minimum: f64,
    step: impl Fn(&mut Expressions, ExprId, ExprId) -> Expr,
) {
    let mut expressions = Expressions::default();
    let x = expressions.push(Expr::Variable(0));
    let objective = (0..depth).fold(x, |last, _| {
        let next = step(&mut expressions, last, x);
        expressions.push(next)
    });
    let variables = vec![Variable::continuous(lower, upper)];
    let problem = Problem { expressions, variables, objective: Some(objective), ..Problem::default() };
    let outcome = solve(&problem, &Settings { node_limit: Some(100), ..Settings::default() });
    assert_eq!(outcome.status, Status::Optimal);
    assert!((outcome.lower_bound..=outcome.upper_bound).contains(&minimum), "{outcome:?}");
}

#[test]
fn a_sum_a_million_deep_is_solved() {
    assert_minimum([1.0, 2.0], 1_000_000, 1_000_001.0, |_, last, x| Expr::Sum([(1.0, last), (1.0, x)].into()));
}

#[test]
fn a_function_a_million_deep_is_solved() {
    assert_minimum([1.0, 2.0], 1_000_000, 1.0, |_, last, _| Expr::Apply(Elementary::Abs, last));
}

#[test]
fn a_chain_of_doubly_used_sums_is_solved() {
    assert_minimum([1.0, 2.0], 1000, 2f64.powi(1000), |_, last, _| Expr::Sum([(1.0, last), (1.0, last)].into()));
}

#[test]
fn a_chain_of_squarings_is_solved() {
    assert_minimum([-1.0, 1.0], 1000, 0.0, |_, last, _| Expr::Mul(last, last));
}

#[test]
fn a_chain_of_doubly_used_functions_is_solved() {
    assert_minimum([0.0, 1.0], 1000, 0.0, |expressions, last, _| {
        let sine = expressions.push(Expr::Apply(Elementary::Sin, last));
        Expr::Sum([(0.5, last), (0.5, sine)].into())
    });
}
