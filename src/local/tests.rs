//! The local solver reaches known minimizers, and its linear algebra solves what it is given.

use super::elimination::{Column, Elimination};
use super::ldl::Ldl;
use super::{Guess, LocalSolver, short_fraction};
use crate::effort::Stop;
use crate::testing::for_seeds;
use crate::testing::written::model;

fn minimized(text: &str, start: &[f64]) -> Guess {
    let model = model(text);
    LocalSolver::new(&model, &Stop::default()).unwrap().minimize(start, &model.bounds()).unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * b.abs().max(1.0);
    assert!(found.iter().zip(expected).all(is_near), "{found:?} is not {expected:?}");
}

#[test]
fn a_curved_valley_is_followed_to_its_end_or_to_a_bound() {
    let valley =
        |upper: f64| minimized(&format!("x -5 {upper}; y -inf inf; min 100 * (y - x^2)^2 + (1 - x)^2"), &[-1.2, 1.0]);
    assert_near(&valley(5.0).point, &[1.0, 1.0]);
    assert_near(&valley(0.5).point, &[0.5, 0.25]);
}

#[test]
fn multipliers_are_positive_at_an_upper_side_and_zero_when_inactive() {
    let guess =
        minimized("x -9 9; y -9 9; z 0 9; min x + y + z^2; x^2 + y^2 <= 2; x - y <= 3; z >= 2", &[3.0, 0.0, 1.0]);
    assert_near(&guess.point, &[-1.0, -1.0, 2.0]);
    assert_near(&guess.multipliers, &[0.5, 0.0, -4.0]);
}

#[test]
fn the_scale_of_rows_and_objective_does_not_matter() {
    for (objective, row) in [(1.0, 1.0), (1e8, 1e-6), (1e-2, 1e9)] {
        let text = format!("x 0 inf; y 0 inf; min {objective:e} * (x + 4 * y); {row:e} * x * y = {:e}", 4e6 * row);
        assert_near(&minimized(&text, &[1.0, 1.0]).point, &[4e3, 1e3]);
    }
}

#[test]
fn a_minimizer_lands_exactly_on_its_bounds() {
    let guess = minimized("x 0.1 1; y 0 1; z 0 0.3; min x - y^2 - 9 * z; x + y + z = 1", &[0.5, 0.5, 0.0]);
    assert_eq!([guess.point[0], guess.point[2]], [0.1, 0.3]);
}

#[test]
fn dependent_rows_do_no_harm() {
    let guess = minimized("x -9 9; y -9 9; min x^2 + y^2; x + y = 2; 2 * x + 2 * y = 4; x + y >= 2", &[5.0, -7.0]);
    assert_near(&guess.point, &[1.0, 1.0]);
}

#[test]
fn a_start_outside_the_domain_is_moved_inside() {
    assert_near(&minimized("x -9 9; y -9 9; min x^2 + y^2 - 4 * log(x - y)", &[-3.0, 3.0]).point, &[1.0, -1.0]);
}

#[test]
fn a_system_is_solved_and_a_hopeless_one_is_given_up() {
    assert_near(&minimized("x 0 9; y 0 9; x^2 + y^2 = 25; x * y = 12; x - y >= 0", &[8.0, 1.0]).point, &[4.0, 3.0]);
    let hopeless = minimized("x -9 9; y -9 9; min x; x^2 + y^2 = 1; x + y = 3", &[1.0, 2.0]);
    assert!(!hopeless.is_converged && hopeless.violation > 0.1);
}

#[test]
fn the_factors_solve_a_system_with_some_indices_taken_out() {
    for_seeds(100, |random| {
        let size = random.usize(1..40);
        let pairs = (0..size as u32).flat_map(|row| (0..row).map(move |column| (row, column)));
        let entries: Vec<(u32, u32)> = pairs.filter(|_| random.f64() < 0.15).collect();
        let values: Vec<f64> = entries.iter().map(|_| random.f64() - 0.5).collect();
        let diagonal: Vec<f64> = (0..size).map(|_| [20.0, -20.0, f64::INFINITY][random.usize(..3)]).collect();
        let solution: Vec<f64> =
            diagonal.iter().map(|pivot| if pivot.is_finite() { random.f64() } else { 0.0 }).collect();
        let mut side: Vec<f64> = diagonal.iter().zip(&solution).map(|(pivot, value)| pivot.min(99.0) * value).collect();
        for (&(row, column), value) in entries.iter().zip(&values) {
            side[row as usize] += value * solution[column as usize];
            side[column as usize] += value * solution[row as usize];
        }
        let mut ldl = Ldl::new(size, &entries).unwrap();
        let negatives = diagonal.iter().filter(|pivot| **pivot < 0.0).count();
        assert_eq!(ldl.factorize(&diagonal, &values, &Stop::default()), Some(negatives));
        ldl.solve(&mut side);
        assert_near(&side, &solution);
    });
}

#[test]
fn elimination_skips_dependent_rows_and_columns_without_room() {
    let columns = [1.0, 1.0, 0.0].map(|room| Column { size: 1.0, room, ..Column::default() });
    let mut elimination = Elimination::new(columns.to_vec());
    let rows = [[0.1, 0.3, 9.0], [0.3, 0.9, 1.0], [1.0, -1.0, 0.0], [1.0, 1.0, 1.0]];
    assert_eq!(rows.map(|row| elimination.push(row.into_iter().enumerate())), [true, false, true, false]);
    assert_near(&elimination.solve(vec![0.7, -1.0]), &[1.0, 2.0, 0.0]);
    let mut weights = [0.0; 2];
    elimination.combination([(0, 1.0), (1, 1.0)].into_iter(), &mut weights);
    assert_near(&weights, &[5.0, 0.5]);
}

#[test]
fn short_fractions_are_found_within_their_limits() {
    assert_eq!(short_fraction(-0.428_571_43, 1e-6, 100.0), Some((-3.0, 7.0)));
    assert_eq!(short_fraction(2.000_000_1, 1e-6, 100.0), Some((2.0, 1.0)));
    assert_eq!(short_fraction(std::f64::consts::PI, 1e-6, 100.0), None);
}
