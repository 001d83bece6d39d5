//! What the local search does with its settings, its cutoff, integers and rays.

use std::sync::atomic::Ordering;

use super::{assert_proves, best_proved};
use crate::effort::Method::{self, ExactPoint, Krawczyk, Miranda};
use crate::heuristics::LocalSearch;
use crate::settings::Settings;
use crate::testing::written::model;

const CIRCLE: &str = "x -2 2; y -2 2; min x + 2 * y; x^2 + y^2 = 1";

#[test]
fn each_existence_test_stands_in_for_the_other() {
    let circle = model(CIRCLE);
    for (off, on) in [(Krawczyk, Miranda), (Miranda, Krawczyk)] {
        let (found, tallies) = best_proved(&circle, &[off, ExactPoint], 3);
        assert!((found.unwrap().objective + 5f64.sqrt()).abs() < 1e-12);
        assert!(tallies[on].successes > 0 && tallies[off].calls == 0 && tallies[ExactPoint].calls == 0);
    }
    assert!(best_proved(&circle, &[Krawczyk, Miranda], 3).0.is_none());
    assert_eq!(best_proved(&circle, &[Method::LocalSearch], 3).1[Method::LocalSearch].calls, 0);
}

#[test]
fn without_projection_no_guess_is_moved() {
    let (circle, disabled) = (model(CIRCLE), [Method::Projection].into_iter().collect());
    let settings = Settings { disabled, ..Settings::default() };
    let mut search = LocalSearch::new(&circle, &settings, 0);
    assert!(search.prover.prove_near(&[0.7, 0.7], f64::INFINITY).unwrap().proof.is_none());
    assert!(search.descend(&[0.7, 0.7], f64::INFINITY).is_none());
    assert!(search.prover.prove_near(&[0.5f64.sqrt(); 2], f64::INFINITY).unwrap().proof.is_some());
}

#[test]
fn a_minimizer_that_is_no_better_is_returned_without_a_proof() {
    let (circle, settings) = (model(CIRCLE), Settings::default());
    let mut search = LocalSearch::new(&circle, &settings, 0);
    let found = search.descend(&[-1.0, -1.0], -3.0).unwrap();
    assert!(found.proof.is_none() && found.violation < 1e-12 && search.prover.tallies[Krawczyk].calls == 0);
    assert!((found.multipliers[0] - 5f64.sqrt() / 2.0).abs() < 1e-10);
}

#[test]
fn a_rough_point_is_corrected_only_on_request() {
    let (circle, settings) = (model(CIRCLE), Settings::default());
    let mut search = LocalSearch::new(&circle, &settings, 0);
    assert!(search.prover.try_point(&[0.7, 0.7], f64::INFINITY).is_none());
    assert!(search.prover.prove_near(&[0.7, 0.7], f64::INFINITY).unwrap().proof.is_some());
}

#[test]
fn a_root_that_resists_proof_does_not_cost_another_root_its_own() {
    let (roots, settings) = (model("x 0 9; (x^2 - 2)^2 * (x^2 - 30) = 0"), Settings::default());
    let mut search = LocalSearch::new(&roots, &settings, 0);
    let proved =
        [1.4, 1.4, 1.4, 1.4, 5.5].map(|start| search.descend(&[start], f64::INFINITY).unwrap().proof.is_some());
    assert_eq!(proved, [false, false, false, false, true]);
}

#[test]
fn the_users_start_comes_first() {
    let mut wells = model("x -9 9; min (x^2 - 4)^2 + x");
    for start in [-2.0, 2.0] {
        wells.variables[0].start = Some(start);
        assert!((best_proved(&wells, &[], 1).0.unwrap().point[0] - start).abs() < 0.1);
    }
}

#[test]
fn integers_are_rounded_to_a_feasible_choice() {
    let choice = "a 0 1 integer; b 0 1 integer; c 0 1 integer; a + b + c = 1";
    assert_proves(
        &model(&format!("x 0 9; {choice}; min a^2 + b^2 + c^2 + x; x^2 - 2 * a - 2 * b - 2 * c = 0")),
        1,
        1.0 + 2f64.sqrt(),
    );
    assert_proves(&model("x 0 9; n 0 1 integer; min (x - 8)^2 + 50 * n; x - 1e9 * n <= 0"), 8, 50.0);
}

#[test]
fn a_ray_is_guessed_from_a_descent_that_runs_away() {
    let is_unbounded = |text: &str| {
        let (model, settings) = (model(text), Settings::default());
        let mut search = LocalSearch::new(&model, &settings, 0);
        let from = search.prover.try_point(&[3.0, 1.0], f64::INFINITY).unwrap();
        search.descend(&from.point, f64::NEG_INFINITY);
        search.proves_ray(&from)
    };
    assert!(is_unbounded("x 0 inf; y 0 inf; min -x; 2 * x - 3 * y = 3"));
    assert!(!is_unbounded("x 0 inf; y 0 1e30; min -x; 2 * x - 3 * y = 3"));
}

#[test]
fn an_interrupt_cuts_a_descent_short() {
    let work = |is_interrupted: bool| {
        let (circle, settings) = (model(CIRCLE), Settings::default());
        settings.stop.interrupt.store(is_interrupted, Ordering::Relaxed);
        let mut search = LocalSearch::new(&circle, &settings, 0);
        let found = search.descend(&[2.0, 2.0], f64::INFINITY);
        (found.unwrap().multipliers.len(), search.prover.tallies.total_work())
    };
    assert!(work(true).0 == 0 && work(false).0 == 1 && work(true).1 < work(false).1);
}

#[test]
fn hops_are_made_only_until_the_rows_are_met() {
    let hops = |side: f64, off: &[Method]| {
        let waves = model(&format!("x -9 9; y -9 9; min x; sin(x * y) + cos(x - y) >= {side}"));
        best_proved(&waves, off, 30).1[Method::Hops].calls
    };
    assert!(hops(2.5, &[]) >= 10);
    assert_eq!([hops(0.0, &[]), hops(2.5, &[Method::Hops])], [0, 0]);
}
