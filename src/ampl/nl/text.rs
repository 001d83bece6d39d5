//! Records of the text encoding: one a line, fields separated by blanks, then anything.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_till, take_till1};
use nom::character::complete::{i64 as integer, one_of};
use nom::combinator::{opt, recognize};
use nom::number::complete::recognize_float;

use super::records::Records;
use crate::error::{Error, Result};

pub struct Text<'a> {
    all: &'a [u8],
    rest: &'a [u8],
    /// The offset of the current record, once there is one.
    record: Option<usize>,
}

fn ends_line(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn ends_field(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r' | b'#')
}

impl<'a> Text<'a> {
    pub fn new(all: &'a [u8]) -> Text<'a> {
        Text { all, rest: all, record: None }
    }

    pub fn size(&self) -> usize {
        self.all.len()
    }

    pub fn rest_of_line(&self) -> &'a [u8] {
        &self.rest[..self.rest.len() - skip_until(self.rest, ends_line).len()]
    }

    /// The bytes after the end of the current line.
    pub fn after_line(&self) -> &'a [u8] {
        match skip_until(self.rest, ends_line) {
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] | rest @ [] => rest,
        }
    }

    /// Whether the current record has another field.
    pub fn has_field(&mut self) -> bool {
        self.skip_blanks();
        self.rest.first().is_some_and(|&byte| !ends_field(byte))
    }

    fn skip_blanks(&mut self) {
        self.rest = skip_until(self.rest, |byte| !matches!(byte, b' ' | b'\t'));
    }

    /// Parses one whole field, so that `1,5` or `2x` is never taken for its first digits.
    fn field<T>(&mut self, what: &str, mut parser: impl Parser<&'a [u8], Output = T, Error = ()>) -> Result<T> {
        self.skip_blanks();
        match parser.parse_complete(self.rest) {
            Ok((rest, value)) if rest.first().is_none_or(|&byte| ends_field(byte)) => {
                self.rest = rest;
                Ok(value)
            }
            _ => Err(self.expected(what)),
        }
    }

    #[cold]
    fn expected(&self, what: &str) -> Error {
        const SHOWN_BYTES: usize = 30;
        let word = &self.rest[..self.rest.len() - skip_until(self.rest, ends_field).len()];
        Error::bad_input(match word {
            [] if self.rest.is_empty() => format!("the file ends where {what} is expected"),
            [] => format!("the line ends where {what} is expected"),
            _ => format!("expected {what}, found '{}'", word[..word.len().min(SHOWN_BYTES)].escape_ascii()),
        })
    }
}

fn skip_until(bytes: &[u8], stop: impl Fn(u8) -> bool) -> &[u8] {
    take_till::<_, _, ()>(stop)(bytes).map_or(bytes, |(rest, _)| rest)
}

impl Records for Text<'_> {
    fn advance(&mut self) -> bool {
        if self.record.is_some() {
            self.rest = skip_until(self.rest, ends_line);
        }
        self.rest = self.rest.trim_ascii_start();
        while self.rest.first() == Some(&b'#') {
            self.rest = skip_until(self.rest, ends_line).trim_ascii_start();
        }
        self.record = Some(self.all.len() - self.rest.len());
        !self.rest.is_empty()
    }

    fn place(&self) -> String {
        let before = &self.all[..self.record.unwrap_or(0)];
        let line_ends = before.iter().filter(|&&byte| ends_line(byte)).count();
        let counted_twice = before.windows(2).filter(|pair| pair == b"\r\n").count();
        format!("line {}", 1 + line_ends - counted_twice)
    }

    fn letter(&mut self) -> Result<u8> {
        let (&letter, rest) = self.rest.split_first().ok_or_else(|| self.expected("a letter"))?;
        self.rest = rest;
        Ok(letter)
    }

    fn bound_kind(&mut self) -> Result<i64> {
        self.field("a bound record", integer)
    }

    fn integer(&mut self) -> Result<i64> {
        self.field("an integer", integer)
    }

    fn short(&mut self) -> Result<i64> {
        self.integer()
    }

    fn double(&mut self) -> Result<f64> {
        let word =
            recognize((opt(one_of("+-")), alt((tag_no_case("infinity"), tag_no_case("inf"), tag_no_case("nan")))));
        // The standard library rounds correctly at any length.
        let number = alt((recognize_float, word)).map_opt(|digits| str::from_utf8(digits).ok()?.parse().ok());
        self.field("a number", number)
    }

    fn name(&mut self) -> Result<&[u8]> {
        self.field("a name", take_till1(ends_field))
    }
}
