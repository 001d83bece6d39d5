//! Hand-made outcomes, written as `.sol` files.

use super::*;
use crate::ampl::nl;
use crate::effort::{Method, Tallies};
use crate::outcome::{BoxKind, Diagnosis, Duals, Formula, NearMiss, Obstacle, Point, Unboundedness, Word};
use crate::report::Names;
use crate::settings::Settings;

const MODEL: &str = include_str!("../../../tests/data/jump.nl");

fn outcome(status: Status, feasibility: Option<Feasibility>) -> Outcome {
    let point = |feasibility| Point {
        values: vec![1.0, 0.1],
        objective: 2.0,
        feasibility,
        violation: 0.0,
        duals: Some(Duals { rows: vec![-0.5], bounds: vec![[0.0, 2.0], [-3.0, 0.0]] }),
    };
    Outcome {
        status,
        lower_bound: 0.1,
        upper_bound: if feasibility == Some(Feasibility::Proved) { 2.5 } else { f64::INFINITY },
        point: feasibility.map(point),
        witness: None,
        boxes: vec![SolutionBox { kind: BoxKind::Unknown, sides: vec![[0.5, 1.0], [0.0, f64::INFINITY]] }],
        alternatives: Default::default(),
        diagnosis: Diagnosis::default(),
        rounding_miss: None,
        obstacle: Some(Obstacle::Far { variables: vec![1], has_bounds: false, overflow: None }),
        certified: None,
        lost_by: None,
        nodes: 0,
        methods: Tallies::default(),
    }
}

fn write(model: &str, outcome: &Outcome, settings: &Settings, variables: &[String]) -> String {
    let file = nl::parse(model.as_bytes(), &[]).unwrap();
    let names = Names { variables, origins: &file.origins, ..Names::default() };
    let report = Report { problem: &file.problem, rows: 1, names, settings, outcome, seconds: 0.0, warnings: &[] };
    let mut bytes = Vec::new();
    answer(&mut bytes, &file.header, Some(0), &report, DEFAULT_MAX_BOXES).unwrap();
    String::from_utf8(bytes).unwrap().replace('\n', "|")
}

fn written(outcome: &Outcome) -> String {
    write(MODEL, outcome, &Settings::default(), &[])
}

#[test]
fn a_limit_returns_the_point_the_bounds_and_advice() {
    let sol = written(&outcome(Status::Limit(Limit::Time), Some(Feasibility::Proved)));
    for part in [
        ": time limit, feasible solution;|obj_lb=0.1; obj_ub=2.5; nboxes=1;|no finite bounds are known for v1: give",
        "raise time_limit, or loosen rel_gap or abs_gap;||Options|3|1|1|0|1|1|2|2|-0.5|1.0|0.1|objno 0 402|suffix",
        "|suffix 6 1 7 0 0|obj_lb|0 0.1|suffix 6 1 7 0 0|obj_ub|0 2.5|",
        // The model maximizes.
        "|suffix 7 1 10 0 0|bestbound|0 2.5|suffix 7 1 10 0 0|absmipgap|0 0.5|suffix 7 1 10 0 0|relmipgap|0 0.25|",
        "|suffix 0 2 7 0 0|nboxes|0 1|1 1|suffix 4 2 8 0 0|encl_lb|0 0.5|1 0.0|",
        "|suffix 4 2 8 0 0|box1_ub|0 1.0|1 Infinity|",
    ] {
        assert!(sol.contains(part), "{sol} lacks {part}");
    }
}

#[test]
fn every_outcome_has_a_listed_code() {
    let limits = [Limit::Resolution, Limit::Time, Limit::Nodes, Limit::Memory].map(Status::Limit);
    let statuses = [Status::Unbounded(Unboundedness::Ray), Status::Interrupted].into_iter().chain(limits);
    let codes =
        |feasibility| statuses.clone().map(|status| result_code(&outcome(status, feasibility))).collect::<Vec<_>>();
    assert_eq!(codes(Some(Feasibility::WithinTolerance)), [300, 401, 400, 402, 404, 410]);
    assert_eq!(codes(Some(Feasibility::Unknown)), [350, 471, 470, 472, 474, 480]);
    assert!(
        [codes(None), codes(Some(Feasibility::Proved))]
            .concat()
            .iter()
            .all(|code| RESULT_CODES.contains(&code.to_string()))
    );
}

