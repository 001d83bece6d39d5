//! Spreads a search over other processes, without knowing where they run.
//!
//! The [`Coordinator`] lends shards of its frontier as [`Order`]s. A relay at the other end of a [`Link`], which is
//! the Python package with Dask, has each carried out somewhere and brings back the reply. All of this is internal:
//! both ends must be of the same release.

mod coordinator;
mod hints;
mod link;
mod messages;
mod pace;
mod slice;

pub use coordinator::Coordinator;
pub use link::Link;
pub use messages::{Order, Source};
pub use slice::serve;
