use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use super::identity::problem_hash;
use super::*;
use crate::effort::Method;
use crate::exclude::{Content, Region};
use crate::interval::Interval;
use crate::long_run::LongRun;
use crate::model::{Elementary, Expr, Problem};
use crate::outcome::{Limit, Outcome, Status, Unboundedness};
use crate::search::Verified;
use crate::settings::Settings;

const SHEETS: &str = include_str!("../../tests/data/sheets.nl");
const SHEETS_MINIMUM: f64 = 1.0;
/// A point that is proved again gets a witness of its own, whose objective is rounded differently.
const REPROOF_NOISE: f64 = 1e-12;

fn read(model: &str) -> Problem {
    crate::Model::parse(model.as_bytes()).unwrap().problem(Some(0)).as_ref().clone()
}

/// A grid on each of the model's six sheets of minimizers, in exact numbers.
fn minimizers() -> impl Iterator<Item = [f64; 5]> {
    let steps = || (0..=16).map(|step| f64::from(step) / 16.0);
    let disc = steps().flat_map(move |y| steps().map(move |z| (y, z))).filter(|(y, z)| y * y + z * z <= 1.0);
    disc.flat_map(|(y, z)| [-1.0, 0.0, 1.0].into_iter().flat_map(move |x| [-1.0, 1.0].map(|w| [x, y, z, x + y, w])))
}

#[track_caller]
fn assert_holds_minimizers(snapshot: &Snapshot) {
    assert!(snapshot.inheritance.bounds.lo() <= SHEETS_MINIMUM && SHEETS_MINIMUM <= snapshot.inheritance.bounds.hi());
    assert!(snapshot.frontiers.iter().map(|frontier| frontier.key.variables.len()).sum::<usize>() >= 4);
    for frontier in &snapshot.frontiers {
        for point in minimizers() {
            let holds = |subproblem: &Subproblem| {
                frontier.key.variables.iter().zip(&subproblem.ranges).all(|(&user, range)| range.contains(point[user]))
            };
            assert!(frontier.subproblems().any(holds), "lost {point:?}");
        }
    }
}

fn boxes(snapshot: &Snapshot) -> usize {
    snapshot.frontiers.iter().map(|frontier| frontier.queued.len()).max().unwrap()
}

/// Searches on the model `sheets.nl`.
struct Bench {
    problem: Problem,
    folder: TempDir,
}

impl Bench {
    fn new() -> Bench {
        Bench { problem: read(SHEETS), folder: tempfile::tempdir().unwrap() }
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("checkpoint")
    }

    fn load(&self) -> crate::error::Result<Snapshot> {
        load(&self.path(), &self.problem, &Settings::default())
    }

    fn run(&self, snapshot: Option<Snapshot>, settings: Settings) -> (Outcome, Snapshot) {
        let settings = Settings { checkpoint: Some(self.path()), ..settings };
        let mut long_run = LongRun { snapshot, ..LongRun::default() };
        (long_run.solve(&self.problem.clone().into(), &settings, &mut |_| {}), self.load().unwrap())
    }
}

fn for_nodes(nodes: u64, disabled: &[Method]) -> Settings {
    Settings { node_limit: Some(nodes), disabled: disabled.iter().copied().collect(), ..to_gap(0.0) }
}

fn to_gap(abs_gap: f64) -> Settings {
    Settings { abs_gap, rel_gap: 0.0, ..Settings::default() }
}

#[test]
fn every_bit_comes_back() {
    let (bench, mut random) = (Bench::new(), fastrand::Rng::with_seed(0));
    let (_, mut snapshot) = bench.run(None, for_nodes(100, &[]));
    let mut real = || {
        let special = [0.0, -0.0, f64::INFINITY, f64::NEG_INFINITY, 5e-324, f64::MAX].get(random.usize(..12)).copied();
        special.unwrap_or_else(|| Some(f64::from_bits(random.u64(..))).filter(|real| !real.is_nan()).unwrap_or(1.0))
    };
    let frontier = &mut snapshot.frontiers[0];
    for subproblem in &mut frontier.queued {
        subproblem.bound = real();
        subproblem.ranges.fill_with(|| Interval::new(real(), real()));
    }
    frontier.stuck = frontier.queued.split_off(3);
    frontier.unbounded = Some(Unboundedness::Ray);
    frontier.queued.iter_mut().chain(&mut frontier.stuck).for_each(|next| (next.warm, next.step) = (None, None));
    let sides = |subproblem: &Subproblem| subproblem.ranges[..frontier.key.variables.len()].to_vec();
    let region =
        Region { outer: sides(&frontier.queued[0]), inner: sides(&frontier.queued[1]), content: Content::AtMostOne };
    frontier.verified.push(Verified { subproblem: frontier.queued[2].clone(), region: region.into() });
    frontier.narrow = frontier.queued.split_off(2);
    assert!(frontier.proof.is_some() && snapshot.inheritance.witness.is_some());
    (snapshot.proof_until_work, snapshot.refining_to) = (Some(77), Some([1e-6, 1e-7]));
    file::store(&bench.path(), &snapshot).unwrap();
    // The debug text of a double names it exactly.
    assert_eq!(format!("{:?}", bench.load().unwrap()), format!("{snapshot:?}"));
}

