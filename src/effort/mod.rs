//! What all methods share: their names, their work, and when to stop.

mod method;
mod stop;

pub use method::{Method, MethodSet, Tallies, Tally};
pub use stop::{Stop, until_called_off};
