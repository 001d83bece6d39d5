//! What a modeller asks for besides the optimum: duals of bounds, conflicts, several solutions and a cutoff.

use serde_json::json;

use super::long_runs::{SHEETS, assert_true_of_sheets};
use super::{CAMEL, Folder, assert_contains, assert_proves, model};

const APART: &str = include_str!("../../nl-samples/apart.nl");

impl Folder {
    /// The lines of the `.sol` file, joined by bars.
    fn sol(&self) -> String {
        self.read("m.sol").replace('\n', "|")
    }
}

/// JuMP negates all of them when maximizing, and takes the two lists as they are otherwise.
#[test]
fn duals_of_bounds_are_rates_of_change_under_every_name() {
    for (sense, lower, upper) in [(0, "0 2.0|1 0.0", "0 0.0|1 -3.0"), (1, "0 0.0|1 -3.0", "0 2.0|1 0.0")] {
        let folder =
            Folder::with_model(model(2, 0, 0, &format!("O0 {sense}, o1, o2, n2, v0, o2, n3, v1, b, 0 1 4, 0 1 4")));
        let result = folder.solve(&[]);
        let names = [
            ("lower_bound_duals", lower),
            ("ipopt_zL_out", lower),
            ("upper_bound_duals", upper),
            ("ipopt_zU_out", upper),
        ];
        for (name, values) in names.into_iter().chain([("rc", "0 2.0|1 -3.0")]) {
            assert_contains(&folder.sol(), &format!("|suffix 4 2 {} 0 0|{name}|{values}|", name.len() + 1));
        }
        assert_eq!(result[["lower_bound_duals", "upper_bound_duals"][sense]], json!([2.0, 0.0]));
    }
}

#[test]
fn a_conflict_is_given_by_name_by_index_and_as_a_suffix() {
    let rows = "C0, o0, v0, v1, C1, o1, v0, v1, O0 0, o43, v0, r, 1 1, 1 9, b, 2 1, 0 0.5 7, 3";
    let folder = Folder::with_model(model(3, 2, 0, rows));
    folder.write("m.col", "x\ny\nz\n");
    folder.write("m.row", "budget\nspread\ncost\n");
    assert_contains(folder.solve(&[])["message"].as_str().unwrap(), "iis=1 names");
    assert!(!folder.sol().contains("|iis|"));
    let result = folder.solve(&["iisfind=1"]);
    let lists = json!({"rows": [0], "lower_bounds": [0, 1], "upper_bounds": [], "sos": [], "objective": false, "irreducible": true});
    assert_eq!((&result["conflict"], &result["constraints"]), (&lists, &json!(["budget", "spread"])));
    for part in [
        "is needed: budget, with x >= 1, y >= 0.5;",
        "|2|0|3|3|1.0|0.5|0.0|objno 0 200|",
        "|suffix 0 3 4 0 0|iis|0 1|1 1|2 0|suffix 1 2 4 0 0|iis|0 4|1 0|",
    ] {
        assert_contains(&folder.sol(), part);
    }
}

#[test]
fn sets_and_complementarities_stand_in_a_conflict_as_they_were_written() {
    let set = "S0 2 sosno, 0 7, 1 7, S0 2 ref, 0 1, 1 2, O0 0, v0, b, 2 1, 2 1";
    let result = Folder::with_model(model(2, 0, 0, set)).solve(&["iis=1"]);
    assert_eq!((&result["conflict"]["sos"], &result["conflict"]["rows"]), (&json!([7.0]), &json!([])));
    assert_contains(result["message"].as_str().unwrap(), "the SOS set 7, with v0 >= 1, v1 >= 1");
    let pair = "C0, v0, C1, v1, O0 0, v0, r, 2 1, 5 1 1, b, 2 0, 2 1";
    assert_eq!(Folder::with_model(model(2, 2, 0, pair)).solve(&["iis=1"])["conflict"]["rows"], json!([0, 1]));
    // Only with the complementarity's product is the upper bound needless.
    let pair = "C0, v1, C1, o1, v1, o2, v0, v1, O0 0, v0, r, 5 1 1, 1 -1, b, 0 0 1, 3";
    assert_eq!(Folder::with_model(model(2, 2, 0, pair)).solve(&["iis=1"])["conflict"]["irreducible"], false);
}

#[test]
fn what_is_wrong_by_itself_is_named_without_being_asked() {
    for (body, note) in [
        ("O0 0, o43, v0, b, 0 -2 -1", "log(v0) in the objective is undefined everywhere"),
        ("O0 0, v0, b, 0 3 2", "the bounds of v0, from 3 to 2, allow no value"),
        ("O0 0, v0, b, 0 1 0.9999999999", "other solvers may accept that miss of 1.1e-10, but row_tol"),
    ] {
        assert_contains(&Folder::with_model(model(1, 0, 0, body)).run(&["m", "-AMPL"], 0), note);
    }
    assert!(!Folder::with_model(APART).run(&["m"], 0).contains("row_tol"));
}

#[test]
fn several_solutions_go_to_the_json_and_to_suffixes() {
    let folder = Folder::with_model(CAMEL);
    assert_eq!(folder.solve(&[])["solutions"].as_array().unwrap().len(), 1);
    assert!(!folder.sol().contains("|nsol|"));
    let result = folder.solve(&["NumSol=5"]);
    let [best, other] = &result["solutions"].as_array().unwrap()[..] else { panic!("{result}") };
    assert_eq!((&best["point"], &other["feasibility"]), (&result["point"], &json!("proved")));
    assert!(best["point"][1].as_f64().unwrap() * other["point"][1].as_f64().unwrap() < -0.5);
    for part in ["|nsol|0 2|", &format!("|sol2|0 {}|", other["point"][0]), "solutions returned: 2;"] {
        assert_contains(&folder.sol(), part);
    }
}

#[test]
fn a_cutoff_and_a_target_lose_nothing_that_a_resumed_search_needs() {
    for (aim, status, code) in [("CutOff=0.9", "cutoff", 475), ("target=2", "limit", 405)] {
        let folder = Folder::with_model(SHEETS);
        let result = folder.solve(&[aim, "checkpoint=c"]);
        assert_eq!((&result["status"], &result["code"]), (&json!(status), &json!(code)));
        assert_true_of_sheets(&result);
        let resumed = folder.solve(&["resume=c", "abs_gap=1e-2"]);
        assert_proves(&resumed, 1.0);
        assert_true_of_sheets(&resumed);
    }
}

#[test]
fn a_priority_on_a_continuous_variable_is_not_ignored_in_silence() {
    let folder = Folder::with_model(model(1, 0, 0, "S0 1 priority, 0 5, O0 0, v0, b, 0 1 2"));
    assert_contains(&folder.run(&["m"], 0), "warning: ignored the suffix priority on continuous variables");
}
