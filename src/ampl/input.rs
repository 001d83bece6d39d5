//! Input files: their size limit, their encodings and their lines.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::error::{Error, Result};

/// No byte becomes more than eight expressions, so this also keeps their indices within 32 bits.
pub const SIZE_LIMIT: u64 = 512 << 20;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The content of a file, which is unpacked if gzip has packed it.
pub fn content(file: File) -> io::Result<Box<dyn Read>> {
    let mut reader = BufReader::new(file);
    let is_packed = reader.fill_buf()?.starts_with(&GZIP_MAGIC);
    Ok(if is_packed { Box::new(MultiGzDecoder::new(reader)) } else { Box::new(reader) })
}

pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("the file is larger than the limit of {} MiB", SIZE_LIMIT >> 20));
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > SIZE_LIMIT {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe or a packed file has no size in advance.
    if content(file)?.take(SIZE_LIMIT + 1).read_to_end(&mut bytes)? as u64 > SIZE_LIMIT {
        return Err(too_large());
    }
    Ok(bytes)
}

pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::bad_input(format!("cannot read {}: {error}", path.display()))
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. All other bytes stay as they are.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let from_utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd_byte) = units.as_chunks::<2>();
        let characters = char::decode_utf16(pairs.iter().copied().map(unit))
            .map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
            .chain(odd_byte.iter().map(|_| char::REPLACEMENT_CHARACTER));
        Cow::Owned(characters.collect::<String>().into_bytes())
    };
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => Cow::Borrowed(rest),
        [0xff, 0xfe, units @ ..] => from_utf16(units, u16::from_le_bytes),
        [0xfe, 0xff, units @ ..] => from_utf16(units, u16::from_be_bytes),
        [1..=255, 0, 1..=255, 0, ..] => from_utf16(bytes, u16::from_le_bytes),
        [0, 1..=255, 0, 1..=255, ..] => from_utf16(bytes, u16::from_be_bytes),
        _ => Cow::Borrowed(bytes),
    }
}

/// The lines of a text file without the blank ones at its end. A byte that is not UTF-8 is shown as `\xNN`.
pub fn read_lines(path: &Path) -> io::Result<Vec<String>> {
    let bytes = read_bytes(path)?;
    let shown = |chunk: std::str::Utf8Chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii());
    let text = String::from_iter(decode(&bytes).utf8_chunks().map(shown)).replace("\r\n", "\n").replace('\r', "\n");
    Ok(text.trim_end().lines().map(|line| line.trim().to_owned()).collect())
}

/// One finite number for each variable, separated by blanks, commas or line ends, with or without brackets.
pub fn read_point(path: &Path, variables: usize) -> Result<Vec<f64>> {
    let mut point = Vec::new();
    for (index, line) in read_lines(path).map_err(|error| unreadable(path, &error))?.iter().enumerate() {
        for word in line.split([' ', '\t', ',', '[', ']']).filter(|word| !word.is_empty()) {
            point.push(word.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| {
                Error::bad_input(format!("{}: line {}: '{word}' is not a finite number", path.display(), index + 1))
            })?);
        }
    }
    if point.len() != variables {
        return Err(Error::bad_input(format!("{} numbers for {variables} variables", point.len())).at(path.display()));
    }
    Ok(point)
}
