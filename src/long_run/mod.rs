//! Runs the solver with what surrounds it: the limits, checkpoints, a cluster, and reports of progress.
//!
//! The solver looks at its limits between steps, but one step on a large model can take seconds or any memory. So it
//! runs on a thread of its own and sends provisional answers, the last of which is given if it overruns.

mod attached;
#[cfg(test)]
mod tests;
mod unsaved;

use std::sync::Arc;
use std::time::{Duration, Instant};

use attached::{Attached, Update};
use unsaved::Unsaved;

use crate::checkpoint::{self, Saver, Snapshot};
use crate::cluster::{Coordinator, Link};
use crate::error::Result;
use crate::files::resolved;
use crate::heap;
use crate::model::{Margin, Problem};
use crate::outcome::{Limit, Outcome, Progress, Status};
use crate::search::Inheritance;
use crate::settings::Settings;
use crate::solver;
use crate::supervisor::{Overrun, Supervised};
use crate::warnings::Warnings;

/// The seconds that the solver gets for its own answer after a limit or a signal, less those for writing it. A signal
/// comes unannounced, so it gets some even then.
const GRACE: f64 = 0.15;
const MIN_GRACE_AFTER_SIGNAL: f64 = 0.06;
/// What an answer takes, as measured on models of 100,000 variables.
const WRITING_SECONDS_PER_VARIABLE: f64 = 1.5e-6;
const ANSWER_SECONDS_PER_EXPRESSION: f64 = 4e-7;

#[derive(Default)]
pub struct LongRun {
    pub snapshot: Option<Snapshot>,
    pub link: Option<Link>,
    pub warnings: Warnings,
}

impl LongRun {
    /// Reads the checkpoint to resume from, if there is one, and makes the settings read the numbers as it did.
    pub fn open(problem: &Problem, settings: &mut Settings) -> Result<LongRun> {
        let mut long_run = LongRun::default();
        let Some(path) = &settings.resume else { return Ok(long_run) };
        // This lets a batch job use the same command for its first run and for every restart.
        if saves_where_it_resumes(settings) && matches!(path.try_exists(), Ok(false)) {
            long_run.warnings.add_quietly(format!("{} did not exist yet, so the search began anew", path.display()));
            return Ok(long_run);
        }
        let snapshot = long_run.snapshot.insert(checkpoint::load(path, problem, settings)?);
        let (wanted, stored) = (settings.reading(), snapshot.reading);
        if stored.numbers != wanted.numbers {
            let warning =
                format!("{} was made with numbers={}, which this run keeps", path.display(), stored.numbers.name());
            long_run.warnings.add_quietly(warning);
        } else if !stored.allows_margin && Margin::of(problem, wanted).is_some() {
            let warning = format!("{} was made with require_proof=1, so rounded data get no margin", path.display());
            long_run.warnings.add_quietly(warning);
        }
        (settings.numbers, settings.keeps_margin) = (Some(stored.numbers), stored.allows_margin);
        Ok(long_run)
    }

    /// Gives an answer within the limits, whatever the solver is doing. `observer` is called on this thread.
    pub fn solve(
        &mut self,
        problem: &Arc<Problem>,
        settings: &Settings,
        observer: &mut dyn FnMut(&Progress),
    ) -> Outcome {
        let mut known = match &self.snapshot {
            Some(snapshot) => solver::before_the_search(problem, settings, &snapshot.inheritance, &snapshot.point),
            None => solver::before_the_search(problem, settings, &Inheritance::default(), &[]),
        };
        let (was_resumed, unsaved) = (self.snapshot.is_some(), Unsaved::default());
        let writing = WRITING_SECONDS_PER_VARIABLE * problem.variables.len() as f64;
        let mut solver = self.start(problem, settings, writing, &unsaved);

        let mut due_since = None;
        let mut is_overdue = || {
            let least = if settings.stop.interrupted() { MIN_GRACE_AFTER_SIGNAL } else { 0.0 };
            let grace = Duration::from_secs_f64((GRACE - writing).max(least));
            // Work that is not saved yet is worth waiting for.
            due_since =
                (settings.stop.is_due() && !unsaved.is_pending()).then(|| due_since.unwrap_or_else(Instant::now));
            due_since.is_some_and(|since| since.elapsed() >= grace) && unsaved.forbid_saves()
        };
        let mut decided = None;
        let outcome = loop {
            let cause = match solver.next(&mut is_overdue) {
                Ok(Update::Final(outcome)) => break *outcome,
                Ok(Update::Decided(outcome)) => {
                    decided = Some(*outcome);
                    continue;
                }
                Ok(Update::Provisional(outcome)) => {
                    // Earlier boxes still hold every global minimizer.
                    let keeps_boxes = outcome.boxes.is_empty() && outcome.status != Status::Infeasible;
                    known = if keeps_boxes { Outcome { boxes: known.boxes, ..*outcome } } else { *outcome };
                    continue;
                }
                Ok(Update::Progress(progress)) => {
                    observer(&progress);
                    // The other bound needs its witness.
                    match problem.maximize {
                        true => known.upper_bound = known.upper_bound.min(progress.upper_bound),
                        false => known.lower_bound = known.lower_bound.max(progress.lower_bound),
                    }
                    known.nodes = progress.nodes;
                    continue;
                }
                Err(Overrun::Memory) => Status::Limit(Limit::Memory),
                Err(Overrun::Time) if settings.stop.interrupted() => Status::Interrupted,
                Err(Overrun::Time) => Status::Limit(Limit::Time),
            };
            log::debug!("the solver overran, so its last provisional answer is given");
            break decided.unwrap_or_else(|| solver::cut_short(known, cause, problem, settings));
        };
        if unsaved.is_pending() {
            self.warnings.add("memory ran out before the latest work could be saved".to_owned());
        }
        let has_checkpoint = unsaved.was_ever_saved() || (was_resumed && saves_where_it_resumes(settings));
        if !has_checkpoint {
            checkpoint::save_unsearched(problem, settings, was_resumed, &self.warnings);
        }
        outcome
    }

    /// The solver's deadline is early enough for the answer to be made and written.
    fn start(
        &mut self,
        problem: &Arc<Problem>,
        settings: &Settings,
        writing: f64,
        unsaved: &Unsaved,
    ) -> Supervised<Update> {
        let (problem, mut settings, unsaved) = (Arc::clone(problem), settings.clone(), unsaved.clone());
        let reserve = writing + ANSWER_SECONDS_PER_EXPRESSION * problem.expressions.all().len() as f64;
        let earlier = |deadline: Instant| deadline.checked_sub(Duration::from_secs_f64(reserve)).unwrap_or(deadline);
        settings.stop.deadline = settings.stop.deadline.map(earlier);
        let (snapshot, link, warnings) = (self.snapshot.take(), self.link.take(), self.warnings.clone());
        Supervised::start(settings.resident_limit, move |outbox| {
            settings.resident_limit.into_iter().for_each(heap::widen_thread_heap);
            let saver = Saver::new(&problem, &settings, &warnings);
            let coordinator = link.map(|link| Coordinator::new(link, &warnings));
            let mut attached = Attached::new(snapshot, saver, coordinator, &unsaved, outbox);
            solver::solve(&problem, &settings, &mut attached, |outcome| outbox.send(Update::Final(outcome.into())));
        })
    }
}

fn saves_where_it_resumes(settings: &Settings) -> bool {
    settings.checkpoint.as_deref().map(resolved) == settings.resume.as_deref().map(resolved)
}
