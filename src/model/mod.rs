//! The problem as stated, and the expression DAG that the solver works on.
//!
//! [`presolve`] lowers a [`Problem`] to a [`Model`] by exact steps. [`split`] cuts that into independent blocks.

mod blocks;
mod dependence;
mod derivatives;
mod exact_values;
mod form;
mod function;
mod graph;
mod guards;
mod implied;
mod lowering;
mod materialize;
mod node;
mod plain;
mod presolve;
mod problem;
mod regularity;
mod row;
mod sparsity;
mod substitution;
mod tape;
#[cfg(test)]
mod tests;

pub use blocks::{Block, split};
pub use derivatives::Derivatives;
pub use form::{Form, Monomial};
pub use function::Function;
pub use graph::Op;
pub use implied::Implied;
pub use node::{Node, Term};
pub use plain::verbatim;
pub use presolve::presolve;
pub use problem::{Constraint, Elementary, Expr, ExprId, Expressions, Problem, Variable};
pub use regularity::Regularity;
pub use row::{Row, Sides};
pub use sparsity::Sparsity;
pub use tape::{Domain, Model};
