//! Checkpoints and the memory limit, on a model that never finishes unless its gap is loose.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::Value;

use super::{CAMEL, Folder, assert_contains, assert_proves};

pub const SHEETS: &str = include_str!("../data/sheets.nl");
const SINE_ROOTS: &str = include_str!("../data/resume_livelock.nl");
pub const NO_GAP: [&str; 2] = ["abs_gap=0", "rel_gap=0"];

/// Checks the bounds, and a grid on each of the six sheets of minimizers.
#[track_caller]
pub fn assert_true_of_sheets(result: &Value) {
    assert!(bound(result, "lower_bound") <= 1.0 && 1.0 <= bound(result, "upper_bound"), "{}", result["message"]);
    let sides = |entry: &Value| -> Vec<[f64; 2]> { serde_json::from_value(entry["x"].clone()).unwrap() };
    let boxes: Vec<_> = result["boxes"].as_array().unwrap().iter().map(sides).collect();
    let grid = (0..81).map(|index| [index / 9, index % 9].map(|step| f64::from(step) / 8.0));
    for [y, z] in grid.filter(|[y, z]| y * y + z * z <= 1.0) {
        for point in [-1.0, 0.0, 1.0].into_iter().flat_map(|x| [-1.0, 1.0].map(|w| [x, y, z, x + y, w])) {
            let holds = |sides: &Vec<[f64; 2]>| sides.iter().zip(point).all(|(side, x)| side[0] <= x && x <= side[1]);
            assert!(boxes.iter().any(holds), "no box holds {point:?}");
        }
    }
}

pub fn bound(result: &Value, name: &str) -> f64 {
    result[name].as_f64().unwrap_or_else(|| result[name].as_str().unwrap().parse().unwrap())
}

impl Folder {
    fn bytes(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.path(name)).ok()
    }

    /// Starts a search without end, and returns once it has replaced the checkpoint `c`.
    fn start_saving(&self, threads: &str) -> Child {
        let before = self.bytes("c");
        let options =
            ["m", "json=m.json", "checkpoint=c", "resume=c", "checkpoint_interval=0", "time_limit=120", threads];
        let mut child = self.command(&[&options[..], &NO_GAP].concat()).stdout(Stdio::null()).spawn().unwrap();
        while self.bytes("c") == before {
            assert_eq!(child.try_wait().unwrap(), None, "the search has ended");
            std::thread::sleep(Duration::from_millis(2));
        }
        child
    }
}

#[test]
fn a_proof_survives_twenty_kills() {
    let (folder, mut random) = (Folder::with_model(SHEETS), fastrand::Rng::with_seed(7));
    let mut lower_bounds = Vec::new();
    for _ in 0..20 {
        let mut child = folder.start_saving(["threads=1", "threads=2"][random.usize(..2)]);
        std::thread::sleep(Duration::from_micros(random.u64(..80_000)));
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        lower_bounds.push(bound(&folder.solve(&["resume=c", "node_limit=0"]), "lower_bound"));
    }
    assert!(lower_bounds.is_sorted() && lower_bounds[0] < lower_bounds[19], "{lower_bounds:?}");

    let gap = format!("abs_gap={}", (0.9 * (1.0 - lower_bounds[19])).min(1e-2));
    let [resumed, direct] = ["resume=c", "resume=none"].map(|resume| folder.solve(&[resume, &gap, "rel_gap=0"]));
    for (result, other) in [(&resumed, &direct), (&direct, &resumed)] {
        assert_proves(result, 1.0);
        assert_true_of_sheets(result);
        assert!(bound(result, "lower_bound") <= bound(other, "upper_bound"));
    }
}

#[cfg(unix)]
#[test]
fn a_signal_saves_what_the_answer_says() {
    let folder = Folder::with_model(SHEETS);
    let mut child = folder.start_saving("threads=1");
    std::thread::sleep(Duration::from_millis(50));
    let killed = std::process::Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status();
    assert!(killed.unwrap().success() && child.wait().unwrap().success());
    let interrupted = folder.json("m.json");
    assert_eq!(interrupted["status"], "interrupted");
    assert_contains(interrupted["message"].as_str().unwrap(), "c did not exist yet");
    assert_eq!(folder.solve(&["resume=c", "node_limit=0"])["lower_bound"], interrupted["lower_bound"]);
}

