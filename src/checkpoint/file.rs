//! The checkpoint on disk, which is replaced whole or not at all.

use std::borrow::Borrow;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::Snapshot;
use super::bytes::{damaged, seal, unseal};
use super::format::{read_snapshot, write_snapshot};
use super::identity::problem_hash;
use crate::error::{Error, Result};
use crate::model::Problem;
use crate::search::Subproblem;

/// Refuses a file that is damaged, or is about another problem.
pub fn load(path: &Path, problem: &Problem, row_tol: f64) -> Result<Snapshot> {
    let read = || {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        check(unseal(&mut file, length, read_snapshot)?, problem, row_tol)
    };
    read().map_err(|reason| Error::bad_input(format!("cannot resume from {}: {reason}", path.display())))
}

fn check(snapshot: Snapshot, problem: &Problem, row_tol: f64) -> io::Result<Snapshot> {
    let count = problem.variables.len();
    let mut variables = snapshot.frontiers.iter().flat_map(|frontier| &frontier.key.variables);
    if snapshot.problem != problem_hash(problem) {
        Err(io::Error::other("it belongs to another model or objective"))
    } else if snapshot.row_tol != row_tol {
        let [stored, wanted] =
            [snapshot.row_tol, row_tol].map(|tol| format!("{tol:?}").trim_end_matches(".0").to_owned());
        Err(io::Error::other(format!("it was made with row_tol={stored}, not {wanted}")))
    } else if variables.any(|&variable| variable >= count) || ![0, count].contains(&snapshot.point.len()) {
        Err(damaged("its sizes do not fit the model"))
    } else {
        Ok(snapshot)
    }
}

pub fn store(path: &Path, snapshot: &Snapshot<impl Borrow<Subproblem>>) -> io::Result<()> {
    let write = |file: &mut File| seal(file, |out| write_snapshot(out, snapshot));
    // A link keeps pointing at the checkpoint, and a device is written through.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if fs::metadata(&path).is_ok_and(|metadata| !metadata.is_file()) {
        return write(&mut File::create(&path)?);
    }
    let partial = partial_path(&path);
    let mut file = File::options().write(true).create(true).truncate(false).open(&partial)?;
    // Not every file system has locks, so only a lock that is held counts.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(io::Error::other("another run is writing it"));
    }
    // The content reaches the disk before the name does, so a crash leaves the old checkpoint or the new one.
    let written = file.set_len(0).and_then(|()| write(&mut file)).and_then(|()| file.sync_all());
    written.and_then(|()| fs::rename(&partial, &path)).inspect_err(|_| drop(fs::remove_file(&partial)))
}

/// The same in every run, so that killed runs leave at most one such file.
fn partial_path(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".partial");
    name.into()
}
