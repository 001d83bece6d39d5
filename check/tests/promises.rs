//! What the documentation says of the checker.

use std::fs;
use std::path::Path;

use super::{MODEL, SAMPLE, verdict};
use crate::checker::operators::DEFINITIONS;

#[test]
fn the_sample_of_format_1_is_accepted() {
    assert_eq!(verdict(MODEL, SAMPLE), Ok([5.99, 6.001]));
}

#[test]
fn line_ends_blank_lines_and_a_byte_order_mark_change_nothing() {
    let as_on_windows = |text: &str| format!("\u{feff}{}\r\n", text.replace('\n', "\r\n\r\n"));
    assert_eq!(verdict(&as_on_windows(MODEL), &as_on_windows(SAMPLE)), Ok([5.99, 6.001]));
}

#[test]
fn the_specification_has_each_definition_of_an_operator() {
    let words = |text: &str| Vec::from_iter(text.split_whitespace().map(String::from));
    let specified = Vec::from_iter(include_str!("../../docs/certificates.md").lines().map(words));
    for (name, codes, definition) in DEFINITIONS {
        let codes = Vec::from_iter(codes.iter().map(i64::to_string)).join(" ");
        assert!(specified.contains(&words(&format!("{name} {codes} {definition}"))), "{name}");
    }
}

#[test]
fn it_is_short_and_takes_in_no_other_code() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("check");
    let files = fs::read_dir(folder.join("checker")).unwrap().map(|entry| entry.unwrap().path());
    let source = String::from_iter(files.chain([folder.join("main.rs")]).map(|path| fs::read_to_string(path).unwrap()));
    assert!(source.lines().count() <= 3_000, "{} lines", source.lines().count());
    assert!(source.contains("#![forbid(unsafe_code)]"));
    assert!(!["veribox::", "#[path", "include!"].iter().any(|way| source.contains(way)));
}
