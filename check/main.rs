//! `veribox-check MODEL.nl CERTIFICATE` checks a certificate of veribox. `docs/certificates.md` is its specification.
#![forbid(unsafe_code)]

mod checker;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const USAGE: &str = "usage: veribox-check MODEL.nl CERTIFICATE
Exits with 0 and says what the certificate proves, or with 1 and the step that fails.";
const MAX_MODEL_BYTES: u64 = 1 << 29;

fn run(model: &Path, certificate: &Path) -> Result<String, String> {
    let unreadable = |path: &Path, error| format!("cannot read {}: {error}", path.display());
    let open = |path: &Path| File::open(path).map_err(|error| unreadable(path, error));
    let mut bytes = Vec::new();
    open(model)?.take(MAX_MODEL_BYTES + 1).read_to_end(&mut bytes).map_err(|error| unreadable(model, error))?;
    checker::ensure(bytes.len() as u64 <= MAX_MODEL_BYTES, "the model is larger than 512 MiB")?;
    checker::check(&bytes, &mut BufReader::with_capacity(1 << 16, open(certificate)?)).map(|proved| proved.to_string())
}

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let result = match (&arguments[..], arguments.first().and_then(|word| word.to_str())) {
        ([model, certificate], _) => run(model, certificate).map_err(|reason| format!("refused: {reason}")),
        ([_], Some("-h" | "--help")) => Ok(USAGE.to_owned()),
        ([_], Some("-v" | "--version")) => Ok(format!("veribox-check {}", env!("CARGO_PKG_VERSION"))),
        _ => Err(USAGE.to_owned()),
    };
    // A closed pipe changes no verdict.
    let _ = match &result {
        Ok(text) => writeln!(std::io::stdout(), "{text}"),
        Err(text) => writeln!(std::io::stderr(), "{text}"),
    };
    if result.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
