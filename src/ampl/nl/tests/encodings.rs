//! The same problem, however it was saved.

use super::{SEGMENTS, parse, to_binary};
use crate::ampl::parse_problem;

#[test]
fn binary_files_of_both_byte_orders_equal_the_text() {
    for big_endian in [false, true] {
        assert_eq!(parse_problem(&to_binary(SEGMENTS, big_endian)).unwrap(), parse(SEGMENTS));
    }
}

#[test]
fn text_variants_equal_the_clean_file() {
    let windows = SEGMENTS.replace('\n', "\r\n");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let variants = [
        ("CRLF", windows.clone().into_bytes()),
        ("bare CR", SEGMENTS.replace('\n', "\r").into_bytes()),
        ("byte-order mark", format!("\u{feff}{SEGMENTS}").into_bytes()),
        ("PowerShell", utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes)),
        ("big-endian UTF-16", utf16(&format!("\u{feff}{SEGMENTS}"), u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(SEGMENTS, u16::to_le_bytes)),
        ("UTF-8 comments", SEGMENTS.replace('#', "# größe 変数").into_bytes()),
        (
            "Latin-1 comments",
            SEGMENTS.replace('#', "#~").bytes().map(|byte| if byte == b'~' { 0xf6 } else { byte }).collect(),
        ),
        ("blank lines", format!("\n{}\n \t\n\n", SEGMENTS.replace("\nr\n", "\n\nr\n")).into_bytes()),
        ("no final newline", SEGMENTS.trim_end().into()),
    ];
    for (name, bytes) in variants {
        assert_eq!(parse_problem(&bytes), Ok(parse(SEGMENTS)), "{name}");
    }
}

#[test]
fn a_binary_file_that_was_saved_as_text_is_refused() {
    let damaged = [b"\xef\xbb\xbf".as_slice(), &to_binary(SEGMENTS, false)].concat();
    assert!(parse_problem(&damaged).unwrap_err().message.contains("saved as text"));
}
