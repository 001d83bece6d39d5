//! The option `certificate`, and the command `veribox-check`.

use std::process::Command;

use serde_json::Value;

use crate::{CAMEL, Folder, SEGMENTS, assert_contains, assert_proves, model, printed};

const CHECKER: &str = env!("CARGO_BIN_EXE_veribox-check");
const SHEETS: &str = include_str!("../data/sheets.nl");

#[track_caller]
fn check(folder: &Folder, arguments: &[&str], exit_status: i32) -> String {
    printed(Command::new(CHECKER).args(arguments).current_dir(folder.path("")).output().unwrap(), exit_status)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| value.as_str().unwrap().parse().unwrap())
}

/// Solves with a certificate, whose bounds must be those that the checker prints. Gives the result, those bounds and the verdict.
#[track_caller]
fn certify(model: impl AsRef<[u8]>, options: &[&str]) -> (Value, [f64; 2], String) {
    let folder = Folder::with_model(model);
    let result = folder.solve(&[&["certificate=c"], options].concat());
    let verdict = check(&folder, &["c.model.nl", "c"], 0);
    let bounds = ["lower_bound", "upper_bound"].map(|name| {
        let bound = number(&result["certificate"][name]);
        assert_contains(&verdict, &format!("\n{name}: {bound:?}\n"));
        bound
    });
    assert!(bounds[0] <= number(&result["upper_bound"]) && number(&result["lower_bound"]) <= bounds[1], "{result}");
    (result, bounds, verdict)
}

#[test]
fn the_samples_are_certified_to_the_gap() {
    for entry in std::fs::read_dir("nl-samples").unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|own| own == "nl") {
            let (result, [lower, upper], _) = certify(std::fs::read(&path).unwrap(), &[]);
            assert!(lower == upper || upper - lower <= 1e-6 * upper.abs().max(1.0), "{path:?}");
            assert!(!result["message"].as_str().unwrap().contains("proves only"), "{result}");
        }
    }
}

