//! Each run's bounds hold the optimum, so those of runs with different methods must intersect.

use crate::ampl::parse_problem;
use crate::effort::{Method, MethodSet};
use crate::model::Problem;
use crate::settings::Settings;
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::{for_seeds, solve};

fn enclosures(problem: &Problem, nodes: u64, disabled: impl Iterator<Item = MethodSet>) -> Vec<(f64, f64)> {
    let enclose = |disabled| {
        let outcome = solve(problem, &Settings { node_limit: Some(nodes), disabled, ..Settings::default() });
        (outcome.lower_bound, outcome.upper_bound)
    };
    disabled.chain([MethodSet::default()]).map(enclose).collect()
}

fn intersect(enclosures: &[(f64, f64)]) -> bool {
    enclosures.iter().all(|first| enclosures.iter().all(|second| first.0 <= second.1))
}

#[test]
fn runs_on_the_samples_agree_whichever_method_is_off() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/nl-samples")).unwrap();
    let paths = folder.map(|entry| entry.unwrap().path());
    let samples: Vec<_> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "nl")).collect();
    assert!(!samples.is_empty());
    for path in samples {
        let problem = parse_problem(&std::fs::read(&path).unwrap()).unwrap();
        let found = enclosures(&problem, 100, Method::ALL.iter().map(|&method| MethodSet::from_iter([method])));
        assert!(intersect(&found), "{path:?}: {found:?}");
    }
}

#[test]
fn runs_on_random_problems_agree_whichever_methods_are_off() {
    for_seeds(150, |random| {
        let mut planted = Planted::new(random);
        // Moving a row may make the problem infeasible, and then no run may prove a point.
        if let Some(row) = planted.problem.constraints.first_mut().filter(|_| random.bool()) {
            let shift = random.ordinary();
            (row.lower, row.upper) = (row.lower + shift, row.upper + shift);
        }
        let found = enclosures(&planted.problem, 30, (0..3).map(|_| random.methods()));
        assert!(intersect(&found), "{found:?}\n{planted:?}");
    });
}
