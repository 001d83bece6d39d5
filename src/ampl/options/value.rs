//! The types of option values: how each is read, shown and described.

use std::path::PathBuf;

use super::Options;
use crate::effort::{Method, MethodSet};
use crate::report::shortest;
use crate::settings::Numbers;

type Access<T> = fn(&mut Options) -> &mut T;

/// An option's type, and the way to its value.
#[derive(Clone, Copy)]
pub enum Field {
    Real(Access<f64>),
    OptionalReal(Access<Option<f64>>),
    /// A value of the objective, which may be negative.
    Objective(Access<Option<f64>>),
    /// With its greatest value.
    Count(u64, Access<u64>),
    /// With its least value.
    OptionalCount(u64, Access<Option<u64>>),
    Switch(Access<bool>),
    Numbers(Access<Option<Numbers>>),
    Path(Access<Option<PathBuf>>),
    Methods(Access<MethodSet>),
}

impl Field {
    /// Whether an unquoted value may contain blanks.
    pub fn is_text(self) -> bool {
        matches!(self, Field::Path(_) | Field::Methods(_))
    }

    /// Whether a word that follows the option's flag is its value. Only a switch can do without one.
    pub fn takes(self, word: &str) -> bool {
        !word.starts_with("--") && (!matches!(self, Field::Switch(_)) || switch(word).is_some())
    }

    /// Gives `None`, and changes nothing, if the value does not meet the expectation.
    pub fn set(self, options: &mut Options, value: Option<&str>) -> Option<()> {
        match self {
            Field::Real(access) => *access(options) = real(value?)?,
            Field::OptionalReal(access) => *access(options) = optional(value?, real)?,
            Field::Objective(access) => *access(options) = objective(value?)?,
            Field::Count(most, access) => *access(options) = count(value?).filter(|&count| count <= most)?,
            Field::OptionalCount(least, access) => {
                *access(options) = optional(value?, |text| count(text).filter(|&count| count >= least))?;
            }
            Field::Switch(access) => *access(options) = value.map_or(Some(true), switch)?,
            Field::Numbers(access) => *access(options) = Some(numbers(value?)?),
            Field::Path(access) => *access(options) = value.filter(|text| !is_unset(text)).map(PathBuf::from),
            Field::Methods(access) => *access(options) = methods(value.filter(|text| !is_unset(text)).unwrap_or(""))?,
        }
        Some(())
    }

    pub fn show(self, options: &mut Options) -> String {
        let shown = match self {
            Field::Real(access) => Some(shortest(*access(options))),
            Field::OptionalReal(access) | Field::Objective(access) => access(options).map(shortest),
            Field::Count(_, access) => Some(access(options).to_string()),
            Field::OptionalCount(_, access) => access(options).map(|count| count.to_string()),
            Field::Switch(access) => Some(u8::from(*access(options)).to_string()),
            Field::Numbers(access) => Some(access(options).unwrap_or_default().name().to_owned()),
            Field::Path(access) => access(options).as_ref().map(|path| path.display().to_string()),
            Field::Methods(access) => {
                let set = *access(options);
                Some(method_names(|method| set.contains(method), ",")).filter(|names| !names.is_empty())
            }
        };
        shown.unwrap_or_else(|| "none".to_owned())
    }

    /// The kind of value, in a few words.
    pub fn description(self) -> String {
        match self {
            Field::Real(_) => "a number >= 0".to_owned(),
            Field::OptionalReal(_) => "a number >= 0, or none".to_owned(),
            Field::Objective(_) => "a number, or none".to_owned(),
            Field::Count(u64::MAX, _) => "an integer >= 0".to_owned(),
            Field::Count(most, _) => format!("an integer from 0 to {most}"),
            Field::OptionalCount(least, _) => format!("an integer >= {least}, or none"),
            Field::Switch(_) => "0 or 1".to_owned(),
            Field::Numbers(_) => Numbers::ALL.map(Numbers::name).join(" or "),
            Field::Path(_) => "a path".to_owned(),
            Field::Methods(_) => "comma-separated method names".to_owned(),
        }
    }

    /// The description with all that is needed to correct a bad value.
    pub fn expectation(self) -> String {
        match self {
            Field::Methods(_) => format!("{} ({})", self.description(), method_names(|_| true, ", ")),
            _ => self.description(),
        }
    }
}

fn method_names(chosen: impl Fn(Method) -> bool, separator: &str) -> String {
    let names: Vec<_> = Method::ALL.iter().copied().filter(|&method| chosen(method)).map(Method::name).collect();
    names.join(separator)
}

fn is_unset(text: &str) -> bool {
    text.is_empty() || text.eq_ignore_ascii_case("none")
}

/// Other solvers write "no limit" as -1 or infinity.
fn optional<T>(text: &str, parse: impl Fn(&str) -> Option<T>) -> Option<Option<T>> {
    let unlimited = text.parse().is_ok_and(|value: f64| value == -1.0 || value == f64::INFINITY);
    if unlimited || is_unset(text) { Some(None) } else { parse(text).map(Some) }
}

/// Other solvers write "none" as an infinity of either sign.
fn objective(text: &str) -> Option<Option<f64>> {
    if is_unset(text) {
        return Some(None);
    }
    text.parse().ok().filter(|value: &f64| !value.is_nan()).map(|value| value.is_finite().then_some(value))
}

fn real(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0).map(f64::abs)
}

/// Also takes `60.0` and `1e6`. What is too large for 64 bits becomes the largest count.
fn count(text: &str) -> Option<u64> {
    text.parse().ok().or_else(|| real(text).filter(|value| value.fract() == 0.0).map(|value| value as u64))
}

fn switch(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        _ => count(text).filter(|&count| count <= 1).map(|count| count == 1),
    }
}

fn numbers(text: &str) -> Option<Numbers> {
    Numbers::ALL.into_iter().find(|numbers| numbers.name().eq_ignore_ascii_case(text))
}

fn methods(text: &str) -> Option<MethodSet> {
    text.split([',', ' ']).filter(|name| !name.is_empty()).map(|name| Method::from_name(&name.to_lowercase())).collect()
}
