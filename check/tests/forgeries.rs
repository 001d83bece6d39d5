//! Each false step and each false claim is refused, at its own line.

use fastrand::Rng;

use super::{MODEL, SAMPLE, verdict};

fn replaced(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old}");
    text.replace(old, new)
}

#[track_caller]
fn assert_refused(model: &str, certificate: &str, parts: [&str; 2]) {
    let reason = verdict(model, certificate).expect_err(certificate);
    assert!(parts.iter().all(|part| reason.contains(part)), "{parts:?} in: {reason}");
}

/// A part of the sample, what it becomes, the line that is refused, and why.
const FORGERIES: &[[&str; 4]] = &[
    ["bound 5.99", "bound 6.01", "('close')", "leave this branch open"],
    ["bound 5.99", "bound inf", "('close')", "leave this branch open"],
    ["eval 5 6 7", "eval 5 6", "('close')", "leave this branch open"],
    ["eval 5 6 7", "eval 5 6 12", "('eval", "out of range"],
    ["trim 8 1 >= 0.499", "trim 8 1 >= 0.501", "('trim", "not ruled out"],
    ["trim 8 1 >= 0.499", "trim 8 1 <= 0.499", "('trim", "not ruled out"],
    ["trim 8 1 >= 0.499", "trim 6 1 >= 0.499", "('trim", "not ruled out"],
    ["split 0 >= 2", "split 0 >= 1.9", "('curve", "do not span"],
    ["split 0 >= 2\n", "", "('curve", "do not span"],
    ["solve 21 6", "solve 10 2", "('close')", "leave this branch open"],
    ["solve 21 6", "solve 21 7", "('solve", "not in the row"],
    ["combine 11 -1 20 1", "combine 11 -1 20 -1", "('close')", "leave this branch open"],
    ["exact 11 -1 20 1 22 1", "exact 11 -1 20 1 22 1/2", "('exact", "no contradiction"],
    ["exact 11 -1 20 1 22 1", "exact 11 -1 20 1 22 1 10 1/100000", "('exact", "no bound"],
    ["exact 11 -1 20 1 22 1", "exact 20 -1", "('exact", "negative multiplier"],
    ["product 21 -0.5", "product 21 -0.498", "('product", "does not hold"],
    ["1 -1 8 1", "1 -1 7 1", "('product", "no product"],
    ["product 21", "product 20", "('product", "another row has this number"],
    ["product 21", "product 11", "('product", "a node or another row has this number"],
    // The row of the closed branch is gone.
    ["product 21 -0.5 0 -0.499 1 -1 8 1", "solve 21 6", "('solve", "no row 21 in this branch"],
    ["curve 21 -4 ", "curve 21 -3.999 ", "('curve", "not shown to hold"],
    ["; 0 2 4", "; 0 2 3", "('curve", "do not span"],
    ["; 0 2 4", "; 0 2 5 4", "('curve", "not in order"],
    ["taylor 22 -0.001", "taylor 22 0.001", "('taylor", "does not follow"],
    ["7 1 8 -2 ;", "7 1 8 -2.1 ;", "('taylor", "does not follow"],
    ["; 1 1 ;", "; 1 -1 ;", "('taylor", "positive weight"],
    ["0 1.5 1 1.5", "0 1.5 0 1.5", "('taylor", "repeated"],
    ["round 20 2 ", "round 20 2.1 ", "('round", "lower case"],
    ["; 1 9 -1 ; -1", "; 1 9 -1 ; 1", "('round", "upper case"],
    ["; 1 3 1 4 1 ;", "; 1 0 1 4 1 ;", "('round", "not one of small integers"],
    ["; 1 3 1 4 1 ;", "; 1.5 3 1 4 1 ;", "('round", "not one of small integers"],
    ["; 1 3 1 4 1 ;", "; 1 3 1.5 4 1 ;", "('round", "not one of small integers"],
    // Either branch is dropped.
    ["curve 21 -4 0 -4 6 1 ; 0 2 4\nsolve 21 6\ncombine 11 -1 20 1 ; 11\n", "", "('close')", "leave this branch open"],
    ["exact 11 -1 20 1 22 1\nclose\n", "", "('end')", "a branch is not closed"],
    ["close\nend", "close\nclose\nend", "('close')", "expected 'end'"],
    ["close\nend", "close\nend\nbound inf", "('bound", "follows 'end'"],
    // The declared nodes are not the model's.
    ["mul 0 1", "mul 0 0", "the point", "not shown to hold a solution"],
    ["sum 0 3 2 4 2", "sum 0 3 1 4 1", "('round", "lower case"],
    ["mul 0 1", "pow 0 5", "('pow", "repeats an earlier one"],
    ["point 6.001", "point 6", "the point", "objective may be worse"],
    ["at 1\nat 1", "at 1\nat 0", "the point", "node 9 is not shown"],
    ["at 1\nat 1", "at 1\nat 1/2", "('at 1/2')", "is an integer"],
    ["at 1\nat 1", "at 1\nnear 1 0", "('near", "expected 'at'"],
    ["near 1.4142271 ", "near 1.41423 ", "the point", "not shown to hold a solution"],
    ["equation 8 2", "equation 8 1999999/1000000", "the point", "node 8 is not shown"],
    ["equation 10 0", "equation 8 2", "the point", "not shown to hold a solution"],
    ["equation 10 0\nreduce 8 0 -1\nreduce 10 1 -1", "reduce 8 0 -1", "the point", "one equation for each"],
    ["reduce 8 0 -1", "reduce 8 0 -1/2", "the point", "node 8 is not shown"],
    ["veribox-certificate 1", "veribox-certificate 2", "line 1 ", "only version 1"],
    ["row_tol 0", "row_tol -1", "line 3 ", "negative"],
    ["objective 1", "objective 2", "line 4 ", "out of range"],
    ["variables 5", "variables 4", "line 5 ", "another count"],
    ["at 7071/5000", "at 7071/0", "('at", "malformed"],
    ["split 0 >= 2", "split 0 >= NaN", "('split", "malformed"],
    ["curve 21 -4 ", "curve 21 inf ", "('curve", "infinite"],
];

