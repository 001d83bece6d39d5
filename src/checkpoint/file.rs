//! The checkpoint on disk, which is replaced whole or not at all.

use std::borrow::Borrow;
use std::fs::File;
use std::io;
use std::path::Path;

use super::Snapshot;
use super::bytes::{damaged, seal, unseal};
use super::format::{read_snapshot, write_snapshot};
use super::identity::problem_hash;
use crate::error::{Error, Result};
use crate::files::write_durably;
use crate::model::Problem;
use crate::search::Subproblem;
use crate::settings::Settings;

/// Refuses a file that is damaged, or is about another problem.
pub fn load(path: &Path, problem: &Problem, settings: &Settings) -> Result<Snapshot> {
    let read = || {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        check(unseal(&mut file, length, read_snapshot)?, problem, settings)
    };
    read().map_err(|reason| Error::bad_input(format!("cannot resume from {}: {reason}", path.display())))
}

fn check(snapshot: Snapshot, problem: &Problem, settings: &Settings) -> io::Result<Snapshot> {
    let (count, stored) = (problem.variables.len(), snapshot.reading);
    let mut variables = snapshot.frontiers.iter().flat_map(|frontier| &frontier.key.variables);
    let witness_fits =
        snapshot.inheritance.witness.as_ref().is_none_or(|own| [own.sides.len(), own.point.len()] == [count; 2]);
    if snapshot.problem != problem_hash(problem) {
        Err(io::Error::other("it belongs to another model or objective"))
    } else if stored.row_tol != settings.row_tol {
        let [stored, wanted] =
            [stored.row_tol, settings.row_tol].map(|tol| format!("{tol:?}").trim_end_matches(".0").to_owned());
        Err(io::Error::other(format!("it was made with row_tol={stored}, not {wanted}")))
    } else if let Some(wanted) = settings.numbers.filter(|&wanted| wanted != stored.numbers) {
        Err(io::Error::other(format!("it was made with numbers={}, not {}", stored.numbers.name(), wanted.name())))
    } else if variables.any(|&variable| variable >= count)
        || ![0, count].contains(&snapshot.point.len())
        || !witness_fits
    {
        Err(damaged("its sizes do not fit the model"))
    } else {
        Ok(snapshot)
    }
}

pub fn store(path: &Path, snapshot: &Snapshot<impl Borrow<Subproblem>>) -> io::Result<()> {
    write_durably(path, &mut |file| seal(file, |out| write_snapshot(out, snapshot)))
}

pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    write_durably(to, &mut |file| io::copy(&mut File::open(from)?, file).map(drop))
}
