//! A solver that is broken on purpose gives false results, and the checker refuses them.

use fastrand::Rng;

use super::{Case, within};
use crate::effort::{Method, MethodSet};
use crate::interval::sabotage::Fault;
use crate::testing::enumerated::{Enumerated, PARTS};

const SEEDS: u64 = 3_000;
const WANTED: usize = 5;
const HEURISTICS: [Method; 4] = [Method::Rounding, Method::Dives, Method::Pump, Method::Rens];

/// Finds models on which the fault leads to a false bound, and certifies that with the fault and without.
fn assert_false_results_are_refused(fault: Fault, step: &str) {
    let mut refused = 0;
    for seed in 0..SEEDS {
        let enumerated = Enumerated::new(&mut Rng::with_seed(seed), false);
        let Some(best) = enumerated.best().map(|best| best as f64 / PARTS as f64) else { continue };
        let mut case = Case::new(&enumerated.problem, within(2_000));
        // With the best point in hand, even a broken search ends on it.
        case.settings.disabled = HEURISTICS.into_iter().fold(MethodSet::default(), MethodSet::with);
        let outcome = fault.during(|| case.solve());
        if outcome.lower_bound < best + 1e-3 {
            continue;
        }
        assert!(case.certified(&outcome).1.0 <= best, "a sound second search follows the first on seed {seed}");
        let (certificate, (claimed, _)) = fault.during(|| case.certify(&outcome));
        if claimed > best {
            let reason = case.check(&certificate).unwrap_err();
            assert!(reason.contains(&format!("('{step} ")), "{reason}");
            refused += 1;
        }
        if refused == WANTED {
            return;
        }
    }
    panic!("only {refused} false certificates came about");
}

#[test]
fn a_wrong_envelope_is_refused() {
    assert_false_results_are_refused(Fault::Envelope, "product");
}

#[test]
fn a_wrong_rounding_of_a_cut_is_refused() {
    assert_false_results_are_refused(Fault::Rounding, "round");
}
