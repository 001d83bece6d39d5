//! Each failure gets one message that names the cause, and destroys nothing.

use super::{CAMEL, Folder, assert_contains, model};

#[test]
fn an_unreadable_header_gets_one_line_and_no_stale_answer() {
    for (content, message) in [
        (Some(""), "m.nl: line 1: the file is empty"),
        (Some("var x; minimize f: x;"), "m.nl: line 1: this is not an .nl file"),
        (Some("g3 1 1 0\n 2 0"), "m.nl: line 2: the file ends"),
        (None, "cannot read m.nl"),
    ] {
        let folder = Folder::with_model(content.unwrap_or_default());
        if content.is_none() {
            std::fs::remove_file(folder.path("m.nl")).unwrap();
        }
        folder.write("m.sol", "an old answer");
        let text = folder.run(&["m", "-AMPL", "json=m.json"], 1);
        assert_contains(&text, message);
        assert_eq!(text.lines().count(), 1);
        assert_eq!(folder.json("m.json")["status"], "error");
        assert!(!folder.path("m.sol").exists());
    }
}

#[test]
fn any_later_failure_is_an_answer_for_a_client_and_an_exit_status_for_a_person() {
    for (content, option, code, message) in [
        (&CAMEL[..CAMEL.find("\nb").unwrap()], "seed=1", 510, "the file ends without the bounds of the variables"),
        (&model(1 << 31, 0, 0, "O0 0, n0"), "seed=1", 510, "line 2: the header promises 2147483648 variables"),
        (&model(0, 0, 0, "F0 0 1 bessel"), "seed=1", 520, "line 11: the imported function 'bessel'"),
        (CAMEL, "rel_gap=tight", 510, "option rel_gap: expected a number"),
        (CAMEL, "html=nowhere/m.html", 510, "cannot write nowhere/m.html"),
        (CAMEL, "debug_point=missing.txt", 510, "cannot read missing.txt"),
    ] {
        let folder = Folder::with_model(content);
        assert_contains(&folder.run(&["m", option], 1), message);
        assert_contains(&folder.run(&["m", "-AMPL", option, "json=m.json"], 0), message);
        assert_contains(&folder.read("m.sol"), message);
        assert!(folder.read("m.sol").ends_with(&format!("\nobjno 0 {code}\n")));
        assert_eq!(folder.json("m.json")["code"], code);
    }
}

#[test]
fn an_output_never_replaces_the_model_or_another_output() {
    let folder = Folder::with_model(CAMEL);
    assert_contains(&folder.run(&["m", "json=./m.nl"], 1), "cannot write ./m.nl");
    assert_eq!(folder.read("m.nl"), CAMEL);
    assert_contains(&folder.run(&["m", "json=out", "html=out"], 1), "cannot write out");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_for_the_json_file_does_not_cost_the_answer() {
    let folder = Folder::with_model(CAMEL);
    folder.run(&["m", "-AMPL", "json=/dev/full"], 0);
    assert_contains(&folder.read("m.sol"), "warning: cannot write /dev/full");
    assert_contains(&folder.read("m.sol"), "\nobjno 0 0\n");
    assert_contains(&folder.run(&["m", "json=/dev/full"], 1), "lower bound");
}

#[test]
fn a_file_over_the_size_limit_is_not_read() {
    let folder = Folder::with_model("");
    std::fs::File::create(folder.path("m.nl")).unwrap().set_len((512 << 20) + 1).unwrap();
    assert_contains(&folder.run(&["m"], 1), "larger than the limit of 512 MiB");
}

#[test]
fn debug_point_must_fit_the_model() {
    let folder = Folder::with_model(CAMEL);
    for (content, exit_status, part) in [
        ("[0.08984201310031806, -0.7126564030207396]\r\n", 0, "optimal"),
        ("1\n", 1, "point.txt: 1 numbers for 2 variables"),
        ("1\ntwo\n", 1, "point.txt: line 2: 'two' is not a finite number"),
    ] {
        folder.write("point.txt", content);
        assert_contains(&folder.run(&["m", "debug_point=point.txt"], exit_status), part);
    }
}
