//! The dual simplex method: violated constraints enter while the multipliers keep their signs.

use super::simplex::{INACTIVE, Limits, violation};
use super::sparse::{dot, update_devex};
use super::{Active, Simplex, Verdict};

const MIN_WEIGHT: f64 = 1e-4;
/// A constraint whose weight was too small by this factor is put back, and the choice is made again. A smaller error is
/// usual after a warm start, and costs less than the solve that would be lost.
const MAX_WEIGHT_ERROR: f64 = 1e3;
/// After this many pivots that gain nothing, the multipliers are moved apart by about this share of the costs.
const STALLS_BEFORE_PERTURBING: u32 = 2;
const PERTURBATION: f64 = 5e-7;

impl Simplex {
    /// Says if any constraint that is awake is violated.
    pub(super) fn list_violated(&mut self) -> bool {
        let mut is_any = false;
        for constraint in (0..self.columns()).chain(self.awake.iter().map(|&row| row as usize)) {
            if self.violation(constraint) > 0.0 && self.vertex.places[constraint] == INACTIVE {
                self.candidates.insert(constraint);
                is_any = true;
            }
        }
        self.operations += 3 * (self.columns() + self.awake.len());
        is_any
    }

    /// Pretends that the multipliers of the wrong sign are zero.
    pub(super) fn make_dual_feasible(&mut self) {
        for place in 0..self.columns() {
            if self.vertex.dual_error(place) > 0.0 {
                (self.vertex.duals[place], self.priced_ago) = (0.0, None);
            }
        }
    }

    fn perturb(&mut self) {
        let mut random = fastrand::Rng::with_seed(self.pivots);
        let typical = (self.cost.iter().map(|cost| cost.abs()).sum::<f64>() / self.columns() as f64).max(1e-3);
        for (dual, &[may_rise, may_fall]) in self.vertex.duals.iter_mut().zip(&self.vertex.freedom) {
            *dual += (f64::from(may_rise) - f64::from(may_fall)) * PERTURBATION * typical * (1.0 + random.f64());
        }
        self.priced_ago = None;
        self.operations += 8 * self.columns();
    }

    /// Whether the true multipliers prove the cost to exceed the cutoff, whatever has been pretended of them.
    fn exceeds(&mut self, cutoff: f64) -> bool {
        if self.priced_ago.is_some() {
            return self.value() > cutoff;
        }
        let pretended = self.vertex.duals.clone();
        self.price();
        let loss: f64 =
            (0..self.columns()).map(|place| self.vertex.dual_error(place) * self.span(place).min(1e30)).sum();
        let exceeds = self.value() - loss > cutoff;
        if !exceeds {
            (self.vertex.duals, self.priced_ago) = (pretended, None);
        }
        exceeds
    }

    /// The violated constraints must be listed.
    pub(super) fn run_dual(&mut self, limits: &Limits) -> Verdict {
        let (mut value, mut stalls, mut next_check) = (self.value(), 0, 0);
        while !self.is_spent(limits) {
            let (vertex, sides) = (&self.vertex, &self.sides);
            let error = |index: usize| violation(vertex.activities[index], sides[index]);
            let Some(constraint) = self.candidates.best(error, &vertex.weights) else {
                if limits.wakes_rows && self.wake_violated() {
                    continue;
                }
                return Verdict::Optimal;
            };
            if value > limits.cutoff && self.pivots >= next_check {
                if self.exceeds(limits.cutoff) {
                    return Verdict::CutOff;
                }
                next_check = self.pivots + 8;
            }
            self.factors.combine(&self.rows[constraint], &mut self.combination, true);
            if !self.confirm_weight(constraint) {
                continue;
            }
            let at_upper = self.vertex.activities[constraint] > self.sides[constraint][1];
            let entering = Active { constraint: constraint as u32, at_upper };
            let Some((place, pivot)) = self.leaving_place(entering) else {
                self.note_ray(entering);
                return Verdict::Infeasible;
            };
            let gain = self.flip() + self.step_to(entering, place, pivot);
            value += gain;
            if self.exchange(place, entering, pivot) {
                self.list_violated();
                self.make_dual_feasible();
                value = self.value();
            }
            stalls += u32::from(gain < 1e-12);
            if stalls == STALLS_BEFORE_PERTURBING {
                self.perturb();
                stalls += 1;
            }
        }
        Verdict::GaveUp
    }

