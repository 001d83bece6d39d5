//! From a start to a proved point.

mod degenerate;
mod effort;
mod integers;
mod large;
mod linear;

use super::LocalSearch;
use crate::effort::{Method, Tallies};
use crate::model::Model;
use crate::prove::Candidate;
use crate::settings::Settings;

/// The best proved point of a few starts, and the work that it took.
fn best_proved(model: &Model, disabled: &[Method], starts: usize) -> (Option<Candidate>, Tallies) {
    let settings = Settings { disabled: disabled.iter().copied().collect(), ..Settings::default() };
    let mut search = LocalSearch::new(model, &settings, 0);
    let (mut best, mut cutoff) = (None, f64::INFINITY);
    for _ in 0..starts {
        let found = search.multistart(&model.bounds(), cutoff);
        if let Some(proof) = found.as_ref().and_then(|found| found.proof.as_ref()) {
            assert!(proof.objective().hi() < cutoff);
            (cutoff, best) = (proof.objective().hi(), found.clone());
        }
    }
    (best, search.prover.tallies)
}

#[track_caller]
fn assert_proves(model: &Model, starts: usize, minimum: f64) {
    let found = best_proved(model, &[], starts).0.expect("a point is proved");
    let bound = found.proof.unwrap().objective().hi();
    assert!((-1e-14..=1e-8).contains(&((bound - minimum) / minimum.abs().max(1.0))), "{bound} is not {minimum}");
}
