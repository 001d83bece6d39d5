//! The records of an `.nl` file and their fields: lines of text, or binary numbers with nothing between them.

use super::{Checked, ensure};

pub struct Records<'a> {
    all: &'a [u8],
    rest: &'a [u8],
    /// In text, what is left of the current line, without its comment.
    line: &'a [u8],
    /// Once the binary part has begun: whether its numbers start with their highest byte.
    pub is_big_endian: Option<bool>,
}

fn ends_line(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl<'a> Records<'a> {
    pub fn new(all: &'a [u8]) -> Self {
        Records { all, rest: all, line: &[], is_big_endian: None }
    }

    pub fn place(&self) -> String {
        let read = &self.all[..self.all.len() - self.rest.len()];
        match self.is_big_endian {
            Some(_) => format!("byte {}", read.len()),
            None => format!("line {}", read.trim_ascii_end().split(|&byte| byte == b'\n').count()),
        }
    }

    /// Moves to the next record, and tells whether there is one.
    pub fn advance(&mut self) -> bool {
        if self.is_big_endian.is_some() {
            return !self.rest.is_empty();
        }
        self.line = &[];
        while self.line.is_empty() && !self.rest.is_empty() {
            let (line, rest) = self.rest.split_at(self.rest.iter().position(ends_line).unwrap_or(self.rest.len()));
            self.rest = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
            self.line = line.split(|&byte| byte == b'#').next().unwrap_or_default().trim_ascii();
        }
        !self.line.is_empty()
    }

    pub fn require(&mut self) -> Checked {
        ensure(self.advance(), "the file ends too soon")
    }

    pub fn has_field(&self) -> bool {
        !self.line.is_empty()
    }

    fn bytes(&mut self, count: usize) -> Checked<&'a [u8]> {
        let source = if self.is_big_endian.is_some() { &mut self.rest } else { &mut self.line };
        source.split_off(..count).ok_or_else(|| "the record ends too soon".to_owned())
    }

    /// With the highest byte first.
    fn binary<const N: usize>(&mut self) -> Checked<[u8; N]> {
        let (bytes, is_big_endian) = (self.bytes(N)?, self.is_big_endian == Some(true));
        Ok(std::array::from_fn(|place| bytes[if is_big_endian { place } else { N - 1 - place }]))
    }

    fn word(&mut self) -> Checked<&'a [u8]> {
        self.line = self.line.trim_ascii_start();
        self.bytes(self.line.iter().position(u8::is_ascii_whitespace).unwrap_or(self.line.len()).max(1))
    }

    fn parsed<T: std::str::FromStr>(&mut self) -> Checked<T> {
        let value = str::from_utf8(self.word()?).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| "a number is malformed".to_owned())
    }

    pub fn letter(&mut self) -> Checked<u8> {
        Ok(self.bytes(1)?[0])
    }

    /// The digit that starts a record of bounds.
    pub fn digit(&mut self) -> Checked<i64> {
        if self.is_big_endian.is_some() { Ok(i64::from(self.letter()?) - i64::from(b'0')) } else { self.parsed() }
    }

    pub fn short(&mut self) -> Checked<i64> {
        if self.is_big_endian.is_some() { Ok(i16::from_be_bytes(self.binary()?).into()) } else { self.parsed() }
    }

    pub fn integer(&mut self) -> Checked<i64> {
        if self.is_big_endian.is_some() { Ok(i32::from_be_bytes(self.binary()?).into()) } else { self.parsed() }
    }

    pub fn index(&mut self, limit: usize) -> Checked<usize> {
        let index = usize::try_from(self.integer()?).ok().filter(|&index| index < limit);
        index.ok_or_else(|| "an index or a count is out of range".to_owned())
    }

    /// No file has more of anything than it has bytes.
    pub fn count(&mut self) -> Checked<usize> {
        self.index(self.all.len())
    }

    /// It may be infinite or NaN.
    pub fn double(&mut self) -> Checked<f64> {
        if self.is_big_endian.is_some() { Ok(f64::from_be_bytes(self.binary()?)) } else { self.parsed() }
    }

    /// It may be infinite.
    pub fn real(&mut self) -> Checked<f64> {
        self.double().and_then(|value| ensure(!value.is_nan(), "a number is NaN").map(|()| value))
    }

    pub fn name(&mut self) -> Checked<&'a [u8]> {
        if self.is_big_endian.is_some() { self.count().and_then(|length| self.bytes(length)) } else { self.word() }
    }

    /// Records of an index below `limit` and a value.
    pub fn entries(
        &mut self,
        count: usize,
        limit: usize,
        value: impl Fn(&mut Self) -> Checked<f64>,
    ) -> Checked<Vec<(usize, f64)>> {
        (0..count).map(|_| self.require().and_then(|()| Ok((self.index(limit)?, value(self)?)))).collect()
    }
}
