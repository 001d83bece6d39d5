//! What the documentation says of the checker.

use std::fs;
use std::path::Path;

use super::{MODEL, SAMPLE, verdict};
use crate::checker::check;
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
fn a_binary_model_is_read_in_either_byte_order() {
    for arithmetic in [1, 2] {
        let field =
            |little: &[u8]| if arithmetic == 1 { little.to_vec() } else { little.iter().rev().copied().collect() };
        let [integer, double] = [|own: f64| (own as i32).to_le_bytes().to_vec(), |own: f64| own.to_le_bytes().to_vec()];
        // It minimizes `x + 300`, a short constant, for `x` from 0.25 to 2.
        let mut model =
            format!("b3 1 1 0\n1 0 1\n0 0\n0 0\n0 0 0\n0 0 {arithmetic} 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n")
                .into_bytes();
        for (letters, fields) in [
            ("O", vec![integer(0.0), integer(0.0)]),
            ("o", vec![integer(0.0)]),
            ("v", vec![integer(0.0)]),
            ("s", vec![300_i16.to_le_bytes().to_vec()]),
            ("b0", vec![double(0.25), double(2.0)]),
        ] {
            model.extend(letters.bytes().chain(fields.iter().flat_map(|own| field(own))));
        }
        let preamble = "veribox-certificate 1\nnumbers written\nrow_tol 0\nobjective 1\nvariables 1";
        let certificate = format!("{preamble}\nsum 300 0 1\npoint 300.25\nat 1/4\nbound 300.25\neval 1\nclose\nend");
        let proved = check(&model, &mut certificate.as_bytes()).unwrap();
        assert_eq!([proved.lower_bound, proved.upper_bound], [300.25; 2]);
    }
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