    fn note_ray(&mut self, entering: Active) {
        let (sign, basis) = (if entering.at_upper { -1.0 } else { 1.0 }, &self.vertex.basis);
        let weighted = |&(place, weight): &(u32, f64)| (basis[place as usize].constraint as usize, -sign * weight);
        self.ray.clear();
        self.ray.extend(self.combination.iter().map(weighted));
        self.ray.push((entering.constraint as usize, sign));
    }

    /// Moves the places in `changes` to their other side. Gives the rise of the cost.
    fn flip(&mut self) -> f64 {
        if self.changes.is_empty() {
            return 0.0;
        }
        let mut gain = 0.0;
        for index in 0..self.changes.len() {
            let (place, change) = self.changes[index];
            gain += change * self.vertex.duals[place as usize];
            self.hold_at(place as usize, change > 0.0);
        }
        self.factors.solve(&self.changes, &mut self.edge, false);
        self.find_rates();
        self.advance_and_list(1.0);
        gain
    }

    /// Moves a place until the entering constraint is met. Gives the rise of the cost.
    fn step_to(&mut self, entering: Active, place: usize, pivot: f64) -> f64 {
        let (constraint, leaving) = (entering.constraint as usize, self.vertex.basis[place].constraint as usize);
        let step =
            (self.sides[constraint][usize::from(entering.at_upper)] - self.vertex.activities[constraint]) / pivot;
        self.find_edge(place);
        self.advance_and_list(step);
        self.vertex.activities[leaving] += step;
        self.candidates.insert(leaving);
        let weight = self.vertex.weights[constraint] / (pivot * pivot);
        // In a small program, the extra solve for steepest edges costs more than the pivots that it saves.
        if !self.is_dense() {
            self.update_steepest_edges(weight, pivot);
        } else {
            update_devex(&mut self.vertex.weights, &self.rates, weight);
        }
        self.vertex.weights[leaving] = weight.max(if self.is_dense() { 1.0 } else { MIN_WEIGHT });
        step * self.vertex.duals[place]
    }

    fn advance_and_list(&mut self, step: f64) {
        for &(constraint, rate) in &self.rates {
            self.vertex.activities[constraint as usize] += step * rate;
        }
        let (activities, sides) = (&self.vertex.activities, &self.sides);
        self.candidates
            .insert_those(&self.rates, |constraint| violation(activities[constraint], sides[constraint]) > 0.0);
        self.operations += 5 * self.rates.len();
    }

    /// A constraint's weight is the squared length of its multipliers on the rows, itself included (Forrest and
    /// Goldfarb, 1992). This computes it from the combination. False if the stored one was far too small.
    fn confirm_weight(&mut self, constraint: usize) -> bool {
        let columns = self.columns();
        if self.is_dense() {
            return true;
        }
        let on_rows =
            self.combination.iter().filter(|entry| self.vertex.basis[entry.0 as usize].constraint as usize >= columns);
        self.on_rows.clear();
        self.on_rows.extend(on_rows);
        let own = f64::from(constraint >= columns);
        let weight = self.on_rows.iter().fold(own, |sum, entry| sum + entry.1 * entry.1).clamp(MIN_WEIGHT, 1e100);
        self.operations += 2 * self.combination.len();
        let stored = std::mem::replace(&mut self.vertex.weights[constraint], weight);
        let was_too_small = weight > MAX_WEIGHT_ERROR * stored;
        !was_too_small
    }

    /// `weight` is that of the constraint that leaves.
    fn update_steepest_edges(&mut self, weight: f64, pivot: f64) {
        self.factors.solve(&self.on_rows, &mut self.edge, false);
        self.edge.iter().for_each(|&(column, value)| self.direction[column as usize] = value);
        let (columns, twice) = (self.columns(), 2.0 / pivot);
        for &(other, rate) in &self.rates {
            let entries = &self.rows[other as usize];
            let own = &mut self.vertex.weights[other as usize];
            let least = if (other as usize) < columns { MIN_WEIGHT } else { 1.0 };
            *own = (*own + rate * (rate * weight - twice * dot(entries, &self.direction))).max(least);
            self.operations += 6 + entries.len();
        }
        self.edge.iter().for_each(|&(column, _)| self.direction[column as usize] = 0.0);
    }
}
