//! A linear program that is changed and solved again, and what its caller may read.

use super::factors::{self, Factors};
use super::sparse::{Entry, Lists, Scattered, Shortlist, dot};
use crate::effort::Stop;

/// Columns are kept within this distance of zero, so that no program is unbounded.
pub const FAR: f64 = 1e7;
pub(super) const PRIMAL_TOLERANCE: f64 = 1e-9;
pub(super) const DUAL_TOLERANCE: f64 = 1e-10;
pub(super) const MIN_STEP_PIVOT: f64 = 1e-8;
/// The places of constraints outside the basis. Most rows never bind, so each sleeps until it is violated or wanted.
pub(super) const INACTIVE: u32 = u32::MAX - 1;
pub(super) const ASLEEP: u32 = u32::MAX;
/// Stands in a place that the factorization is to fill with a bound.
pub(super) const VACANT: Active = Active { constraint: u32::MAX, at_upper: false };

/// Rounding in rows that depend on each other may add up to this.
const SLIGHT_MISS: f64 = 1e-3;
/// About a tenth of a second.
const MIN_BUDGET: u64 = 30_000_000;
/// Floating-point operations for one unit of work.
const OPERATIONS_PER_WORK: usize = 3;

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

/// All that a pivot changes, besides the factors.
#[derive(Default)]
pub(super) struct Vertex {
    /// For each constraint: its place in the basis, its value, and its weight in the choice of one to enter.
    pub places: Vec<u32>,
    pub activities: Vec<f64>,
    pub weights: Vec<f64>,
    /// For each place: its constraint, its multiplier, and whether its value may rise and fall.
    pub basis: Vec<Active>,
    pub duals: Vec<f64>,
    pub freedom: Vec<[bool; 2]>,
}

/// How long one solve may go on.
pub(super) struct Limits<'a> {
    pub cutoff: f64,
    pub pivots: u64,
    pub work: u64,
    pub wakes_rows: bool,
    pub stop: &'a Stop,
}

/// Minimizes `cost * x` subject to two-sided constraints, of which the first are the columns' own bounds.
#[derive(Default)]
pub struct Simplex {
    /// A solve gives up after about this much work, if that is more than a floor.
    pub budget: u64,
    pub pivots: u64,
    pub(super) cost: Vec<f64>,
    pub(super) rows: Lists,
    pub(super) sides: Vec<[f64; 2]>,
    pub(super) vertex: Vertex,
    pub(super) factors: Factors,
    pub(super) is_factored: bool,
    /// The pivots since the multipliers were last computed afresh. `None` if they are not those of the cost.
    pub(super) priced_ago: Option<u32>,
    /// The rows that are awake. The first `indexed` of them are also stored by columns.
    pub(super) awake: Vec<u32>,
    pub(super) awake_entries: usize,
    /// A hint for each row that is awake. It does not move when rows are dropped.
    pub(super) has_entered: Vec<bool>,
    pub(super) indexed: usize,
    pub(super) by_column: Lists,
    /// The operations that storing more rows by columns would have saved.
    pub(super) unindexed_work: usize,
    /// Constraints that may be violated, or in the primal method places whose multiplier may be wrong.
    pub(super) candidates: Shortlist,
    /// The entering constraint as a combination of the places.
    pub(super) combination: Vec<Entry>,
    /// Its weights on rows, as opposed to bounds.
    pub(super) on_rows: Vec<Entry>,
    /// How some places change, how the columns then do, and how the constraints outside the basis do.
    pub(super) changes: Vec<Entry>,
    pub(super) edge: Vec<Entry>,
    pub(super) rates: Vec<Entry>,
    /// Zero between uses.
    pub(super) direction: Vec<f64>,
    pub(super) row_rates: Scattered,
    pub(super) breakpoints: Vec<Breakpoint>,
    pub(super) edge_weights: Vec<f64>,
    pub(super) ray: Vec<(usize, f64)>,
    pub(super) saved: Vertex,
    pub(super) operations: usize,
}

/// The step at which a place or a constraint blocks, and the size of the pivot there.
#[derive(Clone, Copy)]
pub(super) struct Breakpoint {
    pub step: f64,
    pub size: f64,
    pub index: u32,
    pub is_falling: bool,
}

