//! The `veribox` command.

mod cluster;
mod destinations;
mod flags;
mod outputs;
mod run;
mod signals;

use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use crate::heap;
use crate::long_run::LongRun;
use crate::report::terminal::printable;

/// Runs the command with the process's arguments and environment.
pub fn main() -> ExitCode {
    let start = Instant::now();
    heap::prepare_to_run_out();
    env_logger::Builder::from_env(env_logger::Env::new().filter_or("VERIBOX_LOG", "warn")).init();
    match flags::parse(std::env::args_os()) {
        flags::Request::Information(text) => {
            print(&text);
            ExitCode::SUCCESS
        }
        flags::Request::Solve(invocation) => run::run(&invocation, start, signals::catch(), LongRun::solve),
        flags::Request::Slice => cluster::run_slice(),
    }
}

/// A closed pipe must not cost the answer, so failures to print are ignored.
fn print(text: &str) {
    let _ = std::io::stdout().write_all(printable(text).as_bytes());
}

fn print_error(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(line));
}
