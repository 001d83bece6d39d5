//! The AMPL solver protocol: `.nl` in, `.sol` out, option strings.

#[cfg(any(test, feature = "internals"))]
pub mod checks;
mod input;
mod model;
mod nl;
pub mod options;
pub mod sol;

pub use input::read_bytes;
pub use model::{Model, Stub};
pub use nl::Header;

/// The problem in the bytes of an `.nl` file, with its first objective.
#[cfg(any(test, feature = "internals"))]
pub fn parse_problem(bytes: &[u8]) -> crate::error::Result<crate::model::Problem> {
    nl::parse(bytes, &[]).map(|file| std::sync::Arc::unwrap_or_clone(file.problem)).map_err(|rejection| rejection.error)
}
