//! Solves a rounded copy of a program in floating point, for a basis to start from.

use super::{Held, Program};
use crate::effort::Stop;
use crate::interval::{exact, nearest};
use crate::lp::{self, Active, Verdict};

/// Rounding can make the float method give up, or see a conflict. It then goes on with the rows widened for a while.
const SLACKS: [f64; 6] = [0.0, 1e-7, 0.0, 1e-4, 1e-7, 0.0];

type FloatRow = Vec<(usize, f64)>;

impl Program {
    /// Holds a constraint at the side that a floating-point basis names. If that side is far from `value`, the float
    /// method has made it up, and `value` is taken.
    pub fn hold(&self, active: Active, value: f64) -> Held {
        let constraint = active.constraint as usize;
        let side = self.sides[constraint][usize::from(active.at_upper)].as_ref();
        let is_near = |side: f64| constraint >= self.cost.len() || (side - value).abs() <= 1e-3 * (1.0 + value.abs());
        let [lower, upper] = &self.sides[constraint];
        let inside = || {
            let value = exact(if value.is_finite() { value } else { 0.0 });
            upper
                .iter()
                .fold(lower.iter().fold(value, |v, lower| v.max(lower.clone())), |v, upper| v.min(upper.clone()))
        };
        Held { constraint, value: side.filter(|side| is_near(nearest(side))).cloned().unwrap_or_else(inside) }
    }

    /// The basis, and the work of finding it.
    pub fn guess_basis(&self, stop: &Stop) -> (Vec<Held>, u64) {
        let columns = self.cost.len();
        let rounded = |row: &super::Row| row.iter().map(|(column, entry)| (*column, nearest(entry))).collect();
        let rows: Vec<FloatRow> = self.rows[columns..].iter().map(rounded).collect();
        let units = lp::geometric_units(&rows, columns);
        let sides = |constraint: usize, unit: f64| {
            let [lower, upper] = self.sides[constraint].each_ref().map(|side| side.as_ref().map(nearest));
            [lower.unwrap_or(f64::NEG_INFINITY) / unit, upper.unwrap_or(f64::INFINITY) / unit]
        };
        let costs = || self.cost.iter().zip(&units).map(|(cost, unit)| nearest(cost) * unit);
        let cost_unit = costs().map(f64::abs).fold(1e-200, f64::max);
        let mut simplex = lp::Simplex::default();
        for slack in SLACKS {
            let basis: Vec<Active> = simplex.basis().collect();
            simplex.reset((0..columns).map(|column| sides(column, units[column])));
            for (index, row) in rows.iter().enumerate() {
                let unit = row.iter().map(|&(column, entry)| entry.abs() * units[column]).fold(1e-200, f64::max);
                let entries = row.iter().map(|&(column, entry)| (column as u32, entry * units[column] / unit));
                let [lower, upper] = sides(columns + index, unit);
                simplex.add_row(entries, [lower - slack, upper + slack]);
            }
            simplex.budget = u64::MAX;
            simplex.set_cost(&Vec::from_iter(costs().map(|cost| cost / cost_unit)));
            simplex.start_from(&basis);
            if (simplex.solve(f64::INFINITY, stop) == Verdict::Optimal && slack == 0.0) || stop.is_due() {
                break;
            }
        }
        // A column on a made-up bound starts near zero instead, so that a ray of optima gives a point near its start.
        let value = |column: usize| {
            simplex.point().get(column).filter(|value| !lp::is_far(**value)).map_or(0.0, |value| units[column] * value)
        };
        (
            simplex.basis().map(|active| self.hold(active, value(active.constraint as usize))).collect(),
            simplex.take_work(),
        )
    }
}
