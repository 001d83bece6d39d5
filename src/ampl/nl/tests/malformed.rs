//! Bad files get a message with their place, and never a panic.

use super::{SEGMENTS, file, objective_file, to_binary};
use crate::ampl::{nl, parse_problem};
use crate::error::Cause;

#[track_caller]
fn assert_refused(text: &str, cause: Cause, message: &str) {
    let error = parse_problem(text.as_bytes()).unwrap_err();
    assert!(error.message.contains(message), "'{error}' lacks '{message}'");
    assert_eq!(error.cause, cause, "{error}");
}

#[test]
fn malformed_files_are_refused_with_place_and_cause() {
    let edited = |old: &str, new: &str| SEGMENTS.replacen(old, new, 1);
    for (text, message) in [
        (String::new(), "line 1: the file is empty"),
        ("var x;\n".into(), "line 1: this is not an .nl file"),
        ("general notes\n".into(), "line 1: this is not an .nl file"),
        ("g3 1 1 0\n1 0 1\n".into(), "line 3: the file ends where a header line is expected"),
        (file(&[(2, "2147483648 0 1")], "O0 0, n0"), "line 2: the header promises 2147483648 variables"),
        (file(&[(2, "2 9 9")], "O0 0, n0"), "line 2: the header promises 9 objectives besides the rest"),
        (file(&[(2, "-1 0 1")], ""), "line 2: the count -1 is out of range"),
        (file(&[(2, "2 0 0"), (5, "3 0 0")], ""), "line 5: the counts of nonlinear variables"),
        (file(&[(2, "2 0 0"), (7, "0 0 1 0 0")], ""), "line 7: the counts of integer variables"),
        (objective_file("v3"), "line 12: in objective 0: variable index 3 is out of range"),
        (objective_file("nNaN"), "line 12: in objective 0: found NaN"),
        (objective_file("n1,5"), "expected a number, found '1,5'"),
        (objective_file("n1D3"), "expected a number, found '1D3'"),
        (objective_file("o7"), "o7 is not an operator"),
        (objective_file("o54, 2000000000, v0"), "line 15: in objective 0: expected an expression, found 'b'"),
        (objective_file("o64, 2, n1, v1, n2, v0"), "not a constant"),
        (objective_file("o64, 3, n1, n2, n3, n1, n5, v0"), "decreasing breakpoints"),
        (objective_file("v0, O0 0, v1"), "line 14: in objective 0: the segment that ends here repeats"),
        (edited("J0 2", "J0 3"), "in constraint 0: entry 3 of 3: expected an integer, found 'J1'"),
        (edited("o5\nv1", "o5\nv4"), "line 22: defined variable v4 is used in or before its own definition"),
        (edited("V4 1 0", "V3 1 0"), "line 19: v3 is an ordinary variable"),
        (edited("\n0 2.0", "\n0 inf"), "line 20: entry 1 of 1: the coefficient is infinite"),
        (edited("5 1 3", "5 1 5"), "complemented variable number 5 is out of range"),
        (edited("5 1 3", "5 3 3"), "in constraint 2: it complements a bound that variable 2 lacks"),
        (edited("\n1 4.0", "\n7 4.0"), "a digit from 0 to 5"),
        (file(&[(2, "3 0 0")], "S0 3 sosno, 0 -1, 1 -1, 2 -1, b, 3, 3, 3"), "sosno -1 has no order"),
    ] {
        assert_refused(&text, Cause::BadInput, message);
        assert_refused(&text.replace('\n', "\r\n"), Cause::BadInput, message);
    }
}

#[test]
fn unsupported_features_are_refused_by_name() {
    for (text, message) in [
        (file(&[], "F0 0 1 gsl_sf_gamma"), "line 11: the imported function 'gsl_sf_gamma'"),
        (objective_file("h3:abc"), "strings"),
        (objective_file("o61, 2, h1:a, h1:b"), "numberof on strings"),
        (objective_file("o65, v0, h1:a, h1:b"), "if-then-else on strings"),
        (objective_file("o81, v0, n2"), "operator o81"),
        (objective_file("o2, v0, ninf"), "an infinite constant"),
        (objective_file("o12, 2, v0, ninf"), "no finite value"),
        (objective_file(&format!("o74, 1001{}", ", v0".repeat(1001))), "alldiff"),
        (file(&[(1, "z3 1 1 0")], ""), "line 1: the formats 'z' and 'h'"),
        (file(&[(1, "b3 1 1 0"), (6, "0 0 4 1")], ""), "line 6: arithmetic kind 4"),
    ] {
        assert_refused(&text, Cause::Unsupported, message);
    }
}

#[test]
fn messages_use_the_row_names() {
    let names = ["balance", "stock", "price", "rule", "cost", "gain"].map(String::from);
    let rejection = nl::parse(SEGMENTS.replace("o22", "o9").as_bytes(), &names).unwrap_err();
    assert_eq!(rejection.error.message, "line 38: in logical constraint rule: o9 is not an operator");
}

#[test]
fn every_truncation_is_noticed() {
    // A cut inside the last number of a text file looks like a shorter number without a final newline.
    let before_last_number = SEGMENTS.trim_end().rfind(' ').unwrap() + 1;
    let binary = to_binary(SEGMENTS, false);
    for (bytes, last_cut) in [(SEGMENTS.as_bytes(), before_last_number), (&binary, binary.len() - 1)] {
        for length in 0..=last_cut {
            let message = parse_problem(&bytes[..length]).unwrap_err().message;
            assert!(message.starts_with("line ") || message.starts_with("byte "), "{message}");
        }
    }
}

#[test]
fn mutated_files_give_a_valid_problem_or_an_error() {
    let mut random = fastrand::Rng::with_seed(2);
    let originals = [SEGMENTS.as_bytes().to_vec(), to_binary(SEGMENTS, false), to_binary(SEGMENTS, true)];
    let insertions: [&[u8]; 8] = [b"-", b"9999999999", b"\n", b"o54\n", b"e999", b"nan", b"\xff\xff\xff\x7f", b"v4\n"];
    let mut accepted = 0;
    for round in 0..30_000 {
        let mut bytes = originals[round % 3].clone();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            match random.u8(..4) {
                0 => bytes[at] = random.u8(..),
                1 => bytes[at] = random.u8(b'0'..=b'9'),
                2 => drop(bytes.drain(at..bytes.len().min(at + random.usize(1..9)))),
                _ => drop(bytes.splice(at..at, random.choice(insertions).unwrap().iter().copied())),
            }
        }
        accepted += usize::from(crate::ampl::checks::reader(&bytes));
    }
    assert!((1000..29_000).contains(&accepted), "{accepted} files were accepted");
}
