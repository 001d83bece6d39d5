//! A global optimizer whose answers are proofs.

mod effort;
mod model;
mod search;
