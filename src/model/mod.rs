//! The problem as stated, and the expression DAG that the solver works on.

mod problem;

pub use problem::{Constraint, Elementary, Expr, ExprId, Expressions, Problem, Variable};