impl Simplex {
    /// Starts a program with these column bounds, no rows, no cost and no basis.
    pub fn reset(&mut self, bounds: impl Iterator<Item = [f64; 2]>) {
        self.sides.clear();
        self.sides.extend(bounds.map(|bounds| bounds.map(|bound| bound.clamp(-FAR, FAR))));
        let (columns, vertex) = (self.sides.len(), &mut self.vertex);
        self.rows.truncate(columns.min(self.cost.len()));
        (self.rows.len() as u32..columns as u32).for_each(|column| self.rows.push([(column, 1.0)]));
        for (vector, value) in [
            (&mut self.cost, 0.0),
            (&mut self.direction, 0.0),
            (&mut vertex.activities, 0.0),
            (&mut vertex.weights, 1.0),
        ] {
            vector.clear();
            vector.resize(columns, value);
        }
        vertex.places.clear();
        vertex.places.resize(columns, INACTIVE);
        vertex.basis.clear();
        self.awake.clear();
        self.ray.clear();
        (self.awake_entries, self.indexed, self.unindexed_work) = (0, 0, 0);
        (self.is_factored, self.priced_ago) = (false, None);
    }

    pub fn columns(&self) -> usize {
        self.cost.len()
    }

    pub(super) fn is_dense(&self) -> bool {
        factors::is_dense(self.columns())
    }

    pub fn set_cost(&mut self, cost: &[f64]) {
        if self.cost != cost {
            self.cost.copy_from_slice(cost);
            self.priced_ago = None;
        }
    }

    pub fn set_bounds(&mut self, column: usize, bounds: [f64; 2]) {
        self.sides[column] = bounds.map(|bound| bound.clamp(-FAR, FAR));
    }

    pub fn set_sides(&mut self, row: usize, sides: [f64; 2]) {
        self.sides[self.cost.len() + row] = sides;
    }

    /// The largest entry should be about 1.
    pub fn add_row(&mut self, entries: impl Iterator<Item = Entry>, sides: [f64; 2]) {
        self.rows.push(entries);
        self.sides.push(sides);
        self.vertex.places.push(ASLEEP);
        self.vertex.activities.push(0.0);
        self.vertex.weights.push(1.0);
    }

    /// Keeps the rows before `first`, and those of the others that are flagged.
    pub fn retain_rows(&mut self, first: usize, is_kept: &[bool]) {
        let (first, vertex) = (self.cost.len() + first, &mut self.vertex);
        if self.awake[..self.indexed].iter().any(|&row| row as usize >= first) {
            (self.indexed, self.unindexed_work) = (0, 0);
        }
        self.awake.retain(|&row| (row as usize) < first);
        let mut count = first;
        for (old, &is_kept) in (first..).zip(is_kept) {
            let place = vertex.places[old];
            if !is_kept {
                if place < INACTIVE {
                    (vertex.basis[place as usize], self.is_factored, self.priced_ago) = (VACANT, false, None);
                }
                self.awake_entries -= if place == ASLEEP { 0 } else { self.rows[old].len() };
                continue;
            }
            vertex.basis.get_mut(place as usize).into_iter().for_each(|active| active.constraint = count as u32);
            self.awake.extend((place != ASLEEP).then_some(count as u32));
            (self.sides[count], vertex.places[count]) = (self.sides[old], place);
            (vertex.activities[count], vertex.weights[count]) = (vertex.activities[old], vertex.weights[old]);
            count += 1;
        }
        self.rows.retain(first, is_kept);
        self.sides.truncate(count);
        vertex.places.truncate(count);
        vertex.activities.truncate(count);
        vertex.weights.truncate(count);
        self.ray.clear();
    }

    /// Puts to sleep the rows that have not entered the basis since the last call.
    pub fn put_idle_rows_to_sleep(&mut self) {
        let (count, places) = (self.awake.len(), &mut self.vertex.places);
        self.awake.retain(|&row| {
            let row = row as usize;
            if !std::mem::take(&mut self.has_entered[row]) && places[row] == INACTIVE {
                (places[row], self.awake_entries) = (ASLEEP, self.awake_entries - self.rows[row].len());
            }
            places[row] != ASLEEP
        });
        if self.awake.len() < count {
            (self.indexed, self.unindexed_work) = (0, 0);
        }
    }

    pub(super) fn wake(&mut self, constraint: usize) {
        (self.vertex.places[constraint], self.vertex.weights[constraint]) = (INACTIVE, 1.0);
        self.awake.push(constraint as u32);
        self.has_entered.resize(self.has_entered.len().max(self.sides.len()), true);
        self.has_entered[constraint] = true;
        self.awake_entries += self.rows[constraint].len();
    }

    /// Lists them as candidates, and says if there were any.
    pub(super) fn wake_violated(&mut self) -> bool {
        let count = self.awake.len();
        for constraint in self.columns()..self.sides.len() {
            if self.vertex.places[constraint] == ASLEEP {
                self.vertex.activities[constraint] = dot(&self.rows[constraint], &self.vertex.activities);
                if self.violation(constraint) > 0.0 {
                    self.wake(constraint);
                    self.candidates.insert(constraint);
                }
            }
        }
        self.operations += self.rows.entries.len() - self.awake_entries + 3 * (self.sides.len() - self.columns());
        self.awake.len() > count
    }

