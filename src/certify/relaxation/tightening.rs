//! Narrows the ranges that nonlinear operations depend on, by minimizing and maximizing each over the program.

use super::Relaxation;
use crate::certify::proof::{End, Open, Proof};
use crate::lp::Verdict;

/// An end that would move by less than this share of the width is left alone.
const MIN_GAIN: f64 = 0.02;

impl Relaxation<'_> {
    /// Call this at an optimum. It stops after about `budget` work, and leaves the program with its own cost, unsolved.
    pub fn tighten(&mut self, proof: &mut Proof, budget: u64) -> Open {
        let (dag, limit) = (self.dag, self.work().saturating_add(budget));
        let objective_row =
            self.lasting.iter().position(|&own| own == dag.objective).filter(|_| !self.is_column(dag.objective));
        if let Some(row) = objective_row {
            self.program.set_upper_side(row, proof.ranges[dag.objective].hi() - self.objective_constant());
        }
        let is_needed = |node: usize| {
            let feeds =
                |&user: &u32| !dag.is_sum(user as usize) || (node < dag.variables && dag.is_argument(user as usize));
            !dag.is_constant[node] && dag.users[node].iter().any(feeds)
        };
        let mut ends = Vec::from_iter(
            self.program.columns.iter().rev().copied().filter(|&own| is_needed(own)).flat_map(End::both),
        );
        self.program.update_bounds(&proof.ranges);
        let mut has_point = true;
        while self.work() < limit && !self.stop.is_due() {
            // An end that some point of the program reaches cannot move.
            ends.retain(|end| {
                let (range, column) = (proof.ranges[end.node], self.program.column_of[end.node].unwrap_or(0) as usize);
                let (value, size) = (self.program.value(column), range.width().min(1e6 * (1.0 + range.mig())));
                !range.is_point()
                    && !(has_point
                        && (self.program.is_far(column) || (end.of(&proof.ranges) - value).abs() < MIN_GAIN * size))
            });
            let Some(end) = ends.pop() else { break };
            has_point = self.tighten_end(proof, end)?;
        }
        self.program.set_cost(&self.objective, Some(&proof.ranges));
        Ok(())
    }

    /// Tells whether the program has an optimum.
    fn tighten_end(&mut self, proof: &mut Proof, end: End) -> Open<bool> {
        let outward = if end.is_upper { 1.0 } else { -1.0 };
        self.program.set_cost(&[(end.node, -outward)], Some(&proof.ranges));
        self.work += 5 * self.program.columns.len() as u64;
        let verdict = self.program.simplex.solve(f64::INFINITY, &self.stop);
        if verdict == Verdict::Infeasible {
            let multipliers = self.multipliers(proof, verdict, false);
            self.refute(proof, multipliers)?;
        }
        let Some(column) = self.program.column_of[end.node].filter(|_| verdict == Verdict::Optimal) else {
            return Ok(false);
        };
        let (value, range) = (self.program.value(column as usize), proof.ranges[end.node]);
        let gain = outward * (end.of(&proof.ranges) - value);
        if !self.program.is_far(column as usize) && gain > MIN_GAIN * range.width().min(1e6 * (1.0 + range.mig())) {
            let multipliers = self.multipliers(proof, verdict, false);
            proof.combine(multipliers.clone())?;
            if end.of(&proof.ranges).is_infinite() {
                let beyond = value + outward * 1e-3 * (1.0 + value.abs());
                proof.cut_off(end.opposite(), beyond, |proof| self.refute(proof, multipliers))?;
            }
            self.program.update_bounds(&proof.ranges);
        }
        Ok(true)
    }
}