/// The file was written by release 0.1.0 with `abs_gap=0 rel_gap=0 node_limit=300 threads=1`. Never write it anew.
#[test]
fn a_checkpoint_of_format_1_still_opens() {
    let folder = Folder::with_model(SHEETS);
    folder.write("c", include_bytes!("../data/sheets.format1.checkpoint"));
    let opened = folder.solve(&["resume=c", "node_limit=0"]);
    assert!(
        bound(&opened, "lower_bound") >= 0.970701381282488 && opened["feasibility"] == "proved",
        "{}",
        opened["message"]
    );
    assert_true_of_sheets(&opened);
    assert_contains(opened["message"].as_str().unwrap(), "c was made with numbers=double, which this run keeps");
    let finished = folder.solve(&["resume=c", "abs_gap=1e-2"]);
    assert_proves(&finished, 1.0);
    assert_true_of_sheets(&finished);
}

/// Release 0.1.0 wrote the file for `tenths.nl`, with no options. In doubles the maximum is 9. Never write it anew.
#[test]
fn a_checkpoint_of_format_1_goes_on_in_doubles() {
    let folder = Folder::with_model(include_str!("../data/tenths.nl"));
    folder.write("c", include_bytes!("../data/tenths.format1.checkpoint"));
    assert_contains(&folder.run(&["m", "resume=c", "numbers=written"], 1), "made with numbers=double, not written");
    // The second run reads what the first has saved.
    for _ in 0..2 {
        assert_proves(&folder.solve(&["resume=c", "checkpoint=c"]), 9.0);
    }
}

/// The first release with format 2 wrote the file for `resume_livelock.nl`, with `box_tol=1e-6 node_limit=60
/// threads=1`. Never write it anew.
#[test]
fn a_checkpoint_of_format_2_still_opens() {
    let folder = Folder::with_model(SINE_ROOTS);
    folder.write("c", include_bytes!("../data/resume_livelock.format2.checkpoint"));
    let opened = folder.solve(&["resume=c", "node_limit=0", "box_tol=1e-6", "disable=exact_point,krawczyk,miranda"]);
    assert!(opened["feasibility"] == "proved" && unique_boxes(&opened) >= 10, "{}", opened["message"]);
    assert_eq!(unique_boxes(&folder.solve(&["resume=c", "box_tol=1e-6"])), 1909);
}

/// The first release with format 3 wrote the file for `waves.nl`, with `threads=1`. Never write it anew. It has
/// searched one period, which says nothing of where the other minimizers lie.
#[test]
fn a_checkpoint_of_format_3_still_opens_and_its_period_is_not_taken_for_all() {
    let folder = Folder::with_model(include_str!("../data/waves.nl"));
    folder.write("c", include_bytes!("../data/waves.format3.checkpoint"));
    for disabled in ["disable=none", "disable=symmetry"] {
        let result = folder.solve(&["resume=c", "node_limit=0", disabled]);
        assert_proves(&result, -std::f64::consts::SQRT_2);
        assert_eq!(result["boxes"][0]["x"][0], serde_json::json!([-1e5, 1e5]), "{result}");
    }
}

fn unique_boxes(result: &Value) -> usize {
    result["boxes"].as_array().unwrap().iter().filter(|listed| listed["kind"] == "unique").count()
}

#[test]
fn refined_boxes_are_saved() {
    let folder = Folder::with_model(SINE_ROOTS);
    let run = || folder.solve(&["box_tol=1e-6", "node_limit=1500", "checkpoint=c", "resume=c"]);
    assert_eq!(run()["status"], "limit");
    let last = (0..4).map(|_| run()).find(|result| result["status"] == "optimal").expect("five runs are enough");
    assert_eq!((unique_boxes(&last), last["boxes"].as_array().unwrap().len()), (1909, 1909));
}

#[test]
fn the_witness_is_saved() {
    let folder = Folder::with_model(include_str!("../data/resume_loses_proof.nl"));
    let [first, second] = [(); 2].map(|()| folder.solve(&["checkpoint=c", "resume=c", "numbers=double"]));
    assert_eq!([&first["status"], &second["status"]], ["optimal"; 2]);
    let [first, second] = [(); 2].map(|()| folder.solve(&["checkpoint=d", "resume=d"]));
    assert_eq!([&first["status"], &second["status"]], ["optimal"; 2]);
    // Another presolve has other components, for which no proof was stored.
    let moved = folder.solve(&["resume=d", "disable=decomposition,exact_point,krawczyk,miranda"]);
    assert_eq!((&moved["status"], &moved["witness"]), (&first["status"], &second["witness"]));
}

#[test]
fn the_log_shows_the_boxes_being_refined() {
    let folder = Folder::with_model(include_str!("../data/settled_memory.nl"));
    let options = ["m", "threads=1", "box_tol=1e-9", "max_boxes=100000000", "time_limit=60", "memory_limit=1000"];
    let mut child = folder.command(&options).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let shown: Vec<String> = lines.by_ref().skip_while(|line| !line.contains("refining the boxes")).take(3).collect();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(shown[1].ends_with(" refined") && shown[2].split_whitespace().count() >= 6, "{shown:?}");
}

