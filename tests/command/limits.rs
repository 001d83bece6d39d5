//! Whatever the solver is doing when time or memory runs out, the user gets a true answer or a refusal.

use serde_json::Value;

use super::long_runs::bound;
use super::{Folder, assert_contains, model};

/// Minimizes the sum of `(x_i - 0.5)^2` with `x_i * x_(i+1) <= 1` on `[0, 2]`, whose minimum is 0.
fn chain(variables: usize) -> String {
    let rows: String = (1..variables).map(|i| format!("C{0}, o2, v{0}, v{i}, ", i - 1)).collect();
    let terms: String = (0..variables).map(|i| format!("o5, o0, v{i}, n-0.5, n2, ")).collect();
    let (sides, bounds) = ("1 1, ".repeat(variables - 1), "0 0 2, ".repeat(variables));
    model(variables, variables - 1, 0, &format!("{rows}O0 0, o54, {variables}, {terms}r, {sides}b, {bounds}"))
}

#[track_caller]
fn assert_true_of_chain(result: &Value, cause: &str) {
    assert_eq!(result["status"], "limit");
    assert_contains(result["message"].as_str().unwrap(), cause);
    assert!(bound(result, "lower_bound") <= 0.0 && 0.0 <= bound(result, "upper_bound"));
    let sides: Vec<[f64; 2]> = serde_json::from_value(result["boxes"][0]["x"].clone()).unwrap();
    assert!(sides.len() == 100_000 && sides.iter().all(|side| side[0] <= 0.5 && 0.5 <= side[1]));
}

#[test]
fn a_large_model_is_answered_without_waiting_for_presolve() {
    let folder = Folder::with_model(chain(100_000));
    let result = folder.solve(&["time_limit=0", "checkpoint=c"]);
    assert_true_of_chain(&result, "time limit");
    // The first step after presolve would have been counted.
    assert_eq!(result["stats"]["methods"]["decomposition"]["calls"], 0);
    assert!(folder.read("m.sol").contains("objno 0 472"));

    let saved = std::fs::read(folder.path("c")).unwrap();
    assert_true_of_chain(&folder.solve(&["time_limit=0", "resume=c", "checkpoint=d"]), "time limit");
    assert_eq!(std::fs::read(folder.path("d")).unwrap(), saved);
}

#[cfg(target_os = "linux")]
#[test]
fn a_model_that_outgrows_its_memory_in_presolve_is_answered() {
    let folder = Folder::with_model(chain(100_000));
    assert_true_of_chain(&folder.solve(&["memory_limit=80"]), "memory limit");
    // Here an allocation fails first.
    assert_true_of_chain(&folder.solve_within(160_000, &[]), "memory limit");
    assert!(folder.read("m.sol").contains("objno 0 480"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_model_that_cannot_be_read_within_the_limit_is_refused() {
    let folder = Folder::with_model(model(3_000_000, 0, 0, &format!("O0 0, v0, b, {}", "3, ".repeat(3_000_000))));
    for (result, cause) in [
        (folder.solve(&["memory_limit=40"]), "reading m.nl takes more memory than memory_limit=40 allows"),
        (folder.solve_within(120_000, &[]), "reading m.nl takes more memory than this process can get"),
    ] {
        assert_contains(result["message"].as_str().unwrap(), cause);
        assert!(result["code"] == 530 && folder.read("m.sol").ends_with("objno 0 530\n"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn counts_that_fit_the_file_only_one_by_one_are_refused() {
    let size = 4_000_000;
    let folder = Folder::with_model(model(size, size, size, &format!("#{}", " ".repeat(size))));
    let result = folder.solve_within(100_000, &[]);
    assert_contains(result["message"].as_str().unwrap(), "the header promises 4000000 constraints");
    assert_eq!(result["code"], 510);
}

#[cfg(target_os = "linux")]
#[test]
fn a_list_of_boxes_that_does_not_fit_is_merged() {
    let folder = Folder::with_model(include_str!("../data/wide_answer.nl"));
    for (result, cause) in [
        (folder.solve_within(400_000, &["box_tol=1e-6"]), "memory limit"),
        (folder.solve(&["box_tol=1e-6", "time_limit=1"]), "time limit"),
    ] {
        assert_contains(result["message"].as_str().unwrap(), cause);
        assert!((1..100).contains(&result["boxes"].as_array().unwrap().len()));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn refined_boxes_count_against_the_limit() {
    let folder = Folder::with_model(include_str!("../data/settled_memory.nl"));
    let result = folder.solve(&["box_tol=1e-7", "max_boxes=100000000", "memory_limit=5"]);
    assert_contains(result["message"].as_str().unwrap(), "memory limit, feasible solution");
    let boxes =
        result["boxes"].as_array().unwrap().iter().map(|listed| serde_json::from_value(listed["x"].clone()).unwrap());
    let boxes: Vec<[[f64; 2]; 2]> = boxes.collect();
    for point in [[1.0, 0.0], [0.0, -1.0], [-0.6, 0.8], [0.28, 0.96]] {
        assert!(
            boxes
                .iter()
                .any(|sides| sides.iter().zip(point).all(|(side, x)| side[0] - 1e-15 <= x && x <= side[1] + 1e-15))
        );
    }
    // Each refined box takes about 100 bytes.
    assert!(result["stats"]["nodes"].as_u64().unwrap() < 200_000);
}

#[cfg(target_os = "linux")]
#[test]
fn any_address_space_in_which_the_program_starts_gives_an_answer() {
    let folder = Folder::with_model(include_str!("../data/settled_memory.nl"));
    for kilobytes in (32_000..80_000).step_by(6000) {
        let result = folder.solve_within(kilobytes, &["threads=32", "box_tol=1e-7", "max_boxes=100000000"]);
        assert_contains(result["message"].as_str().unwrap(), "memory");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_search_that_fills_its_memory_goes_on_after_each_resumption() {
    let folder = Folder::with_model(super::long_runs::SHEETS);
    let options = ["memory_limit=30", "node_limit=100000", "checkpoint=c", "resume=c", "abs_gap=0", "rel_gap=0"];
    for _ in 0..3 {
        let message = folder.solve(&options)["message"].to_string();
        assert_contains(&message, "node limit");
    }
}
