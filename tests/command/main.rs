//! The executable and the library, used as their users do.

mod answers;
mod bad_input;
mod certificates;
mod cluster;
mod formulations;
mod limits;
mod long_runs;
mod numbers;
mod output_files;
mod protocol;
mod samples;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const CAMEL: &str = include_str!("../../nl-samples/camel.nl");
const SEGMENTS: &str = include_str!("../data/segments.nl");

/// A scratch folder in which the solver runs.
struct Folder(TempDir);

impl Folder {
    /// With the model as `m.nl`.
    fn with_model(model: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("m.nl", model);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_veribox"));
        command.args(arguments).current_dir(self.0.path()).env_remove("veribox_options");
        command
    }

    /// Checks the exit status, and returns what was printed: standard output, then standard error.
    #[track_caller]
    fn run(&self, arguments: &[&str], exit_status: i32) -> String {
        printed(self.command(arguments).output().unwrap(), exit_status)
    }

    /// As [`Folder::solve`], with this many kilobytes of address space.
    #[cfg(unix)]
    #[track_caller]
    fn solve_within(&self, kilobytes: u32, options: &[&str]) -> Value {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit -v {kilobytes}; exec \"$0\" m -AMPL json=m.json threads=1 \"$@\"")]);
        shell.arg(env!("CARGO_BIN_EXE_veribox")).args(options).current_dir(self.0.path());
        printed(shell.output().unwrap(), 0);
        self.json("m.json")
    }

    /// Solves `m.nl` as a client would, and returns the JSON result.
    #[track_caller]
    fn solve(&self, options: &[&str]) -> Value {
        self.run(&[&["m", "-AMPL", "json=m.json", "threads=1", "time_limit=120"], options].concat(), 0);
        self.json("m.json")
    }
}

#[track_caller]
fn printed(output: Output, exit_status: i32) -> String {
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(exit_status), "{text}");
    text
}

#[track_caller]
fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "'{part}' is not in:\n{text}");
}

#[track_caller]
fn assert_proves(result: &Value, optimum: f64) {
    assert_eq!(result["status"], "optimal", "{result}");
    let [lower, upper] = ["lower_bound", "upper_bound"].map(|name| result[name].as_f64().unwrap());
    assert!(lower <= optimum && optimum <= upper, "[{lower}, {upper}] misses {optimum}");
}

/// A model with one objective, no nonlinear integers and no J or G segment. Commas in `body` stand for line ends.
fn model(variables: usize, rows: usize, defined_variables: usize, body: &str) -> String {
    let body = body.replace(", ", "\n");
    format!(
        "g3 1 1 0\n{variables} {rows} 1\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n{defined_variables} 0 0 0 0\n{body}\n"
    )
}
