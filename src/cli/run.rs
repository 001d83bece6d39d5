//! One run of the command: options, model, search, and an answer in every case.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::flags::Invocation;
use super::{cluster, files, print, print_error};
use crate::ampl::options::{Options, Source};
use crate::ampl::{Header, Model, Stub, sol};
use crate::error::{Cause, Error, Result};
use crate::long_run::LongRun;
use crate::model::Problem;
use crate::outcome::{Outcome, Progress};
use crate::report::terminal::{self, ProgressTable};
use crate::report::{History, Report, SOLVER, error_line, html, json};
use crate::settings::Settings;

type Search = fn(&mut LongRun, &Problem, &Settings, &mut dyn FnMut(&Progress)) -> Outcome;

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
}

pub fn run(invocation: &Invocation, start: Instant, interrupt: Arc<AtomicBool>, search: Search) -> ExitCode {
    let mut run =
        Run { invocation, start, stub: Stub::new(&invocation.model), options: Options::default(), header: None };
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
        (self.invocation.for_client || self.invocation.write_sol || self.wants(WRITE_SOL))
            .then(|| self.stub.file("sol"))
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
        settings.stop.interrupt = interrupt;
        let mut long_run = LongRun::open(&problem, &settings)?;
        if self.invocation.coordinates {
            long_run.link = Some(cluster::link(&self.stub, objective, &settings.stop)?);
        }
        let mut warnings = [&self.options.warnings[..], &model.warnings].concat();
        self.print_opening(&problem, &warnings);

        let (mut table, mut history) = (ProgressTable::default(), History::default());
        let outcome = search(&mut long_run, &problem, &settings, &mut |progress| {
            history.record(self.seconds(), progress);
            if let Some(lines) = table.update(self.seconds(), progress).filter(|_| self.options.outlev > 0) {
                print(&lines);
            }
        });
        log::debug!("search ended after {:.3} s", self.seconds());
        warnings.extend(long_run.warnings.into_lines());

        let (rows, names, seconds) = (model.header().constraints, model.names(objective), self.seconds());
        let report =
            Report { problem: &problem, rows, names, settings: &settings, outcome: &outcome, seconds, warnings: &[] };
        let early_report = Report { warnings: &warnings, ..report };
        let failures = self.write_side_files(
            || json::answer(&early_report, sol::result_code(&outcome)),
            || html::answer(&self.title(), &early_report, &history),
        );
        warnings.extend(failures.iter().map(Error::to_string));
        let report = Report { warnings: &warnings, ..report };
        let max_boxes = self.options.max_boxes_or(sol::DEFAULT_MAX_BOXES);
        let sol_is_written = self.write_sol(|| sol::answer(model.header(), objective, &report, max_boxes));
        self.print_closing(&report);
        Ok(sol_is_written && (self.invocation.for_client || failures.is_empty()))
    }

    /// The model is read even after a bad option, because the `.sol` file that reports it needs the header.
    fn prepare(&mut self) -> Result<Model> {
        let options = self.read_options();
        let side_files = self.check_side_files();
        if let Some(path) = self.sol_path().filter(|path| path.is_file()) {
            // A client must never take an old answer for this run's.
            std::fs::remove_file(&path)
                .map_err(|error| Error::bad_input(format!("cannot remove the old {}: {error}", path.display())))?;
        }
        let model = Model::load(&self.stub).map_err(|rejection| {
            self.header = rejection.header.map(|header| *header);
            rejection.error
        })?;
        log::debug!("model read after {:.3} s", self.seconds());
        self.header = Some(model.header().clone());
        let sol_file = self.sol_path().map_or(Ok(()), |path| files::check_writable(&path, &[]));
        options.and(side_files).and(sol_file).map(|()| model)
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
        let mut taken = vec![self.stub.nl.clone(), self.stub.file("col"), self.stub.file("row")];
        taken.extend(self.sol_path());
        let Settings { checkpoint, resume, .. } = &self.options.search;
        let mut result = checkpoint.as_ref().map_or(Ok(()), |path| files::check_checkpoint(path, &taken));
        taken.extend([checkpoint, resume].into_iter().flatten().cloned());
        for slot in [&mut self.options.json, &mut self.options.html] {
            let Some(path) = slot.take() else { continue };
            let checked = files::check_writable(&path, &taken);
            *slot = checked.is_ok().then(|| path.clone());
            taken.push(path);
            result = result.and(checked);
        }
        result
    }

    /// Prints the failures, and returns them.
    fn write_side_files(&self, json: impl FnOnce() -> String, html: impl FnOnce() -> String) -> Vec<Error> {
        let json = self.options.json.as_ref().map(|path| files::write(path, &json()));
        let html = self.options.html.as_ref().map(|path| files::write(path, &html()));
        let failures = [json, html].into_iter().flatten().filter_map(Result::err);
        failures.inspect(|error| print_error(&error_line(error))).collect()
    }

    /// False if the file is wanted and cannot be written.
    fn write_sol(&self, text: impl FnOnce() -> String) -> bool {
        let written = self.sol_path().map_or(Ok(()), |path| files::write(&path, &text()));
        written.inspect_err(|error| print_error(&error_line(error))).is_ok()
    }

    /// Tells whether a client will learn of the error from the `.sol` file.
    fn report_failure(&self, error: &Error) -> bool {
        print_error(&error_line(error));
        self.write_side_files(
            || json::failure(error, sol::error_code(error), self.seconds()),
            || html::failure(&self.title(), error),
        );
        self.header.as_ref().is_some_and(|header| self.write_sol(|| sol::failure(header, error)))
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
