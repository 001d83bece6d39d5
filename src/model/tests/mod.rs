//! The model against the reference arithmetic.

mod derivatives;
mod functions;
