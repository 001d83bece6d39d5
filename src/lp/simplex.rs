//! The state of a linear program, and the steps that the primal and the dual method share.

use super::factors::{Entry, Factors, dot};
use crate::effort::Stop;

/// Columns are kept within this distance of zero, so that no program is unbounded.
pub const FAR: f64 = 1e7;
pub(super) const PRIMAL_TOLERANCE: f64 = 1e-9;
pub(super) const DUAL_TOLERANCE: f64 = 1e-10;
pub(super) const MIN_STEP_PIVOT: f64 = 1e-8;
pub(super) const INACTIVE: u32 = u32::MAX;

/// About a tenth of a second. A pivot costs about `WORK_PER_PIVOT` for each column and row.
const MIN_BUDGET: u64 = 30_000_000;
const WORK_PER_PIVOT: u64 = 3;

/// Whether a column's value is at a bound that was made up.
pub fn is_far(value: f64) -> bool {
    value.abs() > 0.99 * FAR
}

/// A constraint of the basis and the side at which it is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Active {
    pub constraint: u32,
    pub at_upper: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Optimal,
    /// The duals show that the cost exceeds the cutoff.
    CutOff,
    /// See [`Simplex::ray`].
    Infeasible,
    GaveUp,
}

#[derive(Clone)]
struct PooledRow {
    entries: std::ops::Range<usize>,
    sides: [f64; 2],
    is_awake: bool,
}

/// Minimizes `cost * x` subject to two-sided constraints, of which the first are the columns' own bounds.
#[derive(Clone, Default)]
pub struct Simplex {
    pub cost: Vec<f64>,
    pub work: u64,
    /// A solve gives up after about this much work, if that is more than a floor.
    pub budget: u64,
    /// Every row. Most never bind, so each sleeps until it is violated or wanted in a basis.
    pool: Vec<PooledRow>,
    pool_entries: Vec<Entry>,
    /// The caller's number for each constraint that is awake. The lists below hold only those.
    numbers: Vec<u32>,
    pub(super) starts: Vec<usize>,
    pub(super) entries: Vec<Entry>,
    pub(super) sides: Vec<[f64; 2]>,
    /// The value of each constraint at the current vertex.
    pub(super) activities: Vec<f64>,
    /// The place of each constraint in the basis.
    pub(super) places: Vec<u32>,
    pub(super) basis: Vec<Active>,
    pub(super) duals: Vec<f64>,
    pub(super) factors: Factors,
    /// The entering constraint as a combination of the basis.
    pub(super) combination: Vec<f64>,
    /// The rate at which each constraint changes along an edge.
    pub(super) rates: Vec<f64>,
    pub(super) scratch: Vec<f64>,
    pub(super) devex: Vec<f64>,
    pub(super) breakpoints: Vec<(f64, u32)>,
    pub(super) ray: Vec<(usize, f64)>,
}

impl Simplex {
    /// Starts a program with these column bounds, no rows and no cost.
    pub fn reset(&mut self, bounds: impl Iterator<Item = [f64; 2]>) {
        self.sides.clear();
        self.sides.extend(bounds.map(|[lower, upper]| [lower.clamp(-FAR, FAR), upper.clamp(-FAR, FAR)]));
        let columns = self.sides.len();
        self.starts.clear();
        self.starts.extend(0..=columns);
        self.entries.clear();
        self.entries.extend((0..columns as u32).map(|column| (column, 1.0)));
        for vector in [&mut self.cost, &mut self.duals, &mut self.combination, &mut self.scratch, &mut self.activities]
        {
            vector.clear();
            vector.resize(columns, 0.0);
        }
        self.places.clear();
        self.places.resize(columns, INACTIVE);
        self.basis.clear();
        self.ray.clear();
        self.pool.clear();
        self.pool_entries.clear();
        self.numbers.clear();
        self.numbers.extend(0..columns as u32);
    }

    pub fn columns(&self) -> usize {
        self.cost.len()
    }

    /// The largest entry should be about 1. A row may be added between solves.
    pub fn add_row(&mut self, entries: impl Iterator<Item = Entry>, sides: [f64; 2]) {
        let start = self.pool_entries.len();
        self.pool_entries.extend(entries);
        self.pool.push(PooledRow { entries: start..self.pool_entries.len(), sides, is_awake: false });
    }

    fn wake(&mut self, row: usize) {
        self.pool[row].is_awake = true;
        self.numbers.push((self.columns() + row) as u32);
        self.entries.extend_from_slice(&self.pool_entries[self.pool[row].entries.clone()]);
        self.starts.push(self.entries.len());
        self.sides.push(self.pool[row].sides);
        self.places.push(INACTIVE);
        self.activities.push(dot(self.row(self.sides.len() - 1), &self.activities));
    }

