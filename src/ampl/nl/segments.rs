//! The segments after the header, in any order, and their assembly into a problem.

use super::conditions::{Complementarity, SetMember, logical_row, ordered_set_rows};
use super::expression::ExpressionReader;
use super::records::Records;
use super::{Header, NlFile, Objective};
use crate::error::{Error, Result};
use crate::model::{Constraint, ExprId, Problem, Variable};
use crate::report::Origin;

type Terms = Vec<(f64, ExprId)>;
type Entries = Vec<(usize, f64)>;

/// A constraint, logical constraint or objective, as far as it has been read.
#[derive(Clone, Default)]
struct Row {
    nonlinear: Option<ExprId>,
    linear: Option<Terms>,
    maximize: bool,
}

#[derive(Clone, Copy)]
enum Bounds {
    Range([f64; 2]),
    Complements(Complementarity),
}

struct Reader<'a, R> {
    records: R,
    header: &'a Header,
    row_names: &'a [String],
    expressions: ExpressionReader,
    /// In the order of the `.row` file.
    rows: Vec<Row>,
    /// The row that an error would be about.
    current_row: Option<usize>,
    row_bounds: Option<Vec<Bounds>>,
    variable_bounds: Option<Vec<[f64; 2]>>,
    starts: Entries,
    set_numbers: Option<Vec<f64>>,
    set_weights: Option<Vec<f64>>,
    priorities: Entries,
    jacobian_entries: usize,
    gradient_entries: usize,
}

/// Needs a checked header.
pub fn read(records: impl Records, header: &Header, row_names: &[String]) -> Result<NlFile> {
    let mut reader = Reader {
        records,
        header,
        row_names,
        expressions: ExpressionReader::new(header.variables, header.defined_variables),
        rows: vec![Row::default(); header.named_rows()],
        current_row: None,
        row_bounds: None,
        variable_bounds: None,
        starts: Vec::new(),
        set_numbers: None,
        set_weights: None,
        priorities: Vec::new(),
        jacobian_entries: 0,
        gradient_entries: 0,
    };
    reader.read_segments().map_err(|error| reader.in_current_row(error).at(reader.records.place()))?;
    reader.assemble().map_err(|error| reader.in_current_row(error))
}

fn fill<T>(slot: &mut Option<T>, value: T) -> Result<()> {
    match slot.replace(value) {
        None => Ok(()),
        Some(_) => Err(Error::bad_input("the segment that ends here repeats an earlier one")),
    }
}