#[test]
fn forged_lines_are_refused() {
    for [old, new, line, reason] in FORGERIES {
        assert_refused(MODEL, &replaced(SAMPLE, old, new), [line, reason]);
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for length in 0..SAMPLE.trim_end().len() {
        assert!(verdict(MODEL, &SAMPLE[..length]).is_err(), "{length}");
    }
    for length in 0..MODEL.trim_end().len() {
        assert!(verdict(&MODEL[..length], SAMPLE).is_err(), "{length}");
    }
}

/// Each of these makes the bound or the point false.
#[test]
fn a_change_to_one_number_of_the_model_is_noticed() {
    let without_point =
        format!("{}bound{}", SAMPLE.split_once("point").unwrap().0, SAMPLE.split_once("bound").unwrap().1);
    assert_eq!(verdict(MODEL, &without_point), Ok([5.99, f64::INFINITY]));
    for [old, new] in [
        ["r\n4 2", "r\n4 1.9"],
        ["\n2 3\n4 0", "\n2 2\n4 0"],
        ["3 1\n4 1", "3 1\n4 0.9"],
        ["v0\nn2", "v0\nn1"],
        ["0 2 0 0 0", "0 1 0 0 0"],
    ] {
        assert_refused(&replaced(MODEL, old, new), &without_point, ["line", "of the certificate"]);
    }
    for [old, new] in [["b\n0 1 4", "b\n0 2 4"], ["\n2 3\n4 0", "\n2 5\n4 0"], ["4 0\nb", "4 1e-300\nb"]] {
        assert_refused(&replaced(MODEL, old, new), SAMPLE, ["the point", "is not shown"]);
    }
}

/// A model that minimizes an expression of one variable, and a certificate with these nodes and claims.
fn of_one_variable(expression: &str, bounds: &str, lines: &str) -> Result<[f64; 2], String> {
    let header = "g3 1 1 0\n1 0 1\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0";
    let model = format!("{header}\nO0 0\n{}\nb\n0 {bounds}\n", expression.replace(' ', "\n"));
    let preamble = "veribox-certificate 1\nnumbers written\nrow_tol 0\nobjective 1\nvariables 1";
    verdict(&model, &format!("{preamble}\n{}\nend", lines.replace(", ", "\n")))
}

/// The first certificate of each pair is true, and shows that only the falsehood of the second is refused.
#[test]
fn kinks_jumps_poles_and_domains_hide_nothing() {
    let pairs = [
        // The chord of a concave kink is below it, and a tangent is not.
        (
            "o16 o15 v0",
            "-1 2",
            "abs 0, sum 0 1 -1, bound -2.5, curve 9 -2 2 1 ; 0 -1 0 2, solve 9 2, close",
            ["-2 2 1 ; 0 -1 0 2", "-1 2 1 ; 0 -1 2"],
        ),
        (
            "o15 v0",
            "-1 0",
            "abs 0, bound 0, taylor 9 0 0 1 1 1 ; 0 -0.5 ; 1, eval 1, close",
            ["0 0 1 1 1 ; 0 -0.5", "0 0 2 1 1 ; 0 0"],
        ),
        (
            "o13 v0",
            "0.5 1.5",
            "floor 0, bound 0, curve 9 0 1 1 ; 0 0.5 1.5, solve 9 1, close",
            ["curve 9 0", "curve 9 1"],
        ),
        (
            "o3 n1 v0",
            "-1 1",
            "sum -1, pow 0 1, point -1, at -1",
            ["at -1", "at -1, bound -2, curve 9 -2 2 1 ; 0 -1 1, solve 9 2, close"],
        ),
        // A node in a branch of an `if` need not be defined, and neither need one that the certificate adds.
        (
            "o35 o23 v0 n0 n1 o43 v0",
            "-2 -1",
            "log 0, sum 1, sum 0 0 -1, nonneg 3, if 4 2 1, bound 1, eval 1 2 3 4 5, close",
            ["bound 1, eval 1 2 3 4 5", "bound 2, eval 1"],
        ),
        ("v0", "-2 -1", "log 0, bound -2, close", ["bound -2", "bound 0, trim 1 0 >= 0"]),
        ("o2 n0 o43 v0", "-1 1", "point 0, at 1/2", ["at 1/2", "at 0"]),
        ("o5 v0 n0.5", "-4 4", "point 2, at 4", ["at 4", "at -4"]),
        ("o3 v0 v0", "-1 1", "point 1, at 1", ["at 1", "at 0"]),
        // A constant may be an input, and then varies like any other.
        (
            "o5 v0 n2",
            "2 3",
            "sum 2, pow 0 1, bound 3, eval 1, curve 9 3 2 1 ; 1 2 4, solve 9 2, close",
            ["3 2 1", "15 2 1"],
        ),
        (
            "o5 v0 n2",
            "2 3",
            "sum 2, pow 0 1, bound 4, eval 1 2, close",
            ["4, eval 1 2", "9, eval 1, taylor 9 15 2 1 ; 1 4 ; 1, solve 9 2"],
        ),
        // The next double that is stronger than this claim is infinite.
        ("v0", "2 3", "point 2, at 2", ["point 2", "point -1.7976931348623157e308"]),
        // The model's own nodes have no numbers until they are declared.
        ("o44 v0", "0 1", "exp 0, bound 0, eval 1, close", ["exp 0, ", ""]),
        // The double of 0.1 is above one tenth, and the decimal of a bound must hold too.
        ("v0", "0.1 1", "bound 0.09999999999999998, close", ["0.09999999999999998", "0.1"]),
    ];
    for (expression, bounds, lines, [old, new]) in pairs {
        assert_eq!(of_one_variable(expression, bounds, lines).err(), None, "{lines}");
        assert!(of_one_variable(expression, bounds, &replaced(lines, old, new)).is_err(), "{lines}");
    }
}

#[test]
fn models_that_would_explode_are_refused() {
    let header = |count: usize| {
        format!("g3 1 1 0\n1 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n{count} 0 0 0 0\nb\n3\n")
    };
    let squares = String::from_iter((2..100).map(|own| format!("V{own} 0 0\no2\nv{0}\nv{0}\n", own - 1)));
    let certificate = "veribox-certificate 1\nnumbers written\nrow_tol 0\nobjective 0\nvariables 1\nend";
    assert_refused(&format!("{}V1 0 0\nn3\n{squares}", header(99)), certificate, ["the model", "131,072 bits"]);
    assert_refused(&header(2_000_000_000), certificate, ["the model", "out of range"]);
    let pairs = format!(
        "{}V1 0 0\no74\n4000\n{}",
        header(1),
        String::from_iter((0..4000).map(|own| format!("o0\nv0\nn{own}\n")))
    );
    assert_refused(&pairs, certificate, ["the model", "too large"]);
    let long = certificate.replace("row_tol 0", &format!("row_tol 1/{}", "9".repeat(2000)));
    assert_refused(&header(0), &long, ["line 3", "too long"]);
    let deep = format!("{}V1 0 0\n{}v0\n", header(1), "o41\n".repeat(200_000));
    assert_eq!(verdict(&deep, certificate), Ok([f64::NEG_INFINITY, f64::INFINITY]));
}

#[test]
fn no_damage_to_the_bytes_makes_it_panic_or_move_the_bounds_past_the_optimum() {
    let mut random = Rng::with_seed(0);
    for _ in 0..20_000 {
        let damages_model = random.bool();
        let mut bytes = if damages_model { MODEL } else { &SAMPLE[SAMPLE.find("sum").unwrap()..] }.as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let place = random.usize(..bytes.len());
            let new =
                ["", "0", "1", "9", "-", " ", "\n", ";", "e300", "e-320", "inf", "/", "99999999999999999999", "o64\n"];
            bytes.splice(place..place + random.usize(..2), new[random.usize(..new.len())].bytes());
        }
        let text = String::from_utf8(bytes).unwrap();
        match damages_model {
            true => assert!(verdict(&text, SAMPLE).ok().is_none_or(|[lower, upper]| lower <= upper)),
            false => {
                let bounds = verdict(MODEL, &format!("{}{text}", &SAMPLE[..SAMPLE.find("sum").unwrap()]));
                assert!(bounds.ok().is_none_or(|[lower, upper]| lower <= 6.0 && 6.0 <= upper), "{text}");
            }
        }
    }
}
