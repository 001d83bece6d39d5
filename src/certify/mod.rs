//! Writes a certificate of a result that stands, for `veribox-check`. `docs/certificates.md` has the format.

mod branching;
mod dag;
mod file;
mod plan;
mod point;
mod proof;
mod relaxation;
mod search;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use file::Certificate;
use plan::Findings;

use crate::error::{Cause, Error, Result};
use crate::files;
use crate::model::Problem;
use crate::outcome::Outcome;
use crate::settings::Settings;
use crate::supervisor::Supervised;

/// The share of a time limit that the first search gets.
const SEARCH_SHARE: f64 = 2.0 / 3.0;
/// Without a time limit, the second search gets this multiple of the first one's time, and at least a minute.
const PATIENCE: u32 = 20;
const MIN_TIME: Duration = Duration::from_secs(60);
/// A step that overruns the limit by this is left behind.
const GRACE: Duration = Duration::from_millis(100);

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
        let mut outcome =
            search(&Settings { stop: self.settings.stop.after_share(SEARCH_SHARE), ..self.settings.clone() });
        let mut certificate = Certificate::new(self.problem, self.settings.reading());
        // The answer stands even if this fails.
        let is_whole = catch_unwind(AssertUnwindSafe(|| self.fill(&mut certificate, &outcome))).is_ok();
        let written = files::write(path, &mut |out| certificate.write(out, self.objective));
        let (lower, upper) = certificate.bounds();
        outcome.certified = written.is_ok().then(|| self.problem.in_user_sense(lower, upper));
        let result = match written {
            Err(error) => Err(files::unwritable(path, error)),
            Ok(()) if is_whole => Ok(()),
            Ok(()) => Err(Error { cause: Cause::Internal, message: "a bug has cut the certificate short".to_owned() }),
        };
        (outcome, result)
    }

    fn fill(&self, certificate: &mut Certificate, outcome: &Outcome) {
        let (problem, mut settings) = (Arc::clone(self.problem), self.settings.clone());
        let patience = self.start.elapsed().saturating_mul(PATIENCE).max(MIN_TIME);
        settings.stop.deadline = settings.stop.deadline.or(Instant::now().checked_add(patience));
        let (stop, findings) = (settings.stop.clone(), Findings::of(&problem, outcome));
        let mut work = Supervised::start(settings.resident_limit, move |outbox| {
            findings.prove(&problem, &settings, &mut |part| outbox.send(Some(part)));
            outbox.send(None);
        });
        let mut due_since = None;
        let mut is_overdue = || stop.is_due() && due_since.get_or_insert_with(Instant::now).elapsed() > GRACE;
        while let Ok(Some(part)) = work.next(&mut is_overdue) {
            certificate.add(part);
        }
    }
}
