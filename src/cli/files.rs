//! Output files, which appear whole or not at all.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// A link, a pipe or a device such as `/dev/stdout` is written through, never replaced.
fn is_special(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

fn temporary_name(path: &Path) -> PathBuf {
    path.with_file_name(format!(".veribox-{}.tmp", std::process::id()))
}

fn unwritable(path: &Path, reason: impl std::fmt::Display) -> Error {
    Error::bad_input(format!("cannot write {}: {reason}", path.display()))
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    let replace = || -> io::Result<()> {
        let temporary = temporary_name(path);
        let written = fs::write(&temporary, text).and_then(|()| fs::rename(&temporary, path));
        written.inspect_err(|_| drop(fs::remove_file(&temporary)))
    };
    if is_special(path) { fs::write(path, text) } else { replace() }.map_err(|error| unwritable(path, error))
}

/// Finds out before a long search whether its result could be written, and that it would replace none of `others`.
pub fn check_writable(path: &Path, others: &[PathBuf]) -> Result<()> {
    check(path, others, |_| false)
}

/// A full disk is no reason to refuse a checkpoint: there may be room by the time it is saved.
pub fn check_checkpoint(path: &Path, others: &[PathBuf]) -> Result<()> {
    check(path, others, |error| matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded))
}

fn check(path: &Path, others: &[PathBuf], is_excused: fn(&io::Error) -> bool) -> Result<()> {
    let resolve = |path: &Path| fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
    if path.is_dir() {
        return Err(unwritable(path, "it is a directory"));
    }
    if others.iter().any(|other| resolve(other) == resolve(path)) {
        return Err(unwritable(path, "this run needs that file for something else"));
    }
    if is_special(path) {
        return Ok(());
    }
    let temporary = temporary_name(path);
    let probe = fs::write(&temporary, "").and_then(|()| fs::remove_file(&temporary));
    probe.or_else(|error| if is_excused(&error) { Ok(()) } else { Err(unwritable(path, error)) })
}
