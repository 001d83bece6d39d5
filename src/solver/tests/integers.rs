//! Small models with integers, against enumeration.

use dashu_ratio::RBig;

use crate::effort::Method;
use crate::interval::exact;
use crate::outcome::{Outcome, Status};
use crate::settings::Settings;
use crate::testing::enumerated::{Enumerated, PARTS};
use crate::testing::random::Draw;
use crate::testing::{for_seeds, solve, written};

fn holds(outcome: &Outcome, point: &[f64]) -> bool {
    outcome.boxes.iter().any(|own| own.sides.iter().zip(point).all(|(side, value)| (side[0]..=side[1]).contains(value)))
}

#[test]
fn the_bounds_hold_the_optimum_and_the_boxes_all_optimal_points() {
    for_seeds(1500, |random| {
        let model = Enumerated::new(random, false);
        let settings = Settings {
            require_proof: true,
            disabled: if random.bool() { random.methods() } else { Default::default() },
            box_tol: random.chance(0.3).then_some(1e-6),
            ..Settings::default()
        };
        let outcome = solve(&model.problem, &settings);
        let Some(best) = model.best() else { return assert_eq!(outcome.status, Status::Infeasible) };
        let optimum = RBig::from(best) / RBig::from(PARTS);
        assert!(outcome.status == Status::Optimal || settings.disabled.contains(Method::ExactPoint), "{outcome:?}");
        assert!(outcome.lower_bound == f64::NEG_INFINITY || exact(outcome.lower_bound) <= optimum, "{outcome:?}");
        assert!(outcome.upper_bound == f64::INFINITY || optimum <= exact(outcome.upper_bound), "{outcome:?}");
        for (point, _) in model.points.iter().filter(|point| point.1 == best) {
            assert!(holds(&outcome, point), "{point:?} is lost: {:?}", model.problem);
        }
    });
}

#[test]
fn with_continuous_variables_no_enumerated_point_beats_the_bound() {
    for_seeds(700, |random| {
        let model = Enumerated::new(random, true);
        let outcome =
            solve(&model.problem, &Settings { node_limit: Some(300), require_proof: true, ..Settings::default() });
        if let Some(best) = model.best().filter(|_| outcome.lower_bound > f64::NEG_INFINITY) {
            assert_ne!(outcome.status, Status::Infeasible);
            assert!(exact(outcome.lower_bound) <= RBig::from(best) / RBig::from(PARTS), "{outcome:?}");
        }
    });
}

#[test]
fn divisibility_decides_integers_whatever_their_ranges() {
    let free = "x -inf inf integer; y -inf inf integer; z -inf inf integer";
    for (rest, optimum) in [
        ("min x^2; 2 * x - 2 * y = 1", None),
        ("min x^2; 0.3 * x - 0.6 * y + 0.9 * z >= 0.1; 0.3 * x - 0.6 * y + 0.9 * z <= 0.2", None),
        ("x - 2 * y = 0; x - 2 * z = 1", None),
        ("min (x - y - 0.5)^2", Some(0.25)),
        ("e 0 5 integer; min e; 6 * x + 9 * y + e = 2", Some(2.0)),
    ] {
        let settings = Settings { node_limit: Some(200), ..Settings::default() };
        let outcome = solve(&written::problem(&format!("{free}; {rest}")), &settings);
        assert_eq!(outcome.status, optimum.map_or(Status::Infeasible, |_| Status::Optimal), "{rest}");
        assert!(optimum.is_none_or(|optimum| (outcome.lower_bound..=outcome.upper_bound).contains(&optimum)), "{rest}");
    }
}
