//! The two internal roles that the command has in a cluster: the coordinator and a worker.

use std::io::{self, BufRead, Read, Write};
use std::process::ExitCode;

use super::print_error;
use crate::ampl::{Model, Stub};
use crate::cluster::{Link, Order, Source, serve};
use crate::effort::Stop;
use crate::error::{Error, Result};
use crate::report::error_line;

pub fn link(stub: &Stub, objective: Option<usize>, stop: &Stop) -> Result<Link> {
    let source = Source { model: stub.bytes()?, objno: objective.map_or(0, |index| index as u64 + 1) };
    Ok(Link::new(source, io::stdin(), io::stdout(), stop))
}

/// Reads orders from standard input until it ends, and writes their replies to standard output. Each is its length on
/// a line, and then its bytes.
pub fn run_slices() -> ExitCode {
    slices().inspect_err(|error| print_error(&error_line(error))).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn broken(error: io::Error) -> Error {
    Error::bad_input(format!("lost contact with the worker: {error}"))
}

fn next_order() -> Result<Option<Order>> {
    let (mut input, mut line, mut bytes) = (io::stdin().lock(), String::new(), Vec::new());
    if input.read_line(&mut line).map_err(broken)? == 0 {
        return Ok(None);
    }
    let length = line.trim_end().parse().map_err(|_| Error::bad_input("cannot read the order: it has no length"))?;
    input.take(length).read_to_end(&mut bytes).map_err(broken)?;
    Order::from_bytes(&bytes).map(Some)
}

fn slices() -> Result<()> {
    let exchange = |reply: Vec<u8>| {
        let message = [format!("{}\n", reply.len()).into_bytes(), reply].concat();
        io::stdout().write_all(&message).and_then(|()| io::stdout().flush()).map_err(broken)?;
        next_order()
    };
    let mut next = next_order()?;
    while let Some(order) = next {
        let model = Model::parse(&order.source.model)?;
        let problem = model.problem(model.objective_index(Some(order.source.objno))?);
        next = serve(order, &problem, exchange)?;
    }
    Ok(())
}
