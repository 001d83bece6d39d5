//! A resumed run never knows less than the run that saved it, and runs that are cut short still get to the end.

use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;

use super::LongRun;
use crate::effort::Method;
use crate::model::Problem;
use crate::outcome::{BoxKind, Limit, Outcome, Status};
use crate::settings::Settings;
use crate::solver;
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::{for_seeds, written};

fn run(problem: &Arc<Problem>, path: &Path, settings: &Settings) -> Outcome {
    let mut settings = Settings { checkpoint: Some(path.into()), resume: Some(path.into()), ..settings.clone() };
    LongRun::open(problem, &mut settings).unwrap().solve(problem, &settings, &mut |_| {})
}

fn unique_boxes(outcome: &Outcome) -> usize {
    outcome.boxes.iter().filter(|listed| listed.kind == BoxKind::Unique).count()
}

fn rank(status: Status) -> u8 {
    match status {
        Status::Limit(_) | Status::Interrupted => 0,
        Status::OptimalTol => 1,
        Status::Optimal | Status::Infeasible | Status::Cutoff | Status::Unbounded(_) => 2,
    }
}

fn keeps_bounds(before: &Outcome, after: &Outcome) -> bool {
    after.status == Status::Infeasible
        || (after.lower_bound >= before.lower_bound
            && after.upper_bound <= before.upper_bound
            && after.witness.is_some() >= before.witness.is_some())
}

/// Waves have many roots and minimizers, some of them singular, and a variable that presolve removes.
fn waves(random: &mut Rng) -> Problem {
    let (reach, height) = (random.u8(3..40), random.pick(&[0.0, 0.3, 1.0]));
    let text = match random.u8(..4) {
        0 => format!("x -{reach} {reach}; sin(x) = {height}"),
        1 => format!("x 0 {reach}; y -2 2; min cos(x) + (y - {height} * sin(x))^2"),
        2 => format!("x 0 {reach}; y 0 7; z -inf inf; sin(x) = {height}; cos(y) = 0.5; z - 30 * x - y = 0"),
        _ => format!("x 0 {reach}; t 1 2; min cos(x) + t; sin(t)^2 + cos(t)^2 = 1"),
    };
    written::problem(&text)
}

#[test]
fn a_resumed_run_knows_all_that_the_last_one_did() {
    for_seeds(250, |random| {
        let (planted, folder) = (Planted::new(random), tempfile::tempdir().unwrap());
        let settings = Settings { box_tol: random.bool().then_some(1e-4), ..planted.settings() };
        let problem = Arc::new(if random.chance(0.4) { waves(random) } else { planted.problem });
        let (path, provers) = (folder.path().join("c"), [Method::ExactPoint, Method::Krawczyk, Method::Miranda]);
        let mut before = run(&problem, &path, &Settings { node_limit: Some(random.u64(1..150)), ..settings.clone() });
        for _ in 0..3 {
            // What is given if the time is up before the search is even set up.
            let snapshot = crate::checkpoint::load(&path, &problem, &settings).unwrap();
            let at_once = solver::before_the_search(&problem, &settings, &snapshot.inheritance, &snapshot.point);
            let at_once = solver::cut_short(at_once, Status::Limit(Limit::Time), &problem, &settings);
            assert!(keeps_bounds(&before, &at_once), "{before:?}\n{at_once:?}\n{problem:?}");

            let node_limit = Some(random.pick(&[0, 0, 5, 80]));
            let disabled = provers.into_iter().take(random.pick(&[0, 3])).collect();
            let after = run(&problem, &path, &Settings { node_limit, disabled, ..settings.clone() });
            let keeps_boxes = unique_boxes(&after) >= unique_boxes(&before) || after.nodes > 0;
            let is_kept = keeps_bounds(&before, &after) && rank(after.status) >= rank(before.status) && keeps_boxes;
            assert!(is_kept, "{before:?}\n{after:?}\n{problem:?}");
            before = after;
        }
    });
}

#[test]
fn short_runs_get_as_far_as_one_long_run() {
    for_seeds(12, |random| {
        let (problem, folder) = (Arc::new(waves(random)), tempfile::tempdir().unwrap());
        let settings = Settings { box_tol: Some(1e-4), node_limit: Some(3000), ..Settings::default() };
        let whole = run(&problem, &folder.path().join("whole"), &settings);
        let short = Settings { node_limit: Some(1 + whole.nodes / 8), ..settings };
        let mut runs = (0..40).map(|_| run(&problem, &folder.path().join("short"), &short));
        let last = runs.find(|outcome| rank(outcome.status) >= rank(whole.status));
        let last = last.unwrap_or_else(|| panic!("the runs go round: {problem:?}"));
        assert!(rank(whole.status) == 0 || unique_boxes(&last) == unique_boxes(&whole), "{whole:?}\n{last:?}");
    });
}
