//! One run of the command: options, model, search, and an answer in every case.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use super::flags::Invocation;
use super::{cluster, files, print, print_error};
use crate::ampl::options::{Options, Source};
use crate::ampl::{Header, Model, Stub, sol};
use crate::enclose::shorten;
use crate::error::{Cause, Error, Result};
use crate::files::{Content, is_special, partial_path, write};
use crate::heap::{self, BYTES_PER_MEGABYTE};
use crate::long_run::LongRun;
use crate::model::Problem;
use crate::outcome::{Limit, Outcome, Progress, Status};
use crate::report::terminal::{self, ProgressTable};
use crate::report::{History, Report, SOLVER, error_line, html, json};
use crate::settings::Settings;
use crate::supervisor::Supervised;

type Search = fn(&mut LongRun, &Arc<Problem>, &Settings, &mut dyn FnMut(&Progress)) -> Outcome;

/// The bits of the option `wantsol`.
const WRITE_SOL: u64 = 1;
const PRINT_POINT: u64 = 2;
const PRINT_DUALS: u64 = 4;
const OMIT_SUMMARY: u64 = 8;

/// A list of more sides takes long enough to write that a signal or the time limit may cut it down.
const QUICKLY_WRITTEN_SIDES: usize = 500_000;
const WRITING_GRACE: Duration = Duration::from_millis(100);

struct Run<'a> {
    invocation: &'a Invocation,
    start: Instant,
    stub: Stub,
    options: Options,
    /// Known once the model's first lines have been read.
    header: Option<Header>,
    /// False if the `.sol` file would replace one of the run's inputs.
    may_write_sol: bool,
    /// In bytes.
    resident_limit: f64,
}

