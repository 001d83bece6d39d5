//! The box list on problems whose minimizers and roots are known.

mod lists;
mod merging;
mod minimizers;
mod rounds;

use crate::outcome::SolutionBox;

fn holds(listed: &SolutionBox, point: &[f64]) -> bool {
    listed.sides.iter().zip(point).all(|(&[lo, hi], &value)| lo <= value && value <= hi)
}
