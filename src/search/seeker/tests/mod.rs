//! From a start to a proved point.

mod degenerate;
mod effort;
mod large;
mod linear;

use super::{Find, Seeker};
use crate::effort::{Method, Tallies};
use crate::model::Model;
use crate::settings::Settings;

/// The best proved find of a few starts, and the work that it took.
fn best_proved(model: &Model, disabled: &[Method], starts: usize) -> (Option<Find>, Tallies) {
    let settings = Settings { disabled: disabled.iter().copied().collect(), ..Settings::default() };
    let (mut seeker, mut tallies) = (Seeker::new(model, &settings, 0), Tallies::default());
    let (mut best, mut cutoff) = (None, f64::INFINITY);
    for _ in 0..starts {
        let find = seeker.multistart(&model.bounds(), cutoff, &mut tallies);
        if let Some(proof) = find.as_ref().and_then(|find| find.proof.as_ref()) {
            assert!(proof.objective().hi() < cutoff);
            (cutoff, best) = (proof.objective().hi(), find.clone());
        }
    }
    (best, tallies)
}

#[track_caller]
fn assert_proves(model: &Model, starts: usize, minimum: f64) {
    let find = best_proved(model, &[], starts).0.expect("a point is proved");
    let bound = find.proof.unwrap().objective().hi();
    assert!((-1e-14..=1e-8).contains(&((bound - minimum) / minimum.abs().max(1.0))), "{bound} is not {minimum}");
}