pub fn run(invocation: &Invocation, start: Instant, interrupt: Arc<AtomicBool>, search: Search) -> ExitCode {
    let (stub, options) = (Stub::new(&invocation.model), Options::default());
    let mut run =
        Run { invocation, start, stub, options, header: None, may_write_sol: true, resident_limit: f64::INFINITY };
    let result = catch_unwind(AssertUnwindSafe(|| run.solve(interrupt, search))).unwrap_or_else(|panic| {
        let reason = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        let message = format!("internal failure, which is a bug: {}", reason.unwrap_or("no reason given"));
        Err(Error { cause: Cause::Internal, message })
    });
    let succeeded = result.unwrap_or_else(|error| run.report_failure(&error));
    if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

impl Run<'_> {
    fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    fn wants(&self, bit: u64) -> bool {
        !self.invocation.for_client && self.options.wantsol & bit != 0
    }

    fn sol_path(&self) -> Option<PathBuf> {
        let is_wanted = self.invocation.for_client || self.invocation.write_sol || self.wants(WRITE_SOL);
        (is_wanted && self.may_write_sol).then(|| self.stub.file("sol"))
    }

    fn title(&self) -> String {
        self.stub.nl.file_name().unwrap_or_default().display().to_string()
    }

    /// Tells whether the answer reached those who asked for it.
    fn solve(&mut self, interrupt: Arc<AtomicBool>, search: Search) -> Result<bool> {
        let model = self.prepare()?;
        let objective = model.objective_index(self.options.objno)?;
        let problem = model.problem(objective);
        let mut settings = self.options.settings(self.start, problem.variables.len())?;
        (settings.stop.interrupt, settings.resident_limit) = (interrupt, Some(self.resident_limit));
        let (mut long_run, settings) = self.open_checkpoint(&problem, settings)?;
        if self.invocation.coordinates {
            long_run.link = Some(cluster::link(&self.stub, objective, &settings.stop)?);
        }
        let mut warnings = [&self.options.warnings[..], &model.warnings].concat();
        self.print_opening(&problem, &warnings);

        let (mut table, mut history) = (ProgressTable::default(), History::default());
        let mut outcome = search(&mut long_run, &problem, &settings, &mut |progress| {
            history.record(self.seconds(), progress);
            if let Some(lines) = table.update(self.seconds(), progress).filter(|_| self.options.outlev > 0) {
                print(&lines);
            }
        });
        log::debug!("search ended after {:.3} s", self.seconds());
        warnings.extend(long_run.warnings.lines());

        let (rows, names, seconds) = (model.header().constraints, model.names(objective), self.seconds());
        let (problem, settings) = (&*problem, &settings);
        let json_failure = loop {
            let report = Report { problem, rows, names, settings, outcome: &outcome, seconds, warnings: &warnings };
            let (failure, cause) = self.write_json(&report);
            let Some(status) = cause else { break failure };
            let boxes = shorten(&outcome.boxes, 1).into_owned();
            outcome = Outcome { status, boxes, rounding_miss: None, ..outcome };
        };
        let report = Report { problem, rows, names, settings, outcome: &outcome, seconds, warnings: &warnings };
        let html_failure =
            write_or_complain(&self.options.html, &mut |out| html::answer(out, &self.title(), &report, &history));
        let failures: Vec<String> = json_failure.iter().chain(&html_failure).map(Error::to_string).collect();
        let report = Report { warnings: &[&warnings[..], &failures].concat(), ..report };
        let max_boxes = self.options.max_boxes_or(sol::DEFAULT_MAX_BOXES);
        let sol_failure = write_or_complain(&self.sol_path(), &mut |out| {
            sol::answer(out, model.header(), objective, &report, max_boxes)
        });
        self.print_closing(&report);
        log::debug!("answer written after {:.3} s", self.seconds());
        Ok(sol_failure.is_none() && (self.invocation.for_client || failures.is_empty()))
    }

    /// Gives the failure, if any. Or it gives the limit that came while a long list was written, and leaves no file.
    fn write_json(&self, report: &Report) -> (Option<Error>, Option<Status>) {
        let Some(path) = &self.options.json else { return (None, None) };
        let (boxes, stop) = (&report.outcome.boxes, &report.settings.stop);
        let is_long = boxes.len() > 1 && boxes.len() * report.problem.variables.len() > QUICKLY_WRITTEN_SIDES;
        let may_be_cut = is_long && !is_special(path);
        let cause = || match stop.deadline.is_some_and(|deadline| deadline.elapsed() > WRITING_GRACE) {
            _ if stop.interrupted() => Some(Status::Interrupted),
            is_late => is_late.then_some(Status::Limit(Limit::Time)),
        };
        let may_go_on = || if may_be_cut && cause().is_some() { Err(io::ErrorKind::TimedOut.into()) } else { Ok(()) };
        match write(path, &mut |out| json::answer(out, report, sol::result_code(report.outcome), &may_go_on)) {
            Err(_) if may_go_on().is_err() => (None, cause()),
            written => (written.err().map(|error| complain(path, error)), None),
        }
    }

    /// The model is read even after a bad option, because the `.sol` file that reports it needs the header.
    fn prepare(&mut self) -> Result<Model> {
        let options = self.read_options();
        self.resident_limit = heap::process_limit(self.options.search.memory_limit);
        let side_files = self.check_side_files();
        if let Some(path) = self.sol_path().filter(|path| path.is_file()) {
            // A client must never take an old answer for this run's.
            std::fs::remove_file(&path)
                .map_err(|error| Error::bad_input(format!("cannot remove the old {}: {error}", path.display())))?;
        }
        let stub = self.stub.clone();
        let loaded = self.within_memory(&self.stub.nl, move || Model::load(&stub));
        let model = loaded.inspect_err(|_| self.header = self.stub.header())?.map_err(|rejection| {
            self.header = rejection.header.map(|header| *header);
            rejection.error
        })?;
        log::debug!("model read after {:.3} s", self.seconds());
        self.header = Some(model.header().clone());
        let sol_file = self.sol_path().map_or(Ok(()), |path| files::check_writable(&path, &[]));
        options.and(side_files).and(sol_file).map(|()| model)
    }

    fn open_checkpoint(&self, problem: &Arc<Problem>, mut settings: Settings) -> Result<(LongRun, Settings)> {
        let (Some(path), problem) = (settings.resume.clone(), Arc::clone(problem)) else {
            return Ok((LongRun::default(), settings));
        };
        self.within_memory(&path, move || Ok((LongRun::open(&problem, &mut settings)?, settings)))?
    }

    /// Reads a file, unless that takes more memory than the run may have.
    fn within_memory<T: Send + 'static>(&self, path: &Path, read: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        Supervised::start(Some(self.resident_limit), move |outbox| outbox.send(read())).next(|| false).map_err(|_| {
            let limit = match self.options.search.memory_limit {
                Some(megabytes) if megabytes * BYTES_PER_MEGABYTE <= self.resident_limit => {
                    format!("memory_limit={megabytes} allows")
                }
                _ => "this process can get".to_owned(),
            };
            Error {
                cause: Cause::Memory,
                message: format!("reading {} takes more memory than {limit}", path.display()),
            }
        })
    }

    fn read_options(&mut self) -> Result<()> {
        let Invocation { option_variable, option_words, .. } = self.invocation;
        let words = option_words.iter().filter_map(|word| word.to_str().map(Source::Argument));
        let sources: Vec<_> = option_variable.to_str().map(Source::Line).into_iter().chain(words).collect();
        self.options.read(&sources)?;
        match option_words.iter().chain([option_variable]).find(|word| word.to_str().is_none()) {
            Some(word) => Err(Error::bad_input(format!("the option text '{}' is not UTF-8", word.display()))),
            None => Ok(()),
        }
    }

    /// Forgets each path that must not or cannot be written.
    fn check_side_files(&mut self) -> Result<()> {
        let mut taken = Vec::from_iter(self.options.inputs());
        let Settings { checkpoint, resume, .. } = &self.options.search;
        let read = [&taken[..], resume.as_slice()].concat();
        let mut result =
            self.sol_path().filter(|path| !path.is_dir()).map_or(Ok(()), |path| files::check_unused(&path, &read));
        self.may_write_sol = result.is_ok();
        taken.extend(
            [self.stub.nl.clone(), self.stub.file("col"), self.stub.file("row")].into_iter().chain(self.sol_path()),
        );
        if let Some(path) = checkpoint {
            result = result.and(files::check_checkpoint(path, &taken, resume.as_ref()));
            taken.extend([path.clone(), partial_path(path)]);
        }
        taken.extend(resume.clone());
        for slot in [&mut self.options.json, &mut self.options.html] {
            let Some(path) = slot.take() else { continue };
            let checked = files::check_writable(&path, &taken);
            *slot = checked.is_ok().then(|| path.clone());
            taken.push(path);
            result = result.and(checked);
        }
        result
    }

    /// Tells whether a client will learn of the error from the `.sol` file.
    fn report_failure(&self, error: &Error) -> bool {
        print_error(&error_line(error));
        write_or_complain(&self.options.json, &mut |out| {
            json::failure(out, error, sol::error_code(error), self.seconds())
        });
        write_or_complain(&self.options.html, &mut |out| html::failure(out, &self.title(), error));
        let (Some(header), path @ Some(_)) = (&self.header, self.sol_path()) else { return false };
        write_or_complain(&path, &mut |out| sol::failure(out, header, error)).is_none() && self.invocation.for_client
    }

    fn print_opening(&self, problem: &Problem, warnings: &[String]) {
        let mut lines = Vec::new();
        if self.options.outlev > 0 {
            lines.push(format!("{SOLVER}: {}", terminal::problem_line(problem)));
            let changed = self.options.changed();
            if self.invocation.echo_options && !changed.is_empty() {
                lines.push(format!("options: {}", changed.join(" ")));
            }
            lines.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
        }
        for line in lines.iter().chain(&self.options.answers) {
            print(&format!("{line}\n"));
        }
    }

    /// A client shows the message in the `.sol` file itself, so the message and its notes are not printed for one.
    fn print_closing(&self, report: &Report) {
        if self.options.outlev > 1 {
            print(&terminal::methods(report));
        }
        if !self.wants(OMIT_SUMMARY) {
            let is_quiet = self.options.outlev == 0;
            if !is_quiet {
                print(&terminal::summary(report));
            }
            let words = if is_quiet { report.message(report.outcome.boxes.len()) } else { report.notes() };
            for line in words.iter().filter(|_| !self.invocation.for_client) {
                print(&format!("{line}\n"));
            }
        }
        if self.wants(PRINT_POINT) {
            print(&terminal::point(report));
        }
        if self.wants(PRINT_DUALS) {
            print(&terminal::duals(report));
        }
    }
}