    /// Minimizes from the current basis. Stops early once the cost is seen to exceed `cutoff`.
    pub fn solve(&mut self, cutoff: f64, stop: &Stop) -> Verdict {
        let (pivots, work) = (self.pivots + 50 + 6 * self.sides.len() as u64, self.budget.max(MIN_BUDGET));
        let limits = Limits { cutoff, pivots, work: self.work().saturating_add(work), wakes_rows: true, stop };
        if self.is_dense() {
            self.vertex.weights.fill(1.0);
        }
        self.hold_all();
        let mut is_optimal = false;
        loop {
            self.candidates.reset(self.sides.len());
            if (!is_optimal && self.list_violated()) || self.wake_violated() {
                self.make_dual_feasible();
                let verdict = self.run_dual(&limits);
                self.refresh_duals();
                if verdict != Verdict::Optimal {
                    return verdict;
                }
            } else if is_optimal {
                return Verdict::Optimal;
            }
            let (before, verdict) = (self.pivots, self.run_primal(&limits));
            if verdict != Verdict::Optimal || self.pivots == before {
                return verdict;
            }
            is_optimal = true;
        }
    }

    pub(super) fn is_spent(&mut self, limits: &Limits) -> bool {
        self.pivots >= limits.pivots || (self.pivots % 16 == 15 && (self.work() > limits.work || limits.stop.is_due()))
    }

    fn work(&mut self) -> u64 {
        let counters = [&mut self.candidates.work, &mut self.row_rates.work].map(std::mem::take);
        self.operations += self.factors.take_work() + counters.iter().sum::<usize>();
        (self.operations / OPERATIONS_PER_WORK) as u64
    }

    pub fn take_work(&mut self) -> u64 {
        let work = self.work();
        self.operations = 0;
        work
    }

    pub fn point(&self) -> &[f64] {
        &self.vertex.activities[..self.columns()]
    }

    pub fn value(&self) -> f64 {
        self.cost.iter().zip(&self.vertex.activities).map(|(cost, value)| cost * value).sum()
    }

    pub fn basis(&self) -> impl Iterator<Item = Active> + Clone {
        self.vertex.basis.iter().copied()
    }

    pub fn is_active(&self, constraint: usize) -> bool {
        self.vertex.places[constraint] < INACTIVE
    }

    /// Whether a constraint has a multiplier.
    pub fn is_binding(&self, constraint: usize) -> bool {
        self.vertex.duals.get(self.vertex.places[constraint] as usize).is_some_and(|dual| dual.abs() > 1e-7)
    }

    /// The constraints of the basis with their multipliers, which add up to the cost.
    pub fn duals(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.basis().zip(&self.vertex.duals).map(|(active, &dual)| (active.constraint as usize, dual))
    }

    /// After [`Verdict::Infeasible`]: multipliers with which the constraints contradict each other.
    pub fn ray(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.ray.iter().copied()
    }

    /// After [`Verdict::Infeasible`]: if the contradiction is slight, moves the side of the constraint that could not be met
    /// out of the way, until it is next set. Says whether it was.
    pub fn forgive(&mut self) -> bool {
        let Some(&(constraint, sign)) = self.ray.last() else { return false };
        let least = |&(own, weight): &(usize, f64)| weight * self.sides[own][usize::from(weight < 0.0)];
        let miss: f64 = self.ray.iter().map(least).filter(|term| term.is_finite()).sum();
        let miss = miss.max(0.0).min(self.violation(constraint));
        let is_slight = miss <= SLIGHT_MISS;
        if is_slight {
            let room = if miss > PRIMAL_TOLERANCE { 4.0 * miss } else { self.violation(constraint) };
            self.sides[constraint][usize::from(sign < 0.0)] -= sign * room;
        }
        is_slight
    }

    /// The constraints of the basis with the weights by which they add up to another: its row of the tableau.
    pub fn tableau_row(&mut self, constraint: usize) -> impl Iterator<Item = (usize, f64)> {
        self.factors.combine(&self.rows[constraint], &mut self.combination, false);
        self.combination.iter().map(|&(place, weight)| (self.vertex.basis[place as usize].constraint as usize, weight))
    }

    /// By how much a constraint misses its sides, or zero if that is within the tolerance.
    #[inline(always)]
    pub(super) fn violation(&self, constraint: usize) -> f64 {
        violation(self.vertex.activities[constraint], self.sides[constraint])
    }
}

#[inline(always)]
pub(super) fn violation(activity: f64, [lower, upper]: [f64; 2]) -> f64 {
    let (below, above) = (lower - activity, activity - upper);
    let miss = if below > above { below } else { above };
    if miss > PRIMAL_TOLERANCE + 1e-12 * activity.abs() { miss } else { 0.0 }
}
