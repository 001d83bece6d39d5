//! The program's optimum, with all that a cut may rest on: the ranges and the rows that hold on the whole root.

use super::implications::{Implications, Literal};
use crate::interval::Interval;
use crate::relax::layout::Place;
use crate::relax::program::Program;
use crate::relax::rows::Rows;

/// A value this near to a bound or a whole number is taken to be there. This only guides choices.
pub const TOLERANCE: f64 = 1e-6;

/// A column, or the value of a row. The rows are numbered after the columns.
#[derive(Clone, Copy)]
pub struct Quantity {
    /// Entire for a row that holds only on this node, or has a column that need not be evaluated.
    pub range: Interval,
    pub value: f64,
    pub is_integer: bool,
}

impl Quantity {
    /// An integer's range has whole ends.
    fn new(range: Interval, value: f64, is_integer: bool) -> Quantity {
        let whole = Some(range.integers()).filter(|whole| is_integer && !whole.is_empty());
        Quantity { range: whole.unwrap_or(range), value, is_integer: whole.is_some() }
    }

    pub fn is_binary(&self) -> bool {
        self.is_integer && self.range == Interval::new(0.0, 1.0)
    }

    /// From the lower and from the upper end.
    pub fn distances(&self) -> [f64; 2] {
        [(self.value - self.range.lo()).max(0.0), (self.range.hi() - self.value).max(0.0)]
    }

    pub fn distance(&self) -> f64 {
        self.distances()[0].min(self.distances()[1])
    }

    pub fn fraction(&self) -> f64 {
        if self.is_integer { (self.value - self.value.round()).abs() } else { 0.0 }
    }
}

/// A bound on a column that is one number where a binary column is 0, and another where it is 1.
#[derive(Clone, Copy)]
pub struct VariableBound {
    pub binary: u32,
    pub at: [f64; 2],
    /// Of the column's value from the bound. It is negative if the optimum violates the bound.
    pub distance: f64,
}

pub struct View<'a> {
    pub rows: &'a Rows<'a>,
    /// For each node.
    pub ranges: &'a [Interval],
    pub implications: &'a Implications,
    pub columns: usize,
    pub quantities: Vec<Quantity>,
    /// For each column, the lower and the upper one that is nearest to its value.
    pub variable_bounds: Vec<[Option<VariableBound>; 2]>,
}

impl<'a> View<'a> {
    /// `ranges` are the root's. The rows of the box count only if it is the root.
    pub fn new(
        (rows, program): (&'a Rows, &Program),
        ranges: &'a [Interval],
        implications: &'a Implications,
        is_root: bool,
    ) -> Self {
        let of_column = |(column, &node): (usize, &usize)| {
            Quantity::new(ranges[node], program.column_value(column), rows.model.integral[node])
        };
        let quantities = Vec::from_iter(rows.layout.columns.iter().enumerate().map(of_column));
        let (columns, variable_bounds) = (quantities.len(), vec![[None; 2]; quantities.len()]);
        let mut view = View { rows, ranges, implications, columns, quantities, variable_bounds };
        let is_conditional = |entry: &(u32, Interval)| rows.model.conditional[rows.layout.columns[entry.0 as usize]];
        for (index, row) in rows.rows.iter().enumerate() {
            let is_of_root = || is_root && !rows.entries(index).iter().any(is_conditional);
            let sides = rows.lasting_sides(index, ranges).or_else(|| is_of_root().then_some(row.sides));
            view.add_row(rows.entries(index), sides.unwrap_or(Interval::ENTIRE));
        }
        for dependence in &implications.dependences {
            if let Place::Column(column) = rows.layout.places[dependence.node as usize] {
                view.offer_bounds(column as usize, dependence.binary, dependence.ranges);
            }
        }
        view
    }

    fn add_row(&mut self, entries: &[(u32, Interval)], sides: Interval) {
        let (mut value, mut is_integer) = (0.0, true);
        for &(column, entry) in entries {
            let own = &self.quantities[column as usize];
            value += entry.hi() * own.value;
            is_integer &= own.is_integer && entry.is_point() && entry.hi() == entry.hi().floor();
        }
        // Whole multiples of integers add up to an integer.
        self.quantities.push(Quantity::new(sides, value, is_integer));
        for (own, other) in [(0, 1), (1, 0)].into_iter().filter(|_| entries.len() == 2 && sides != Interval::ENTIRE) {
            let ((column, entry), (binary, factor)) = (entries[own], entries[other]);
            if !entry.contains(0.0) {
                let solved = |rest: Interval| if entry == Interval::ONE { rest } else { rest / entry };
                self.offer_bounds(column as usize, binary, [solved(sides), solved(sides - factor)]);
            }
        }
    }

    /// The column lies in one of two ranges, as the other column is 0 or 1.
    fn offer_bounds(&mut self, column: usize, binary: u32, ranges: [Interval; 2]) {
        let (own, switch) = (self.quantities[column], self.quantities[binary as usize]);
        if !switch.is_binary() || own.is_binary() {
            return;
        }
        let [off, on] = ranges.map(|range| range.meet(own.range));
        for (side, at) in [[off.lo(), on.lo()], [off.hi(), on.hi()]].into_iter().enumerate() {
            let level = at[0] + (at[1] - at[0]) * switch.value;
            let distance = if side == 0 { own.value - level } else { level - own.value };
            let is_nearer = |old: VariableBound| {
                let is_steeper = (at[1] - at[0]).abs() > (old.at[1] - old.at[0]).abs();
                distance < old.distance + if is_steeper { 1e-9 } else { -1e-9 }
            };
            let best = &mut self.variable_bounds[column][side];
            if distance.abs() < 1e15 && (at[1] - at[0]).abs() > TOLERANCE && best.is_none_or(is_nearer) {
                *best = Some(VariableBound { binary, at, distance });
            }
        }
    }

    pub fn row(&self, row: usize) -> &Quantity {
        &self.quantities[self.columns + row]
    }

    /// How nearly a literal holds at the optimum. A variable's column has its own number.
    pub fn truth(&self, literal: Literal) -> f64 {
        let value = self.quantities[literal as usize / 2].value;
        if literal % 2 == 1 { value } else { 1.0 - value }
    }

    /// From the nearest lower and upper bound of either kind.
    pub fn distances(&self, column: usize) -> [f64; 2] {
        let plain = self.quantities[column].distances();
        [0, 1].map(|side| {
            self.variable_bounds[column][side].map_or(plain[side], |own| own.distance.clamp(0.0, plain[side]))
        })
    }
}
