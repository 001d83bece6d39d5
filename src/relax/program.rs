//! The scaled copy of a relaxation that the simplex solver sees.

use super::rows::Rows;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::lp::{FAR, Simplex, Verdict, is_far};

/// A column's unit is its width, but at most this many times its distance from zero, or from one.
const MAX_UNIT: f64 = 1e2;
/// Nor is the unit so small that the rounding of the column's own values would show.
const MIN_RELATIVE_UNIT: f64 = 1e-6;
/// The cost is tilted by this much towards a missing bound, so that rounding cannot give the column's true reduced
/// cost the sign that would make the certified bound infinite.
const TILT: f64 = 4e-9;
/// A column this many units out is taken to be on a ray. After this many rays, all columns are.
const ON_RAY: f64 = 1e-4 * FAR;
const MAX_RAYS: usize = 3;
const NEGLIGIBLE_ENTRY: f64 = 1e-13;
/// A column's scale serves until the box asks for a unit that differs by this factor, or lies this many units away.
const MAX_UNIT_CHANGE: f64 = 64.0;
const MAX_DRIFT: f64 = 1e3;

/// A column's value is its origin plus its unit times the simplex's variable. So is a row's, for its constraint.
#[derive(Clone, Copy)]
struct Scale {
    origin: f64,
    unit: f64,
}

impl Scale {
    fn of(range: Interval) -> Scale {
        let origin = range.clamp(0.0);
        let unit = range.width().min(MAX_UNIT * origin.abs().max(1.0)).max(MIN_RELATIVE_UNIT * origin.abs());
        Scale { origin, unit: unit.clamp(1e-30, 1e300) }
    }

    /// An end that overflows is left out.
    fn applied_to(self, range: Interval) -> [f64; 2] {
        let [lower, upper] = [range.lo(), range.hi()].map(|end| (end - self.origin) / self.unit);
        [
            if lower.is_finite() { lower } else { f64::NEG_INFINITY },
            if upper.is_finite() { upper } else { f64::INFINITY },
        ]
    }
}

/// An entry whose terms have cancelled is only rounding, and a row of those must not be scaled up to size.
#[inline(always)]
fn guess(entry: Interval) -> f64 {
    if entry.contains(0.0) { 0.0 } else { entry.hi() }
}

#[derive(Default)]
pub struct Program {
    pub simplex: Simplex,
    columns: Vec<Scale>,
    /// Whether each column was fixed when it was scaled. The simplex's rows then leave it out.
    is_constant: Vec<bool>,
    rows: Vec<Scale>,
    costs: Vec<f64>,
    tilts: Vec<f64>,
    is_on_ray: Vec<bool>,
    tilted: Vec<f64>,
    cost_unit: f64,
    cost_origin: f64,
}

impl Program {
    /// Starts a program with no rows, whose columns are scaled for these ranges.
    pub fn scale_for(&mut self, ranges: impl Iterator<Item = Interval>) {
        self.columns.clear();
        self.is_constant.clear();
        self.rows.clear();
        self.simplex.reset(ranges.map(|range| {
            self.columns.push(Scale::of(range));
            self.is_constant.push(range.is_point());
            [0.0; 2]
        }));
        self.is_on_ray.resize(self.columns.len(), false);
    }

    /// Whether the scale of a column suits a range.
    pub fn suits(&self, column: usize, range: Interval) -> bool {
        let (Scale { origin, unit }, wanted) = (self.columns[column], Scale::of(range).unit);
        (unit / MAX_UNIT_CHANGE..=unit * MAX_UNIT_CHANGE).contains(&wanted)
            && (range.clamp(origin) - origin).abs() <= MAX_DRIFT * unit
            && (!self.is_constant[column] || range == Interval::point(origin))
    }

    pub fn scaled_range(&self, column: usize, range: Interval) -> [f64; 2] {
        self.columns[column].applied_to(range)
    }

    pub fn set_ranges(&mut self, ranges: impl Iterator<Item = Interval>) {
        self.tilts.clear();
        for (column, range) in ranges.enumerate() {
            let bounds = self.scaled_range(column, range);
            self.tilts.push(TILT * (f64::from(bounds[0] <= -FAR) - f64::from(bounds[1] >= FAR)));
            self.simplex.set_bounds(column, bounds);
        }
    }

    pub fn set_sides(&mut self, row: usize, sides: Interval) {
        self.simplex.set_sides(row, self.rows[row].applied_to(sides));
    }

    /// Copies the rows that are new.
    pub fn take_rows(&mut self, rows: &Rows) {
        for index in self.rows.len()..rows.rows.len() {
            let (entries, (unit, origin)) = (rows.entries(index), self.measure(rows.entries(index)));
            let (scale, inverse) = (Scale { origin, unit }, unit.recip());
            let varying = entries.iter().filter(|entry| !self.is_constant[entry.0 as usize]);
            let scaled =
                varying.map(|&(column, entry)| (column, guess(entry) * self.columns[column as usize].unit * inverse));
            let sides = scale.applied_to(rows.rows[index].sides);
            self.simplex.add_row(scaled.filter(|entry| entry.1.abs() > NEGLIGIBLE_ENTRY), sides);
            self.rows.push(scale);
        }
    }

