//! One run of the command: options, model, search, and an answer in every case.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::destinations::Destinations;
use super::flags::Invocation;
use super::outputs::{Context, write_answer, write_failure};
use super::{cluster, print, print_error};
use crate::ampl::options::{Options, Source};
use crate::ampl::{Header, Model, Stub, read_bytes, sol};
use crate::certify::Request;
use crate::enclose::shorten;
use crate::error::{Cause, Error, Result};
use crate::files::{self, unwritable};
use crate::heap::{self, BYTES_PER_MEGABYTE};
use crate::long_run::LongRun;
use crate::model::Problem;
use crate::outcome::{Outcome, Progress, Status};
use crate::report::terminal::{self, ProgressTable};
use crate::report::{History, Report, SOLVER, error_line, obstacle_note};
use crate::settings::Settings;
use crate::supervisor::Supervised;

type Search = fn(&mut LongRun, &Arc<Problem>, &Settings, &mut dyn FnMut(&Progress)) -> Outcome;

/// The bits of the option `wantsol`.
const WRITE_SOL: u64 = 1;
const PRINT_POINT: u64 = 2;
const PRINT_DUALS: u64 = 4;
const OMIT_SUMMARY: u64 = 8;

struct Run<'a> {
    invocation: &'a Invocation,
    start: Instant,
    stub: Stub,
    options: Options,
    /// Known once the model's first lines have been read.
    header: Option<Header>,
    destinations: Destinations,
    /// In bytes.
    resident_limit: f64,
}

pub fn run(invocation: &Invocation, start: Instant, interrupt: Arc<AtomicBool>, search: Search) -> ExitCode {
    let (stub, options, destinations) = (Stub::new(&invocation.model), Options::default(), Destinations::default());
    let mut run = Run { invocation, start, stub, options, header: None, destinations, resident_limit: f64::INFINITY };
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

    fn title(&self) -> String {
        match self.header.as_ref().and_then(|header| header.name.clone()) {
            Some(name) => name,
            // A client's file has a random name.
            None if self.invocation.for_client => "unnamed model".to_owned(),
            None => self.stub.nl.file_name().unwrap_or_default().display().to_string(),
        }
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
        let mut observe = |progress: &Progress| {
            history.record(self.seconds(), progress);
            if let Some(lines) = table.update(self.seconds(), progress).filter(|_| self.options.outlev > 0) {
                print(&lines);
            }
            if let Some(obstacle) = progress.obstacle.as_ref().filter(|_| self.options.outlev > 0) {
                let note = obstacle_note(obstacle, model.names(objective), problem.maximize);
                print(&terminal::printable(&format!("the bound stands still; {note}\n")));
            }
        };
        let request = Request { problem: &problem, objective, settings: &settings, start: self.start };
        let (mut outcome, failures) =
            self.certify(&request, |settings| search(&mut long_run, &problem, settings, &mut observe));
        log::debug!("search ended after {:.3} s", self.seconds());
        warnings.extend(long_run.warnings.lines().into_iter().chain(failures.iter().cloned()));

        let (rows, names, seconds) = (model.header().constraints, model.names(objective), self.seconds());
        let (title, max_sol_boxes) = (&self.title(), self.options.max_boxes_or(sol::DEFAULT_MAX_BOXES));
        let (header, Invocation { sol_path, for_client, .. }) = (model.header(), self.invocation);
        let ends_with_values = sol_path.is_some() && !for_client && !header.wants_suffixes;
        let context = Context { title, header, objective, history: &history, max_sol_boxes, ends_with_values };
        let (problem, settings) = (&*problem, &settings);
        let written = loop {
            let report = Report { problem, rows, names, settings, outcome: &outcome, seconds, warnings: &warnings };
            let status = match write_answer(&self.destinations, &report, &context) {
                Ok(written) => break written,
                Err(limit) => limit,
            };
            outcome =
                Outcome { status, boxes: shorten(&outcome.boxes, 1).into_owned(), rounding_miss: None, ..outcome };
        };
        let warnings = &[&warnings[..], &written.side_failures].concat();
        let report = &Report { problem, rows, names, settings, outcome: &outcome, seconds, warnings };
        self.print_closing(report);
        log::debug!("answer written after {:.3} s", self.seconds());
        // Such a client reads no status, and would take any last lines for a solution.
        if ends_with_values && (report.feasible_point().is_none() || matches!(outcome.status, Status::Unbounded(_))) {
            print_error(&report.message(outcome.boxes.len()).join("\n"));
            return Ok(false);
        }
        let has_all_files = written.side_failures.is_empty() && failures.is_empty();
        Ok(!written.sol_has_failed && (self.invocation.for_client || has_all_files))
    }

    /// Searches, and writes the certificate if one is wanted. Also says what went wrong with that.
    fn certify(&self, request: &Request, search: impl FnOnce(&Settings) -> Outcome) -> (Outcome, Vec<String>) {
        let Some(path) = &self.destinations.certificate else { return (search(request.settings), Vec::new()) };
        let (outcome, written) = request.run(path, |settings| {
            let outcome = search(settings);
            if self.options.outlev > 0 {
                print("searching once more, for the certificate\n");
            }
            outcome
        });
        let copied = self.destinations.model_copy.as_ref().map_or(Ok(()), |copy| {
            let copied =
                read_bytes(&self.stub.nl).and_then(|bytes| files::write(copy, &mut |out| out.write_all(&bytes)));
            copied.map_err(|error| unwritable(copy, error))
        });
        let errors = [copied, written].into_iter().filter_map(Result::err);
        (outcome, errors.inspect(|error| print_error(&error_line(error))).map(|error| error.to_string()).collect())
    }

    /// The model is read even after a bad option, because the `.sol` file that reports it needs the header.
    fn prepare(&mut self) -> Result<Model> {
        let options = self.read_options();
        self.resident_limit = heap::process_limit(self.options.search.memory_limit);
        let wants_sol = self.invocation.for_client || self.invocation.write_sol || self.wants(WRITE_SOL);
        let sol = wants_sol.then(|| self.invocation.sol_path.clone().unwrap_or_else(|| self.stub.file("sol")));
        let files;
        (self.destinations, files) = Destinations::checked(&self.stub, sol, &self.options, self.invocation.for_client);
        if let Some(path) = self.destinations.sol.as_ref().filter(|path| path.is_file()) {
            // A client must never take an old answer for this run's. A link stays, and its file is emptied.
            let removed = if path.is_symlink() { std::fs::write(path, "") } else { std::fs::remove_file(path) };
            removed.map_err(|error| Error::bad_input(format!("cannot remove the old {}: {error}", path.display())))?;
        }
        let stub = self.stub.clone();
        let loaded = self.within_memory(&self.stub.nl, move || Model::load(&stub));
        let model = loaded.inspect_err(|_| self.header = self.stub.header())?.map_err(|rejection| {
            self.header = rejection.header.map(|header| *header);
            rejection.error
        })?;
        log::debug!("model read after {:.3} s", self.seconds());
        self.header = Some(model.header().clone());
        options.and(files).map(|()| model)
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

    /// Tells whether a client will learn of the error from the `.sol` file.
    fn report_failure(&self, error: &Error) -> bool {
        print_error(&error_line(error));
        write_failure(&self.destinations, error, &self.title(), self.header.as_ref(), self.seconds())
            && self.invocation.for_client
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

    /// A client shows the message in the `.sol` file itself, so a quiet run prints nothing for one.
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
            for line in words.iter().filter(|_| !(is_quiet && self.invocation.for_client)) {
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
            sol_path: None,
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