#[test]
fn any_changed_or_missing_byte_is_noticed() {
    let bench = Bench::new();
    bench.run(None, for_nodes(3, &[]));
    let whole = fs::read(bench.path()).unwrap();
    let cut = (0..whole.len()).map(|length| whole[..length].to_vec());
    let changed = (0..whole.len()).map(|place| {
        let mut bytes = whole.clone();
        bytes[place] ^= 1 << (place % 7);
        bytes
    });
    for bytes in cut.chain(changed).chain([[&whole[..], &[0]].concat()]) {
        let message =
            bytes::unseal(&mut &bytes[..], bytes.len() as u64, format::read_snapshot).unwrap_err().to_string();
        assert!(message.contains("it is damaged") || message.contains("not a veribox checkpoint"), "{message}");
    }
}

/// The sum of every operator that the reader takes, on the variables of `sheets.nl`.
fn with_every_operator() -> String {
    let unary = [13..=16, 34..=34, 37..=47, 49..=53, 77..=77, 79..=79].into_iter().flatten();
    let binary = [0..=6, 20..=24, 28..=30, 48..=48, 55..=55, 62..=63, 66..=69, 73..=73].into_iter().flatten();
    let mut terms: Vec<String> = unary.map(|code| format!("o{code} v0")).collect();
    terms.extend(binary.map(|code| format!("o{code} v0 v1")));
    terms.extend([56, 57, 58, 76, 80].map(|code| format!("o{code} v0 n2")));
    terms.extend([11, 12, 54, 59, 60, 70, 71, 74, 75].map(|code| format!("o{code} 3 v0 v1 v2")));
    terms.extend(["o35 v0 v1 v2", "o72 v0 v1 v2", "o78 n2 v0", "o64 2 n-1 n3 n2 v0"].map(String::from));
    let objective = format!("o54 {} {}", terms.len(), terms.join(" ")).replace(' ', "\n");
    let (head, tail) = (SHEETS.split_once("o54").unwrap().0, SHEETS.split_once("\nr\n").unwrap().1);
    format!("{head}{objective}\nr\n{tail}")
}

/// A failure here means that stored checkpoints would be refused. Keep the old hash readable; do not update it.
#[test]
fn the_hash_of_a_model_never_changes() {
    let hash = |problem: &Problem| format!("{:032x}", problem_hash(problem));
    assert_eq!(hash(&read(SHEETS)), "b6e31ee3cb619d4358799add08326e66");
    assert_eq!(hash(&read(include_str!("../../tests/data/segments.nl"))), "76ecdbd34112843f994c7cc8d6ad3940");
    assert_eq!(hash(&read(&with_every_operator())), "f778e2c201cb4dace214f26eb8612f0a");
}

#[test]
fn the_hash_sees_all_but_the_starting_point() {
    let problem = read(SHEETS);
    let changes: [fn(&mut Problem); 7] = [
        |problem| problem.maximize = true,
        |problem| problem.variables[0].integer = true,
        |problem| problem.variables[4].upper = 3_f64.next_up(),
        |problem| problem.constraints[0].upper = 2.0,
        |problem| problem.constraints[1].widens = false,
        |problem| problem.objective = None,
        |problem| {
            problem.objective = problem.objective.map(|id| problem.expressions.push(Expr::Apply(Elementary::Abs, id)))
        },
    ];
    for change in changes {
        let mut changed = problem.clone();
        change(&mut changed);
        assert_ne!(problem_hash(&changed), problem_hash(&problem));
    }
    let mut started = problem.clone();
    started.variables[0].start = Some(0.5);
    assert_eq!(problem_hash(&started), problem_hash(&problem));
}

#[test]
fn a_resumed_search_starts_with_what_was_saved() {
    let bench = Bench::new();
    let (first, saved) = bench.run(None, for_nodes(500, &[]));
    let (second, again) = bench.run(Some(saved.clone()), for_nodes(0, &[]));
    assert_holds_minimizers(&again);
    assert!(first.lower_bound.is_finite() && second.witness.is_some());
    assert_eq!(second.lower_bound, first.lower_bound);
    assert!(second.upper_bound <= first.upper_bound);
    let listed = |snapshot: &Snapshot| {
        let mut lines: Vec<_> =
            snapshot.frontiers.iter().flat_map(|next| &next.queued).map(|next| format!("{next:?}")).collect();
        lines.sort();
        lines
    };
    assert_eq!(listed(&again), listed(&saved));
}

