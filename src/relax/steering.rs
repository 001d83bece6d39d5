//! Minimizes another cost over the relaxation, for a heuristic. Nothing here is certified.

use super::Relaxation;
use super::layout::Place;
use crate::domain::Propagator;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::lp::Verdict;

const TANGENT_ROUNDS: usize = 3;

impl Relaxation<'_> {
    /// Call this after [`Relaxation::bound`] on the same box. The cost mixes slopes in some variables with the
    /// objective, which is scaled to their length and has the share `weight`. Leaves the optimum in `values`.
    pub fn steer(&mut self, on: &mut Propagator, slopes: &[(usize, f64)], weight: f64, stop: &Stop) -> Option<()> {
        let length = self.cost.iter().map(|entry| entry.1.mid().powi(2)).sum::<f64>().sqrt();
        let factor = weight * (slopes.len() as f64).sqrt() / length.max(1e-100);
        let mut cost = Vec::from_iter(self.cost.iter().map(|&(column, entry)| (column, entry * factor)));
        for &(variable, slope) in slopes {
            if let Place::Column(column) = self.rows.layout.places[variable] {
                cost.push((column, Interval::point((1.0 - weight) * slope)));
            }
        }
        self.program.set_cost(&cost, 0.0);
        self.is_at_optimum = false;
        for round in 1.. {
            self.is_solved = self.program.solve(f64::INFINITY, stop) == Verdict::Optimal && !stop.is_due();
            self.read_values();
            if !self.is_solved || round == TANGENT_ROUNDS || !self.separate(on.ranges()) {
                break;
            }
        }
        on.work += self.take_work();
        self.is_solved.then_some(())
    }
}
