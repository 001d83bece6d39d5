//! Linear inequalities with interval coefficients, and how one becomes a cut with plain ones.

use super::implications::Literal;
use super::view::{Quantity, View};
use crate::interval::Interval;
use crate::local::short_fraction;
use crate::model::Node;
use crate::relax::layout::Place;
use crate::relax::pool::Cut;

/// A term is moved to the side if it varies by less than this share of the largest.
const NEGLIGIBLE_TERM: f64 = 1e-7;
/// No number of a cut exceeds this, so sums of its integers are exact.
const MAX_SIZE: f64 = 1e12;
/// A cut on integers is scaled to whole coefficients if they need be no larger than this.
const MAX_WHOLE: f64 = 1e4;

/// At each point of interest, some choice of the coefficients makes the terms add up to at most `most`.
#[derive(Default)]
pub struct Inequality {
    coefficients: Vec<Interval>,
    /// The quantities that have a coefficient.
    support: Vec<u32>,
    is_listed: Vec<bool>,
    pub most: f64,
    pub work: u64,
}

/// The product, which is exact for a factor of 1 or -1. The factor is finite.
#[inline(always)]
pub fn times(value: Interval, factor: f64) -> Interval {
    match factor {
        1.0 => value,
        -1.0 => -value,
        _ => value * factor,
    }
}

/// At least `most` plus any value of `term`.
#[inline(always)]
pub fn raised(most: f64, term: Interval) -> f64 {
    if term.hi() == 0.0 { most } else { (Interval::at_most(most) + term).hi() }
}

/// Whether [`Cut::tighten`] gains on an entry of this size, where the sum can exceed the side by `excess`.
fn is_oversized(size: f64, column: &Quantity, excess: f64) -> bool {
    excess > 1e-6 && column.is_integer && !column.range.is_point() && size > 1.001 * excess
}

impl Inequality {
    /// Becomes `0 <= most`, over this many quantities.
    pub fn start(&mut self, quantities: usize, most: f64) {
        self.support.drain(..).for_each(|index| self.is_listed[index as usize] = false);
        self.coefficients.resize(quantities, Interval::ZERO);
        self.is_listed.resize(quantities, false);
        self.most = most;
    }

    #[inline(always)]
    pub fn add(&mut self, quantity: usize, coefficient: Interval) {
        if std::mem::replace(&mut self.is_listed[quantity], true) {
            self.coefficients[quantity] += coefficient;
        } else {
            self.coefficients[quantity] = coefficient;
            self.support.push(quantity as u32);
        }
        self.work += 2;
    }

    /// Adds a multiple of a row's entries less its value, which is zero. The multiplier is finite.
    pub fn add_row(&mut self, view: &View, row: usize, multiplier: f64) {
        self.add_in_columns(view, view.columns + row, multiplier);
        self.add(view.columns + row, Interval::point(-multiplier));
    }

    /// Adds a multiple of a quantity, with a row's value written out in the columns.
    pub fn add_in_columns(&mut self, view: &View, quantity: usize, factor: f64) {
        match quantity.checked_sub(view.columns) {
            None => self.add(quantity, Interval::point(factor)),
            Some(row) => {
                view.rows.entries(row).iter().for_each(|&(j, entry)| self.add(j as usize, times(entry, factor)))
            }
        }
    }

    /// Adds a finite amount where a literal holds, and nothing elsewhere.
    pub fn add_literal(&mut self, literal: Literal, amount: f64) {
        let amount = Interval::point(amount);
        self.add(literal as usize / 2, if literal % 2 == 1 { amount } else { -amount });
        self.most = if literal % 2 == 1 { self.most } else { raised(self.most, -amount) };
    }