    /// Says if any sleeping row was violated.
    fn wake_violated(&mut self) -> bool {
        let count = self.sides.len();
        for index in 0..self.pool.len() {
            let row = &self.pool[index];
            if !row.is_awake {
                let activity = dot(&self.pool_entries[row.entries.clone()], &self.activities);
                if (row.sides[0] - activity > PRIMAL_TOLERANCE) | (activity - row.sides[1] > PRIMAL_TOLERANCE) {
                    self.wake(index);
                }
            }
        }
        self.work += self.pool_entries.len() as u64 / 2;
        self.sides.len() > count
    }

    #[inline(always)]
    pub(super) fn row(&self, constraint: usize) -> &[Entry] {
        &self.entries[self.starts[constraint]..self.starts[constraint + 1]]
    }

    /// Any list will do: it is cut or completed to a basis. Call this after the first rows and before solving.
    pub fn start_from(&mut self, wanted: impl Iterator<Item = Active>) {
        self.places.fill(INACTIVE);
        self.basis.clear();
        let bounds = (0..self.columns() as u32).map(|constraint| Active { constraint, at_upper: false });
        for mut active in wanted.chain(bounds) {
            if self.basis.len() == self.columns() {
                break;
            }
            if let Some(row) = (active.constraint as usize).checked_sub(self.columns()) {
                if self.pool[row].is_awake {
                    continue;
                }
                self.wake(row);
                active.constraint = self.sides.len() as u32 - 1;
            }
            let constraint = active.constraint as usize;
            if self.places[constraint] == INACTIVE && self.side(active).is_finite() {
                self.places[constraint] = self.basis.len() as u32;
                self.basis.push(active);
            }
        }
        self.refactor();
    }

    /// Keeps the columns that have no bound within `reach` of zero. A reach of zero is only for those in the basis.
    pub fn confine_free_columns(&mut self, reach: f64) {
        for column in 0..self.columns() {
            if self.sides[column] == [-FAR, FAR] && (reach > 0.0 || self.places[column] != INACTIVE) {
                self.sides[column] = [-reach, reach];
            }
        }
        self.locate();
    }

    /// Minimizes from the current basis. Stops early once the cost is seen to exceed `cutoff`.
    pub fn solve(&mut self, cutoff: f64, stop: &Stop) -> Verdict {
        let size = self.columns() + self.pool.len();
        let affordable = self.budget.max(MIN_BUDGET) / (WORK_PER_PIVOT * size.max(1) as u64);
        let mut pivots_left = 50 + affordable.min(4 * size as u64) as usize;
        self.wake_violated();
        self.devex.clear();
        let mut verdict = self.solve_awake(cutoff, &mut pivots_left, stop);
        while verdict == Verdict::Optimal && self.wake_violated() {
            verdict = self.run_dual(cutoff, &mut pivots_left, stop);
        }
        verdict
    }

    fn solve_awake(&mut self, cutoff: f64, limit: &mut usize, stop: &Stop) -> Verdict {
        self.price();
        if self.basis.iter().enumerate().all(|(place, _)| self.dual_error(place) <= DUAL_TOLERANCE) {
            return self.run_dual(cutoff, limit, stop);
        }
        if self.most_violated().is_some() {
            let has_shifted = self.make_dual_feasible();
            let verdict = self.run_dual(if has_shifted { f64::INFINITY } else { cutoff }, limit, stop);
            if has_shifted {
                self.price();
            }
            if !has_shifted || verdict != Verdict::Optimal {
                return verdict;
            }
        }
        self.run_primal(limit, stop)
    }

    pub fn point(&self) -> &[f64] {
        &self.activities[..self.columns()]
    }

    pub fn value(&self) -> f64 {
        self.cost.iter().zip(&self.activities).map(|(cost, value)| cost * value).sum()
    }

    pub fn basis(&self) -> impl Iterator<Item = Active> {
        self.basis.iter().map(|active| Active { constraint: self.numbers[active.constraint as usize], ..*active })
    }

    /// The constraints of the basis with their multipliers, which add up to the cost.
    pub fn duals(&self) -> impl Iterator<Item = (usize, f64)> {
        self.basis().zip(&self.duals).map(|(active, &dual)| (active.constraint as usize, dual))
    }

    /// After [`Verdict::Infeasible`]: multipliers with which the constraints contradict each other.
    pub fn ray(&self) -> impl Iterator<Item = (usize, f64)> {
        self.ray.iter().map(|&(constraint, weight)| (self.numbers[constraint] as usize, weight))
    }

    #[inline(always)]
    pub(super) fn side(&self, active: Active) -> f64 {
        self.sides[active.constraint as usize][usize::from(active.at_upper)]
    }

    #[inline(always)]
    pub(super) fn span(&self, place: usize) -> f64 {
        let [lower, upper] = self.sides[self.basis[place].constraint as usize];
        upper - lower
    }

