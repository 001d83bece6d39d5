//! No sweep or enclosure loses a planted solution, and each preconditioner does what it is for.

use fastrand::Rng;

use super::{LinearSystem, Preconditioner};
use crate::interval::Interval;
use crate::testing::for_seeds;
use crate::testing::random::Draw;

/// Small integers and quarters, so that the residuals are exact.
fn planted_system(random: &mut Rng) -> (LinearSystem, Vec<f64>) {
    let solution: Vec<f64> = (0..random.usize(1..6)).map(|_| f64::from(random.i8(-8..8)) / 4.0).collect();
    let reach = random.pick(&[0.0, 0.01, 0.3, 2.0]);
    let blur = |random: &mut Rng, value: f64, reach: f64| {
        Interval::new(value - reach * f64::from(random.u8(..3)), value + reach * f64::from(random.u8(..3)))
    };
    let mut system = LinearSystem::default();
    system.reset(solution.iter().map(|&value| blur(random, value, 2.0)));
    for _ in 0..random.usize(1..8) {
        let row: Vec<f64> = solution.iter().map(|_| f64::from(random.i8(-3..=3))).collect();
        let residual = -row.iter().zip(&solution).map(|(entry, value)| entry * value).sum::<f64>();
        let equation =
            system.add_equation(if random.chance(0.1) { Interval::ENTIRE } else { blur(random, residual, reach) });
        row.iter().enumerate().for_each(|(j, &entry)| system.add_entry(equation, j, blur(random, entry, reach)));
    }
    (system, solution)
}

fn system_of(rows: &[([Interval; 2], f64)], step: Interval) -> LinearSystem {
    let mut system = LinearSystem::default();
    system.reset([step; 2]);
    for (entries, residual) in rows {
        let equation = system.add_equation(Interval::point(*residual));
        entries.iter().enumerate().for_each(|(unknown, &entry)| system.add_entry(equation, unknown, entry));
    }
    system
}

#[test]
fn planted_solutions_are_kept() {
    for_seeds(3000, |random| {
        let (mut system, solution) = planted_system(random);
        match random.pick(&[Some(Preconditioner::InverseMidpoint), Some(Preconditioner::WidthOptimal), None]) {
            Some(preconditioner) => system.contract(preconditioner).expect("there is a solution"),
            None if system.enclose() => {}
            None => return,
        }
        assert!(system.steps.iter().zip(&solution).all(|(step, &value)| step.contains(value)), "{system:?}");
    });
}

#[test]
fn an_enclosure_reaches_beyond_the_steps_and_refuses_a_singular_matrix() {
    let [one, two] = [1.0, 2.0].map(Interval::point);
    let mut regular = system_of(&[([two, one], -300.0), ([one, two], -300.0)], Interval::new(-1.0, 1.0));
    assert!(regular.enclose());
    assert!(regular.steps.iter().all(|step| step.contains(100.0) && step.width() < 1e-10));
    assert!(
        !system_of(&[([two, one], 0.0), ([Interval::new(1.0, 4.0), two], 0.0)], Interval::new(-1.0, 1.0)).enclose()
    );
}

#[test]
fn the_width_optimal_preconditioner_avoids_a_wide_equation() {
    let rows =
        [([Interval::ONE, Interval::point(0.5)], 0.0), ([Interval::new(-20.0, 22.0), Interval::new(-20.0, 22.0)], 0.0)];
    let width_after = |preconditioner| {
        let mut system = system_of(&rows, Interval::new(-1.0, 1.0));
        system.contract(preconditioner).unwrap();
        system.steps[0].width()
    };
    assert_eq!(width_after(Preconditioner::InverseMidpoint), 2.0);
    assert!(width_after(Preconditioner::WidthOptimal) < 1.001);
}

#[test]
fn extended_division_cuts_with_a_pivot_that_holds_zero() {
    let mut system = system_of(&[([Interval::new(-0.5, 2.0), Interval::ZERO], -1.0)], Interval::new(-1.0, 1.0));
    system.contract(Preconditioner::InverseMidpoint).unwrap();
    assert!(system.steps[0].contains(0.5) && system.steps[0].lo() > 0.499);
}
