//! A model on disk: the `.nl` file and the name files beside it.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::input::{content, read_bytes, read_lines, unreadable};
use super::nl::{self, Header, NlFile, Rejection};
use crate::error::{Error, Result};
use crate::model::Problem;
use crate::report::Names;

/// Far more than ten lines with their comments take.
const HEADER_BYTES: u64 = 1 << 16;

/// The path that a model's files share, up to their extensions.
#[derive(Clone, Debug)]
pub struct Stub {
    stem: PathBuf,
    pub nl: PathBuf,
}

impl Stub {
    /// Only a final `.nl` or `.nl.gz` is an extension: the stub itself may contain dots.
    pub fn new(path: &Path) -> Stub {
        let without = |path: &Path, extension: &str| {
            path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)).then(|| path.with_extension(""))
        };
        if let Some(stem) = without(without(path, "gz").as_deref().unwrap_or(path), "nl") {
            return Stub { stem, nl: path.to_owned() };
        }
        let plain = with_suffix(path, "nl");
        let found = [plain.clone(), path.to_owned(), with_suffix(path, "nl.gz")].into_iter().find(|file| file.exists());
        Stub { stem: path.to_owned(), nl: found.unwrap_or(plain) }
    }

    /// The content of the `.nl` file, unpacked.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        read_bytes(&self.nl).map_err(|error| unreadable(&self.nl, &error))
    }

    /// From the first lines alone, for a file that could not be read whole.
    pub fn header(&self) -> Option<Header> {
        let mut start = Vec::new();
        let file = self.nl.is_file().then(|| File::open(&self.nl).ok()).flatten()?;
        content(file).ok()?.take(HEADER_BYTES).read_to_end(&mut start).ok()?;
        nl::parse_header(&start)
    }

    pub fn file(&self, extension: &str) -> PathBuf {
        with_suffix(&self.stem, extension)
    }
}

fn with_suffix(path: &Path, extension: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{extension}"));
    name.into()
}

/// An optimization problem, read from an `.nl` file.
#[derive(Clone, Debug)]
pub struct Model {
    file: NlFile,
    columns: Vec<String>,
    /// Constraints, then logical constraints, then objectives.
    rows: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Model {
    /// Reads a text or binary `.nl` file, and the `.col` and `.row` name files beside it if there are any.
    /// The file may be packed by gzip, and the extension `.nl` or `.nl.gz` may be left out.
    pub fn read(path: impl AsRef<Path>) -> Result<Model> {
        Model::load(&Stub::new(path.as_ref())).map_err(|rejection| rejection.error)
    }

    pub(crate) fn load(stub: &Stub) -> std::result::Result<Model, Rejection> {
        let bytes = stub.bytes()?;
        let mut warnings = Vec::new();
        let (row_path, column_path) = (stub.file("row"), stub.file("col"));
        let mut rows = read_names(&row_path, &mut warnings);
        let mut columns = read_names(&column_path, &mut warnings);
        let file = nl::parse(&bytes, &rows)
            .map_err(|Rejection { error, header }| Rejection { error: error.at(stub.nl.display()), header })?;
        let name_files =
            [(&mut rows, file.header.named_rows(), row_path), (&mut columns, file.header.variables, column_path)];
        for (names, expected, path) in name_files {
            if !names.is_empty() && names.len() != expected {
                warnings.push(format!("ignored {}: it has {} names, not {expected}", path.display(), names.len()));
                names.clear();
            }
        }
        if file.problem.variables.iter().any(|own| own.priority != 0.0 && !own.integer) {
            warnings.push("ignored the suffix priority on continuous variables: it orders only integers".to_owned());
        }
        Ok(Model { file, columns, rows, warnings })
    }

    /// From the content of an `.nl` file, without names.
    pub(crate) fn parse(bytes: &[u8]) -> Result<Model> {
        let file = nl::parse(bytes, &[]).map_err(|rejection| rejection.error)?;
        Ok(Model { file, columns: Vec::new(), rows: Vec::new(), warnings: Vec::new() })
    }

    pub(crate) fn header(&self) -> &Header {
        &self.file.header
    }

    /// The index of the objective that the option `objno` selects.
    pub(crate) fn objective_index(&self, objno: Option<u64>) -> Result<Option<usize>> {
        let count = self.file.objectives.len();
        match objno {
            None => Ok((count > 0).then_some(0)),
            Some(number) if number <= count as u64 => Ok((number as usize).checked_sub(1)),
            Some(number) => Err(Error::bad_input(format!("objno={number}, but the number of objectives is {count}"))),
        }
    }

    pub(crate) fn problem(&self, objective: Option<usize>) -> Arc<Problem> {
        let chosen = objective.map(|index| self.file.objectives[index]);
        let mut problem = Arc::clone(&self.file.problem);
        let (objective, maximize) = (chosen.map(|chosen| chosen.body), chosen.is_some_and(|chosen| chosen.maximize));
        if (objective, maximize) != (problem.objective, problem.maximize) {
            let copy = Arc::make_mut(&mut problem);
            (copy.objective, copy.maximize) = (objective, maximize);
        }
        problem
    }

    pub(crate) fn names(&self, objective: Option<usize>) -> Names<'_> {
        let header = self.header();
        Names {
            variables: &self.columns,
            constraints: self.rows.get(..header.objective_row(0)).unwrap_or_default(),
            origins: &self.file.origins,
            objective: objective.and_then(|index| self.rows.get(header.objective_row(index))).map(String::as_str),
        }
    }
}

fn read_names(path: &Path, warnings: &mut Vec<String>) -> Vec<String> {
    read_lines(path).unwrap_or_else(|error| {
        if error.kind() != ErrorKind::NotFound {
            warnings.push(unreadable(path, &error).to_string());
        }
        Vec::new()
    })
}
