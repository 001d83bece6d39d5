//! The two internal roles that the command has in a cluster: the coordinator and a worker's slice.

use std::io::{self, Read, Write};
use std::process::ExitCode;

use super::print_error;
use crate::ampl::{Model, Stub};
use crate::cluster::{Link, Order, Source, carry_out};
use crate::effort::Stop;
use crate::error::{Error, Result};
use crate::report::error_line;

pub fn link(stub: &Stub, objective: Option<usize>, stop: &Stop) -> Result<Link> {
    let source = Source { model: stub.bytes()?, objno: objective.map_or(0, |index| index as u64 + 1) };
    Ok(Link::new(source, io::stdin(), io::stdout(), stop))
}

/// Reads an order from standard input, and writes the reply to standard output.
pub fn run_slice() -> ExitCode {
    slice().inspect_err(|error| print_error(&error_line(error))).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn slice() -> Result<()> {
    let broken = |error: io::Error| Error::bad_input(format!("lost contact with the worker: {error}"));
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map_err(broken)?;
    let order = Order::from_bytes(&bytes)?;
    let model = Model::parse(&order.source.model)?;
    let problem = model.problem(model.objective_index(Some(order.source.objno))?);
    let reply = carry_out(order, &problem)?;
    io::stdout().write_all(&reply).and_then(|()| io::stdout().flush()).map_err(broken)
}
