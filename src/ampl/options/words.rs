//! The option syntax: `key=value`, `key = value` or `key value`, with optional quotes around the value.

use super::table::{Key, lookup};
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// Any number of assignments, as in the environment variable.
    Line(&'a str),
    /// The same, up to a word that starts with `#`.
    FileLine(&'a str),
    /// One command-line word. An unquoted text value takes all the rest of it.
    Argument(&'a str),
}

pub struct Words<'a> {
    current: Source<'a>,
    rest: &'a str,
    later: &'a [Source<'a>],
}

fn split_key(text: &str) -> (&str, &str) {
    text.split_at(text.find(|character: char| character == '=' || character.is_whitespace()).unwrap_or(text.len()))
}

fn starts_assignment(text: &str) -> bool {
    let (key, rest) = split_key(text);
    !key.starts_with(['"', '\'']) && (rest.trim_start().starts_with('=') || !matches!(lookup(key), Key::Unknown))
}

impl<'a> Words<'a> {
    pub fn new(sources: &'a [Source<'a>]) -> Words<'a> {
        Words { current: Source::Line(""), rest: "", later: sources }
    }

    /// Moves to the next word, and tells whether there is one.
    fn skip_blanks(&mut self) -> bool {
        loop {
            self.rest = self.rest.trim_start();
            let in_comment = matches!(self.current, Source::FileLine(_)) && self.rest.starts_with('#');
            if !self.rest.is_empty() && !in_comment {
                return true;
            }
            self.rest = "";
            let Some((&next, later)) = self.later.split_first() else { return false };
            let (Source::Line(text) | Source::FileLine(text) | Source::Argument(text)) = next;
            (self.current, self.rest, self.later) = (next, text, later);
        }
    }

    pub fn next_key(&mut self) -> Option<&'a str> {
        self.skip_blanks().then(|| {
            let key;
            (key, self.rest) = split_key(self.rest);
            key
        })
    }

    /// The value after a key, or `None` if the next assignment follows at once.
    pub fn next_value(&mut self, is_text: bool) -> Result<Option<String>> {
        self.skip_blanks();
        let after_sign = self.rest.strip_prefix('=');
        self.rest = after_sign.unwrap_or(self.rest);
        let touches_sign = after_sign.is_some_and(|text| text.starts_with(|first: char| !first.is_whitespace()));
        if !touches_sign && (!self.skip_blanks() || starts_assignment(self.rest)) {
            return Ok(None);
        }
        if let Some(quote) = self.rest.chars().next().filter(|first| matches!(first, '"' | '\'')) {
            return self.quoted(quote).map(Some);
        }
        let takes_rest = is_text && matches!(self.current, Source::Argument(_));
        let end = self.rest.find(char::is_whitespace).filter(|_| !takes_rest).unwrap_or(self.rest.len());
        let value;
        (value, self.rest) = self.rest.split_at(end);
        Ok(Some(value.to_owned()))
    }

    /// A doubled quote stands for itself.
    fn quoted(&mut self, quote: char) -> Result<String> {
        let mut value = String::new();
        while let Some(inside) = self.rest.strip_prefix(quote) {
            self.rest = "";
            let (piece, rest) =
                inside.split_once(quote).ok_or_else(|| Error::bad_input("the quote is never closed"))?;
            value.push_str(piece);
            value.extend(rest.starts_with(quote).then_some(quote));
            self.rest = rest;
        }
        Ok(value)
    }
}
