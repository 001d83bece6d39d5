//! Why a run gave no answer.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A bad option, or a file that is malformed or cannot be read or written.
    BadInput,
    /// A well-formed model that uses something the solver refuses.
    Unsupported,
    /// A model or a checkpoint that cannot even be read within the memory limit.
    Memory,
    /// A bug in the solver.
    Internal,
}

/// A model or an option that cannot be used. Its `Display` text names the cause and the place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub(crate) cause: Cause,
    pub(crate) message: String,
}

impl Error {
    pub(crate) fn bad_input(message: impl Into<String>) -> Error {
        Error { cause: Cause::BadInput, message: message.into() }
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Error {
        Error { cause: Cause::Unsupported, message: message.into() }
    }

    /// Puts the place in front of the message.
    pub(crate) fn at(self, place: impl fmt::Display) -> Error {
        Error { cause: self.cause, message: format!("{place}: {}", self.message) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

pub type Result<T> = std::result::Result<T, Error>;
