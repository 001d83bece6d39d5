//! The second phase of the search, which makes the boxes small, and the list that holds every global minimizer.

mod list;
mod merge;
mod phase;
mod refiner;
mod rounds;
#[cfg(test)]
mod tests;

pub use list::short_list;
pub use merge::shorten;
pub use phase::enclose;
