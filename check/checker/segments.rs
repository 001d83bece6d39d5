//! The header and the segments of an `.nl` file, as they stand.

use std::collections::BTreeMap;

use super::operators::{LISTS, arity, name_of};
use super::records::Records;
use super::{Checked, ensure};

#[derive(Clone, Copy)]
pub enum Token {
    Number(f64),
    /// A variable, or a defined one.
    Symbol(usize),
    Operator {
        code: i64,
        operands: usize,
    },
}

/// An expression in prefix order, plus multiples of symbols.
#[derive(Clone, Default)]
pub struct Body {
    pub tokens: Option<Vec<Token>>,
    pub linear: Option<Vec<(usize, f64)>>,
    pub maximize: bool,
}

#[derive(Clone, Copy)]
pub enum Bounds {
    Range([f64; 2]),
    /// A variable, and whether its lower and its upper bound take part.
    Complements(usize, [bool; 2]),
}

#[derive(Default)]
pub struct File {
    pub is_integer: Vec<bool>,
    pub binaries: std::ops::Range<usize>,
    pub variable_bounds: Vec<Bounds>,
    pub row_bounds: Vec<Bounds>,
    pub rows: Vec<Body>,
    pub logical_rows: Vec<Body>,
    pub objectives: Vec<Body>,
    /// Each with its symbol, in the order of the file.
    pub definitions: Vec<(usize, Body)>,
    pub symbols: usize,
    /// The suffixes `sosno` and `ref`.
    pub set_numbers: Option<BTreeMap<usize, f64>>,
    pub set_weights: Option<BTreeMap<usize, f64>>,
    /// The linear terms of rows and of objectives that the header promises.
    promised_terms: [usize; 2],
}

fn fill<T>(slot: &mut Option<T>, value: T) -> Checked {
    ensure(slot.replace(value).is_none(), "a segment is repeated")
}

impl File {
    pub fn read(bytes: &[u8]) -> Checked<File> {
        ensure(!bytes.starts_with(&[0x1f, 0x8b]), "it is packed by gzip; unpack it first")?;
        ensure(!bytes.iter().take(4).any(|&byte| byte == 0), "it is in UTF-16; save it as UTF-8")?;
        let (mut file, mut records) =
            (File::default(), Records::new(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)));
        let mut result = file.header(&mut records, bytes.len());
        while result.is_ok() && records.advance() {
            result = file.segment(&mut records);
        }
        result.map_err(|reason| format!("{}: {reason}", records.place()))?;
        // The format has no end marker, so a file that was cut short shows only in what it lacks.
        let terms = |bodies: &[Body]| bodies.iter().flat_map(|body| &body.linear).map(Vec::len).sum::<usize>();
        let is_whole =
            [&file.rows, &file.logical_rows, &file.objectives].into_iter().flatten().all(|own| own.tokens.is_some())
                && (file.row_bounds.len(), file.variable_bounds.len()) == (file.rows.len(), file.is_integer.len())
                && terms(&file.rows) >= file.promised_terms[0]
                && terms(&file.objectives) >= file.promised_terms[1];
        ensure(is_whole, "the file lacks a part that its header promises").map(|()| file)
    }

    fn header(&mut self, records: &mut Records, size: usize) -> Checked {
        records.require()?;
        let format = records.letter()?.to_ascii_lowercase();
        ensure(matches!(format, b'g' | b'b'), "an .nl file starts with 'g' or 'b'")?;
        let mut lines = [[0; 6]; 9];
        for (line, [required, wanted]) in
            lines.iter_mut().zip([[3, 6], [0, 0], [0, 0], [2, 3], [2, 3], [2, 5], [2, 2], [0, 0], [5, 5]])
        {
            records.require()?;
            for (place, count) in line.iter_mut().enumerate().take(wanted) {
                *count = if place < required || records.has_field() { records.count()? } else { 0 };
            }
        }
        let [[variables, rows, objectives, _, _, logical_rows], _, _, nonlinear, flags, discrete, terms, _, defined] =
            lines;
        // The nonlinear variables come first: those in both, in rows only, in objectives only. Each group ends with its
        // integers. The last of all are the linear binaries and then the linear integers.
        let ends = [0, nonlinear[2], nonlinear[0], nonlinear[1].max(nonlinear[0])];
        let [binaries, integers, nonlinear_integers @ ..] = discrete;
        let definitions: usize = defined.iter().sum();
        let fits = (0..3).all(|group| ends[group] + nonlinear_integers[group] <= ends[group + 1])
            && ends[3] + binaries + integers <= variables
            && variables + 5 * (rows + objectives + logical_rows + definitions) <= size;
        ensure(fits, "the header's counts do not fit each other and the file")?;
        self.is_integer = vec![false; variables];
        for (end, count) in ends[1..].iter().copied().zip(nonlinear_integers).chain([(variables, binaries + integers)])
        {
            self.is_integer[end - count..end].fill(true);
        }
        self.binaries = variables - integers - binaries..variables - integers;
        [self.rows, self.logical_rows, self.objectives] =
            [rows, logical_rows, objectives].map(|n| vec![Body::default(); n]);
        (self.symbols, self.promised_terms) = (variables + definitions, [terms[0], terms[1]]);
        if format == b'b' {
            ensure(flags[2] <= 2, "the numbers are not in the format of IEEE 754")?;
            records.is_big_endian = Some(flags[2] == 2 || (flags[2] == 0 && cfg!(target_endian = "big")));
        }
        Ok(())
    }

    fn segment(&mut self, records: &mut Records) -> Checked {
        let (letter, variables, symbols) = (records.letter()?, self.is_integer.len(), self.symbols);
        let all_bounds =
            |records: &mut Records, count| (0..count).map(|_| bounds(records, variables)).collect::<Checked<_>>();
        match letter {
            b'C' | b'J' | b'L' | b'O' | b'G' => {
                let bodies = match letter {
                    b'C' | b'J' => &mut self.rows,
                    b'L' => &mut self.logical_rows,
                    _ => &mut self.objectives,
                };
                let index = records.index(bodies.len())?;
                if matches!(letter, b'J' | b'G') {
                    let count = records.count()?;
                    return fill(&mut bodies[index].linear, records.entries(count, variables, Records::real)?);
                }
                bodies[index].maximize = letter == b'O' && records.index(2)? == 1;
                fill(&mut bodies[index].tokens, expression(records, symbols)?)?;
            }
            b'V' => {
                let (symbol, count, _) = (records.index(symbols)?, records.count()?, records.integer()?);
                let linear = Some(records.entries(count, symbols, Records::real)?);
                self.definitions
                    .push((symbol, Body { linear, tokens: Some(expression(records, symbols)?), maximize: false }));
            }
            // Of two such segments the last counts, as in the AMPL Solver Library.
            b'r' => self.row_bounds = all_bounds(records, self.rows.len())?,
            b'b' => self.variable_bounds = all_bounds(records, variables)?,
            b'x' | b'd' => _ = records.count().and_then(|count| records.entries(count, usize::MAX, Records::double))?,
            b'k' | b'K' => {
                (0..records.count()?).try_for_each(|_| records.require().and_then(|()| records.integer().map(drop)))?
            }
            b'S' => {
                let (kind, count, name) = (records.integer()?, records.count()?, records.name()?);
                let value = |own: &mut Records| if kind & 4 != 0 { own.double() } else { Ok(own.integer()? as f64) };
                let entries = records.entries(count, if kind & 3 == 0 { variables } else { usize::MAX }, value)?;
                if kind & 3 == 0 && matches!(name, b"sosno" | b"ref") {
                    ensure(entries.iter().all(|entry| !entry.1.is_nan()), "a number is NaN")?;
                    let slot = if name == b"ref" { &mut self.set_weights } else { &mut self.set_numbers };
                    fill(slot, entries.into_iter().collect())?;
                }
            }
            _ => return Err(format!("the segment '{}' is not supported", letter.escape_ascii())),
        }
        Ok(())
    }
}

