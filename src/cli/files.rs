//! Finds out before a long search whether its results could be written, and that they would replace nothing else.

use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::files::{is_special, partial_path, resolved, temporary_beside};

pub fn unwritable(path: &Path, reason: impl std::fmt::Display) -> Error {
    Error::bad_input(format!("cannot write {}: {reason}", path.display()))
}

pub fn check_writable(path: &Path, others: &[PathBuf]) -> Result<()> {
    check_unused(path, others)?;
    if is_special(path) && path.exists() { Ok(()) } else { probe(path).map_err(|error| unwritable(path, error)) }
}

/// A full disk is no reason to refuse a checkpoint: there may be room by the time it is saved.
pub fn check_checkpoint(path: &Path, others: &[PathBuf], resume: Option<&PathBuf>) -> Result<()> {
    check_unused(path, others)?;
    check_unused(&partial_path(path), &[others, resume.cloned().as_slice()].concat())?;
    match (!is_special(&resolved(path))).then(|| probe(path)) {
        Some(Err(error)) if !matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded) => {
            Err(unwritable(path, error))
        }
        _ => Ok(()),
    }
}

pub fn check_unused(path: &Path, others: &[PathBuf]) -> Result<()> {
    if path.is_dir() {
        return Err(unwritable(path, "it is a directory"));
    }
    let own = resolved(path);
    if others.iter().any(|other| resolved(other) == own) {
        return Err(unwritable(path, "this run needs that file for something else"));
    }
    Ok(())
}

fn probe(path: &Path) -> io::Result<()> {
    // The system's own error, without the random name.
    let folder = resolved(path).parent().map(std::fs::metadata);
    folder.transpose().and_then(|_| temporary_beside(&resolved(path))).map(drop)
}
