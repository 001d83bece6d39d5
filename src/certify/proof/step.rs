//! The steps of a proof: what each one needs of earlier ones, and its line in the file.

use std::fmt::{self, Display};
use std::io::Write;

use crate::certify::dag::{Dag, Row};
use crate::interval::Interval;

pub type Terms = Vec<(usize, f64)>;

/// One end of a node's range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct End {
    pub node: usize,
    pub is_upper: bool,
}

impl End {
    pub fn both(node: usize) -> [End; 2] {
        [false, true].map(|is_upper| End { node, is_upper })
    }

    pub fn opposite(self) -> End {
        End { is_upper: !self.is_upper, ..self }
    }

    pub fn of(self, ranges: &[Interval]) -> f64 {
        if self.is_upper { ranges[self.node].hi() } else { ranges[self.node].lo() }
    }

    /// All that is within this end, if it lies at `value`.
    pub fn side(self, value: f64) -> Interval {
        if self.is_upper { Interval::at_most(value) } else { Interval::at_least(value) }
    }

    /// The ends that the lower or the upper end of a term depends on.
    pub fn behind((node, factor): (usize, Interval), is_upper: bool) -> impl Iterator<Item = End> {
        let ends = [(factor.hi() > 0.0, is_upper), (factor.lo() < 0.0, !is_upper)];
        ends.into_iter().filter(|own| own.0).map(move |(_, is_upper)| End { node, is_upper })
    }
}

/// The ends and the derived rows that the rest of a proof rests on.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    ends: Bits,
    rows: Bits,
}

#[derive(Clone, Debug, Default)]
struct Bits(Vec<u64>);

impl Bits {
    fn insert(&mut self, bit: usize) {
        self.0.resize(self.0.len().max(bit / 64 + 1), 0);
        self.0[bit / 64] |= 1 << (bit % 64);
    }

    fn remove(&mut self, bit: usize) -> bool {
        let Some(word) = self.0.get_mut(bit / 64) else { return false };
        std::mem::replace(word, *word & !(1 << (bit % 64))) != *word
    }

    fn unite(&mut self, other: &Bits) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }
}

impl Needs {
    pub fn add_ends(&mut self, ends: impl IntoIterator<Item = End>) {
        ends.into_iter().for_each(|end| self.ends.insert(2 * end.node + usize::from(end.is_upper)));
    }

    pub fn add_rows(&mut self, rows: impl IntoIterator<Item = usize>) {
        rows.into_iter().for_each(|row| self.rows.insert(row));
    }

    /// Tells whether the end was needed.
    pub fn supply(&mut self, end: End) -> bool {
        self.ends.remove(2 * end.node + usize::from(end.is_upper))
    }

    pub fn unite(&mut self, other: &Needs) {
        self.ends.unite(&other.ends);
        self.rows.unite(&other.rows);
    }
}

/// Why a derived row holds.
pub enum Reason {
    Product,
    Curve { input: usize, points: Vec<f64> },
    Taylor { centre: Terms, weights: Vec<f64>, squares: Vec<Terms> },
    Round { end: f64, integers: Terms, cases: [(f64, Terms); 2], ends: Vec<End> },
}

/// A row that is solved for some of its nodes, and that may have failed by its lower or its upper end.
pub struct Deduction {
    pub moved: Vec<End>,
    pub fails_at_upper: Option<bool>,
}

pub enum Step {
    Eval {
        node: usize,
        moved: [bool; 2],
    },
    Trim {
        node: usize,
        end: End,
        value: f64,
    },
    Solve {
        sum: usize,
        deduction: Deduction,
    },
    Combine {
        multipliers: Terms,
        row: Row,
        deduction: Deduction,
    },
    Derive {
        number: usize,
        terms: Terms,
        side: f64,
        reason: Reason,
    },
    /// Lines that close a branch or move an end, last first.
    Written {
        lines: Vec<u8>,
        end: Option<End>,
        needs: Needs,
    },
}

/// A double in few characters.
pub struct Short(pub f64);

impl Display for Short {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.0.fract() == 0.0 && self.0.abs() < 1e15 {
            (self.0 as i64).fmt(out)
        } else {
            write!(out, "{:?}", self.0)
        }
    }
}

struct Listed<'a>(&'a [(usize, f64)]);

impl Display for Listed<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|&(index, value)| write!(out, " {index} {}", Short(value)))
    }
}

/// A node and a side of it.
pub struct Side(pub End, pub f64);

impl Display for Side {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {} {}", self.0.node, if self.0.is_upper { "<=" } else { ">=" }, Short(self.1))
    }
}

