//! Lifts a binary variable into a row: where one of its values leaves the row slack, that slack is taken away. This
//! shrinks a big M to what probing allows (Savelsbergh, 1994).

use super::implications::{Dependence, Literal};
use super::inequality::{raised, times};
use super::view::{TOLERANCE, View};
use super::{Round, Separator};
use crate::effort::Method;
use crate::interval::Interval;

#[derive(Default)]
pub struct Lifting {
    /// For each column, its dependences on the binaries that are fractional.
    dependences: Vec<Vec<Dependence>>,
    /// For each literal, by how much it lowers the row's finite terms, and how many infinite ones it makes finite.
    gains: Vec<(f64, u32)>,
    touched: Vec<Literal>,
}

/// Roughly the most that a term can be.
fn largest(entry: f64, range: Interval) -> f64 {
    if entry == 0.0 { 0.0 } else { entry * if entry > 0.0 { range.hi() } else { range.lo() } }
}

impl Separator for Lifting {
    fn method(&self) -> Method {
        Method::Lifting
    }

    fn separate(&mut self, round: &mut Round) {
        self.index(&round.view);
        round.work += round.view.implications.dependences.len() as u64;
        for row in 0..round.view.rows.rows.len() {
            let sides = round.view.row(row).range;
            for (sign, most) in [(1.0, sides.hi()), (-1.0, -sides.lo())] {
                let Some(literal) = (most.is_finite() && !round.is_spent())
                    .then(|| self.best_literal(round, row, sign, most))
                    .flatten()
                else {
                    continue;
                };
                let (view, draft) = (&round.view, &mut round.tools.draft);
                // Where the literal holds, the row falls short of its side by at least this much.
                let term =
                    |&(column, entry): &(u32, Interval)| times(entry, sign) * self.range_given(view, column, literal);
                let slack = -view.rows.entries(row).iter().map(term).fold(-most, raised);
                if slack > 0.0 && slack.is_finite() {
                    draft.start(view.quantities.len(), most);
                    draft.add_in_columns(view, view.columns + row, sign);
                    draft.add_literal(literal, slack);
                    round.offer_draft();
                }
            }
        }
    }
}

impl Lifting {
    fn index(&mut self, view: &View) {
        self.dependences.resize_with(view.columns, Vec::new);
        self.gains.resize(2 * view.columns, (0.0, 0));
        let is_fractional =
            |column: usize| view.quantities[column].is_binary() && view.quantities[column].fraction() > TOLERANCE;
        for (column, (list, &node)) in self.dependences.iter_mut().zip(&view.rows.layout.columns).enumerate() {
            list.clear();
            list.extend(view.implications.dependences_of(node).iter().filter(|own| is_fractional(own.binary as usize)));
            let itself =
                Dependence { node: node as u32, binary: column as u32, ranges: [Interval::ZERO, Interval::ONE] };
            list.extend(is_fractional(column).then_some(itself));
        }
    }

    fn range_given(&self, view: &View, column: u32, literal: Literal) -> Interval {
        let own = self.dependences[column as usize].iter().find(|own| own.binary == literal / 2);
        own.map_or(view.quantities[column as usize].range, |own| own.ranges[literal as usize % 2])
    }

    /// The literal whose lifting makes `sign * row <= most` most violated.
    fn best_literal(&mut self, round: &mut Round, row: usize, sign: f64, most: f64) -> Option<Literal> {
        let (view, mut finite, mut infinite) = (&round.view, 0.0, 0);
        for &(column, entry) in view.rows.entries(row) {
            let (entry, dependences) = (sign * entry.hi(), &self.dependences[column as usize]);
            let term = largest(entry, view.quantities[column as usize].range);
            (finite, infinite) = if term.is_finite() { (finite + term, infinite) } else { (finite, infinite + 1) };
            round.work += 1 + 3 * dependences.len() as u64;
            for (literal, range) in dependences.iter().flat_map(|own| (2 * own.binary..).zip(own.ranges)) {
                let (given, gain) = (largest(entry, range), &mut self.gains[literal as usize]);
                if given < term {
                    self.touched.extend((*gain == (0.0, 0)).then_some(literal));
                    *gain =
                        if term.is_finite() { (gain.0 + term - given, gain.1) } else { (gain.0 - given, gain.1 + 1) };
                }
            }
        }
        let mut best = (None, (most - sign * view.row(row).value).max(0.0) + TOLERANCE);
        for literal in self.touched.drain(..) {
            let (gain, made_finite) = std::mem::take(&mut self.gains[literal as usize]);
            let rise = (most - finite + gain) * view.truth(literal);
            if made_finite == infinite && rise > best.1 {
                best = (Some(literal), rise);
            }
        }
        best.0
    }
}
