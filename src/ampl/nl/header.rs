//! The ten text lines that start every `.nl` file.

use std::ops::Range;

use nom::number::Endianness;

use super::records::Records;
use super::text::Text;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Binary,
    /// Binary with other field widths.
    Packed,
}

#[derive(Clone, Debug)]
pub struct Header {
    pub format: Format,
    /// The client's integers, which the `.sol` file repeats.
    pub options: Vec<i64>,
    /// Present if the second of `options` is 3, and repeated likewise.
    pub bound_tolerance: Option<f64>,
    /// From the comment on the first line, if the modeller gave the model one.
    pub name: Option<String>,
    /// Whether the client reads the result code and suffixes.
    pub wants_suffixes: bool,
    pub variables: usize,
    pub constraints: usize,
    pub objectives: usize,
    pub logical_constraints: usize,
    pub defined_variables: usize,
    pub jacobian_entries: usize,
    pub gradient_entries: usize,
    arithmetic: usize,
    /// Where the variables end that are nonlinear in both, in constraints only, and in objectives only.
    nonlinear_ends: [usize; 3],
    /// How many at the end of each of those groups are integers.
    nonlinear_integers: [usize; 3],
    linear_binaries: usize,
    linear_integers: usize,
}

impl Header {
    pub fn parse(text: &mut Text) -> Result<Header> {
        if !text.advance() {
            return Err(Error::bad_input("the file is empty"));
        }
        let not_nl = "this is not an .nl file, which starts like 'g3 1 1 0' or 'b3 1 1 0'";
        let format = match text.letter()?.to_ascii_lowercase() {
            b'g' => Format::Text,
            b'b' => Format::Binary,
            b'z' | b'h' => Format::Packed,
            other => return Err(Error::bad_input(format!("found '{}'", other.escape_ascii())).at(not_nl)),
        };
        let count = if text.has_field() { text.index("option", 10).map_err(|error| error.at(not_nl))? } else { 0 };
        let options = (0..count).map(|_| text.integer()).collect::<Result<Vec<_>>>()?;
        let bound_tolerance = if options.get(1) == Some(&3) { Some(text.real()?) } else { None };
        let comment = String::from_utf8_lossy(text.rest_of_line());
        let name = comment.split_once("# problem ").map(|(_, name)| name.trim().to_owned());

        let [variables, constraints, objectives, _, _, logical_constraints] = counts(text, 3)?;
        counts::<2>(text, 2)?;
        counts::<2>(text, 2)?;
        let [in_constraints, in_objectives, in_both] = counts(text, 2)?;
        let [_, _, arithmetic, flags] = counts(text, 2)?;
        let [linear_binaries, linear_integers, nonlinear_integers @ ..] = counts::<5>(text, 2)?;
        let [jacobian_entries, gradient_entries] = counts(text, 2)?;
        counts::<2>(text, 2)?;
        let defined_variables = counts::<5>(text, 5)?.into_iter().fold(0, usize::saturating_add);
        Ok(Header {
            format,
            options,
            bound_tolerance,
            // Pyomo calls a model "unknown" by default.
            name: name.filter(|name| !name.is_empty() && name != "unknown"),
            wants_suffixes: flags & 1 != 0,
            variables,
            constraints,
            objectives,
            logical_constraints,
            defined_variables,
            jacobian_entries,
            gradient_entries,
            arithmetic,
            nonlinear_ends: [in_both, in_constraints, in_objectives.max(in_constraints)],
            nonlinear_integers,
            linear_binaries,
            linear_integers,
        })
    }

    /// Checks the counts against each other and against the file's size, before anything is allocated for them.
    pub fn check(&self, file_size: usize) -> Result<()> {
        // Each comes with the fewest bytes that it takes in either encoding, short of a last line end.
        let promises = [
            (2, self.variables, 1, "variables"),
            (2, self.constraints, 7, "constraints"),
            (2, self.objectives, 7, "objectives"),
            (2, self.logical_constraints, 5, "logical constraints"),
            (10, self.defined_variables, 9, "defined variables"),
        ];
        let mut needed: usize = 0;
        for (line, count, bytes, what) in promises {
            let others = if needed > 0 && count.saturating_mul(bytes) <= file_size { " besides the rest" } else { "" };
            needed = needed.saturating_add(count.saturating_mul(bytes));
            if needed > file_size {
                let message = format!("the header promises {count} {what}{others}, but the file has {file_size} bytes");
                return Err(Error::bad_input(message).at(format_args!("line {line}")));
            }
        }
        let [both, constraints, nonlinear] = self.nonlinear_ends;
        if both > constraints || nonlinear > self.variables {
            return Err(Error::bad_input("line 5: the counts of nonlinear variables do not fit the variables"));
        }
        let group_sizes = [both, constraints - both, nonlinear - constraints];
        if self.nonlinear_integers.iter().zip(group_sizes).any(|(&integers, size)| integers > size)
            || self.linear_binaries.saturating_add(self.linear_integers) > self.variables - nonlinear
        {
            return Err(Error::bad_input("line 7: the counts of integer variables do not fit the variables"));
        }
        Ok(())
    }

    pub fn byte_order(&self) -> Result<Endianness> {
        match self.arithmetic {
            0 => Ok(Endianness::Native),
            1 => Ok(Endianness::Little),
            2 => Ok(Endianness::Big),
            kind => Err(Error::unsupported(format!("line 6: arithmetic kind {kind} is not IEEE; write a text file"))),
        }
    }

    /// The variables declared binary by their position. Needs a checked header.
    pub fn binaries(&self) -> Range<usize> {
        let end = self.variables - self.linear_integers;
        end - self.linear_binaries..end
    }

    /// All integer variables, the binary ones included. Needs a checked header.
    pub fn integers(&self) -> impl Iterator<Item = usize> {
        let nonlinear = self.nonlinear_ends.into_iter().zip(self.nonlinear_integers);
        nonlinear.flat_map(|(end, count)| end - count..end).chain(self.binaries().start..self.variables)
    }

    /// The line of the `.row` file that names an objective, counted from 0.
    pub fn objective_row(&self, objective: usize) -> usize {
        self.constraints.saturating_add(self.logical_constraints).saturating_add(objective)
    }

    /// The number of lines in a `.row` file.
    pub fn named_rows(&self) -> usize {
        self.objective_row(self.objectives)
    }
}

/// The first `N` counts of the next line, where those after the `required` ones default to 0.
fn counts<const N: usize>(text: &mut Text, required: usize) -> Result<[usize; N]> {
    text.require("a header line")?;
    let mut counts = [0; N];
    for (position, count) in counts.iter_mut().enumerate() {
        if position < required || text.has_field() {
            *count = text.count()?;
        }
    }
    Ok(counts)
}
