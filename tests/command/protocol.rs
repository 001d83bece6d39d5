//! Flags, options, files and signals.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use super::{CAMEL, Folder, SEGMENTS, assert_contains, model, printed};

/// Eight waves of unrelated frequencies come ever closer to sharing a trough, so the gap never closes.
fn endless() -> Folder {
    let waves = [2, 3, 5, 7, 11, 13, 17, 19].map(|prime| format!("o41, o2, o39, n{prime}, v0")).join(", ");
    Folder::with_model(model(1, 0, 0, &format!("O0 0, o54, 8, {waves}, b, 3")))
}

#[test]
fn informational_flags_need_no_model() {
    let folder = Folder::with_model("");
    for flag in ["-v", "--version"] {
        assert_eq!(folder.run(&[flag], 0), format!("veribox {}\n", env!("CARGO_PKG_VERSION")));
    }
    for (flag, part) in [("-=", "rel_gap=1e-6\n"), ("-!", "520  unsupported"), ("-?", "Usage:"), ("--help", "-AMPL")] {
        assert_contains(&folder.run(&[flag], 0), part);
    }
    assert_contains(&folder.run(&[], 2), "Usage:");
}

#[test]
fn each_clients_command_line_finds_the_model() {
    let folder = Folder::with_model("");
    fs::create_dir(folder.path("my models.v2")).unwrap();
    for (stub, arguments) in [
        ("at123", &["at123", "-AMPLln"][..]),
        ("my models.v2/tmp größe.pyomo", &["my models.v2/tmp größe.pyomo.nl", "-AMPL", "require_proof=False"]),
        ("plan.1.5", &["plan.1.5", "-AMPL", "maxtime", "-1"]),
        ("-odd", &["--", "-odd", "-AMPL"]),
        ("flag", &["-s", "flag"]),
        ("option", &["option.nl", "wantsol=1"]),
    ] {
        folder.write(&format!("{stub}.nl"), CAMEL);
        folder.run(arguments, 0);
        assert_contains(&folder.read(&format!("{stub}.sol")), "\nobjno 0 0\n");
    }
    assert!(
        fs::read_dir(folder.path("")).unwrap().all(|entry| entry.unwrap().path().extension() != Some("tmp".as_ref()))
    );
}

#[test]
fn an_option_can_be_written_as_a_flag_anywhere() {
    let folder = Folder::with_model(CAMEL);
    for (arguments, echo) in [
        ("--time-limit 30 m --seed=2", "time_limit=30 seed=2"),
        ("--require-proof m --cutoff -1", "cutoff=-1 require_proof=1"),
        ("--iis 1 --seed 1 -o out m seed=2 --MaxTime 30", "time_limit=30 iis=1 seed=2"),
        ("m seed=2 --seed 3 --iis -AMPL", "iis=1 seed=3"),
    ] {
        assert_contains(&folder.run(&Vec::from_iter(arguments.split(' ')), 0), &format!("options: {echo}\n"));
    }
    assert_contains(&folder.read("out"), "\nobjno 0 0\n");
    assert_contains(&folder.run(&["m", "--time-limit"], 1), "option time_limit: expected a number");
    assert_contains(&folder.run(&["m", "--time-limt", "3"], 2), "--time-limt");
}

#[test]
fn a_packed_model_is_found_and_read_like_a_plain_one() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(CAMEL.as_bytes()).unwrap();
    let (folder, packed) = (Folder::with_model(CAMEL), packer.finish().unwrap());
    folder.run(&["-s", "m", "threads=1"], 0);
    folder.write("p.nl.gz", &packed);
    folder.write("p.col", "east\nnorth\n");
    for name in ["p.nl.gz", "p"] {
        assert_contains(&folder.run(&[name, "threads=1", "wantsol=3"], 0), "north = ");
        assert_eq!(folder.read("p.sol"), folder.read("m.sol"));
    }
    assert_contains(&folder.run(&["-o", "p.nl.gz", "p"], 1), "needs that file");
    folder.write("p.nl.gz", &packed[..packed.len() - 9]);
    assert_contains(&folder.run(&["p"], 1), "cannot read p.nl.gz");
}

#[test]
fn advice_reaches_a_client_unless_the_run_is_quiet() {
    let folder = endless();
    assert_contains(&folder.run(&["m", "-AMPL", "node_limit=9"], 0), "no finite bounds are known for v0");
    assert_eq!(folder.run(&["m", "-AMPL", "node_limit=9", "outlev=0"], 0), "");
    assert_contains(&folder.run(&["m", "node_limit=9"], 0), "% relative\n");
}

#[test]
fn the_variable_is_read_first_and_options_are_echoed() {
    let folder = Folder::with_model(CAMEL);
    let run =
        |arguments| printed(folder.command(arguments).env("veribox_options", "seed 1 threads 1").output().unwrap(), 0);
    assert_contains(&run(&["m", "seed=2"]), "options: threads=1 seed=2\n");
    assert!(!run(&["-e", "m"]).contains("options:"));
    assert!(!folder.path("m.sol").exists());
}

