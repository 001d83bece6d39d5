//! The modeller's names for the parts of a problem.

use std::borrow::Cow;

use super::decimal::shortest;
use crate::outcome::{Formula, Word};

/// What the modeller wrote for one of the problem's constraints.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// An algebraic or a logical constraint, by its index in the file. A complementarity stands for several.
    Row(usize),
    /// By its `sosno`.
    OrderedSet(f64),
}

/// The lists of names are empty if the modeller gave none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Names<'a> {
    pub variables: &'a [String],
    /// The algebraic ones, then the logical ones.
    pub constraints: &'a [String],
    pub objective: Option<&'a str>,
    /// One for each of the problem's constraints.
    pub origins: &'a [Origin],
}

impl<'a> Names<'a> {
    pub fn variable(&self, index: usize) -> Cow<'a, str> {
        name_or_index(self.variables, 'v', index)
    }

    pub fn constraint(&self, index: usize) -> Cow<'a, str> {
        name_or_index(self.constraints, 'c', index)
    }

    pub fn origin(&self, origin: Origin) -> Cow<'a, str> {
        match origin {
            Origin::Row(index) => self.constraint(index),
            Origin::OrderedSet(number) => format!("the SOS set {}", shortest(number)).into(),
        }
    }

    pub fn formula(&self, formula: &Formula) -> String {
        let word = |word: &Word| match word {
            Word::Text(text) => text.clone(),
            Word::Number(value) => shortest(*value),
            Word::Variable(index) => self.variable(*index).into_owned(),
        };
        formula.0.iter().map(word).collect()
    }
}

fn name_or_index(names: &[String], letter: char, index: usize) -> Cow<'_, str> {
    names.get(index).map_or_else(|| format!("{letter}{index}").into(), Cow::from)
}

/// The first `most` items, and how many are left.
pub fn listed(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let others = items.len().saturating_sub(most);
    let named = items.take(most).collect::<Vec<_>>().join(", ");
    if others == 0 { named } else { format!("{named} and {others} more") }
}