#[test]
fn another_presolve_keeps_the_boxes_and_the_total_bound() {
    let bench = Bench::new();
    let splits: [&[Method]; 2] = [&[], &[Method::Decomposition]];
    for (before, after) in splits.into_iter().flat_map(|before| splits.map(|after| (before, after))) {
        let (first, mut saved) = bench.run(None, for_nodes(500, before));
        // As another release might have left it: with other tracked nodes, and the constant in another component.
        let is_split = saved.frontiers.len() > 1;
        for (frontier, shift) in saved.frontiers.iter_mut().zip([50.0, -50.0]) {
            frontier.key.fingerprint ^= 1;
            for subproblem in &mut frontier.queued {
                let variables = &subproblem.ranges[..frontier.key.variables.len()];
                subproblem.ranges = [variables, &[Interval::point(99.0); 3]].concat().into();
                subproblem.bound += if is_split { shift } else { 0.0 };
            }
            frontier.upper_bound += if is_split { shift } else { 0.0 };
        }
        let (second, moved) = bench.run(Some(saved.clone()), for_nodes(0, after));
        assert_holds_minimizers(&moved);
        assert!(boxes(&moved) == boxes(&saved) && boxes(&saved) > 20);
        assert!(second.lower_bound == first.lower_bound && second.witness.is_some());

        let gap = (SHEETS_MINIMUM - first.lower_bound) / 2.0;
        let (last, closed) = bench.run(Some(moved), Settings { node_limit: None, abs_gap: gap, ..for_nodes(0, after) });
        assert_eq!(last.status, Status::Optimal);
        assert_holds_minimizers(&closed);
    }
}

#[test]
fn a_variable_that_was_not_stored_gets_its_own_bounds() {
    let bench = Bench::new();
    let (_, mut saved) = bench.run(None, for_nodes(200, &[]));
    for frontier in &mut saved.frontiers {
        frontier.key.variables.pop();
    }
    let (outcome, resumed) = bench.run(Some(saved), for_nodes(200, &[]));
    assert!(outcome.witness.is_some());
    assert_holds_minimizers(&resumed);
}

#[test]
fn an_incumbent_that_is_not_proved_again_still_caps_the_lower_bound() {
    let bench = Bench::new();
    let provers = [Method::ExactPoint, Method::Krawczyk, Method::Miranda];
    let (first, saved) = bench.run(None, for_nodes(200, &[]));
    for (is_same_presolve, is_emptied) in [(true, false), (true, true), (false, false), (false, true)] {
        // As in format 1, which has no proofs.
        let mut saved = saved.clone();
        saved.inheritance.witness = None;
        for frontier in &mut saved.frontiers {
            frontier.proof = None;
            frontier.key.fingerprint ^= u128::from(!is_same_presolve);
            // The most that contraction against the stored bound could do.
            frontier.queued.retain(|_| !is_emptied);
        }
        let (outcome, again) = bench.run(Some(saved), Settings { require_proof: true, ..for_nodes(300, &provers) });
        assert_eq!(outcome.status, Status::Limit(if is_emptied { Limit::Resolution } else { Limit::Nodes }));
        assert!(first.lower_bound <= outcome.lower_bound && outcome.lower_bound <= first.upper_bound);
        assert!(outcome.upper_bound == f64::INFINITY && outcome.witness.is_none());
        assert_eq!(again.inheritance.bounds.hi(), first.upper_bound);
        if !is_emptied {
            assert!(bench.run(Some(again), for_nodes(0, &[])).0.upper_bound < first.upper_bound + REPROOF_NOISE);
        }
    }
}

#[test]
fn a_finished_search_goes_on_to_a_tighter_gap() {
    let bench = Bench::new();
    let (loose, saved) = bench.run(None, to_gap(1e-1));
    assert_holds_minimizers(&saved);
    let (tight, saved) = bench.run(Some(saved), Settings { threads: 2, ..to_gap(1e-2) });
    assert_eq!((loose.status, tight.status), (Status::Optimal, Status::Optimal));
    assert!(tight.lower_bound > loose.lower_bound);
    assert_holds_minimizers(&saved);
}

#[test]
fn merging_under_a_memory_limit_loses_no_minimizer() {
    let bench = Bench::new();
    let (_, roomy) = bench.run(None, to_gap(2e-3));
    let (outcome, cramped) = bench.run(None, Settings { memory_limit: Some(0.1), ..to_gap(2e-3) });
    assert_eq!(outcome.status, Status::Optimal);
    assert!(boxes(&cramped) < boxes(&roomy) / 2, "{} and {}", boxes(&cramped), boxes(&roomy));
    assert_holds_minimizers(&cramped);

    let (outcome, full) = bench.run(None, Settings { memory_limit: Some(0.002), ..for_nodes(100_000, &[]) });
    assert_eq!(outcome.status, Status::Limit(Limit::Memory));
    assert_holds_minimizers(&full);
}
