//! The problem as stated, and the expression DAG that the solver works on.

mod derivatives;
mod direct;
mod domain;
mod excerpt;
mod fit;
mod form;
mod function;
mod graph;
mod grid;
mod margin;
mod node;
mod op;
mod problem;
mod regularity;
mod row;
mod sides;
mod spacing;
mod sparsity;
mod tape;
#[cfg(test)]
mod tests;
mod verbatim;

pub use derivatives::Derivatives;
pub use direct::Measures;
pub use domain::Domain;
pub use excerpt::Excerpt;
pub use fit::{Fit, MAX_PARAMETERS};
pub use form::{Form, Monomial, as_node, product};
pub use function::Function;
pub use graph::{Graph, is_moderate};
pub use grid::{ExactGrid, Grid};
pub use margin::{Margin, ROUNDED_DIGITS, cancelling_sizes};
pub use node::{Node, Term};
pub use op::{MAX_BITS, Op, exact_power, folded_power, small_integer};
pub use problem::{Constraint, Elementary, Expr, ExprId, Expressions, Problem, Variable};
pub use regularity::Regularity;
pub use row::{Estimate, Implied, Row};
pub use sides::{Allowed, Sides, cancelled_size};
pub use sparsity::Sparsity;
pub use tape::{Model, Roots};
pub use verbatim::verbatim;