    /// Adds a multiple of a node that is in use, written out in the columns.
    pub fn add_node(&mut self, view: &View, node: usize, factor: Interval) {
        match (view.rows.layout.places[node], &view.rows.model.nodes[node]) {
            (Place::Column(column), _) => self.add(column as usize, factor),
            (Place::Alias(target), _) => self.add_node(view, target, factor),
            (_, Node::Constant(value)) => self.most = raised(self.most, -factor * *value),
            (_, Node::Sum { constant, terms }) => {
                self.most = raised(self.most, -factor * *constant);
                terms.iter().for_each(|term| self.add_node(view, term.node, term.applied_to(factor)));
            }
            _ => unreachable!("only sums and constants are written out"),
        }
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (usize, Interval)> {
        self.support.iter().map(|&index| (index as usize, self.coefficients[index as usize]))
    }

    /// The terms must all be of columns. `None` if a free column has no exact coefficient, or the numbers are extreme.
    pub fn finish(&mut self, columns: &[Quantity]) -> Option<Cut> {
        self.work += 12 * self.support.len() as u64;
        let variation = |(column, coefficient): (usize, Interval), reach: f64| {
            coefficient.mag() * columns[column].range.width().min(reach)
        };
        let largest = self.terms().map(|term| variation(term, 1.0)).fold(0.0, f64::max);
        let (mut entries, mut most) = (Vec::with_capacity(self.support.len()), self.most);
        for (column, coefficient) in self.terms() {
            let range = columns[column].range;
            let is_negligible = variation((column, coefficient), 1e4) <= NEGLIGIBLE_TERM * largest;
            (coefficient.mag() <= MAX_SIZE).then_some(())?;
            // Another coefficient adds its difference times the column to the sum, and the side takes that up.
            let added = |entry: f64| match entry {
                _ if coefficient == Interval::point(entry) => Interval::ZERO,
                0.0 => -coefficient * range,
                _ => (Interval::point(entry) - coefficient) * range,
            };
            let choices = [0.0, coefficient.lo(), coefficient.hi()].into_iter().skip(usize::from(!is_negligible));
            let (entry, term) = choices.map(|entry| (entry, added(entry))).find(|choice| choice.1.hi() < MAX_SIZE)?;
            most = raised(most, term);
            entries.extend((entry != 0.0).then_some((column as u32, entry)));
        }
        (most.abs() <= MAX_SIZE && !entries.is_empty()).then_some(())?;
        entries.sort_unstable_by_key(|entry| entry.0);
        let mut cut = Cut { entries: entries.into(), most };
        cut.make_whole(columns);
        Some(cut)
    }
}

impl Cut {
    /// If the columns are integers and some multiple of the entries is nearly whole, takes that, and rounds the side down.
    fn make_whole(&mut self, columns: &[Quantity]) -> Option<()> {
        self.entries.iter().all(|entry| columns[entry.0 as usize].is_integer).then_some(())?;
        let least = self.entries.iter().map(|entry| entry.1.abs()).fold(f64::INFINITY, f64::min);
        let mut multiple = 1.0;
        for &(_, entry) in &self.entries {
            let scaled = entry.abs() / least * multiple;
            multiple *= short_fraction(scaled, 1e-9 * scaled, 1e3).filter(|short| short.0 <= MAX_WHOLE)?.1;
        }
        let factor = Some(multiple / least).filter(|factor| factor.is_normal())?;
        let (mut entries, mut most) = (self.entries.clone(), times(Interval::point(self.most), factor).hi());
        for (column, entry) in &mut entries {
            let (scaled, whole) = (times(Interval::point(*entry), factor), (*entry * factor).round());
            if scaled != Interval::point(whole) {
                most = raised(most, (Interval::point(whole) - scaled) * columns[*column as usize].range);
            }
            *entry = Some(whole).filter(|whole| whole.abs() <= MAX_WHOLE)?;
        }
        (most.abs() <= MAX_SIZE && most.floor() <= self.most * factor + 1e-6).then_some(())?;
        (self.entries, self.most) = (entries, most.floor());
        Some(())
    }

    /// Shrinks each integer's entry to the most by which the sum can exceed the side. With the integer at the end of its
    /// range that favours the sum, the cut is the same, and with it a step away, the new cut cannot be violated.
    pub fn tighten(&mut self, columns: &[Quantity]) {
        let term = |&(column, entry): &(u32, f64)| times(columns[column as usize].range, entry);
        let excess = self.entries.iter().map(term).fold(-self.most, raised);
        let (mut most, mut is_tightened) = (self.most, false);
        for (column, entry) in &mut self.entries {
            let own @ Quantity { range, .. } = &columns[*column as usize];
            if is_oversized(entry.abs(), own, excess) && range.mag() * entry.abs() < MAX_SIZE {
                let (new, end) = (excess.copysign(*entry), if *entry > 0.0 { range.hi() } else { range.lo() });
                most = raised(most, (Interval::point(new) - Interval::point(*entry)) * end);
                (*entry, is_tightened) = (new, true);
            }
        }
        self.most = most;
        if is_tightened {
            self.make_whole(columns);
        }
    }
}
