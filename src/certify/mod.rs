//! Writes a certificate of a result that stands, for `veribox-check`. `docs/certificates.md` has the format.

mod branching;
mod dag;
mod file;
mod point;
mod proof;
mod relaxation;
mod search;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dag::Dag;
use file::Certificate;
use point::{Point, Witness};
use search::{Limits, Tree};

use crate::effort::Stop;
use crate::error::{Cause, Error, Result};
use crate::model::Problem;
use crate::outcome::{Outcome, Status};
use crate::settings::{Gap, Settings};
use crate::supervisor::Supervised;
use crate::{files, heap};

/// The share of a time limit that the first search gets.
const SEARCH_SHARE: f64 = 2.0 / 3.0;
/// Without a time limit, the second search gets this multiple of the first one's time, and at least these seconds.
const PATIENCE: f64 = 20.0;
const MIN_SECONDS: f64 = 60.0;
/// The share of the time that is left which the point gets, which the tree for the full bound gets, and which is kept
/// for writing the file.
const POINT_SHARE: f64 = 0.6;
const FIRST_TREE_SHARE: f64 = 0.85;
const WRITING_SHARE: f64 = 0.03;
/// A step that overruns the limit by this is left behind.
const GRACE: Duration = Duration::from_millis(100);
/// Trees for weaker bounds, if that for the full one is not finished.
const WEAKER_TREES: usize = 6;
/// Steps in floating point cannot close a smaller gap.
const MIN_GAP: f64 = 1e-9;

enum Part {
    Nodes(Arc<Dag>),
    Point(Point),
    Tree(Tree),
    Done,
}

/// What the first search has found, for the function that is minimized.
struct Findings {
    status: Status,
    lower: f64,
    point: Option<Vec<f64>>,
    witness: Option<Witness>,
}

/// A run that is to end with a certificate.
pub struct Request<'a> {
    pub problem: &'a Arc<Problem>,
    /// The objective's index in the model.
    pub objective: Option<usize>,
    pub settings: &'a Settings,
    pub start: Instant,
}

impl Request<'_> {
    /// Leaves the first search a share of the time. Within the limits, it then writes as much as it can prove.
    pub fn run(&self, path: &Path, search: impl FnOnce(&Settings) -> Outcome) -> (Outcome, Result<()>) {
        let stop = part_of(&self.settings.stop, SEARCH_SHARE);
        let mut outcome = search(&Settings { stop, ..self.settings.clone() });
        let mut certificate = Certificate::new(self.problem, self.settings.reading());
        // The answer stands even if this fails.
        let is_whole = catch_unwind(AssertUnwindSafe(|| self.fill(&mut certificate, &outcome))).is_ok();
        let written = files::write(path, &mut |out| certificate.write(out, self.objective));
        let (lower, upper) = certificate.bounds();
        outcome.certified = written.is_ok().then(|| self.problem.in_user_sense(lower, upper));
        let result = match written {
            Err(error) => Err(Error::bad_input(format!("cannot write {}: {error}", path.display()))),
            Ok(()) if is_whole => Ok(()),
            Ok(()) => Err(Error { cause: Cause::Internal, message: "a bug has cut the certificate short".to_owned() }),
        };
        (outcome, result)
    }

    fn fill(&self, certificate: &mut Certificate, outcome: &Outcome) {
        let (problem, mut settings) = (Arc::clone(self.problem), self.settings.clone());
        let patience = self.start.elapsed().mul_f64(PATIENCE).max(Duration::from_secs_f64(MIN_SECONDS));
        settings.stop.deadline = settings.stop.deadline.or(Instant::now().checked_add(patience));
        let point = outcome.point.as_ref().map(|own| own.values.clone());
        let witness = outcome.witness.as_deref().map(|sides| Witness::new(sides, point.as_deref()));
        let (lower, _) = problem.in_user_sense(outcome.lower_bound, outcome.upper_bound);
        let (stop, findings) = (settings.stop.clone(), Findings { status: outcome.status, lower, point, witness });
        let mut work = Supervised::start(settings.resident_limit, move |outbox| {
            prove(&problem, &settings, &findings, &|part| outbox.send(part));
            outbox.send(Part::Done);
        });
        let mut due_since = None;
        let mut is_overdue = || stop.is_due() && due_since.get_or_insert_with(Instant::now).elapsed() > GRACE;
        loop {
            match work.next(&mut is_overdue) {
                Ok(Part::Nodes(dag)) => certificate.dag = Some(dag),
                Ok(Part::Point(point)) => certificate.point = Some(point),
                Ok(Part::Tree(tree)) => certificate.tree = Some(tree),
                Ok(Part::Done) | Err(_) => return,
            }
        }
    }
}

/// Stops after this share of the time that is left.
fn part_of(stop: &Stop, share: f64) -> Stop {
    let now = Instant::now();
    Stop { deadline: stop.deadline.map(|own| now + own.saturating_duration_since(now).mul_f64(share)), ..stop.clone() }
}

fn prove(problem: &Problem, settings: &Settings, findings: &Findings, deliver: &dyn Fn(Part)) {
    let Some(dag) = Dag::of(problem, settings.reading()).map(Arc::new) else { return };
    deliver(Part::Nodes(Arc::clone(&dag)));
    let stop = part_of(&settings.stop, 1.0 - WRITING_SHARE);
    let point = findings.witness.as_ref().and_then(|own| point::certify(&dag, own, &part_of(&stop, POINT_SHARE)));
    let anchor = findings.point.as_ref().map(|own| dag.values_at(own));
    let upper = point.as_ref().map(|own| own.objective).or(anchor.as_ref().map(|own| own[dag.objective]));
    point.into_iter().for_each(|point| deliver(Part::Point(point)));

    // The lowest bound that says as much as the status does is the easiest to prove.
    let gap = Gap { absolute: settings.abs_gap.max(MIN_GAP), relative: settings.rel_gap.max(MIN_GAP) };
    let cutoff = settings.aims(problem.maximize).cutoff;
    let mut target = match (findings.status, upper) {
        (Status::Optimal | Status::OptimalTol, Some(upper)) if !dag.is_constant[dag.objective] => gap.threshold(upper),
        (Status::Cutoff, _) => findings.lower.min(cutoff + MIN_GAP * cutoff.abs().max(1.0)),
        _ => findings.lower,
    };
    let bytes = (0.25 * heap::process_limit(settings.memory_limit)).min(2e9) as usize;
    let (mut nodes, mut proved, mut aim) = (settings.node_limit.unwrap_or(u64::MAX), f64::NEG_INFINITY, target);
    for attempt in 0..=WEAKER_TREES {
        if aim <= proved || nodes == 0 || (attempt > 0 && stop.is_due()) {
            break;
        }
        let limits = Limits { stop: part_of(&stop, if attempt == 0 { FIRST_TREE_SHARE } else { 0.4 }), nodes, bytes };
        let tree = search::search(&dag, anchor.as_deref(), aim, &limits);
        (nodes, target) = (nodes.saturating_sub(tree.nodes), if tree.bound < aim { aim } else { target });
        if tree.bound > proved {
            proved = tree.bound;
            deliver(Part::Tree(tree));
        }
        let near = if proved.is_finite() { proved } else { target.min(1e6) };
        let reach = 100.0 * (1.0 + near.abs());
        aim = if proved.is_finite() { proved.midpoint(target.min(near + reach)) } else { near - reach };
    }
}