    /// Keeps the rows before `first`, and those of the others that are flagged.
    pub fn retain_rows(&mut self, first: usize, is_kept: &[bool]) {
        let is_kept = &is_kept[..self.rows.len() - first];
        self.simplex.retain_rows(first, is_kept);
        let kept = self.rows.split_off(first).into_iter().zip(is_kept);
        self.rows.extend(kept.filter_map(|(scale, is_kept)| is_kept.then_some(scale)));
    }

    /// The largest scaled entry, and the value at the origin.
    pub fn measure(&self, entries: &[(u32, Interval)]) -> (f64, f64) {
        entries.iter().fold((1e-200, 0.0), |(unit, origin), &(column, entry)| {
            let (entry, own) = (guess(entry), self.columns[column as usize]);
            let size = (entry * own.unit).abs();
            (if size > unit { size } else { unit }, origin + entry * own.origin)
        })
    }

    pub fn set_cost(&mut self, entries: &[(u32, Interval)], constant: f64) {
        let (unit, origin) = self.measure(entries);
        (self.cost_unit, self.cost_origin) = (unit, origin + constant);
        self.costs.clear();
        self.costs.resize(self.columns.len(), 0.0);
        for &(column, entry) in entries {
            self.costs[column as usize] += guess(entry) * self.columns[column as usize].unit / unit;
        }
        self.tilt(1.0);
    }

    fn tilt(&mut self, share: f64) {
        self.tilted.clear();
        let tilts =
            self.tilts.iter().zip(&self.is_on_ray).map(|(tilt, &is_on_ray)| if is_on_ray { 0.0 } else { share * tilt });
        self.tilted.extend(self.costs.iter().zip(tilts).map(|(cost, tilt)| cost + tilt));
        self.simplex.set_cost(&self.tilted);
    }

    /// Leaves the cost of the last [`Program::set_cost`] as it was given.
    pub fn remove_tilt(&mut self) {
        self.tilt(0.0);
    }

    /// Takes the tilt from the columns that lie furthest out, until the others' costs the bound at most `allowance`. Says
    /// whether any lost it.
    pub fn limit_tilt(&mut self, allowance: f64) -> bool {
        let loss = |column: usize| ((self.tilted[column] - self.costs[column]) * self.simplex.point()[column]).abs();
        let mut losses = Vec::from_iter((0..self.columns.len()).map(|column| (loss(column) * self.cost_unit, column)));
        losses.retain(|loss| loss.0 > 0.0);
        losses.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut total, mut is_any) = (0.0, false);
        for (loss, column) in losses {
            total += loss;
            if total > allowance {
                (self.is_on_ray[column], is_any) = (true, true);
            }
        }
        self.tilt(1.0);
        is_any
    }

    /// Whether the optimum leans on the made-up bound of a column by more than the tilt explains.
    pub fn runs_away(&self) -> bool {
        let leans = |column: usize| self.simplex.point().get(column).copied().is_some_and(is_far);
        let tilt = TILT * self.tilts.len() as f64;
        self.simplex.duals().any(|(constraint, dual)| leans(constraint) && dual.abs() > 1e2 * tilt)
    }

    /// Along a ray of optima the tilt is of no use, and drives the solver to a made-up bound. So the columns on such a ray
    /// lose theirs, and the solver goes back to the ray's start.
    pub fn solve(&mut self, cutoff: f64, stop: &Stop) -> Verdict {
        let mut verdict = self.simplex.solve(cutoff, stop);
        for attempt in 1..=MAX_RAYS {
            if verdict != Verdict::Optimal || !self.simplex.point().iter().copied().any(is_far) || self.runs_away() {
                break;
            }
            for (column, value) in self.simplex.point().iter().enumerate() {
                self.is_on_ray[column] |= value.abs() > ON_RAY || attempt == MAX_RAYS;
            }
            self.tilt(1.0);
            verdict = self.simplex.solve(cutoff, stop);
        }
        verdict
    }

    /// From the next cost on, every column with a missing bound is tilted again.
    pub fn forget_rays(&mut self) {
        self.is_on_ray.fill(false);
    }

    pub fn scaled_cost(&self, value: f64) -> f64 {
        (value - self.cost_origin) / self.cost_unit
    }

    pub fn value(&self) -> f64 {
        self.unscaled_cost(self.simplex.value())
    }

    pub fn untilted_value(&self) -> f64 {
        self.unscaled_cost(self.costs.iter().zip(self.simplex.point()).map(|(cost, value)| cost * value).sum())
    }

    pub fn unscaled_cost(&self, value: f64) -> f64 {
        self.cost_origin + self.cost_unit * value
    }

    pub fn column_value(&self, column: usize) -> f64 {
        self.columns[column].origin + self.columns[column].unit * self.simplex.point()[column]
    }

    pub fn unit(&self, column: usize) -> f64 {
        self.columns[column].unit
    }

    /// Unscales multipliers of the simplex's constraints, keeping those of rows.
    pub fn row_multipliers(&self, scaled: impl Iterator<Item = (usize, f64)>) -> impl Iterator<Item = (usize, f64)> {
        let significant = scaled.filter(|&(_, multiplier)| multiplier.abs() > 1e-14);
        significant.filter_map(|(constraint, multiplier)| self.row_multiplier(constraint, multiplier))
    }

    /// `None` for a column's bound.
    pub fn row_multiplier(&self, constraint: usize, scaled: f64) -> Option<(usize, f64)> {
        let row = constraint.checked_sub(self.columns.len())?;
        Some((row, scaled * self.cost_unit / self.rows[row].unit))
    }
}