/// Writes a file if it is wanted. Prints a failure, and returns it.
fn write_or_complain(path: &Option<PathBuf>, content: Content) -> Option<Error> {
    let path = path.as_ref()?;
    write(path, content).err().map(|error| complain(path, error))
}

fn complain(path: &Path, error: io::Error) -> Error {
    let error = files::unwritable(path, error);
    print_error(&error_line(&error));
    error
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_answer() {
        let folder = tempfile::tempdir().unwrap();
        let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
        std::fs::write(folder.path().join("m.nl"), include_str!("../../nl-samples/camel.nl")).unwrap();
        let invocation = Invocation {
            model: folder.path().join("m"),
            for_client: true,
            write_sol: false,
            echo_options: false,
            coordinates: false,
            option_variable: "outlev=0".into(),
            option_words: vec![format!("json={}", folder.path().join("m.json").display()).into()],
        };
        let exit_code = run(&invocation, Instant::now(), Arc::default(), |_, _, _, _| panic!("two\n\nlines"));
        assert_eq!(exit_code, ExitCode::SUCCESS);
        assert!(read("m.sol").contains(r"bug: two\n\nlines") && read("m.sol").ends_with("objno 0 500\n"));
        assert!(read("m.json").contains("\"status\": \"error\""));
    }
}
