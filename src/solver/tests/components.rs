//! A search that ends before each component has had its turn.

use crate::model::{Elementary, Expr, Problem, Variable};
use crate::outcome::{Limit, Status};
use crate::settings::Settings;
use crate::testing::solve;

#[test]
fn components_that_get_no_turn_still_have_a_bound() {
    let mut problem = Problem::default();
    let mut terms = Vec::new();
    for index in 0..10 {
        problem.variables.push(Variable::continuous(-5.0, 5.0));
        let x = problem.expressions.push(Expr::Variable(index));
        terms.push((1.0, problem.expressions.push(Expr::Apply(Elementary::Sin, x))));
    }
    problem.objective = Some(problem.expressions.push(Expr::Sum(terms.into())));
    let outcome = solve(&problem, &Settings { node_limit: Some(1), ..Settings::default() });
    assert_eq!(outcome.status, Status::Limit(Limit::Nodes));
    assert!((-10.001..=-10.0).contains(&outcome.lower_bound), "{outcome:?}");
}
