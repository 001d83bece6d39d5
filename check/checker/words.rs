//! The lines of a certificate, one at a time, and the words of a line.

use std::io::{BufRead, Read};

use dashu_ratio::RBig;

use super::{Checked, ensure, exact};

const MAX_LINE_BYTES: u64 = 1 << 28;

pub struct Lines<'a> {
    source: &'a mut dyn BufRead,
    line: String,
    number: u64,
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a mut dyn BufRead) -> Self {
        Lines { source, line: String::new(), number: 0 }
    }

    /// Moves to the next line that is not blank, and tells whether there is one.
    fn read(&mut self) -> Checked<bool> {
        loop {
            self.line.clear();
            self.number += 1;
            let length =
                self.source.take(MAX_LINE_BYTES).read_line(&mut self.line).map_err(|error| error.to_string())?;
            ensure((length as u64) < MAX_LINE_BYTES, "the line is longer than 256 MiB")?;
            if self.number == 1 && self.line.starts_with('\u{feff}') {
                self.line.remove(0);
            }
            if length == 0 || !self.keyword().is_empty() {
                return Ok(length > 0);
            }
        }
    }

    pub fn advance(&mut self) -> Checked {
        ensure(self.read()?, "the file ends before 'end'")
    }

    /// The current line has only its keyword, and is the last.
    pub fn finish(&mut self) -> Checked {
        ensure(self.words().0.count() == 1 && !self.read()?, "something follows 'end'")
    }

    pub fn words(&self) -> Words<'_> {
        Words::of(&self.line)
    }

    pub fn keyword(&self) -> &str {
        self.line.split_ascii_whitespace().next().unwrap_or_default()
    }

    /// Reads all of the current line, which must have this keyword, and moves on.
    pub fn take<T>(&mut self, keyword: &str, read: impl FnOnce(&mut Words) -> Checked<T>) -> Checked<T> {
        let mut words = self.words();
        if words.word()? != keyword {
            return Err(format!("expected '{keyword}'"));
        }
        let value = read(&mut words)?;
        words.finish().and_then(|()| self.advance()).map(|()| value)
    }

    pub fn place(&self, reason: String) -> String {
        let start: String = self.line.trim().chars().take(40).collect();
        format!("line {} of the certificate ('{}'): {reason}", self.number, start.escape_debug())
    }
}

pub struct Words<'a>(std::iter::Peekable<std::str::SplitAsciiWhitespace<'a>>);

impl<'a> Words<'a> {
    pub fn of(text: &'a str) -> Self {
        Words(text.split_ascii_whitespace().peekable())
    }

    pub fn word(&mut self) -> Checked<&'a str> {
        self.0.next().ok_or_else(|| "the line ends too soon".to_owned())
    }

    pub fn is_finished(&mut self) -> bool {
        self.0.peek().is_none()
    }

    pub fn finish(&mut self) -> Checked {
        ensure(self.is_finished(), "the line has too many words")
    }

    /// Whether the word is the second choice.
    pub fn one_of(&mut self, [first, second]: [&str; 2]) -> Checked<bool> {
        let word = self.word()?;
        if word == first || word == second { Ok(word == second) } else { Err(format!("expected {first} or {second}")) }
    }

    pub fn index(&mut self, limit: usize) -> Checked<usize> {
        let index = self.word()?.parse().ok().filter(|&index| index < limit);
        index.ok_or_else(|| "an index is malformed or out of range".to_owned())
    }

    /// A double that may be infinite.
    pub fn extended(&mut self) -> Checked<f64> {
        let value = self.word()?.parse().ok().filter(|value: &f64| !value.is_nan());
        value.ok_or_else(|| "a number is malformed".to_owned())
    }

    pub fn double(&mut self) -> Checked<f64> {
        self.extended().and_then(|value| ensure(value.is_finite(), "a number is infinite").map(|()| value))
    }

    pub fn rational(&mut self) -> Checked<RBig> {
        exact::parse(self.word()?)
    }

    /// The items up to the next `;` or the end of the line.
    pub fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = Vec::new();
        while !self.is_finished() && self.0.next_if_eq(&";").is_none() {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// A list of indices below `limit`, each with a number.
    pub fn terms<T>(&mut self, limit: usize, read: impl Fn(&mut Self) -> Checked<T>) -> Checked<Vec<(usize, T)>> {
        self.list(|words| Ok((words.index(limit)?, read(words)?)))
    }
}
