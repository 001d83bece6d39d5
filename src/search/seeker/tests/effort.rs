//! What the seeker does with its settings, its cutoff, integers and rays.

use std::sync::atomic::Ordering;

use super::{Seeker, assert_proves, best_proved};
use crate::effort::Method::{ExactPoint, Krawczyk, LocalSearch, Miranda};
use crate::effort::Tallies;
use crate::settings::Settings;
use crate::testing::written::model;

const CIRCLE: &str = "x -2 2; y -2 2; min x + 2 * y; x^2 + y^2 = 1";

#[test]
fn each_existence_test_stands_in_for_the_other() {
    let circle = model(CIRCLE);
    for (off, on) in [(Krawczyk, Miranda), (Miranda, Krawczyk)] {
        let (find, tallies) = best_proved(&circle, &[off, ExactPoint], 3);
        assert!((find.unwrap().objective + 5f64.sqrt()).abs() < 1e-12);
        assert!(tallies[on].successes > 0 && tallies[off].calls == 0 && tallies[ExactPoint].calls == 0);
    }
    assert!(best_proved(&circle, &[Krawczyk, Miranda], 3).0.is_none());
    assert_eq!(best_proved(&circle, &[LocalSearch], 3).1[LocalSearch].calls, 0);
}

#[test]
fn a_minimizer_that_is_no_better_is_returned_without_a_proof() {
    let (circle, mut tallies) = (model(CIRCLE), Tallies::default());
    let find = Seeker::new(&circle, &Settings::default(), 0).descend(&[-1.0, -1.0], -3.0, &mut tallies).unwrap();
    assert!(find.proof.is_none() && find.violation < 1e-12 && tallies[Krawczyk].calls == 0);
    assert!((find.multipliers[0] - 5f64.sqrt() / 2.0).abs() < 1e-10);
}

#[test]
fn a_rough_point_is_corrected_only_on_request() {
    let (circle, mut tallies) = (model(CIRCLE), Tallies::default());
    let mut seeker = Seeker::new(&circle, &Settings::default(), 0);
    assert!(seeker.try_point(&[0.7, 0.7], f64::INFINITY, &mut tallies).is_none());
    assert!(seeker.prove_near(&[0.7, 0.7], f64::INFINITY, &mut tallies).unwrap().proof.is_some());
}

#[test]
fn a_root_that_resists_proof_does_not_cost_another_root_its_own() {
    let (roots, mut tallies) = (model("x 0 9; (x^2 - 2)^2 * (x^2 - 30) = 0"), Tallies::default());
    let mut seeker = Seeker::new(&roots, &Settings::default(), 0);
    let proved = [1.4, 1.4, 1.4, 1.4, 5.5]
        .map(|start| seeker.descend(&[start], f64::INFINITY, &mut tallies).unwrap().proof.is_some());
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
        let (model, mut tallies) = (model(text), Tallies::default());
        let mut seeker = Seeker::new(&model, &Settings::default(), 0);
        let from = seeker.try_point(&[3.0, 1.0], f64::INFINITY, &mut tallies).unwrap();
        seeker.descend(&from.point, f64::NEG_INFINITY, &mut tallies);
        seeker.proves_ray(&from, &mut tallies)
    };
    assert!(is_unbounded("x 0 inf; y 0 inf; min -x; 2 * x - 3 * y = 3"));
    assert!(!is_unbounded("x 0 inf; y 0 1e30; min -x; 2 * x - 3 * y = 3"));
}

#[test]
fn an_interrupt_cuts_a_descent_short() {
    let work = |is_interrupted: bool| {
        let (circle, settings, mut tallies) = (model(CIRCLE), Settings::default(), Tallies::default());
        settings.stop.interrupt.store(is_interrupted, Ordering::Relaxed);
        let find = Seeker::new(&circle, &settings, 0).descend(&[2.0, 2.0], f64::INFINITY, &mut tallies);
        (find.unwrap().multipliers.len(), tallies.total_work())
    };
    assert!(work(true).0 == 0 && work(false).0 == 1 && work(true).1 < work(false).1);
}