    /// How far a multiplier has the wrong sign. Either sign suits a constraint with no room.
    #[inline(always)]
    pub(super) fn dual_error(&self, place: usize) -> f64 {
        let error = if self.basis[place].at_upper { self.duals[place] } else { -self.duals[place] };
        if error > 0.0 && self.span(place) > PRIMAL_TOLERANCE { error } else { 0.0 }
    }

    /// Moves columns to their other bound, and pretends that the other wrong multipliers are zero. Says if it did that.
    fn make_dual_feasible(&mut self) -> bool {
        let (mut has_shifted, mut has_flipped) = (false, false);
        for place in 0..self.basis.len() {
            if self.dual_error(place) > DUAL_TOLERANCE {
                let flipped = Active { at_upper: !self.basis[place].at_upper, ..self.basis[place] };
                if (flipped.constraint as usize) < self.columns() && self.side(flipped).abs() < FAR {
                    (self.basis[place], has_flipped) = (flipped, true);
                } else {
                    (self.duals[place], has_shifted) = (0.0, true);
                }
            }
        }
        if has_flipped {
            self.locate();
        }
        has_shifted
    }

    pub(super) fn price(&mut self) {
        self.scratch.copy_from_slice(&self.cost);
        self.factors.solve_transposed(&mut self.scratch, &mut self.duals);
        self.work += self.factors.size() as u64 / 2;
    }

    /// Factors the basis afresh, and finds its vertex. Dependent rows give way to bounds; the result says if any did.
    pub(super) fn refactor(&mut self) -> bool {
        for attempt in 0.. {
            let (starts, entries, basis) = (&self.starts, &self.entries, &self.basis);
            let row = |place: usize| basis[place].constraint as usize;
            self.work += self.factors.factor(basis.len(), |place| &entries[starts[row(place)]..starts[row(place) + 1]]);
            if self.factors.defects.is_empty() {
                self.locate();
                return attempt > 0;
            }
            if attempt >= 2 {
                self.factors.defects = (0..self.basis.len()).map(|place| (place, place)).collect();
            }
            for &(place, _) in &self.factors.defects {
                self.places[self.basis[place].constraint as usize] = INACTIVE;
            }
            for &(place, column) in &self.factors.defects {
                let [lower, upper] = self.sides[column];
                self.basis[place] = Active { constraint: column as u32, at_upper: upper.abs() < lower.abs() };
                self.places[column] = place as u32;
            }
        }
        unreachable!("the bounds alone are a basis")
    }

    fn locate(&mut self) {
        (0..self.basis.len()).for_each(|place| self.scratch[place] = self.side(self.basis[place]));
        self.find_rates();
        self.activities.copy_from_slice(&self.rates);
    }

    /// How every constraint changes if those of the basis change by `scratch`.
    pub(super) fn find_rates(&mut self) {
        let columns = self.columns();
        self.rates.resize(self.sides.len(), 0.0);
        let (of_columns, of_rows) = self.rates.split_at_mut(columns);
        self.factors.solve(&mut self.scratch, of_columns);
        for (rate, ends) in of_rows.iter_mut().zip(self.starts[columns..].windows(2)) {
            *rate = dot(&self.entries[ends[0]..ends[1]], of_columns);
        }
        self.work += (self.factors.size() + self.entries.len() + 2 * self.sides.len()) as u64 / 2;
    }

    pub(super) fn find_edge(&mut self, place: usize) {
        self.scratch.fill(0.0);
        self.scratch[place] = 1.0;
        self.find_rates();
    }

    pub(super) fn advance(&mut self, step: f64) {
        self.activities.iter_mut().zip(&self.rates).for_each(|(activity, rate)| *activity += step * rate);
    }

    pub(super) fn find_combination(&mut self, constraint: usize) {
        self.scratch.fill(0.0);
        for &(column, value) in &self.entries[self.starts[constraint]..self.starts[constraint + 1]] {
            self.scratch[column as usize] = value;
        }
        self.factors.solve_transposed(&mut self.scratch, &mut self.combination);
        self.work += (self.factors.size() / 2 + self.basis.len()) as u64;
    }

    /// Puts a constraint, whose combination is known, in a place of the basis. Gives false if the basis broke down.
    pub(super) fn exchange(&mut self, place: usize, entering: Active) -> bool {
        let dual = self.duals[place] / self.combination[place];
        self.duals.iter_mut().zip(&self.combination).for_each(|(other, weight)| *other -= dual * weight);
        self.duals[place] = dual;
        self.places[self.basis[place].constraint as usize] = INACTIVE;
        self.places[entering.constraint as usize] = place as u32;
        self.basis[place] = entering;
        self.factors.replace(place, &self.combination);
        if self.factors.is_stale() && self.refactor() {
            self.price();
            return false;
        }
        true
    }
}
