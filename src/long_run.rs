//! Runs the solver with what surrounds it: checkpoints, a cluster, and reports of progress.

use crate::checkpoint::{self, Saver, Snapshot};
use crate::cluster::{Coordinator, Link};
use crate::error::Result;
use crate::model::Problem;
use crate::outcome::{Outcome, Progress};
use crate::search::{Hooks, Search, Slice};
use crate::settings::Settings;
use crate::solver;
use crate::warnings::Warnings;

#[derive(Default)]
pub struct LongRun {
    pub snapshot: Option<Snapshot>,
    pub link: Option<Link>,
    pub warnings: Warnings,
}

impl LongRun {
    /// Reads the checkpoint to resume from, if there is one.
    pub fn open(problem: &Problem, settings: &Settings) -> Result<LongRun> {
        let mut long_run = LongRun::default();
        let Some(path) = &settings.resume else { return Ok(long_run) };
        // This lets a batch job use the same command for its first run and for every restart.
        if settings.checkpoint == settings.resume && matches!(path.try_exists(), Ok(false)) {
            long_run.warnings.add_quietly(format!("{} did not exist yet, so the search began anew", path.display()));
        } else {
            long_run.snapshot = Some(checkpoint::load(path, problem, settings.row_tol)?);
        }
        Ok(long_run)
    }

    pub fn solve(&mut self, problem: &Problem, settings: &Settings, observer: &mut dyn FnMut(&Progress)) -> Outcome {
        let mut attached = Attached {
            snapshot: self.snapshot.take(),
            saver: Saver::new(problem, settings, &self.warnings),
            coordinator: self.link.take().map(|link| Coordinator::new(link, &self.warnings)),
            observer,
            reported_bound: f64::INFINITY,
        };
        let outcome = solver::solve(problem, settings, &mut attached);
        attached.saver.iter().for_each(Saver::save_blank_if_unused);
        outcome
    }
}

struct Attached<'a> {
    snapshot: Option<Snapshot>,
    saver: Option<Saver<'a>>,
    coordinator: Option<Coordinator<'a>>,
    observer: &'a mut dyn FnMut(&Progress),
    reported_bound: f64,
}

impl Hooks for Attached<'_> {
    fn start(&mut self, search: &mut Search) {
        self.snapshot.take().into_iter().for_each(|snapshot| checkpoint::restore(snapshot, search));
        self.saver.iter_mut().for_each(|saver| saver.start(search));
        self.coordinator.iter_mut().for_each(|coordinator| coordinator.start(search));
    }

    fn delegate(&mut self, search: &mut Search, slice: Slice) -> bool {
        self.coordinator.as_mut().is_some_and(|coordinator| coordinator.advance(search, slice))
    }

    fn after_slice(&mut self, search: &Search) {
        let reached = search.upper_bound();
        let new_incumbent = reached < std::mem::replace(&mut self.reported_bound, reached);
        let (lower_bound, upper_bound) = search.presolved.problem.in_user_sense(search.lower_bound(), reached);
        let (nodes, open_boxes) = (search.nodes(), search.subproblems());
        (self.observer)(&Progress { lower_bound, upper_bound, nodes, open_boxes, new_incumbent });
    }

    fn finish(&mut self, search: &mut Search) {
        self.coordinator.iter_mut().for_each(|coordinator| coordinator.recall_all(search));
    }

    fn is_save_due(&self) -> bool {
        self.saver.as_ref().is_some_and(Saver::is_due)
    }

    fn save(&mut self, search: &mut Search) {
        self.saver.iter_mut().for_each(|saver| saver.save(search));
    }
}
