//! Takes snapshots of a running search, and knows when the next is due.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use super::identity::{ComponentKey, problem_hash};
use super::{Frontier, Snapshot, file};
use crate::interval::Interval;
use crate::model::Problem;
use crate::search::{Inheritance, Search, Subproblem};
use crate::settings::Settings;
use crate::warnings::Warnings;

/// The pause between two saves is at least this many times as long as a save.
const MIN_PAUSE_PER_SAVE: u32 = 4;
/// Until a large save has been timed, the disk is taken to write 100 MB a second.
const ASSUMED_SECONDS_PER_BYTE: f64 = 1e-8;
/// A smaller save measures the disk's latency, not its speed.
const MIN_TIMED_BYTES: usize = 8 << 20;
/// A save may take this many times as long as the last one suggests.
const SLOWNESS_MARGIN: f64 = 1.5;

pub struct Saver<'a> {
    path: &'a Path,
    settings: &'a Settings,
    warnings: &'a Warnings,
    problem: u128,
    /// Empty until a search has started.
    keys: Vec<ComponentKey>,
    saved_at: Instant,
    save_time: Duration,
}

impl<'a> Saver<'a> {
    /// `None` if no checkpoint is wanted.
    pub fn new(problem: &Problem, settings: &'a Settings, warnings: &'a Warnings) -> Option<Self> {
        let (path, problem) = (settings.checkpoint.as_deref()?, problem_hash(problem));
        let (saved_at, save_time) = (Instant::now(), Duration::ZERO);
        Some(Saver { path, settings, warnings, problem, keys: Vec::new(), saved_at, save_time })
    }

    pub fn start(&mut self, search: &mut Search) {
        self.keys = ComponentKey::of_each(&search.presolved.whole, &search.presolved.components);
        (self.saved_at, search.save_seconds_per_byte) = (Instant::now(), ASSUMED_SECONDS_PER_BYTE);
    }

    pub fn is_due(&self) -> bool {
        let pause = self.saved_at.elapsed();
        pause.as_secs_f64() >= self.settings.checkpoint_interval && pause >= MIN_PAUSE_PER_SAVE * self.save_time
    }

    /// Every subproblem must be in its tree.
    pub fn save(&mut self, search: &mut Search) {
        let start = Instant::now();
        let frontiers: Vec<_> =
            self.keys.iter().zip(search.trees()).map(|(key, tree)| Frontier::of_tree(key, tree)).collect();
        let points: Option<Vec<_>> =
            frontiers.iter().map(|frontier| frontier.points.first().map(Vec::as_slice)).collect();
        let point = points.map(|points| search.presolved.user_point(&search.presolved.join(points)));
        let bounds = Interval::new(search.lower_bound(), search.ceiling().min(search.upper_bound()));
        let snapshot = Snapshot {
            inheritance: Inheritance { bounds, witness: search.witness(), work: search.lifetime_work() },
            point: point.filter(|point| point.iter().all(|value| value.is_finite())).unwrap_or_default(),
            frontiers,
            proof_until_work: search.proof_until_work,
            refining_to: search.refining_to,
            ..blank(self.problem, self.settings)
        };
        let is_saved = warn_of_failure(file::store(self.path, &snapshot), self.path, self.warnings);
        (self.saved_at, self.save_time) = (Instant::now(), start.elapsed());
        if is_saved && search.bytes() >= MIN_TIMED_BYTES {
            search.save_seconds_per_byte = SLOWNESS_MARGIN * self.save_time.as_secs_f64() / search.bytes() as f64;
        }
        log::debug!("checkpoint after {:.3} s of writing", self.save_time.as_secs_f64());
    }
}

/// For a run that has saved nothing, because presolve has settled the model or a limit came first. Its checkpoint is
/// the one that it was resumed from, or else one that claims nothing.
pub fn save_unsearched(problem: &Problem, settings: &Settings, was_resumed: bool, warnings: &Warnings) {
    let Some(path) = &settings.checkpoint else { return };
    let result = match settings.resume.as_ref().filter(|_| was_resumed) {
        Some(earlier) => file::copy(earlier, path),
        None => file::store(path, &blank::<Subproblem>(problem_hash(problem), settings)),
    };
    warn_of_failure(result, path, warnings);
}

fn blank<S>(problem: u128, settings: &Settings) -> Snapshot<S> {
    let (reading, inheritance) = (settings.reading(), Inheritance::default());
    Snapshot {
        problem,
        reading,
        inheritance,
        point: Vec::new(),
        frontiers: Vec::new(),
        proof_until_work: None,
        refining_to: None,
    }
}

/// Tells whether the save succeeded.
fn warn_of_failure(result: io::Result<()>, path: &Path, warnings: &Warnings) -> bool {
    let Err(error) = result else { return true };
    warnings.add(format!("could not save the checkpoint {}, and left any earlier one: {error}", path.display()));
    false
}
