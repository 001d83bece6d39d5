//! Takes snapshots of a running search, and knows when the next is due.

use std::path::Path;
use std::time::{Duration, Instant};

use super::identity::{BlockKey, problem_hash};
use super::{Frontier, Snapshot, file};
use crate::model::Problem;
use crate::search::Warnings;
use crate::search::driver::Driver;
use crate::search::recovery::Recovery;
use crate::search::subproblem::Subproblem;
use crate::settings::Settings;

/// The pause between two saves is at least this many times as long as a save.
const MIN_PAUSE_PER_SAVE: u32 = 4;
/// Until a large save has been timed, the disk is taken to write 100 MB a second.
const ASSUMED_SECONDS_PER_BYTE: f64 = 1e-8;
/// A smaller save measures the disk's latency, not its speed.
const MIN_TIMED_BYTES: usize = 8 << 20;
/// A save may take this many times as long as the last one suggests.
const SLOWNESS_MARGIN: f64 = 1.5;

pub struct Saver<'m> {
    path: &'m Path,
    settings: &'m Settings,
    warnings: &'m Warnings,
    recovery: Recovery<'m>,
    problem: u128,
    keys: Vec<BlockKey>,
    saved_at: Instant,
    save_time: Duration,
    pub seconds_per_byte: f64,
}

impl<'m> Saver<'m> {
    /// `None` if no checkpoint is wanted.
    pub fn new(problem: &Problem, recovery: Recovery<'m>, driver: &Driver<'m>, warnings: &'m Warnings) -> Option<Self> {
        Some(Saver {
            path: driver.settings.checkpoint.as_deref()?,
            settings: driver.settings,
            warnings,
            problem: problem_hash(problem),
            keys: BlockKey::of_each(recovery.whole, driver.parts.iter().map(|part| part.block)),
            recovery,
            saved_at: Instant::now(),
            save_time: Duration::ZERO,
            seconds_per_byte: ASSUMED_SECONDS_PER_BYTE,
        })
    }

    pub fn is_due(&self) -> bool {
        let pause = self.saved_at.elapsed();
        pause.as_secs_f64() >= self.settings.checkpoint_interval && pause >= MIN_PAUSE_PER_SAVE * self.save_time
    }

    /// Every subproblem must be in its tree.
    pub fn save(&mut self, driver: &Driver) {
        let start = Instant::now();
        let trees = driver.parts.iter().map(|part| &part.tree);
        let frontiers: Vec<_> = self.keys.iter().zip(trees).map(|(key, tree)| Frontier::of_tree(key, tree)).collect();
        let points = frontiers.iter().map(|frontier| frontier.points.first().map_or(&[][..], Vec::as_slice));
        let point = self.recovery.point(&self.recovery.join(points));
        let snapshot = Snapshot {
            problem: self.problem,
            row_tol: self.settings.row_tol,
            lower_bound: driver.lower_bound(),
            upper_bound: driver.ceiling(),
            work: driver.lifetime_work(),
            point: Some(point).filter(|point| point.iter().all(|value| value.is_finite())).unwrap_or_default(),
            frontiers,
        };
        let is_saved = store_or_warn(self.path, &snapshot, self.warnings);
        (self.saved_at, self.save_time) = (Instant::now(), start.elapsed());
        if is_saved && driver.bytes() >= MIN_TIMED_BYTES {
            self.seconds_per_byte = SLOWNESS_MARGIN * self.save_time.as_secs_f64() / driver.bytes() as f64;
        }
        log::debug!("checkpoint after {:.3} s of writing", self.save_time.as_secs_f64());
    }
}

/// For a model that presolve has settled. The checkpoint claims nothing, and a resumed run settles it again.
pub fn save_blank(problem: &Problem, settings: &Settings, warnings: &Warnings) {
    let Some(path) = &settings.checkpoint else { return };
    let snapshot = Snapshot {
        problem: problem_hash(problem),
        row_tol: settings.row_tol,
        lower_bound: f64::NEG_INFINITY,
        upper_bound: f64::INFINITY,
        work: 0,
        point: Vec::new(),
        frontiers: Vec::new(),
    };
    store_or_warn(path, &snapshot, warnings);
}

fn store_or_warn(path: &Path, snapshot: &Snapshot<&Subproblem>, warnings: &Warnings) -> bool {
    let warn = |error: &_| {
        warnings.add(format!("could not save the checkpoint {}, and left any earlier one: {error}", path.display()));
    };
    file::store(path, snapshot).inspect_err(warn).is_ok()
}
