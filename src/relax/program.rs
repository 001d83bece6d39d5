//! The scaled copy of a relaxation that the simplex solver sees.

use super::rows::Rows;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::lp::{FAR, Simplex, is_far};

/// A column's unit is its width, but at most this many times its distance from zero, or from one.
const MAX_UNIT: f64 = 1e2;
/// Nor is the unit so small that the rounding of the column's own values would show.
const MIN_RELATIVE_UNIT: f64 = 1e-6;
/// The cost is tilted by this much towards a missing bound, so that rounding cannot give the column's true reduced
/// cost the sign that would make the certified bound infinite.
const TILT: f64 = 4e-9;
const NEGLIGIBLE_ENTRY: f64 = 1e-13;

#[derive(Default)]
pub struct Program {
    pub simplex: Simplex,
    /// A column's value is its origin plus its unit times the simplex's variable.
    origins: Vec<f64>,
    units: Vec<f64>,
    costs: Vec<f64>,
    tilts: Vec<f64>,
    tilted: Vec<f64>,
    row_units: Vec<f64>,
    cost_unit: f64,
    cost_origin: f64,
}

impl Program {
    pub fn set_columns(&mut self, ranges: impl Iterator<Item = Interval>) {
        for list in [&mut self.origins, &mut self.units, &mut self.tilts, &mut self.row_units] {
            list.clear();
        }
        self.simplex.reset(ranges.map(|range| {
            let origin = range.clamp(0.0);
            let unit = range.width().min(MAX_UNIT * origin.abs().max(1.0)).max(MIN_RELATIVE_UNIT * origin.abs());
            let unit = unit.clamp(1e-30, 1e300);
            let bounds = [(range.lo() - origin) / unit, (range.hi() - origin) / unit];
            self.origins.push(origin);
            self.units.push(unit);
            self.tilts.push(TILT * (f64::from(bounds[0] <= -FAR) - f64::from(bounds[1] >= FAR)));
            bounds
        }));
    }

    /// Copies the rows that are new.
    pub fn take_rows(&mut self, rows: &Rows) {
        for index in self.row_units.len()..rows.rows.len() {
            let (entries, sides) = (rows.entries(index), rows.rows[index].sides);
            let (unit, origin) = self.measure(entries);
            let scale = 1.0 / unit;
            let scaled =
                entries.iter().map(|&(column, entry)| (column, entry.hi() * self.units[column as usize] * scale));
            let side = |end: f64, missing: f64| {
                Some((end - origin) * scale).filter(|side| side.is_finite()).unwrap_or(missing)
            };
            let sides = [side(sides.lo(), f64::NEG_INFINITY), side(sides.hi(), f64::INFINITY)];
            self.simplex.add_row(scaled.filter(|entry| entry.1.abs() > NEGLIGIBLE_ENTRY), sides);
            self.row_units.push(unit);
        }
    }

    /// The largest scaled entry, and the value at the origin.
    pub fn measure(&self, entries: &[(u32, Interval)]) -> (f64, f64) {
        entries.iter().fold((1e-200, 0.0), |(unit, origin), &(column, entry)| {
            let size = (entry.hi() * self.units[column as usize]).abs();
            (if size > unit { size } else { unit }, origin + entry.hi() * self.origins[column as usize])
        })
    }

    pub fn set_cost(&mut self, entries: &[(u32, Interval)], constant: f64) {
        let (unit, origin) = self.measure(entries);
        (self.cost_unit, self.cost_origin) = (unit, origin + constant);
        self.costs.clear();
        self.costs.resize(self.units.len(), 0.0);
        for &(column, entry) in entries {
            self.costs[column as usize] += entry.hi() * self.units[column as usize] / unit;
        }
        self.tilt(1.0);
    }

    fn tilt(&mut self, share: f64) {
        self.tilted.clear();
        self.tilted.extend(self.costs.iter().zip(&self.tilts).map(|(cost, tilt)| cost + share * tilt));
        self.simplex.set_cost(&self.tilted);
    }

    /// Leaves the cost of the last [`Program::set_cost`] as it was given.
    pub fn remove_tilt(&mut self) {
        self.tilt(0.0);
    }

    /// Whether the optimum leans on the made-up bound of a column by more than the tilt explains.
    pub fn runs_away(&self) -> bool {
        let leans = |column: usize| self.simplex.point().get(column).copied().is_some_and(is_far);
        let tilt = TILT * self.tilts.len() as f64;
        self.simplex.duals().any(|(constraint, dual)| leans(constraint) && dual.abs() > 1e2 * tilt)
    }

    /// Along a ray of optima, the tilt drives the solver to a made-up bound. This goes back to the ray's start.
    pub fn move_to_near_optimum(&mut self, stop: &Stop) {
        if self.simplex.point().iter().copied().any(is_far) && !self.runs_away() {
            self.tilt(-1.0);
            self.simplex.solve(f64::INFINITY, stop);
        }
    }

    pub fn scaled_cost(&self, value: f64) -> f64 {
        (value - self.cost_origin) / self.cost_unit
    }

    pub fn value(&self) -> f64 {
        self.cost_origin + self.cost_unit * self.simplex.value()
    }

    pub fn column_value(&self, column: usize) -> f64 {
        self.unscaled(column, self.simplex.point()[column])
    }

    fn unscaled(&self, column: usize, value: f64) -> f64 {
        self.origins[column] + self.units[column] * value
    }

    pub fn unit(&self, column: usize) -> f64 {
        self.units[column]
    }

    /// Unscales multipliers of the simplex's constraints, keeping those of rows.
    pub fn row_multipliers(&self, scaled: impl Iterator<Item = (usize, f64)>) -> impl Iterator<Item = (usize, f64)> {
        scaled.filter(|&(_, multiplier)| multiplier.abs() > 1e-14).filter_map(|(constraint, multiplier)| {
            let row = constraint.checked_sub(self.units.len())?;
            Some((row, multiplier * self.cost_unit / self.row_units[row]))
        })
    }
}
