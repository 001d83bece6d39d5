//! What the property tests share: random inputs, and a reference arithmetic that uses none of the solver's own.

mod atoms;
pub mod enumerated;
pub mod formula;
pub mod nl;
pub mod planted;
pub mod random;
mod real;
pub mod reference;
pub mod scene;
mod shapes;
pub mod written;

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

pub use real::{NoValue, Real, Value};

use crate::model::Problem;
use crate::outcome::Outcome;
use crate::search::NoHooks;
use crate::settings::Settings;
use crate::solver;

pub fn solve(problem: &Problem, settings: &Settings) -> Outcome {
    let mut delivered = None;
    solver::solve(problem, settings, &mut NoHooks, |outcome| delivered = Some(outcome));
    delivered.expect("the solver delivers an outcome")
}

/// Runs a check on `count` seeds and fails with the list of those on which it panics.
///
/// `VERIBOX_SEEDS=FIRST..END` replaces the seeds, to repeat one case or to search further.
pub fn for_seeds(count: u64, mut check: impl FnMut(&mut Rng)) {
    let seeds = std::env::var("VERIBOX_SEEDS").map_or(0..count, |text| {
        let ends = text.split_once("..").and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
        ends.expect("VERIBOX_SEEDS has the form FIRST..END")
    });
    let fails = |&seed: &u64| {
        let result = catch_unwind(AssertUnwindSafe(|| check(&mut Rng::with_seed(seed))));
        result.inspect_err(|_| println!("on seed {seed}")).is_err()
    };
    let failures: Vec<u64> = seeds.filter(fails).take(10).collect();
    assert!(failures.is_empty(), "failing seeds: {failures:?}");
}