#[cfg(unix)]
#[test]
fn a_renamed_executable_reads_its_own_variable() {
    let folder = Folder::with_model(CAMEL);
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_veribox"), folder.path("exact")).unwrap();
    let mut command = std::process::Command::new(folder.path("exact"));
    command.arg(folder.path("m")).env("exact_options", "seed=5").env("veribox_options", "seed=6");
    assert_contains(&printed(command.output().unwrap(), 0), "options: seed=5\n");
}

#[test]
fn outlev_and_wantsol_choose_what_is_printed() {
    let folder = Folder::with_model(model(1, 1, 0, "C0, v0, O0 0, o77, v0, r, 2 3, b, 0 0 9"));
    folder.write("m.col", "width\r\n");
    folder.write("m.row", "minimum\r\narea\r\n");
    assert_eq!(folder.run(&["m", "-AMPL", "outlev=0"], 0), "");
    assert_contains(&folder.run(&["m", "outlev=0"], 0), "optimal solution, proved\nobj_lb=");
    assert_contains(&folder.run(&["m", "outlev=2"], 0), "successes");
    let values = folder.run(&["m", "outlev=0", "wantsol=14"], 0);
    let values: Vec<_> = values.lines().map(|line| line.split_once(" = ").unwrap()).collect();
    let rounded = values.iter().map(|(name, value)| format!("{name} {:.3}", value.parse::<f64>().unwrap()));
    assert_eq!(rounded.collect::<Vec<_>>(), ["width 3.000", "minimum.dual 6.000"]);
}

#[test]
fn objno_selects_the_objective() {
    let folder = Folder::with_model(SEGMENTS);
    assert_eq!(folder.solve(&["objno=2"])["objective"], 15.0);
    assert_contains(&folder.read("m.sol"), "\nobjno 1 0\nsuffix 6 1 7 0 0\nobj_lb\n1 ");
    assert_eq!(folder.solve(&["objno=0"])["upper_bound"], 0.0);
    assert!(!folder.read("m.sol").contains("suffix 6"));
    assert_eq!(folder.solve(&["objno=3"])["code"], 510);
}

#[test]
fn warnings_reach_the_client() {
    let folder = Folder::with_model(CAMEL);
    folder.write("m.col", "left\nover\nfrom another model\n");
    assert_eq!(folder.solve(&["relgap=0.1"])["status"], "optimal");
    assert_contains(&folder.read("m.sol"), "unknown option 'relgap' (the nearest is rel_gap);");
    assert_contains(&folder.read("m.sol"), "ignored m.col: it has 3 names, not 2;");
}

#[test]
fn one_thread_repeats_exactly() {
    let folder = Folder::with_model(include_str!("../../nl-samples/tanks.nl"));
    let answers = [(); 2].map(|()| (folder.solve(&[])["stats"]["methods"].clone(), folder.read("m.sol")));
    assert_eq!(answers[0], answers[1]);
}

#[test]
fn limits_return_the_best_point() {
    let folder = endless();
    for (limit, code) in [("node_limit=200", 404), ("time_limit=2", 402)] {
        let result = folder.solve(&[limit, "max_boxes=3"]);
        assert_eq!((&result["status"], &result["code"]), (&"limit".into(), &code.into()), "{result}");
        assert!((1..=3).contains(&result["boxes"].as_array().unwrap().len()));
        assert_contains(&folder.read("m.sol"), "no finite bounds are known for v0: give them bounds;\nthe gap is open");
    }
}

#[test]
fn a_limit_before_box_tol_is_reached_is_a_limit() {
    let circle = model(2, 1, 0, "C0, o0, o77, v0, o77, v1, O0 0, n0, r, 4 1, b, 0 -2 2, 0 -2 2");
    let folder = Folder::with_model(circle);
    assert_eq!(folder.solve(&["box_tol=1e-12", "node_limit=200"])["code"], 404);
    assert_contains(&folder.read("m.sol"), "the boxes are wider than box_tol: raise node_limit");
}

#[cfg(unix)]
#[test]
fn a_signal_ends_the_search_with_an_answer_even_if_nobody_listens() {
    let folder = endless();
    for signal in ["INT", "TERM"] {
        let mut command = folder.command(&["m", "-AMPL", "json=m.json", "threads=2", "time_limit=120"]);
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        // The progress table shows that the search runs. Dropping the reader closes the pipe.
        assert!(BufReader::new(child.stdout.take().unwrap()).lines().any(|line| line.unwrap().contains("open boxes")));
        let kill = format!("kill -{signal} {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert!(child.wait().unwrap().success());
        assert_eq!(folder.json("m.json")["status"], "interrupted");
        assert_contains(&folder.read("m.sol"), "\nobjno 0 401\n");
    }
}

#[cfg(unix)]
#[test]
fn json_can_go_to_standard_output() {
    let text = Folder::with_model(CAMEL).run(&["m", "json=/dev/stdout", "outlev=0", "wantsol=8"], 0);
    assert_eq!(serde_json::from_str::<serde_json::Value>(&text).unwrap()["format"], 1);
}
