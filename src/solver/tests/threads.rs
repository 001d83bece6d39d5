//! Workers that share a root and a tree lose nothing that one alone finds.

use fastrand::Rng;

use super::integers::holds;
use crate::outcome::Status;
use crate::settings::Settings;
use crate::testing::{for_seeds, solve, written};

/// A sum of squares that vanishes at the planted point, with products in rows that hold there. Its root is long enough
/// for the other workers to assist.
fn planted(random: &mut Rng, integers: usize) -> (String, Vec<f64>) {
    const COUNT: usize = 24;
    let point = Vec::from_iter((0..COUNT).map(|_| f64::from(random.u8(0..4))));
    let mut statements =
        Vec::from_iter((0..COUNT).map(|j| format!("x{j} 0 3{}", if j < integers { " integer" } else { "" })));
    let mut form = || {
        let terms = [(); 4].map(|()| (random.i8(-9..10), random.usize(..COUNT), random.usize(..COUNT)));
        let value: f64 = terms.iter().map(|&(factor, a, b)| f64::from(factor) * point[a] * point[b]).sum();
        (terms.map(|(factor, a, b)| format!("{factor} * x{a} * x{b}")).join(" + "), value)
    };
    let squares = [(); 8].map(|()| form()).map(|(form, value)| format!("({form} - {value})^2"));
    statements.push(format!("min {}", squares.join(" + ")));
    statements.extend([(); 30].map(|()| form()).map(|(form, value)| format!("{form} <= {}", value + 1.0)));
    (statements.join("; "), point)
}

#[test]
fn no_number_of_threads_loses_a_planted_minimizer() {
    for_seeds(12, |random| {
        let (integers, threads) = (12 * random.usize(..3), random.usize(2..6));
        let (text, point) = planted(random, integers);
        let debug_point = Some(point.clone());
        let settings = Settings { threads, debug_point, work_limit: Some(60_000_000), ..Settings::default() };
        let outcome = solve(&written::problem(&text), &settings);
        assert_ne!(outcome.status, Status::Infeasible);
        assert!(outcome.lower_bound <= 0.0 && holds(&outcome, &point) && outcome.lost_by.is_none(), "{outcome:?}");
    });
}
