//! Finds out before a long search whether its results could be written, and that they would replace nothing else.

use std::io;
use std::path::{Path, PathBuf};

use crate::ampl::Stub;
use crate::ampl::options::Options;
use crate::error::Result;
use crate::files::{is_special, is_stream, partial_path, resolved, temporary_beside, unwritable};

/// The files that are wanted and may be written.
#[derive(Default)]
pub struct Destinations {
    pub sol: Option<PathBuf>,
    pub json: Option<PathBuf>,
    pub html: Option<PathBuf>,
    pub certificate: Option<PathBuf>,
    /// A client deletes its model, without which the certificate cannot be checked.
    pub model_copy: Option<PathBuf>,
}

impl Destinations {
    /// Leaves out each path that must not or cannot be written, and gives the first complaint.
    pub fn checked(
        stub: &Stub,
        sol: Option<PathBuf>,
        options: &Options,
        for_client: bool,
    ) -> (Destinations, Result<()>) {
        let (checkpoint, resume) = (&options.search.checkpoint, &options.search.resume);
        let mut taken: Vec<_> = options.inputs().chain([stub.nl.clone(), stub.file("col"), stub.file("row")]).collect();
        let mut result = Ok(());
        if let Some(path) = checkpoint {
            result = check_checkpoint(path, &taken, resume.as_ref());
            taken.extend([path.clone(), partial_path(path)]);
        }
        taken.extend(resume.clone());
        let model_copy = options.certificate.clone().filter(|path| for_client && !is_stream(path)).map(|path| {
            let mut name = path.into_os_string();
            name.push(".model.nl");
            PathBuf::from(name)
        });
        // The copy of an earlier run may be the model of this one.
        let model_copy = model_copy.filter(|path| resolved(path) != resolved(&stub.nl));
        let wanted = [sol, options.json.clone(), options.html.clone(), options.certificate.clone(), model_copy];
        let [sol, json, html, certificate, model_copy] = wanted.map(|path| {
            let checked = check_writable(path.as_ref()?, &taken);
            taken.extend(path.clone());
            result = result.clone().and(checked.clone());
            checked.ok().and(path)
        });
        (Destinations { sol, json, html, certificate, model_copy }, result)
    }

    /// Whether each can be written a second time, as a pipe cannot.
    pub fn can_be_replaced(&self) -> bool {
        ![&self.sol, &self.json, &self.html].into_iter().flatten().any(|path| is_stream(path))
    }
}

fn check_writable(path: &Path, others: &[PathBuf]) -> Result<()> {
    check_unused(path, others)?;
    if is_special(path) && path.exists() { Ok(()) } else { probe(path).map_err(|error| unwritable(path, error)) }
}

/// A full disk is no reason to refuse a checkpoint: there may be room by the time it is saved.
fn check_checkpoint(path: &Path, others: &[PathBuf], resume: Option<&PathBuf>) -> Result<()> {
    check_unused(path, others)?;
    check_unused(&partial_path(path), &[others, resume.cloned().as_slice()].concat())?;
    match (!is_stream(path)).then(|| probe(path)) {
        Some(Err(error)) if !matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded) => {
            Err(unwritable(path, error))
        }
        _ => Ok(()),
    }
}

fn check_unused(path: &Path, others: &[PathBuf]) -> Result<()> {
    if path.is_dir() {
        return Err(unwritable(path, "it is a directory"));
    }
    let own = resolved(path);
    if !is_stream(path) && others.iter().any(|other| resolved(other) == own) {
        return Err(unwritable(path, "this run needs that file for something else"));
    }
    Ok(())
}

fn probe(path: &Path) -> io::Result<()> {
    let path = resolved(path);
    // The system's own error, without the random name.
    let folder = path.parent().map(std::fs::metadata);
    folder.transpose().and_then(|_| temporary_beside(&path)).map(drop)
}