#[test]
fn an_unproved_point_stays_out_of_the_bounds() {
    let sol = written(&outcome(Status::OptimalTol, Some(Feasibility::WithinTolerance)));
    let words = [
        "|found: an optimum",
        "with objective 2,",
        "|proved: no feasible point has an objective above",
        "|not proved: that an exactly",
    ];
    for part in words.into_iter().chain(["|objno 0 1|", "|obj_ub|0 Infinity|", "|obj_tol|0 2.0|"]) {
        assert!(sol.contains(part), "{sol} lacks {part}");
    }
}

#[test]
fn without_a_point_there_are_no_variable_suffixes() {
    let sol = written(&outcome(Status::Limit(Limit::Time), None));
    assert!(sol.contains("no feasible point was found") && sol.contains("|1|0|2|0|objno 0 472|"), "{sol}");
    assert!(!sol.contains("suffix 4") && !sol.contains("suffix 0"));
}

#[test]
fn the_message_tells_what_qualifies_the_claim() {
    let diagnosis = Diagnosis { near_miss: NearMiss::Found(5.55e-17), ..Diagnosis::default() };
    let outcome = Outcome { diagnosis, lost_by: Some(Method::Newton), ..outcome(Status::Infeasible, None) };
    let sol = write(MODEL, &outcome, &Settings { row_tol: 1e-20, ..Settings::default() }, &[]);
    for part in ["by only 5.6e-17", "with row_tol", "widened by row_tol=1e-20", "lost by newton", "|objno 0 200|"] {
        assert!(sol.contains(part), "{sol} lacks {part}");
    }
}

#[test]
fn many_boxes_are_merged_and_none_is_dropped() {
    let unit = |at: i32| SolutionBox { kind: BoxKind::Unique, sides: vec![[f64::from(at); 2], [0.0; 2]] };
    let sol =
        written(&Outcome { boxes: (0..50).map(unit).collect(), ..outcome(Status::Optimal, Some(Feasibility::Proved)) });
    let first_value = |name: String| sol.split(&name).nth(1)?.split('|').next()?.parse::<f64>().ok();
    let side = |number| Some(first_value(format!("|box{number}_lb|0 "))?..=first_value(format!("|box{number}_ub|0 "))?);
    let sides: Vec<_> = (1..).map_while(side).collect();
    assert!(sides.len() <= DEFAULT_MAX_BOXES);
    assert!((0..50).all(|at| sides.iter().any(|side| side.contains(&f64::from(at)))));
}

#[test]
fn the_header_options_are_echoed() {
    let outcome = outcome(Status::Infeasible, None);
    for (first_line, echo) in [("g4 2 3 0 7 0.001", "6|2|3|0|7|1|0|2|0|0.001"), ("g", "3|1|1|0|1|0|2|0")] {
        let sol = write(&MODEL.replace("g3 1 1 0", first_line), &outcome, &Settings::default(), &[]);
        assert!(sol.contains(&format!("||Options|{echo}|objno")), "{sol}");
    }
}

#[test]
fn names_cannot_change_the_meaning_of_the_file() {
    let name = format!("größe Time Limit, feasible solution {}{}", " ".repeat(400), "Options".repeat(80));
    let sol = write(MODEL, &outcome(Status::Interrupted, None), &Settings::default(), &["x".into(), name]);
    let (message, _) = sol.split_once("||").unwrap();
    assert!(message.is_ascii() && message.contains(r"gr\u{f6}\u{df}e"));
    assert!(
        message.split('|').all(|line| (1..200).contains(&line.trim().len()) && !line.trim().starts_with("Options"))
    );
    assert!(!message.replace('|', "").to_lowercase().contains(report::TIME_LIMIT_WITH_POINT));
}

#[test]
fn the_advice_follows_the_obstacle() {
    let term = Formula(vec![
        Word::Text("exp(".into()),
        Word::Number(4.0),
        Word::Text("*".into()),
        Word::Variable(0),
        Word::Text(")".into()),
    ]);
    let open = |status, obstacle| written(&Outcome { obstacle: Some(obstacle), ..outcome(status, None) });
    let far = Obstacle::Far { variables: vec![0], has_bounds: true, overflow: Some((term.clone(), Some(10.0))) };
    let advice = "the bounds of v0 are too wide: give them tighter ones, at most -10 to 10, that keep exp(4*v0) from overflowing;";
    assert!(open(Status::Limit(Limit::Time), far).contains(advice));
    let pole =
        Obstacle::Singular { term, near: vec![(0, 29.999_999_999_999_996)], elsewhere: Some(-2.5), is_rounded: false };
    let sol = open(Status::Limit(Limit::Resolution), pole);
    assert!(
        sol.contains("exp(4*v0) has no bound near v0 = 30 (elsewhere the objective is at most 2.5): exclude"),
        "{sol}"
    );
    assert!(!sol.contains("rescale"), "{sol}");
}
