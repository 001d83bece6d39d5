//! Separators: the methods that add rows which no point of interest violates, but the program's optimum does.
//!
//! Floats choose which rows to add up and how to round them. Intervals or integers then do both, so any choice is sound.

mod cliques;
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

pub use implications::{Dependence, Implications};
pub use inequality::times;
pub use round::Round;
pub use rounds::Effort;

use crate::effort::{Method, MethodSet};
use crate::model::Model;

/// Each worker has its own instance of each separator.
pub trait Separator: Send {
    fn method(&self) -> Method;

    /// Offers cuts to the round, and adds its work there. A cut may rest only on what the round's view shows.
    fn separate(&mut self, round: &mut Round);
}

/// Those that suit the model and are not disabled, the cheapest first.
pub fn separators(model: &Model, disabled: MethodSet) -> Vec<Box<dyn Separator>> {
    let mut list: Vec<Box<dyn Separator>> = vec![
        Box::new(implied_bounds::ImpliedBounds),
        Box::new(lifting::Lifting::default()),
        Box::new(perspective::Perspective::default()),
        Box::new(cliques::Cliques::default()),
        Box::new(paths::Paths::default()),
        Box::new(zero_half::ZeroHalf::default()),
    ];
    list.retain(|separator| model.has_integers && !disabled.contains(separator.method()));
    list
}
