//! The options `cutoff` and `target`.

use super::integers::holds;
use crate::outcome::{Feasibility, Limit, Outcome, SolutionBox, Status};
use crate::settings::Settings;
use crate::testing::enumerated::{Enumerated, PARTS};
use crate::testing::random::Draw;
use crate::testing::{for_seeds, solve, written};

/// Three components with many local minima.
const WAVES: &str = "x -9 9; y -9 9; z -9 9; w -9 9";
const HEIGHT: &str = "sin(3 * x) + cos(5 * x * y) + 0.01 * (x - y)^2 + sin(z) + cos(3.1 * z) + cos(w) + 0.01 * w^2";

fn waves(sense: f64, settings: Settings) -> Outcome {
    let objective = if sense > 0.0 { format!("min {HEIGHT}") } else { format!("max -({HEIGHT})") };
    solve(&written::problem(&format!("{WAVES}; {objective}")), &settings)
}

/// One component that takes some hundreds of nodes.
fn knot(sense: f64, settings: Settings) -> Outcome {
    let height = "sin(3 * x + y) + cos(5 * x * y) + sin(4 * z * x + 1) + cos(3 * y * z + x) + 0.01 * (x - y + z)^2";
    let objective = if sense > 0.0 { format!("min {height}") } else { format!("max -({height})") };
    solve(&written::problem(&format!("x -3 3; y -3 3; z -3 3; {objective}")), &settings)
}

/// Both lists hold every minimizer, so they must meet.
fn shares_a_box(a: &Outcome, b: &Outcome) -> bool {
    let meet =
        |a: &SolutionBox, b: &SolutionBox| a.sides.iter().zip(&b.sides).all(|(a, b)| a[0] <= b[1] && b[0] <= a[1]);
    a.boxes.iter().any(|a| b.boxes.iter().any(|b| meet(a, b)))
}

#[test]
fn a_cutoff_is_decided_as_enumeration_decides_it_whatever_the_gap() {
    for_seeds(400, |random| {
        let model = Enumerated::new(random, false);
        let Some(best) = model.best() else { return };
        let parts = best + random.pick(&[-PARTS, -1, 0, 1, PARTS]);
        let cutoff = parts as f64 / PARTS as f64;
        let settings = Settings { cutoff: Some(cutoff), rel_gap: random.pick(&[1e-6, 0.5]), ..Settings::default() };
        let outcome = solve(&model.problem, &Settings { require_proof: true, ..settings });
        match &outcome.point {
            Some(point) => {
                assert_eq!(outcome.status, Status::Optimal);
                assert!(point.objective <= cutoff + 1e-9 * cutoff.abs().max(1.0), "{outcome:?}");
            }
            None => {
                assert_eq!((outcome.status, outcome.upper_bound), (Status::Cutoff, f64::INFINITY));
                assert!(parts < best && cutoff < outcome.lower_bound && outcome.witness.is_none(), "{outcome:?}");
            }
        }
        assert!(outcome.lower_bound <= (best as f64 / PARTS as f64).next_up());
        assert!(model.points.iter().filter(|point| point.1 == best).all(|point| holds(&outcome, &point.0)));
    });
}

#[test]
fn a_cutoff_saves_work_in_either_sense_and_across_components() {
    for sense in [1.0, -1.0] {
        let plain = waves(sense, Settings::default());
        let optimum = plain.point.as_ref().unwrap().objective;
        let with = |by: f64| waves(sense, Settings { cutoff: Some(optimum - sense * by), ..Settings::default() });
        let (far, near) = (with(0.05), with(1e-7));
        assert_eq!([far.status, near.status, with(0.0).status], [Status::Cutoff, Status::Cutoff, Status::Optimal]);
        assert!(far.nodes < plain.nodes && far.point.is_none(), "{} {}", far.nodes, plain.nodes);
        let bound = if sense > 0.0 { near.lower_bound } else { near.upper_bound };
        assert!(sense * optimum - 1e-7 < sense * bound && sense * bound <= sense * optimum);
        assert!(shares_a_box(&far, &plain));
    }
}

#[test]
fn a_limit_returns_no_point_that_is_worse_than_the_cutoff() {
    let stopped = |cutoff| knot(1.0, Settings { cutoff, node_limit: Some(3), ..Settings::default() });
    let plain = stopped(None);
    let outcome = stopped(Some(plain.lower_bound.midpoint(plain.upper_bound)));
    assert!(plain.point.is_some());
    assert_eq!(
        (outcome.status, outcome.point, outcome.upper_bound),
        (Status::Limit(Limit::Nodes), None, f64::INFINITY)
    );
}

#[test]
fn a_target_ends_the_search_at_a_proved_point() {
    for sense in [1.0, -1.0] {
        let plain = knot(sense, Settings::default());
        let outcome = knot(sense, Settings { target: Some(-sense), ..Settings::default() });
        let point = outcome.point.as_ref().unwrap();
        assert_eq!((outcome.status, point.feasibility), (Status::Limit(Limit::Target), Feasibility::Proved));
        assert!(sense * point.objective <= -1.0 && outcome.nodes < plain.nodes);
        assert!(shares_a_box(&outcome, &plain));
        assert_eq!(
            waves(sense, Settings { target: Some(-9.0 * sense), ..Settings::default() }).status,
            Status::Optimal
        );
    }
}

/// The root of 2 is singular here, so only the point with `y` at 1 can be proved.
#[test]
fn a_point_within_tolerance_is_returned_where_the_proved_one_will_not_do() {
    for (price, cutoff) in [("1.41422", None), ("1.4142136", Some(1.414_213_57))] {
        let problem =
            written::problem(&format!("x 0 3; y 0 1 integer; min x + {price} * y; (x * x - 2)^2 * (1 - y) <= 0"));
        let outcome = solve(&problem, &Settings { cutoff, ..Settings::default() });
        assert_eq!((outcome.status, outcome.point.unwrap().values[1]), (Status::OptimalTol, 0.0), "{price}");
    }
}
