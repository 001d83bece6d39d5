//! The option `numbers`, and what the message says of rounded data.

use super::{Folder, assert_contains, assert_proves, model};

#[test]
fn the_reported_models_get_the_answers_that_were_meant() {
    let tenths = Folder::with_model(include_str!("../data/tenths.nl"));
    assert_proves(&tenths.solve(&[]), 10.0);
    assert_proves(&tenths.solve(&["numbers=double"]), 9.0);
    assert_contains(&tenths.run(&["m", "numbers=exact"], 1), "expected written or double, found 'exact'");

    let ore = Folder::with_model(include_str!("../data/ore_two.nl"));
    assert_proves(&ore.solve(&[]), 0.3);
}

#[test]
fn a_binary_file_is_read_in_decimals_too() {
    let mut bytes = b"b3 1 1 0\n1 0 1\n0 0\n0 0\n0 1 0\n0 0 1 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n".to_vec();
    let (integer, real) = (|value: i32| value.to_le_bytes().to_vec(), |value: f64| value.to_le_bytes().to_vec());
    // Maximize floor(10 x) for x in [0, 0.3], whose double is below three tenths.
    for (letter, fields) in [
        ("O", [integer(0), integer(1)].concat()),
        ("o", integer(13)),
        ("o", integer(2)),
        ("n", real(10.0)),
        ("v", integer(0)),
        ("b0", [real(0.0), real(0.3)].concat()),
    ] {
        bytes.extend(letter.bytes().chain(fields));
    }
    let folder = Folder::with_model(bytes);
    assert_proves(&folder.solve(&[]), 3.0);
    assert_eq!(folder.solve(&["numbers=double"])["lower_bound"], 2.0);
}

#[test]
fn the_message_names_the_row_in_which_rounded_data_decide() {
    let body = "C0, o2, v0, v0, C1, o2, n0.333333333333334, v0, O0 0, v0, r, 1 100, 1 1, b, 0 3 9";
    let folder = Folder::with_model(model(1, 2, 0, body));
    folder.write("m.row", "square\nthirds\ncost\n");
    let rounded = folder.solve(&["checkpoint=c"]);
    assert_eq!((rounded["status"].as_str(), rounded["code"].as_u64()), (Some("optimal_tol"), Some(1)));
    assert_contains(
        rounded["message"].as_str().unwrap(),
        "rounded data decide the answer: the point misses row thirds",
    );
    assert_eq!(folder.solve(&["resume=c"])["status"], "optimal_tol");

    // Once points have been ruled out without the margin, it cannot come back.
    assert_eq!(folder.solve(&["require_proof=1", "resume=c"])["status"], "infeasible");
    assert_eq!(folder.solve(&["require_proof=1", "checkpoint=c"])["status"], "infeasible");
    assert_contains(folder.solve(&["resume=c"])["message"].as_str().unwrap(), "rounded data get no margin");
}
