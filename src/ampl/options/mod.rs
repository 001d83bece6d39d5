//! Solver options: their values, their table and their syntax.

mod reference;
mod table;
#[cfg(test)]
mod tests;
mod value;
mod words;

use std::path::PathBuf;
use std::str::FromStr;
use std::time::{Duration, Instant};

pub use reference::listing;

use super::input::{read_lines, read_point, unreadable};
use crate::error::{Error, Result};
use crate::heap;
use crate::settings::Settings;
use table::{Key, RECORDS, lookup, nearest_name};
pub use words::Source;
use words::Words;

/// Solver options, parsed from the same `key=value` text as on the command line.
///
/// ```
/// let options: veribox::Options = "time_limit=60 rel_gap=1e-9".parse()?;
/// assert!("time_limit=soon".parse::<veribox::Options>().is_err());
/// # Ok::<(), veribox::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    /// The settings that options give directly. [`Options::settings`] derives the rest.
    pub(crate) search: Settings,
    time_limit: Option<f64>,
    threads: u64,
    max_boxes: Option<u64>,
    debug_point: Option<PathBuf>,
    option_file: Option<PathBuf>,
    /// Those that have been named so far.
    option_files: Vec<PathBuf>,
    pub(crate) objno: Option<u64>,
    pub(crate) json: Option<PathBuf>,
    pub(crate) html: Option<PathBuf>,
    pub(crate) certificate: Option<PathBuf>,
    pub(crate) outlev: u64,
    pub(crate) wantsol: u64,
    pub(crate) warnings: Vec<String>,
    /// The answers to `key=?`.
    pub(crate) answers: Vec<String>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            search: Settings::default(),
            time_limit: None,
            threads: 0,
            max_boxes: None,
            debug_point: None,
            option_file: None,
            option_files: Vec::new(),
            objno: None,
            json: None,
            html: None,
            certificate: None,
            outlev: 1,
            wantsol: 0,
            warnings: Vec::new(),
            answers: Vec::new(),
        }
    }
}

impl FromStr for Options {
    type Err = Error;

    fn from_str(text: &str) -> Result<Options> {
        let mut options = Options::default();
        options.read(&[Source::Line(text)])?;
        Ok(options)
    }
}

/// The option that a long flag such as `--time-limit` stands for, and whether `next` would be its value.
pub fn long_flag(flag: &str, next: Option<&str>) -> Option<(&'static str, bool)> {
    let Key::Option(record) = lookup(&flag.strip_prefix("--")?.replace('-', "_")) else { return None };
    Some((record.name, next.is_some_and(|word| record.field.takes(word))))
}

impl Options {
    /// Applies all good assignments, later over earlier, and returns the first error: `json=` must work even then.
    pub(crate) fn read(&mut self, sources: &[Source]) -> Result<()> {
        self.read_words(Words::new(sources), false)
    }

    fn read_words(&mut self, mut words: Words, in_file: bool) -> Result<()> {
        let mut result = Ok(());
        while let Some(key) = words.next_key() {
            result = result.and(self.assign(key, &mut words));
            if let Some(path) = self.option_file.take() {
                self.option_files.push(path.clone());
                let nested = || Error::bad_input("an option file cannot name another");
                result = result.and(if in_file { Err(nested()) } else { self.read_file(path) });
            }
        }
        result
    }

    fn read_file(&mut self, path: PathBuf) -> Result<()> {
        let lines = read_lines(&path).map_err(|error| unreadable(&path, &error))?;
        let mut result = Ok(());
        for (index, line) in lines.iter().enumerate() {
            let applied = self.read_words(Words::new(&[Source::FileLine(line)]), true);
            result =
                result.and(applied.map_err(|error| error.at(format_args!("{}: line {}", path.display(), index + 1))));
        }
        result
    }

    fn assign(&mut self, typed: &str, words: &mut Words) -> Result<()> {
        let key = lookup(typed);
        let is_text = !matches!(key, Key::Option(record) if !record.field.is_text());
        let value = words.next_value(is_text).map_err(|error| error.at(format_args!("option {typed}")))?;
        match key {
            Key::Option(record) if value.as_deref() == Some("?") => {
                let answer = format!("{}={}", record.name, record.field.show(self));
                self.answers.push(answer);
            }
            Key::Option(record) => record.field.set(self, value.as_deref()).ok_or_else(|| {
                let found = value.map_or("nothing".to_owned(), |value| format!("'{value}'"));
                Error::bad_input(format!("option {typed}: expected {}, found {found}", record.field.expectation()))
            })?,
            Key::AlwaysMet => {}
            Key::Unknown => {
                let warning = format!("ignored the unknown option '{typed}' (the nearest is {})", nearest_name(typed));
                if !self.warnings.contains(&warning) {
                    self.warnings.push(warning);
                }
            }
        }
        Ok(())
    }

    /// The settings for a run that began at `start`, on a model with this many variables.
    pub(crate) fn settings(&self, start: Instant, variables: usize) -> Result<Settings> {
        let mut settings = self.search.clone();
        let duration = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        settings.stop.deadline = duration.and_then(|duration| start.checked_add(duration));
        settings.stop.interrupt = Default::default();
        settings.threads = match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads as usize,
        }
        .min(heap::max_threads());
        settings.max_boxes = self.max_boxes_or(settings.max_boxes);
        settings.debug_point = self.debug_point.as_deref().map(|path| read_point(path, variables)).transpose()?;
        Ok(settings)
    }

    /// The files that options are read from, and that nothing may replace.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = PathBuf> {
        self.option_files.iter().chain(&self.debug_point).cloned()
    }

    /// `key=value` for each option that differs from its default.
    pub(crate) fn changed(&self) -> Vec<String> {
        let (mut current, mut default) = (self.clone(), Options::default());
        let settings = RECORDS.iter().map(|record| (record, record.field.show(&mut current)));
        let changed = settings.filter(|(record, value)| *value != record.field.show(&mut default));
        changed.map(|(record, value)| format!("{}={value}", record.name)).collect()
    }

    pub(crate) fn max_boxes_or(&self, default: usize) -> usize {
        self.max_boxes.map_or(default, |count| usize::try_from(count).unwrap_or(usize::MAX))
    }
}
