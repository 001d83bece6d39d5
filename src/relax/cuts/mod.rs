//! Separators: the methods that add rows which no point of interest violates, but the program's optimum does.
//!
//! Floats choose which rows to add up and how to round them. Intervals or integers then do both, so any choice is sound.

mod cliques;
mod coefficients;
mod covers;
mod gomory;
mod implications;
mod implied_bounds;
mod inequality;
mod knapsack;
mod lifting;
mod mir;
mod paths;
mod perspective;
mod round;
mod rounds;
mod selection;
mod view;
mod zero_half;

pub use cliques::Cliques;
pub use coefficients::Coefficients;
pub use covers::Covers;
pub use gomory::Gomory;
pub use implications::{Dependence, Implications};
pub use implied_bounds::ImpliedBounds;
pub use lifting::Lifting;
pub use paths::Paths;
pub use perspective::Perspective;
pub use round::Round;
pub use rounds::Effort;
pub use zero_half::ZeroHalf;

use crate::effort::Method;

/// Each worker has its own instance of each separator.
pub trait Separator: Send {
    fn method(&self) -> Method;

    /// Offers cuts to the round, and adds its work there. A cut may rest only on what the round's view shows.
    fn separate(&mut self, round: &mut Round);
}
