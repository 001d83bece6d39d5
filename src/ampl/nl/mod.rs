//! The `.nl` format, text and binary, read into a [`Problem`] without rounding and without recursion.

mod binary;
mod builder;
mod conditions;
mod expression;
mod header;
mod operators;
mod records;
mod segments;
#[cfg(test)]
mod tests;
mod text;

use std::sync::Arc;

pub use header::{Format, Header};

use super::input::decode;
use crate::error::{Error, Result};
use crate::model::{ExprId, Problem};
use crate::report::Origin;
use binary::Binary;
use records::Records;
use text::Text;

#[derive(Clone, Copy, Debug)]
pub struct Objective {
    pub body: ExprId,
    pub maximize: bool,
}

#[derive(Clone, Debug)]
pub struct NlFile {
    pub header: Header,
    /// Has the first objective. Its constraints are the file's rows in order, then those for other conditions.
    pub problem: Arc<Problem>,
    pub objectives: Vec<Objective>,
    /// One for each of the problem's constraints.
    pub origins: Vec<Origin>,
}

/// Why a file was not read, with its header if that was: a `.sol` file needs it.
#[derive(Debug)]
pub struct Rejection {
    pub error: Error,
    pub header: Option<Box<Header>>,
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Rejection {
        Rejection { error, header: None }
    }
}

/// `row_names` serve only for messages, and may be empty.
pub fn parse(bytes: &[u8], row_names: &[String]) -> std::result::Result<NlFile, Rejection> {
    let decoded = decode(bytes);
    let mut text = Text::new(&decoded);
    let header = Header::parse(&mut text).map_err(|error| error.at(text.place()))?;
    let row_names = if row_names.len() == header.named_rows() { row_names } else { &[] };
    parse_body(text, &header, row_names, bytes.len())
        .map_err(|error| Rejection { error, header: Some(Box::new(header)) })
}

pub fn parse_header(bytes: &[u8]) -> Option<Header> {
    Header::parse(&mut Text::new(&decode(bytes))).ok()
}

fn parse_body(text: Text, header: &Header, row_names: &[String], size: usize) -> Result<NlFile> {
    header.check(size)?;
    if header.format == Format::Text {
        return segments::read(text, header, row_names);
    }
    if header.format != Format::Binary {
        return Err(Error::unsupported("line 1: the formats 'z' and 'h' are not supported; write 'g' or 'b'"));
    }
    let body = text.after_line();
    if text.size() != size {
        return Err(Error::bad_input("byte 0: this binary file was saved as text, which damages it; write it again"));
    }
    segments::read(Binary::new(body, size, header.byte_order()?), header, row_names)
}
