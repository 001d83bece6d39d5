//! Linear programs in rational arithmetic. The simplex method here only finishes what floats have begun, and is not
//! trusted either: [`Program::bound`] and [`Program::is_ray`] judge what it finds.

mod factors;
mod guess;
mod program;
mod simplex;
#[cfg(test)]
mod tests;

pub use factors::solve_partly;
pub use program::{Program, Row};
pub use simplex::{Finding, Held, Simplex};

use dashu_ratio::RBig;

/// The rough cost of one operation that gives this result, in interval operations. Reducing the fraction dominates.
fn cost_of(result: &RBig) -> u64 {
    let words = (crate::interval::bits(result) / 64) as u64;
    30 + 60 * words + words * words
}
