//! What the text and binary encodings have in common: a sequence of records, each with a few fields.

use crate::error::{Error, Result};

pub trait Records {
    /// Moves to the next record, and tells whether there is one.
    fn advance(&mut self) -> bool;
    /// The place of the current record, for messages.
    fn place(&self) -> String;
    /// The key letter of a segment or an expression node.
    fn letter(&mut self) -> Result<u8>;
    /// The digit that starts a bound record.
    fn bound_kind(&mut self) -> Result<i64>;
    fn integer(&mut self) -> Result<i64>;
    /// The value of an `s` node.
    fn short(&mut self) -> Result<i64>;
    /// Any double, NaN included.
    fn double(&mut self) -> Result<f64>;
    fn name(&mut self) -> Result<&[u8]>;

    /// Moves to a record that must be there.
    fn require(&mut self, what: &str) -> Result<()> {
        if self.advance() { Ok(()) } else { Err(Error::bad_input(format!("the file ends where {what} is expected"))) }
    }

    fn count(&mut self) -> Result<usize> {
        let count = self.integer()?;
        usize::try_from(count).map_err(|_| Error::bad_input(format!("the count {count} is out of range")))
    }

    /// An index below `limit`.
    fn index(&mut self, what: &str, limit: usize) -> Result<usize> {
        let index = self.integer()?;
        let in_range = usize::try_from(index).ok().filter(|&index| index < limit);
        in_range.ok_or_else(|| Error::bad_input(format!("{what} index {index} is out of range: there are {limit}")))
    }

    /// A number that may be infinite.
    fn real(&mut self) -> Result<f64> {
        let value = self.double()?;
        if value.is_nan() { Err(Error::bad_input("found NaN where a number is expected")) } else { Ok(value) }
    }
}
