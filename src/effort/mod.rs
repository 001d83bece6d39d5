//! Accounting shared by all methods: their names, their work, and when to stop.

mod method;
mod stop;

pub use method::{Method, MethodSet, Tallies, Tally};
pub use stop::Stop;

/// A constant that the environment may override while it is being tuned.
#[macro_export]
#[doc(hidden)]
macro_rules! tune {
    ($name:literal, $default:expr) => {{
        static VALUE: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
        *VALUE.get_or_init(|| std::env::var($name).ok().and_then(|text| text.parse().ok()).unwrap_or($default))
    }};
}