fn bounds(records: &mut Records, variables: usize) -> Checked<Bounds> {
    records.require()?;
    let digit = records.digit()?;
    ensure((0..=5).contains(&digit), "a record of bounds starts with a digit from 0 to 5")?;
    if digit == 5 {
        let (kind, number) = (records.index(4)?, records.index(variables + 1)?);
        let variable = number.checked_sub(1).ok_or("complemented variables count from 1")?;
        return Ok(Bounds::Complements(variable, [kind & 1 != 0, kind & 2 != 0]));
    }
    // 0 has both bounds, 1 the upper, 2 the lower, 3 neither, and 4 one number for both.
    let lower = if digit % 2 == 0 { records.real()? } else { f64::NEG_INFINITY };
    let upper = if digit < 2 { records.real()? } else { f64::INFINITY };
    Ok(Bounds::Range([lower, if digit == 4 { lower } else { upper }]))
}

fn expression(records: &mut Records, symbols: usize) -> Checked<Vec<Token>> {
    let (mut tokens, mut missing) = (Vec::new(), 1_usize);
    while missing > 0 {
        records.require()?;
        tokens.push(match records.letter()? {
            b'n' => Token::Number(records.real()?),
            b's' => Token::Number(records.short()? as f64),
            b'l' => Token::Number(records.integer()? as f64),
            b'v' => Token::Symbol(records.index(symbols)?),
            b'o' => {
                let code = records.integer()?;
                let operands = match LISTS.contains(&code) {
                    true => records.require().and_then(|()| records.count())? * if code == 64 { 2 } else { 1 },
                    false => arity(name_of(code)?),
                };
                missing = missing.saturating_add(operands);
                Token::Operator { code, operands }
            }
            other => return Err(format!("'{}' starts no supported expression", other.escape_ascii())),
        });
        missing -= 1;
    }
    Ok(tokens)
}
