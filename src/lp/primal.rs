//! The primal simplex method: from a feasible vertex, follows edges along which the cost falls.

use super::simplex::{Breakpoint, Limits, MIN_STEP_PIVOT, PRIMAL_TOLERANCE};
use super::sparse::update_devex;
use super::{Active, Simplex, Verdict};

impl Simplex {
    pub(super) fn run_primal(&mut self, limits: &Limits) -> Verdict {
        let columns = self.columns();
        self.edge_weights.clear();
        self.edge_weights.resize(columns, 1.0);
        self.list_wrong();
        while !self.is_spent(limits) {
            let vertex = &self.vertex;
            let Some(place) = self.candidates.best(|place| vertex.dual_error(place), &self.edge_weights) else {
                let before = self.priced_ago;
                self.refresh_duals();
                if before == self.priced_ago {
                    return Verdict::Optimal;
                }
                self.list_wrong();
                continue;
            };
            if !self.follow_edge(place) {
                break;
            }
        }
        Verdict::GaveUp
    }

    fn list_wrong(&mut self) {
        self.candidates.reset(self.columns());
        (0..self.cost.len())
            .filter(|&place| self.vertex.dual_error(place) > 0.0)
            .for_each(|place| self.candidates.insert(place));
        self.operations += 3 * self.columns();
    }

    /// False if the edge has no end, or the factors are too inexact to go on.
    fn follow_edge(&mut self, place: usize) -> bool {
        let (is_falling, leaving) = (self.vertex.duals[place] > 0.0, self.vertex.basis[place].constraint as usize);
        let room = (self.sides[leaving][usize::from(!is_falling)] - self.vertex.activities[leaving]).abs();
        let sign = if is_falling { -1.0 } else { 1.0 };
        self.find_edge(place);
        let Some(blocking) = self.blocking(sign).filter(|blocking| blocking.step < room) else {
            if room.is_finite() {
                self.advance(sign * room);
                self.hold_at(place, !is_falling);
                self.pivots += 1;
            }
            return room.is_finite();
        };
        self.factors.combine(&self.rows[blocking.index as usize], &mut self.combination, true);
        let pivot = self.combination.iter().find(|entry| entry.0 as usize == place).map_or(0.0, |entry| entry.1);
        if pivot.abs() < MIN_STEP_PIVOT / 2.0 {
            return false;
        }
        self.advance(sign * blocking.step);
        self.vertex.activities[leaving] += sign * blocking.step;
        self.vertex.weights[leaving] = 1.0;
        let weight = self.edge_weights[place] / (pivot * pivot);
        if self.exchange(place, Active { constraint: blocking.index, at_upper: !blocking.is_falling }, pivot) {
            self.list_wrong();
        }
        update_devex(&mut self.edge_weights, &self.combination, weight);
        self.candidates.insert_those(&self.combination, |other| self.vertex.dual_error(other) > 0.0);
        self.edge_weights[place] = weight.max(1.0);
        self.operations += 5 * self.combination.len();
        true
    }

    fn advance(&mut self, step: f64) {
        self.rates.iter().for_each(|&(constraint, rate)| self.vertex.activities[constraint as usize] += step * rate);
    }

    /// The constraint that stops a move along the edge, by Harris's rule.
    fn blocking(&mut self, sign: f64) -> Option<Breakpoint> {
        self.breakpoints.clear();
        let mut reach = f64::MAX;
        for &(index, rate) in self.rates.iter().filter(|rate| rate.1.abs() > MIN_STEP_PIVOT) {
            let ([lower, upper], activity) = (self.sides[index as usize], self.vertex.activities[index as usize]);
            let (is_falling, size) = (sign * rate < 0.0, rate.abs());
            let room = (if is_falling { activity - lower } else { upper - activity }).max(0.0);
            if room <= reach * size && room.is_finite() {
                reach = reach.min((room + PRIMAL_TOLERANCE) / size);
                self.breakpoints.push(Breakpoint { step: room / size, size, index, is_falling });
            }
        }
        self.operations += 6 * self.rates.len();
        let near = self.breakpoints.iter().filter(|breakpoint| breakpoint.step <= reach);
        near.max_by(|a, b| a.size.total_cmp(&b.size)).copied()
    }
}
