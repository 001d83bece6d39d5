//! Little-endian numbers and lists, sealed with a checksum: the 128-bit XXH3 hash of all that comes before it.

use std::io::{self, BufReader, BufWriter, Read, Take, Write};

use twox_hash::XxHash3_128;

use crate::interval::Interval;

const CHECKSUM_BYTES: u64 = 16;
const BUFFER_BYTES: usize = 1 << 16;

/// Hashes what passes through it.
struct Tap<T> {
    inner: T,
    hasher: XxHash3_128,
}

impl<W: Write> Write for Tap<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&count| self.hasher.write(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<R: Read> Read for Tap<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.inner.read(bytes).inspect(|&count| self.hasher.write(&bytes[..count]))
    }
}

pub struct Encoder<'w>(BufWriter<Tap<&'w mut dyn Write>>);

/// Writes the content, and then its checksum.
pub fn seal(sink: &mut dyn Write, content: impl FnOnce(&mut Encoder) -> io::Result<()>) -> io::Result<()> {
    let mut encoder = Encoder(BufWriter::with_capacity(BUFFER_BYTES, Tap { inner: sink, hasher: XxHash3_128::new() }));
    content(&mut encoder)?;
    let Tap { inner, hasher } = encoder.0.into_inner()?;
    inner.write_all(&hasher.finish_128().to_le_bytes())
}

impl Encoder<'_> {
    pub fn raw(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    pub fn integer(&mut self, value: u64) -> io::Result<()> {
        self.raw(&value.to_le_bytes())
    }

    pub fn index(&mut self, value: usize) -> io::Result<()> {
        self.integer(value as u64)
    }

    pub fn real(&mut self, value: f64) -> io::Result<()> {
        self.integer(value.to_bits())
    }

    pub fn reals(&mut self, values: &[f64]) -> io::Result<()> {
        self.list(values, |encoder, &value| encoder.real(value))
    }

    pub fn range(&mut self, range: Interval) -> io::Result<()> {
        self.real(range.lo()).and_then(|()| self.real(range.hi()))
    }

    pub fn ranges(&mut self, ranges: &[Interval]) -> io::Result<()> {
        self.list(ranges, |encoder, &range| encoder.range(range))
    }

    /// As its place among the choices.
    pub fn choice<T: PartialEq>(&mut self, choices: &[T], chosen: T) -> io::Result<()> {
        self.index(choices.iter().position(|choice| *choice == chosen).expect("every choice has a code"))
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.index(bytes.len())?;
        self.raw(bytes)
    }

    pub fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T) -> io::Result<()>) -> io::Result<()> {
        self.index(items.len())?;
        items.iter().try_for_each(|item| write(self, item))
    }
}

pub struct Decoder<'r>(BufReader<Tap<Take<&'r mut dyn Read>>>);

pub fn damaged(sign: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("it is damaged ({sign})"))
}

/// Reads `length` bytes, and gives their content only if its checksum is right.
pub fn unseal<T>(
    source: &mut dyn Read,
    length: u64,
    read: impl FnOnce(&mut Decoder) -> io::Result<T>,
) -> io::Result<T> {
    let tap = Tap { inner: source.take(length.saturating_sub(CHECKSUM_BYTES)), hasher: XxHash3_128::new() };
    let mut decoder = Decoder(BufReader::with_capacity(BUFFER_BYTES, tap));
    let value = read(&mut decoder)?;
    if decoder.remaining() > 0 {
        return Err(damaged("it goes on after its end"));
    }
    let Tap { inner, hasher } = decoder.0.into_inner();
    let mut checksum = [0; CHECKSUM_BYTES as usize];
    inner.into_inner().read_exact(&mut checksum)?;
    if checksum == hasher.finish_128().to_le_bytes() { Ok(value) } else { Err(damaged("its checksum is wrong")) }
}

impl Decoder<'_> {
    fn remaining(&self) -> u64 {
        self.0.get_ref().inner.limit() + self.0.buffer().len() as u64
    }

    /// Called before anything is allocated for a stored count.
    pub fn expect(&self, bytes: usize) -> io::Result<()> {
        if bytes as u64 <= self.remaining() { Ok(()) } else { Err(damaged("it ends too early")) }
    }

    pub fn raw<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        self.expect(N)?;
        let mut bytes = [0; N];
        self.0.read_exact(&mut bytes).map(|()| bytes)
    }

    pub fn integer(&mut self) -> io::Result<u64> {
        self.raw().map(u64::from_le_bytes)
    }

    pub fn index(&mut self) -> io::Result<usize> {
        usize::try_from(self.integer()?).map_err(|_| damaged("a count is too large"))
    }

    /// Never NaN.
    pub fn real(&mut self) -> io::Result<f64> {
        Some(f64::from_bits(self.integer()?)).filter(|value| !value.is_nan()).ok_or_else(|| damaged("it holds a NaN"))
    }

    pub fn reals(&mut self) -> io::Result<Vec<f64>> {
        self.list(Self::real)
    }

    pub fn range(&mut self) -> io::Result<Interval> {
        Ok(Interval::new(self.real()?, self.real()?))
    }

    pub fn ranges(&mut self) -> io::Result<Vec<Interval>> {
        self.list(Self::range)
    }

    pub fn choice<T: Copy>(&mut self, choices: &[T]) -> io::Result<T> {
        choices.get(self.index()?).copied().ok_or_else(|| damaged("a code is unknown"))
    }

    /// A list of at most one.
    pub fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> io::Result<T>) -> io::Result<Option<T>> {
        self.choice(&[false, true])?.then(|| read(self)).transpose()
    }

    pub fn bytes(&mut self) -> io::Result<Vec<u8>> {
        let length = self.index()?;
        self.expect(length)?;
        let mut bytes = vec![0; length];
        self.0.read_exact(&mut bytes).map(|()| bytes)
    }

    pub fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> io::Result<T>) -> io::Result<Vec<T>> {
        (0..self.index()?).map(|_| read(self)).collect()
    }
}
