//! Records of the binary encoding: fixed-width fields with nothing between them.

use nom::Parser;
use nom::multi::length_data;
use nom::number::{Endianness, complete as number};

use super::records::Records;
use crate::error::{Error, Result};

pub struct Binary<'a> {
    rest: &'a [u8],
    file_size: usize,
    record: usize,
    order: Endianness,
}

impl<'a> Binary<'a> {
    /// `body` is the end of a file of `file_size` bytes.
    pub fn new(body: &'a [u8], file_size: usize, order: Endianness) -> Binary<'a> {
        Binary { rest: body, file_size, record: file_size - body.len(), order }
    }

    fn field<T>(&mut self, what: &str, mut parser: impl Parser<&'a [u8], Output = T, Error = ()>) -> Result<T> {
        let cut_short = |_| Error::bad_input(format!("the file ends where {what} is expected"));
        let (rest, value) = parser.parse_complete(self.rest).map_err(cut_short)?;
        self.rest = rest;
        Ok(value)
    }
}

impl Records for Binary<'_> {
    fn advance(&mut self) -> bool {
        self.record = self.file_size - self.rest.len();
        !self.rest.is_empty()
    }

    fn place(&self) -> String {
        format!("byte {}", self.record)
    }

    fn letter(&mut self) -> Result<u8> {
        self.field("a letter", number::u8)
    }

    fn bound_kind(&mut self) -> Result<i64> {
        Ok(i64::from(self.letter()?) - i64::from(b'0'))
    }

    fn integer(&mut self) -> Result<i64> {
        self.field("an integer", number::i32(self.order)).map(i64::from)
    }

    fn short(&mut self) -> Result<i64> {
        self.field("an integer", number::i16(self.order)).map(i64::from)
    }

    fn double(&mut self) -> Result<f64> {
        self.field("a number", number::f64(self.order))
    }

    fn name(&mut self) -> Result<&[u8]> {
        self.field("a name", length_data(number::u32(self.order)))
    }
}