impl Deduction {
    /// The nodes whose new ends are needed. `None` if the whole step is not.
    fn trace(self, row: &Row, needs: &mut Needs) -> Option<Vec<usize>> {
        let mut wanted = self.moved;
        wanted.retain(|&end| needs.supply(end));
        if wanted.is_empty() && self.fails_at_upper.is_none() {
            return None;
        }
        let factor = |node: usize| row.terms[row.terms.partition_point(|own| own.0 < node)].1;
        for is_upper in [false, true] {
            // A term's upper end follows from the lower ends of the others.
            let mut served = wanted.iter().filter(|end| (end.is_upper == (factor(end.node).lo() > 0.0)) != is_upper);
            let exempt = match (served.next(), served.next()) {
                _ if self.fails_at_upper == Some(is_upper) => None,
                (None, _) => continue,
                (Some(only), None) => Some(only.node),
                _ => None,
            };
            needs.add_ends(
                row.terms.iter().filter(|own| Some(own.0) != exempt).flat_map(|&own| End::behind(own, is_upper)),
            );
        }
        let mut nodes = Vec::from_iter(wanted.iter().map(|end| end.node));
        nodes.dedup();
        Some(nodes)
    }
}

impl Step {
    /// Writes the step if it supplies something that is needed, and then notes what it needs in turn.
    pub fn write_if_needed(self, dag: &Dag, needs: &mut Needs, out: &mut Vec<u8>) -> std::io::Result<()> {
        let operands = |node: usize| dag.ops[node].operands().flat_map(End::both);
        match self {
            Step::Eval { node, moved } => {
                if End::both(node).into_iter().zip(moved).filter(|&(end, moved)| moved && needs.supply(end)).count() > 0
                {
                    needs.add_ends(operands(node));
                    writeln!(out, "eval {node}")?;
                }
            }
            Step::Trim { node, end, value } => {
                if needs.supply(end) {
                    needs.add_ends(operands(node).chain(End::both(node)));
                    writeln!(out, "trim {node} {}", Side(end, value))?;
                }
            }
            Step::Solve { sum, deduction } => {
                let Some(nodes) = deduction.trace(&dag.sums[sum], needs) else { return Ok(()) };
                write!(out, "solve {sum}")?;
                nodes.iter().try_for_each(|node| write!(out, " {node}"))?;
                writeln!(out)?;
            }
            Step::Combine { multipliers, row, deduction } => {
                let Some(nodes) = deduction.trace(&row, needs) else { return Ok(()) };
                needs.add_rows(multipliers.iter().map(|own| own.0));
                write!(out, "combine{} ;", Listed(&multipliers))?;
                nodes.iter().try_for_each(|node| write!(out, " {node}"))?;
                writeln!(out)?;
            }
            Step::Derive { number, terms, side, reason } => {
                if needs.rows.remove(number) {
                    reason.write(format_args!("{number} {}{}", Short(side), Listed(&terms)), &terms, needs, out)?;
                    writeln!(out)?;
                }
            }
            Step::Written { lines, end, needs: own } => {
                if end.is_none_or(|end| needs.supply(end)) {
                    needs.unite(&own);
                    out.extend(lines);
                }
            }
        }
        Ok(())
    }
}

impl Reason {
    fn write(self, row: fmt::Arguments, terms: &Terms, needs: &mut Needs, out: &mut Vec<u8>) -> std::io::Result<()> {
        match self {
            Reason::Product => {
                needs.add_ends(terms[..2].iter().flat_map(|own| End::both(own.0)));
                write!(out, "product {row}")
            }
            Reason::Curve { input, points } => {
                needs.add_ends(End::both(input));
                write!(out, "curve {row} ; {input}")?;
                points.into_iter().try_for_each(|point| write!(out, " {}", Short(point)))
            }
            Reason::Taylor { centre, weights, squares } => {
                needs.add_ends(centre.iter().flat_map(|own| End::both(own.0)));
                write!(out, "taylor {row} ;{} ;", Listed(&centre))?;
                weights.into_iter().try_for_each(|weight| write!(out, " {}", Short(weight)))?;
                squares.iter().try_for_each(|square| write!(out, " ;{}", Listed(square)))
            }
            Reason::Round { end, integers, cases, ends } => {
                needs.add_ends(ends);
                needs.add_rows(cases.iter().flat_map(|case| &case.1).map(|own| own.0));
                write!(out, "round {row} ; {}{}", Short(end), Listed(&integers))?;
                cases.iter().try_for_each(|(own, rows)| write!(out, " ; {}{}", Short(*own), Listed(rows)))
            }
        }
    }
}
