//! From the user's problem to the independent components that are searched, by exact steps, and back.

mod cancellation;
mod components;
mod composition;
mod dependence;
mod guards;
mod identities;
mod implied;
mod lowering;
mod materialize;
mod outputs;
mod partition;
mod postsolve;
mod reduce;
mod residuals;
mod restriction;
mod substitution;
mod symmetry;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub use components::split;
pub use components::{Component, components};
pub use outputs::outputs_at;
pub use postsolve::Presolved;
pub use reduce::presolve;
pub use restriction::{RESTRICTION_COST, Restriction};
