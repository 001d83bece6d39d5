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
        flags::Request::Solve(invocation) => {
            let exit_code = run::run(&invocation, start, signals::catch(), LongRun::solve);
            if heap::is_halted() {
                // A halted thread may hold a lock that an orderly exit would wait for.
                _ = std::io::stdout().flush();
                signal_hook::low_level::exit(i32::from(exit_code != ExitCode::SUCCESS));
            }
            exit_code
        }
        flags::Request::Slice => cluster::run_slices(),
    }
}

/// A closed pipe must not cost the answer, so failures to print are ignored.
fn print(text: &str) {
    let _ = std::io::stdout().write_all(printable(text).as_bytes());
}

fn print_error(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(line));
}
