//! Files that appear whole or not at all, even if several runs write them at once.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::Error;

/// The system gives up on a chain of links at about this length.
const MAX_LINKS: usize = 40;
const BUFFER_BYTES: usize = 1 << 16;

/// The one name of the file that a path leads to, whether that exists or not.
pub fn resolved(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for _ in 0..MAX_LINKS {
        if let Ok(existing) = fs::canonicalize(&path) {
            return existing;
        }
        let Some(folder) = path.parent().and_then(|folder| fs::canonicalize(folder).ok()) else { break };
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return folder.join(path.file_name().unwrap_or_default()),
        }
    }
    path
}

pub fn unwritable(path: &Path, reason: impl std::fmt::Display) -> Error {
    Error::bad_input(format!("cannot write {}: {reason}", path.display()))
}

/// A pipe, a device or a folder, or a link to one, such as `/dev/stdout`.
pub fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// A stream, or any link.
pub fn is_special(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// A new file with a random name, so that no other process has it. It is removed when it is dropped.
pub fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".veribox-").suffix(".tmp").rand_bytes(12).make_in(folder, create)
}

pub type Content<'c> = &'c mut dyn FnMut(&mut dyn Write) -> io::Result<()>;

fn fill(file: &File, content: Content) -> io::Result<()> {
    let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, file);
    content(&mut buffered).and_then(|()| buffered.flush())
}

/// A special file is written through, never replaced.
pub fn write(path: &Path, content: Content) -> io::Result<()> {
    if is_special(path) {
        return fill(&File::create(path)?, content);
    }
    let temporary = temporary_beside(path)?;
    fill(temporary.as_file(), content)?;
    temporary.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Where [`write_durably`] writes first. The name is the same in every run, so killed runs leave at most one such file.
pub fn partial_path(path: &Path) -> PathBuf {
    let mut name = resolved(path).into_os_string();
    name.push(".partial");
    name.into()
}

/// The content reaches the disk before the name does, so a crash leaves the old file or the new one. A link keeps
/// pointing at the file.
pub fn write_durably(path: &Path, content: Content) -> io::Result<()> {
    if is_stream(path) {
        return fill(&File::create(path)?, content);
    }
    let (path, partial) = (resolved(path), partial_path(path));
    let Some(file) = claim(&partial)? else {
        let temporary = temporary_beside(&path)?;
        fill(temporary.as_file(), content).and_then(|()| temporary.as_file().sync_all())?;
        return temporary.persist(&path).map(drop).map_err(|failure| failure.error);
    };
    let written = file.set_len(0).and_then(|()| fill(&file, content)).and_then(|()| file.sync_all());
    written.and_then(|()| fs::rename(&partial, &path)).inspect_err(|_| drop(fs::remove_file(&partial)))
}

/// Opens the file of this name, if this process can have it to itself until it is closed.
fn claim(partial: &Path) -> io::Result<Option<File>> {
    if is_special(partial) {
        return Ok(None);
    }
    let file = File::options().write(true).create(true).truncate(false).open(partial)?;
    Ok(match file.try_lock() {
        Ok(()) => Some(file).filter(|file| has_name(file, partial)),
        Err(TryLockError::WouldBlock) => None,
        // Without locks nobody writes this file, so it can go.
        Err(TryLockError::Error(_)) => fs::remove_file(partial).ok().and(None),
    })
}

/// Another run may have renamed the file between the opening and the lock. It is then that run's finished work.
#[cfg(unix)]
fn has_name(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    file.metadata().map(identity).is_ok_and(|own| fs::symlink_metadata(path).map(identity).ok() == Some(own))
}

/// A finished file is not empty, so an empty one has not been renamed.
#[cfg(not(unix))]
fn has_name(file: &File, _: &Path) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.len() == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writers_that_share_a_path_never_mix_their_content() {
        let folder = tempfile::tempdir().unwrap();
        for writer in [write, write_durably] {
            let path = &folder.path().join("shared");
            std::thread::scope(|scope| {
                for mark in 1..=4u8 {
                    scope.spawn(move || {
                        for _ in 0..100 {
                            writer(path, &mut |out| out.write_all(&[mark; 100_000])).unwrap();
                            let found = fs::read(path).unwrap();
                            assert!(found.len() == 100_000 && found.iter().all(|&byte| byte == found[0]));
                        }
                    });
                }
            });
        }
        assert!(
            fs::read_dir(folder.path()).unwrap().all(|entry| !entry
                .unwrap()
                .path()
                .to_string_lossy()
                .ends_with(".tmp"))
        );
    }

    #[test]
    fn a_partial_file_that_was_renamed_is_no_longer_claimed() {
        let folder = tempfile::tempdir().unwrap();
        let [partial, finished] = ["c.partial", "c"].map(|name| folder.path().join(name));
        let mut file = claim(&partial).unwrap().unwrap();
        assert!(claim(&partial).unwrap().is_none());
        file.write_all(b"work").unwrap();
        fs::rename(&partial, finished).unwrap();
        assert!(!has_name(&file, &partial));
    }
}
