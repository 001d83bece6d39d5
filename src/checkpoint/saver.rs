//! Takes snapshots of a running search, and knows when the next is due.

use std::path::Path;
use std::time::{Duration, Instant};

use super::identity::{ComponentKey, problem_hash};
use super::{Frontier, Snapshot, file};
use crate::model::Problem;
use crate::search::{Search, Subproblem};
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
        let points = frontiers.iter().map(|frontier| frontier.points.first().map_or(&[][..], Vec::as_slice));
        let point = search.presolved.user_point(&search.presolved.join(points));
        let is_saved = self.store_or_warn(&Snapshot {
            lower_bound: search.lower_bound(),
            upper_bound: search.ceiling(),
            work: search.lifetime_work(),
            point: Some(point).filter(|point| point.iter().all(|value| value.is_finite())).unwrap_or_default(),
            frontiers,
            ..self.blank()
        });
        (self.saved_at, self.save_time) = (Instant::now(), start.elapsed());
        if is_saved && search.bytes() >= MIN_TIMED_BYTES {
            search.save_seconds_per_byte = SLOWNESS_MARGIN * self.save_time.as_secs_f64() / search.bytes() as f64;
        }
        log::debug!("checkpoint after {:.3} s of writing", self.save_time.as_secs_f64());
    }

    /// If presolve has settled the model, no search starts. The checkpoint then claims nothing, and a resumed run
    /// settles the model again.
    pub fn save_blank_if_unused(&self) {
        if self.keys.is_empty() {
            self.store_or_warn(&self.blank());
        }
    }

    fn blank<S>(&self) -> Snapshot<S> {
        let (problem, row_tol) = (self.problem, self.settings.row_tol);
        let (lower_bound, upper_bound) = (f64::NEG_INFINITY, f64::INFINITY);
        Snapshot { problem, row_tol, lower_bound, upper_bound, work: 0, point: Vec::new(), frontiers: Vec::new() }
    }

    fn store_or_warn(&self, snapshot: &Snapshot<&Subproblem>) -> bool {
        let Err(error) = file::store(self.path, snapshot) else { return true };
        let path = self.path.display();
        self.warnings.add(format!("could not save the checkpoint {path}, and left any earlier one: {error}"));
        false
    }
}
