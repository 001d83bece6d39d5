//! The linear program of a branch, in floating point and in scaled columns. Only its multipliers reach the proof.

use crate::certify::dag::Dag;
use crate::certify::proof::Terms;
use crate::interval::Interval;
use crate::lp::{self, Simplex};

/// A column with one far end gets this much cost towards the other, so that its residual has a safe sign.
const TILT: f64 = 1e-9;
const FAR_SIDE: f64 = 1e6;

pub struct Program {
    pub simplex: Simplex,
    /// The node of each column, and the column of each node.
    pub columns: Vec<usize>,
    pub column_of: Vec<Option<u32>>,
    /// A node's value is its column's times the unit, plus the offset.
    units: Vec<f64>,
    offsets: Vec<f64>,
    /// For each row and for the cost: what it is divided by, and its value where all columns are zero.
    scales: Vec<[f64; 2]>,
    cost_scale: [f64; 2],
    entries: Vec<(u32, f64)>,
}

impl Program {
    pub fn new(dag: &Dag, is_column: impl Fn(usize) -> bool) -> Program {
        let (columns, mut column_of) =
            (Vec::from_iter((0..dag.len()).filter(|&node| is_column(node))), vec![None; dag.len()]);
        (0..).zip(&columns).for_each(|(column, &node)| column_of[node] = Some(column));
        let (simplex, units, offsets, scales, entries) = Default::default();
        Program { simplex, columns, column_of, units, offsets, scales, cost_scale: [1.0, 0.0], entries }
    }

    /// Starts with no rows. `frame` gives the offset and the unit of a node.
    pub fn reset(&mut self, ranges: &[Interval], frame: impl Fn(usize) -> (f64, f64)) {
        (self.offsets, self.units) = self.columns.iter().map(|&node| frame(node)).unzip();
        let bounds =
            Vec::from_iter((0..self.columns.len()).map(|column| self.scaled(column, ranges[self.columns[column]])));
        self.simplex.reset(bounds.into_iter());
        self.scales.clear();
    }

    pub fn scaled(&self, column: usize, range: Interval) -> [f64; 2] {
        let (unit, offset) = (self.units[column], self.offsets[column]);
        [range.lo(), range.hi()].map(|end| if unit > 0.0 { (end - offset) / unit } else { 0.0 })
    }

    pub fn update_bounds(&mut self, ranges: &[Interval]) {
        for column in 0..self.columns.len() {
            self.simplex.set_bounds(column, self.scaled(column, ranges[self.columns[column]]));
        }
    }

    /// Leaves the scaled terms in `entries`. Gives their scale, and the rounding error of their value.
    fn scale(&mut self, terms: impl Iterator<Item = (usize, f64)>) -> ([f64; 2], f64) {
        let (mut size, mut shift, mut noise) = (0.0_f64, 0.0, 0.0);
        self.entries.clear();
        for (column, factor) in terms.filter_map(|(node, factor)| Some((self.column_of[node]?, factor))) {
            let (entry, part) = (factor * self.units[column as usize], factor * self.offsets[column as usize]);
            (size, shift, noise) = (size.max(entry.abs()), shift + part, noise + 4.0 * f64::EPSILON * part.abs());
            self.entries.push((column, entry));
        }
        if !(size.is_normal() && noise < 1e12 * size) {
            self.entries.clear();
            return ([1.0, if shift.is_finite() { shift } else { 0.0 }], f64::INFINITY);
        }
        self.entries.iter_mut().for_each(|own| own.1 /= size);
        self.entries.retain(|own| own.1.abs() > 1e-13);
        ([size, shift], noise)
    }

    /// Nodes that are no columns are left out.
    pub fn add_row(&mut self, terms: impl Iterator<Item = (usize, f64)>, sides: Interval) {
        let ([size, shift], noise) = self.scale(terms);
        let sides = [sides.lo() - noise, sides.hi() + noise].map(|side| (side - shift) / size);
        let is_usable = sides[0] < 1e15 && sides[1] > -1e15;
        self.simplex
            .add_row(self.entries.iter().copied(), if is_usable { sides } else { [f64::NEG_INFINITY, f64::INFINITY] });
        self.scales.push([size, shift]);
    }

    pub fn set_upper_side(&mut self, row: usize, side: f64) {
        let [size, shift] = self.scales[row];
        self.simplex.set_sides(row, [f64::NEG_INFINITY, (side - shift) / size + 1e-9]);
    }

    pub fn set_cost(&mut self, terms: &[(usize, f64)], tilt_on: Option<&[Interval]>) {
        (self.cost_scale, _) = self.scale(terms.iter().copied());
        let mut cost = vec![0.0; self.columns.len()];
        self.entries.iter().for_each(|&(column, entry)| cost[column as usize] = entry);
        for (column, &node) in self.columns.iter().enumerate() {
            let ends = tilt_on.map_or([0.0; 2], |ranges| self.scaled(column, ranges[node]));
            cost[column] += TILT * (f64::from(ends[0] < -FAR_SIDE) - f64::from(ends[1] > FAR_SIDE));
        }
        self.simplex.set_cost(&cost);
    }

    /// The simplex method's measure of a cost.
    pub fn scaled_cost(&self, cost: f64) -> f64 {
        (cost - self.cost_scale[1]) / self.cost_scale[0]
    }

    pub fn true_cost(&self, scaled: f64) -> f64 {
        scaled * self.cost_scale[0] + self.cost_scale[1]
    }

    /// It is finite.
    pub fn value(&self, column: usize) -> f64 {
        let value = self.offsets[column] + self.units[column] * self.simplex.point()[column];
        if value.is_finite() { value } else { self.offsets[column] }
    }

    pub fn is_far(&self, column: usize) -> bool {
        lp::is_far(self.simplex.point()[column])
    }

    /// Weights on the simplex method's constraints as multipliers of the unscaled rows, the weightiest first.
    pub fn unscaled(&self, weights: impl Iterator<Item = (usize, f64)>, is_of_cost: bool) -> Terms {
        let (count, unit) = (self.columns.len(), if is_of_cost { self.cost_scale[0] } else { 1.0 });
        let mut rows = Vec::from_iter(weights.filter(|own| own.0 >= count && own.1.abs() > 1e-14));
        if let Some(first) = (0..rows.len()).max_by(|&a, &b| rows[a].1.abs().total_cmp(&rows[b].1.abs())) {
            rows.swap(0, first);
        }
        let unscaled = rows.into_iter().map(|(own, weight)| (own - count, weight * unit / self.scales[own - count][0]));
        unscaled.filter(|own| own.1.is_finite()).collect()
    }
}