impl<R: Records> Reader<'_, R> {
    fn in_current_row(&self, error: Error) -> Error {
        let Some(row) = self.current_row else { return error };
        let kinds = [
            (self.header.objective_row(0), "objective"),
            (self.header.constraints, "logical constraint"),
            (0, "constraint"),
        ];
        let (first, kind) = kinds.into_iter().find(|&(first, _)| first <= row).expect("constraints start at row 0");
        match self.row_names.get(row) {
            Some(name) => error.at(format_args!("in {kind} {name}")),
            None => error.at(format_args!("in {kind} {}", row - first)),
        }
    }

    fn read_segments(&mut self) -> Result<()> {
        while self.records.advance() {
            self.read_segment()?;
            self.current_row = None;
        }
        match self.first_missing() {
            Some(missing) => Err(Error::bad_input(format!("the file ends without {missing}"))),
            None => Ok(()),
        }
    }

    fn read_segment(&mut self) -> Result<()> {
        let header = self.header;
        match self.records.letter()? {
            letter @ (b'C' | b'L' | b'O') => self.nonlinear_part(letter),
            letter @ (b'J' | b'G') => self.linear_part(letter),
            b'V' => self.defined_variable(),
            b'S' => self.suffix(),
            b'r' => {
                self.row_bounds = Some((0..header.constraints).map(|_| self.bounds()).collect::<Result<_>>()?);
                Ok(())
            }
            // Published models add bounds by appending a second segment. As in the AMPL Solver Library, the last counts.
            b'b' => {
                self.variable_bounds = Some((0..header.variables).map(|_| self.range()).collect::<Result<_>>()?);
                Ok(())
            }
            b'x' => {
                // A start is only a hint. Pyomo writes NaN for one that could not be computed.
                let count = self.records.count()?;
                let starts = self.entries(count, "variable", header.variables, R::double)?;
                self.starts.extend(starts.into_iter().filter(|(_, value)| value.is_finite()));
                Ok(())
            }
            b'd' => {
                let count = self.records.count()?;
                self.entries(count, "constraint", header.constraints, R::double).map(drop)
            }
            b'k' | b'K' => (0..self.records.count()?).try_for_each(|_| {
                self.records.require("a column count")?;
                self.records.integer().map(drop)
            }),
            b'F' => {
                (0..3).try_for_each(|_| self.records.integer().map(drop))?;
                let name = String::from_utf8_lossy(self.records.name()?);
                let message = format!("the imported function '{name}' is not supported: it has no known bounds");
                Err(Error::unsupported(message))
            }
            other => Err(Error::bad_input(format!("expected a segment, found '{}'", other.escape_ascii()))),
        }
    }

    /// Reads the index that follows a row segment's letter.
    fn enter_row(&mut self, letter: u8) -> Result<usize> {
        let header = self.header;
        let row = match letter {
            b'C' | b'J' => self.records.index("constraint", header.constraints)?,
            b'L' => header.constraints + self.records.index("logical constraint", header.logical_constraints)?,
            _ => header.objective_row(self.records.index("objective", header.objectives)?),
        };
        self.current_row = Some(row);
        Ok(row)
    }

    fn nonlinear_part(&mut self, letter: u8) -> Result<()> {
        let row = self.enter_row(letter)?;
        if letter == b'O' {
            self.rows[row].maximize = self.records.index("sense", 2)? == 1;
        }
        let body = self.expressions.read(&mut self.records)?;
        fill(&mut self.rows[row].nonlinear, body)
    }

    fn linear_part(&mut self, letter: u8) -> Result<()> {
        let row = self.enter_row(letter)?;
        let count = self.records.count()?;
        let terms = self.terms(count, self.header.variables)?;
        *if letter == b'J' { &mut self.jacobian_entries } else { &mut self.gradient_entries } += count;
        fill(&mut self.rows[row].linear, terms)
    }

    fn defined_variable(&mut self) -> Result<()> {
        let symbols = self.expressions.symbols.len();
        let index = self.records.index("defined variable", symbols)?;
        if index < self.header.variables {
            return Err(Error::bad_input(format!("v{index} is an ordinary variable, so it cannot be defined")));
        }
        let count = self.records.count()?;
        let _user = self.records.integer()?;
        let terms = self.terms(count, symbols)?;
        let nonlinear = self.expressions.read(&mut self.records)?;
        let value = self.add_up(terms, nonlinear);
        fill(&mut self.expressions.symbols[index], value)
    }

    fn suffix(&mut self) -> Result<()> {
        const REAL_VALUED: i64 = 4;
        let header = self.header;
        let (kind, count) = (self.records.integer()?, self.records.count()?);
        let name = self.records.name()?.to_vec();
        let (what, limit) = match kind & 3 {
            0 => ("variable", header.variables),
            1 => ("constraint", header.objective_row(0)),
            2 => ("objective", header.objectives),
            _ => ("problem", 1),
        };
        let is_used = what == "variable" && matches!(name.as_slice(), b"sosno" | b"ref");
        let value = |records: &mut R| match kind & REAL_VALUED != 0 {
            true if is_used => records.real(),
            true => records.double(),
            false => Ok(records.integer()? as f64),
        };
        let entries = self.entries(count, what, limit, value)?;
        if !is_used {
            if what == "variable" && name == b"priority" {
                // Like a start, a priority is only a hint.
                self.priorities.extend(entries.into_iter().filter(|(_, value)| value.is_finite()));
            }
            return Ok(());
        }
        let slot = if name == b"sosno" { &mut self.set_numbers } else { &mut self.set_weights };
        let mut values = vec![0.0; limit];
        for (index, value) in entries {
            values[index] = value;
        }
        fill(slot, values)
    }

    /// `count` records of an index below `limit` and a value.
    fn entries(
        &mut self,
        count: usize,
        what: &str,
        limit: usize,
        value: impl Fn(&mut R) -> Result<f64>,
    ) -> Result<Entries> {
        let mut read_entry = || {
            self.records.require("an index and a value")?;
            Ok((self.records.index(what, limit)?, value(&mut self.records)?))
        };
        let in_entry = |number: usize, error: Error| error.at(format_args!("entry {number} of {count}"));
        (0..count).map(|position| read_entry().map_err(|error| in_entry(position + 1, error))).collect()
    }

    fn terms(&mut self, count: usize, symbols: usize) -> Result<Terms> {
        let coefficient = |records: &mut R| match records.real()? {
            value if value.is_finite() => Ok(value),
            _ => Err(Error::bad_input("the coefficient is infinite")),
        };
        let variables = self.header.variables;
        self.entries(count, "variable", symbols, coefficient)?
            .into_iter()
            // A defined variable stays even with coefficient 0, because it may be undefined.
            .filter(|&(index, coefficient)| coefficient != 0.0 || index >= variables)
            .map(|(index, coefficient)| Ok((coefficient, self.expressions.symbol(index)?)))
            .collect()
    }

    fn bounds(&mut self) -> Result<Bounds> {
        let records = &mut self.records;
        records.require("a bound record")?;
        Ok(Bounds::Range(match records.bound_kind()? {
            0 => [records.real()?, records.real()?],
            1 => [f64::NEG_INFINITY, records.real()?],
            2 => [records.real()?, f64::INFINITY],
            3 => [f64::NEG_INFINITY, f64::INFINITY],
            4 => [records.real()?; 2],
            5 => {
                let (kind, number) = (records.index("complementarity kind", 4)?, records.count()?);
                if !(1..=self.header.variables).contains(&number) {
                    return Err(Error::bad_input(format!("complemented variable number {number} is out of range")));
                }
                let (has_lower, has_upper) = (kind & 1 != 0, kind & 2 != 0);
                return Ok(Bounds::Complements(Complementarity { variable: number - 1, has_lower, has_upper }));
            }
            _ => return Err(Error::bad_input("expected a bound record, which starts with a digit from 0 to 5")),
        }))
    }

    fn range(&mut self) -> Result<[f64; 2]> {
        match self.bounds()? {
            Bounds::Range(range) => Ok(range),
            Bounds::Complements(_) => Err(Error::bad_input("a variable's bounds cannot be a complementarity")),
        }
    }

    /// The format has no end marker, so only the header's counts show that a file was cut between segments.
    fn first_missing(&mut self) -> Option<String> {
        let header = self.header;
        self.current_row = self.rows.iter().position(|row| row.nonlinear.is_none());
        if self.current_row.is_some() {
            Some("its expression".to_owned())
        } else if self.row_bounds.is_none() && header.constraints > 0 {
            Some("the bounds of the constraints (segment r)".to_owned())
        } else if self.variable_bounds.is_none() && header.variables > 0 {
            Some("the bounds of the variables (segment b)".to_owned())
        } else {
            let jacobian = ('J', self.jacobian_entries, header.jacobian_entries);
            let gradient = ('G', self.gradient_entries, header.gradient_entries);
            let (letter, found, promised) = [jacobian, gradient].into_iter().find(|count| count.1 < count.2)?;
            Some(format!("{} of the {promised} linear terms of its {letter} segments", promised - found))
        }
    }

    fn add_up(&mut self, mut terms: Terms, nonlinear: ExprId) -> ExprId {
        let builder = &mut self.expressions.builder;
        if builder.constant_value(nonlinear) != Some(0.0) {
            terms.push((1.0, nonlinear));
        }
        builder.sum(terms)
    }

    fn body(&mut self, row: usize) -> ExprId {
        let terms = self.rows[row].linear.take().unwrap_or_default();
        self.add_up(terms, self.rows[row].nonlinear.expect("no expression is missing"))
    }

    fn variables(&mut self) -> Vec<Variable> {
        let bounds = self.variable_bounds.take().unwrap_or_default();
        let mut variables: Vec<_> =
            bounds.into_iter().map(|[lower, upper]| Variable::continuous(lower, upper)).collect();
        for index in self.header.integers() {
            variables[index].integer = true;
        }
        for binary in &mut variables[self.header.binaries()] {
            (binary.lower, binary.upper) = (binary.lower.max(0.0), binary.upper.min(1.0));
        }
        for &(index, value) in &self.starts {
            variables[index].start = Some(value);
        }
        for &(index, value) in &self.priorities {
            variables[index].priority = value;
        }
        variables
    }

    /// Also gives the origin of each.
    fn constraints(&mut self, variables: &[Variable]) -> Result<(Vec<Constraint>, Vec<Origin>)> {
        let (mut constraints, mut conditions) = (Vec::new(), Vec::new());
        for (row, bounds) in self.row_bounds.take().unwrap_or_default().into_iter().enumerate() {
            self.current_row = Some(row);
            let body = self.body(row);
            let [lower, upper] = match bounds {
                Bounds::Range(range) => range,
                Bounds::Complements(pair) => {
                    let x = self.expressions.symbol(pair.variable)?;
                    let products = pair.rows(&mut self.expressions.builder, body, x, &variables[pair.variable])?;
                    conditions.extend(products.into_iter().map(|product| (product, Origin::Row(row))));
                    pair.body_range()
                }
            };
            constraints.push(Constraint { body, lower, upper, widens: true });
        }
        self.current_row = None;
        for row in self.header.constraints..self.header.objective_row(0) {
            let condition = self.body(row);
            constraints.push(logical_row(&mut self.expressions.builder, condition));
        }
        let members = self.set_members()?;
        conditions.extend(ordered_set_rows(&mut self.expressions.builder, members)?);
        Ok(constraints.into_iter().zip((0..).map(Origin::Row)).chain(conditions).unzip())
    }

    fn set_members(&self) -> Result<Vec<SetMember>> {
        let member = |(index, &set): (usize, &f64)| {
            let weight = self.set_weights.as_ref().map_or(0.0, |weights| weights[index]);
            Ok(SetMember { set, weight, variable: self.expressions.symbol(index)? })
        };
        self.set_numbers.iter().flatten().enumerate().filter(|&(_, &set)| set != 0.0).map(member).collect()
    }

    fn assemble(&mut self) -> Result<NlFile> {
        let variables = self.variables();
        let (constraints, origins) = self.constraints(&variables)?;
        let objectives: Vec<_> = (self.header.objective_row(0)..self.rows.len())
            .map(|row| Objective { body: self.body(row), maximize: self.rows[row].maximize })
            .collect();
        let problem = Problem {
            expressions: std::mem::take(&mut self.expressions.builder.expressions),
            variables,
            constraints,
            objective: objectives.first().map(|first| first.body),
            maximize: objectives.first().is_some_and(|first| first.maximize),
        };
        Ok(NlFile { header: self.header.clone(), problem: problem.into(), objectives, origins })
    }
}
