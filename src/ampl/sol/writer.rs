//! The lines of a text `.sol` file, in the subset that AMPL, Pyomo and JuMP all read.

use std::fmt::Display;
use std::io::{self, Write};

use crate::ampl::Header;
use crate::report;

/// Some readers break on long message lines.
const LINE_LIMIT: usize = 180;

/// What a suffix is attached to, numbered as in the format.
#[derive(Clone, Copy)]
pub enum Target {
    Variable = 0,
    Constraint = 1,
    Objective = 2,
    Problem = 3,
}

/// After a failure nothing more is written.
pub struct Sol<'o> {
    out: &'o mut dyn Write,
    pub result: io::Result<()>,
}

impl<'o> Sol<'o> {
    /// Everything before the `objno` line.
    pub fn new(out: &'o mut dyn Write, message: &[String], header: &Header, duals: &[f64], primals: &[f64]) -> Self {
        let mut sol = Sol { out, result: Ok(()) };
        for line in message.iter().flat_map(|line| message_lines(line)) {
            sol.line(line);
        }
        let echoed = header.options.len() >= 3;
        let options = if echoed { &header.options[..] } else { &[1, 1, 0] };
        let bound_tolerance = header.bound_tolerance.filter(|_| echoed);
        sol.line(format_args!("\nOptions\n{}", options.len() + 2 * usize::from(bound_tolerance.is_some())));
        options.iter().for_each(|option| sol.line(option));
        for count in [header.constraints, duals.len(), header.variables, primals.len()] {
            sol.line(count);
        }
        for &value in bound_tolerance.iter().chain(duals).chain(primals) {
            sol.line(Real(value));
        }
        sol
    }

    pub fn line(&mut self, text: impl Display) {
        if self.result.is_ok() {
            self.result = writeln!(self.out, "{text}");
        }
    }

    pub fn suffix(&mut self, kind: u8, name: &str, entries: impl ExactSizeIterator<Item = (usize, impl Display)>) {
        self.line(format_args!("suffix {kind} {} {} 0 0\n{name}", entries.len(), name.len() + 1));
        entries.for_each(|(index, value)| self.line(format_args!("{index} {value}")));
    }

    pub fn real_suffix(&mut self, target: Target, name: &str, entries: impl ExactSizeIterator<Item = (usize, f64)>) {
        const REAL_VALUED: u8 = 4;
        self.suffix(target as u8 | REAL_VALUED, name, entries.map(|(index, value)| (index, Real(value))));
    }

    /// A real suffix with a value for each variable.
    pub fn variable_suffix(&mut self, name: &str, values: impl ExactSizeIterator<Item = f64>) {
        self.real_suffix(Target::Variable, name, values.enumerate());
    }
}

/// The shortest text that parses back to the same double.
struct Real(f64);

impl Display for Real {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 {
            f64::INFINITY => formatter.write_str("Infinity"),
            f64::NEG_INFINITY => formatter.write_str("-Infinity"),
            value => write!(formatter, "{value:?}"),
        }
    }
}

/// Short ASCII lines that no reader takes for anything but a message, whatever names and paths the text holds.
fn message_lines(text: &str) -> Vec<String> {
    let escape = |character: char| match character {
        ' '..='~' => character.to_string(),
        _ => character.escape_default().to_string(),
    };
    let mut text = text.chars().map(escape).collect::<String>() + ";";
    // JuMP reports a time limit wherever it finds this phrase, so only the status itself may hold it.
    let phrase = report::TIME_LIMIT_WITH_POINT;
    if text != format!("{}: {phrase};", report::SOLVER) {
        while let Some(start) = text.to_ascii_lowercase().find(phrase) {
            text.insert(start + "time ".len(), ' ');
        }
    }
    let (mut lines, mut rest) = (Vec::new(), text.as_str());
    while !rest.is_empty() {
        let last_blank = || rest[..LINE_LIMIT].rfind(' ').filter(|&at| at > 0);
        let line;
        (line, rest) =
            rest.split_at(if rest.len() <= LINE_LIMIT { rest.len() } else { last_blank().unwrap_or(LINE_LIMIT) });
        // The mark keeps a later piece from being blank, or from starting with "Options".
        lines.push(if lines.is_empty() { line.to_owned() } else { format!("...{line}") });
    }
    lines
}
