//! Certified lower bounds from a linear relaxation and from a quadratic form.

mod certificate;
mod convexify;
mod envelope;
mod layout;
mod lp;
mod norms;
mod program;
mod relaxation;
mod rows;
mod second_order;
#[cfg(test)]
mod tests;
mod tightening;

#[cfg(feature = "internals")]
pub use lp::{Simplex, Verdict};
pub use relaxation::{Aim, Relaxation, WarmStart};
pub use second_order::SecondOrder;
