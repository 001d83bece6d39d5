//! Enclosures by orders of growth, for the places where intervals only give `0 * inf` or `inf - inf`.
//!
//! A variable near an edge is written in a large scale `s`: as `s` near infinity, or as `p + 1/s` near a point. Each
//! node is then a short sum of terms `c * exp(r s) * s^a * log(s)^b`. The exponents are exact. A coefficient is either
//! exact, or an interval that holds it at each point; what is cut off a sum goes into the last of them.

mod arithmetic;
mod functions;
mod gauge;
mod number;
#[cfg(test)]
mod tests;

pub use arithmetic::Series;
pub use gauge::Scale;
pub use number::Number;