#[test]
fn without_the_option_there_is_none() {
    let folder = Folder::with_model(CAMEL);
    assert_eq!(folder.solve(&[]).get("certificate"), Some(&Value::Null));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn the_verdict_names_the_sense_the_objective_and_the_reading() {
    let file = model(1, 1, 0, "C0, v0, O0 1, v0, r, 1 0.25, b, 0 0 1");
    let (_, [lower, upper], verdict) = certify(&file, &["row_tol=0.5", "numbers=double"]);
    assert!(lower == 0.75 && upper < 0.750_002);
    for part in ["none has one above 0.75", "objective: number 1, maximized", "numbers: double", "widened by 1/2"] {
        assert_contains(&verdict, part);
    }
    assert_contains(&certify(&file, &["objno=0"]).2, "objective: none");
}

#[test]
fn every_kind_of_segment_and_each_objective_is_certified() {
    for objective in ["objno=1", "objno=2"] {
        let (result, [lower, upper], _) = certify(SEGMENTS, &[objective, "node_limit=20000"]);
        assert!(result["status"] != "optimal" || upper - lower <= 1e-6 * upper.abs().max(1.0), "{result}");
    }
}

#[test]
fn infeasibility_a_cutoff_and_unboundedness_give_what_they_can() {
    let (result, bounds, verdict) = certify(model(1, 1, 0, "C0, o44, v0, O0 1, v0, r, 1 -1, b, 3"), &[]);
    assert_eq!(bounds, [f64::NEG_INFINITY; 2]);
    assert_contains(&verdict, "accepted: the model has no feasible point");
    assert_contains(result["message"].as_str().unwrap(), "the certificate proves infeasibility");

    let (result, [lower, _], _) = certify(CAMEL, &["cutoff=-1.5"]);
    assert!(result["status"] == "cutoff" && lower > -1.5);

    let (result, [lower, _], _) = certify(model(1, 0, 0, "O0 0, v0, b, 3"), &[]);
    assert!(result["status"] == "unbounded" && lower == f64::NEG_INFINITY);
}

#[test]
fn a_limit_leaves_weaker_bounds_and_says_so() {
    // No step bounds `x^4 - 4 x^3` as `x` grows without end.
    let (result, [lower, upper], _) =
        certify(model(1, 0, 0, "O0 0, o1, o5, v0, n4, o2, n4, o5, v0, n3, b, 3"), &["node_limit=200"]);
    assert_proves(&result, -27.0);
    assert!(lower < -28.0 && upper < -26.999);
    assert_contains(result["message"].as_str().unwrap(), "the certificate proves only");

    for limit in ["node_limit=5", "time_limit=0"] {
        let (result, [lower, upper], _) = certify(SHEETS, &[limit]);
        assert!(result["status"] == "limit" && upper - lower > 1e-3, "{result}");
    }
}

#[test]
fn a_path_that_cannot_serve_is_refused_before_the_search() {
    let folder = Folder::with_model(CAMEL);
    assert_contains(&folder.run(&["m", "certificate=m.nl"], 1), "needs that file for something else");
    assert_contains(&folder.run(&["m", "certificate=nowhere/c"], 1), "cannot write nowhere/c");
    assert_eq!(folder.read("m.nl"), CAMEL);
    // Only a client's model needs a copy.
    folder.run(&["m", "certificate=c"], 0);
    assert!(folder.path("c").exists() && !folder.path("c.model.nl").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_costs_the_certificate_but_not_the_answer() {
    let result = Folder::with_model(CAMEL).solve(&["certificate=/dev/full"]);
    assert!(result["status"] == "optimal" && result["certificate"].is_null());
    assert_contains(result["message"].as_str().unwrap(), "cannot write /dev/full");
}

#[test]
fn the_library_writes_one_too() {
    let folder = Folder::with_model(CAMEL);
    let options = format!("certificate='{}'", folder.path("c").display()).parse().unwrap();
    let solution = veribox::solve(&veribox::Model::read(folder.path("m.nl")).unwrap(), &options).unwrap();
    assert_contains(solution.message(), "the certificate proves -1.03162");
    assert_contains(&check(&folder, &["m.nl", "c"], 0), "lower_bound: -1.03162");
}

#[test]
fn the_checker_says_what_is_wrong_with_its_input() {
    let folder = Folder::with_model(CAMEL);
    folder.run(&["m", "certificate=c"], 0);
    folder.write("other.nl", SHEETS);
    folder.write("packed.nl", [0x1f, 0x8b, 8]);
    folder.write("bytes", [0xff; 100]);
    assert_contains(&check(&folder, &["--help"], 0), "usage: veribox-check MODEL.nl CERTIFICATE");
    for (arguments, reason) in [
        (&["m.nl"][..], "usage"),
        (&["m.nl", "absent"], "cannot read absent"),
        (&["c", "m.nl"], "an .nl file starts with 'g' or 'b'"),
        (&["m.nl", "m.nl"], "expected 'veribox-certificate'"),
        (&["other.nl", "c"], "refused: line"),
        (&["packed.nl", "c"], "unpack it first"),
        (&["m.nl", "bytes"], "UTF-8"),
    ] {
        assert_contains(&check(&folder, arguments, 1), reason);
    }
}

/// Each branch derives a row and moves an end, and all of them are at the same depth.
#[cfg(unix)]
#[test]
fn the_checker_takes_a_certificate_that_is_larger_than_its_memory() {
    use std::io::{BufWriter, Write};
    use std::process::Stdio;

    let folder = Folder::with_model(model(2, 0, 0, "O0 0, o2, v0, v1, b, 0 1 1e9, 0 1 2"));
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -v 30000; exec \"$0\" m.nl /dev/stdin", CHECKER]).current_dir(folder.path(""));
    let mut child = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut input = BufWriter::new(child.stdin.take().unwrap());
    writeln!(input, "veribox-certificate 1\nnumbers double\nrow_tol 0\nobjective 1\nvariables 2\nmul 0 1\nbound 1")
        .unwrap();
    for end in 3..1_000_000 {
        writeln!(input, "split 0 <= {end}\nproduct {end} -1 0 -1 1 -1 2 1\nsolve {end} 2\nclose").unwrap();
    }
    writeln!(input, "eval 2\nclose\nend").unwrap();
    drop(input);
    assert_contains(&printed(child.wait_with_output().unwrap(), 0), "lower_bound: 1.0");
}