#[test]
fn an_unfit_checkpoint_is_refused_and_left_alone() {
    let folder = Folder::with_model(SHEETS);
    folder.solve(&["checkpoint=c", "node_limit=50"]);
    folder.write("camel.nl", CAMEL);
    let good = folder.bytes("c").unwrap();
    let with_byte = |place: usize, byte: u8| [&good[..place], &[byte], &good[place + 1..]].concat();
    let cases: [(&[u8], [&str; 2], &str); 10] = [
        (&good, ["camel", "seed=0"], "cannot resume from c: it belongs to another model or objective"),
        (&good, ["m", "objno=0"], "another model or objective"),
        (&good, ["m", "row_tol=1e-9"], "it was made with row_tol=0, not 1e-9"),
        (&good, ["m", "numbers=double"], "it was made with numbers=written, not double"),
        (&good, ["m", "json=c"], "cannot write c: this run needs that file for something else"),
        (&good, ["m", "resume=missing"], "cannot resume from missing: "),
        (&good[..good.len() / 2], ["m", "seed=0"], "it is damaged (it ends too early)"),
        (&with_byte(30, !good[30]), ["m", "seed=0"], "it is damaged (its checksum is wrong)"),
        (&with_byte(16, 99), ["m", "seed=0"], "it has format 99"),
        (CAMEL.as_bytes(), ["m", "seed=0"], "it is not a veribox checkpoint"),
    ];
    for (content, [model, option], reason) in cases {
        folder.write("c", content);
        assert_contains(&folder.run(&[model, "resume=c", "checkpoint=c", "node_limit=1", option], 1), reason);
        assert_eq!(folder.bytes("c").unwrap(), content);
    }
}

#[test]
fn a_checkpoint_that_cannot_be_written_is_refused_before_the_search() {
    let folder = Folder::with_model(CAMEL);
    assert_contains(&folder.run(&["m", "checkpoint=m.nl"], 1), "this run needs that file");
    assert_contains(&folder.run(&["m", "checkpoint=nowhere/c"], 1), "cannot write nowhere/c");
    assert_eq!(folder.read("m.nl"), CAMEL);
}

/// A limit on the size of files makes writes fail halfway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_costs_neither_the_old_checkpoint_nor_the_answer() {
    let folder = Folder::with_model(SHEETS);
    folder.solve(&["checkpoint=c", "node_limit=100"]);
    let earlier = folder.bytes("c");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -f 1; exec \"$0\" m checkpoint=c resume=c checkpoint_interval=0 abs_gap=1e-2"]);
    let output = shell.arg(env!("CARGO_BIN_EXE_veribox")).current_dir(folder.path("")).output().unwrap();
    let text = super::printed(output, 0);
    assert_contains(&text, "optimal solution, proved");
    assert_contains(&text, "warning: could not save the checkpoint c");
    assert_eq!((folder.bytes("c"), folder.bytes("c.partial")), (earlier, None));
}

#[test]
fn every_kind_of_answer_comes_back_from_its_checkpoint() {
    for (model, status) in [
        (include_str!("../../nl-samples/apart.nl").to_owned(), "infeasible"),
        (super::model(1, 0, 0, "O0 0, v0, b, 0 1 0"), "infeasible"),
        (super::model(1, 0, 0, "O0 1, v0, b, 2 0"), "unbounded"),
        (super::model(1, 0, 0, "O0 1, v0, b, 4 2"), "optimal"),
        (include_str!("../../nl-samples/tanks.nl").to_owned(), "optimal"),
        (include_str!("../../nl-samples/crossings.nl").to_owned(), "optimal"),
    ] {
        let folder = Folder::with_model(model);
        let [first, second] = ["checkpoint=c", "resume=c"].map(|option| folder.solve(&[option]));
        assert_eq!([&first["status"], &second["status"]], [status; 2]);
        assert!(bound(&first, "lower_bound") <= bound(&second, "upper_bound"));
        assert!(bound(&second, "lower_bound") <= bound(&first, "upper_bound"));
        assert_eq!(first["boxes"].as_array().unwrap().is_empty(), second["boxes"].as_array().unwrap().is_empty());
    }
}

#[test]
fn at_the_memory_limit_the_answer_is_true_and_the_search_can_go_on() {
    let folder = Folder::with_model(SHEETS);
    let stopped = folder.solve(&[&["memory_limit=0.002", "checkpoint=c"][..], &NO_GAP].concat());
    assert_contains(stopped["message"].as_str().unwrap(), "raise memory_limit");
    assert_true_of_sheets(&stopped);
    assert_proves(&folder.solve(&["resume=c", "abs_gap=1e-2"]), 1.0);
}
