//! Writes an answer or a failure to the files that want it. Each file that cannot be written is complained of.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use super::destinations::Destinations;
use super::print_error;
use crate::ampl::{Header, sol};
use crate::effort::Stop;
use crate::error::Error;
use crate::files::{self, Content, unwritable};
use crate::outcome::{Limit, Status};
use crate::report::{History, Report, error_line, html, json};

/// A list of more sides takes long enough to write that a signal or the time limit may cut it off.
const QUICKLY_WRITTEN_SIDES: usize = 500_000;
const GRACE: Duration = Duration::from_millis(100);

/// What the files need besides the report.
pub struct Context<'a> {
    pub title: &'a str,
    pub header: &'a Header,
    pub objective: Option<usize>,
    pub history: &'a History,
    pub max_sol_boxes: usize,
    /// Whether the `.sol` file must end with the values.
    pub ends_with_values: bool,
}

pub struct Written {
    /// Why the JSON or the web page is missing. The `.sol` file has these as warnings.
    pub side_failures: Vec<String>,
    pub sol_has_failed: bool,
}

/// Fails with the limit that came while a long list was written. The files must then be written again, with a short one.
pub fn write_answer(to: &Destinations, report: &Report, context: &Context) -> Result<Written, Status> {
    let Context { title, header, objective, history, max_sol_boxes, ends_with_values } = *context;
    let (outcome, stop) = (report.outcome, &report.settings.stop);
    let write_boxes = |path: &Option<PathBuf>, boxes: usize, content: Content| {
        let is_long = boxes > 1 && boxes * report.problem.variables.len() > QUICKLY_WRITTEN_SIDES;
        let (stop, mut cause) = ((is_long && to.can_be_replaced()).then_some(stop), None);
        let Some(path) = path else { return Ok(None) };
        let result = files::write(path, &mut |out| {
            let mut out = io::BufWriter::with_capacity(1 << 16, UntilLate { out, stop, cause: &mut cause });
            content(&mut out).and_then(|()| out.flush())
        });
        cause.map_or_else(|| Ok(result.err().map(|error| complain(unwritable(path, error)))), Err)
    };
    let code = sol::result_code(outcome);
    let json_failure = write_boxes(&to.json, outcome.boxes.len(), &mut |out| json::answer(out, report, code))?;
    let html_failure = write(&to.html, &mut |out| html::answer(out, title, report, history));
    let side_failures: Vec<String> = json_failure.iter().chain(&html_failure).map(Error::to_string).collect();
    let report = &Report { warnings: &[report.warnings, &side_failures].concat(), ..*report };
    let sol_failure =
        write_boxes(&to.sol, outcome.boxes.len().min(max_sol_boxes), &mut |out| match ends_with_values {
            true => sol::values_only(out, header, report),
            false => sol::answer(out, header, objective, report, max_sol_boxes),
        })?;
    Ok(Written { side_failures, sol_has_failed: sol_failure.is_some() })
}

/// Tells whether a `.sol` file was written, which needs the header.
pub fn write_failure(to: &Destinations, error: &Error, title: &str, header: Option<&Header>, seconds: f64) -> bool {
    write(&to.json, &mut |out| json::failure(out, error, sol::error_code(error), seconds));
    write(&to.html, &mut |out| html::failure(out, title, error));
    header
        .is_some_and(|header| to.sol.is_some() && write(&to.sol, &mut |out| sol::failure(out, header, error)).is_none())
}

fn write(path: &Option<PathBuf>, content: Content) -> Option<Error> {
    let path = path.as_ref()?;
    files::write(path, content).err().map(|error| complain(unwritable(path, error)))
}

fn complain(error: Error) -> Error {
    print_error(&error_line(&error));
    error
}

/// Fails once a signal has come or the deadline is well past, and notes which it was.
struct UntilLate<'a> {
    out: &'a mut dyn Write,
    stop: Option<&'a Stop>,
    cause: &'a mut Option<Status>,
}

impl Write for UntilLate<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        *self.cause =
            self.stop.and_then(|stop| match stop.deadline.is_some_and(|deadline| deadline.elapsed() > GRACE) {
                _ if stop.interrupted() => Some(Status::Interrupted),
                is_late => is_late.then_some(Status::Limit(Limit::Time)),
            });
        if self.cause.is_some() { Err(io::ErrorKind::TimedOut.into()) } else { self.out.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use super::*;
    use crate::ampl::Model;
    use crate::outcome::Outcome;
    use crate::settings::Settings;

    #[test]
    fn a_signal_cuts_off_a_long_list_but_not_a_short_one() {
        let (model, settings) = (Model::read("nl-samples/camel.nl").unwrap(), Settings::default());
        let (problem, folder) = (&model.problem(Some(0)), tempfile::tempdir().unwrap());
        let short = crate::testing::solve(problem, &settings);
        let long = Outcome { boxes: vec![short.boxes[0].clone(); QUICKLY_WRITTEN_SIDES], ..short.clone() };
        settings.stop.interrupt.store(true, Ordering::Relaxed);
        let (header, history) = (model.header(), &History::default());
        let context = Context {
            title: "m",
            header,
            objective: Some(0),
            history,
            max_sol_boxes: usize::MAX,
            ends_with_values: false,
        };
        for (sol, json) in [(Some(folder.path().join("m.sol")), None), (None, Some(folder.path().join("m.json")))] {
            let (to, names) = (Destinations { sol, json, ..Destinations::default() }, model.names(Some(0)));
            let files_after = |outcome| {
                let report =
                    Report { problem, rows: 0, names, settings: &settings, outcome, seconds: 0.0, warnings: &[] };
                (write_answer(&to, &report, &context).err(), std::fs::read_dir(folder.path()).unwrap().count())
            };
            let (cause, before) = files_after(&long);
            assert_eq!((cause, files_after(&short)), (Some(Status::Interrupted), (None, before + 1)));
        }
    }
}
