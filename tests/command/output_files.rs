//! No output replaces an input, another output or a link.

use super::{CAMEL, Folder, assert_contains};

#[test]
fn no_output_replaces_a_file_that_the_run_reads() {
    let folder = Folder::with_model(CAMEL);
    for (name, content, option) in [("in", "seed=1", "option_file=in"), ("in", "0.09 -0.71", "debug_point=in")] {
        folder.write(name, content);
        for output in ["json=in", "html=./in", "checkpoint=in"] {
            assert_contains(&folder.run(&["m", option, output], 1), "this run needs that file for something else");
            assert_eq!(folder.read(name), content);
        }
    }
    for (name, content, options) in [
        ("in", "json=in", ["option_file=in", "seed=1"]),
        ("m.sol", "seed=1", ["option_file=m.sol", "-AMPL"]),
        ("c.partial", "seed=1", ["option_file=c.partial", "checkpoint=c"]),
    ] {
        folder.write(name, content);
        assert_contains(&folder.run(&[&["m"], &options[..]].concat(), 1), "this run needs that file");
        assert_eq!(folder.read(name), content);
    }
}

#[cfg(unix)]
#[test]
fn a_dangling_link_is_written_through() {
    let folder = Folder::with_model(CAMEL);
    std::fs::create_dir(folder.path("scratch")).unwrap();
    for (link, target) in [("c", "second"), ("second", "scratch/c"), ("r", "scratch/r"), ("nowhere", "missing/c")] {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    assert_contains(&folder.run(&["m", "checkpoint=c", "json=scratch/c"], 1), "this run needs that file");
    assert_contains(&folder.run(&["m", "checkpoint=nowhere"], 1), "cannot write nowhere");
    folder.run(&["m", "checkpoint=c", "json=r"], 0);
    assert!(["c", "second", "r", "nowhere"].iter().all(|link| folder.path(link).is_symlink()));
    assert_eq!(folder.json("scratch/r")["status"], "optimal");
    std::os::unix::fs::symlink("scratch/r", folder.path("m.sol")).unwrap();
    assert_eq!(folder.solve(&["resume=scratch/c", "node_limit=0"])["status"], "optimal");
    assert_contains(&folder.read("scratch/r"), "objno 0 0");
}

#[cfg(target_os = "linux")]
#[test]
fn pipes_and_devices_are_written_through() {
    let options = ["m", "checkpoint=/dev/stdout", "option_file=/dev/null", "json=/dev/null", "outlev=0"];
    let output = Folder::with_model(CAMEL).command(&options).output().unwrap();
    assert!(output.status.success() && output.stdout.starts_with(b"veribox search\n"), "{output:?}");
}

#[test]
fn a_start_that_is_no_number_is_ignored() {
    let body = "O0 0, o5, o1, v0, n2, n2, x1, 0 nan, S4 1 scaling_factor, 0 NaN, b, 0 0 5";
    super::assert_proves(&Folder::with_model(super::model(1, 0, 0, body)).solve(&[]), 0.0);
}
