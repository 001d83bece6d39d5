//! Proves expressions convex.
//!
//! Every claim is about three points: `z` lies between `x` and `y`, and the expression is defined at all three. So a
//! domain may have holes, and whoever uses a claim must see to it that `z` is not in one.

mod analysis;
mod curvature;
mod entropy;
mod epigraph;
mod piecewise;
mod quadratic;
mod smooth;
#[cfg(test)]
mod tests;

pub use analysis::{Analysis, Analyst};
pub use curvature::Curvature;
pub use epigraph::{Epigraph, Goal};
