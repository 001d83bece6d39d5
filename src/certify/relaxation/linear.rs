//! Closes a linear program by the simplex method in rationals, where rounded multipliers cannot be repaired.

use dashu_ratio::RBig;

use super::Relaxation;
use crate::certify::proof::{Open, Proof};
use crate::exact::{Finding, Program, Simplex};
use crate::relax::exact_sides;

impl Relaxation<'_> {
    pub fn refute_linear_program(&mut self, proof: &mut Proof) -> Open {
        let (dag, columns) = (self.dag, &self.program.columns);
        let row = |sum: usize| {
            let form = proof.exact_row(sum);
            let entries = form.terms.into_iter().filter(|own| !own.1.is_zero());
            (
                Vec::from_iter(entries.filter_map(|(node, own)| Some((self.program.column_of[node]? as usize, own)))),
                form.constant,
            )
        };
        let mut program = Program::new(columns.iter().map(|&node| exact_sides(proof.ranges[node], &RBig::ZERO)));
        let sums = Vec::from_iter(self.lasting.iter().copied().filter(|&own| own < dag.len() && own != dag.objective));
        for &sum in &sums {
            let (entries, constant) = row(sum);
            program.add_row(entries, exact_sides(proof.ranges[sum], &constant));
        }
        match self.program.column_of[dag.objective] {
            Some(column) => program.cost[column as usize] = RBig::ONE,
            None => row(dag.objective).0.into_iter().for_each(|(column, own)| program.cost[column] = own),
        }
        let (basis, _) = program.guess_basis(&self.stop);
        let (weights, has_objective) = match Simplex::new(&program, basis, &self.stop).solve() {
            Some(Finding::Optimal(weights)) => (weights, !self.is_column(dag.objective)),
            Some(Finding::Infeasible(weights)) => (weights, false),
            _ => return Ok(()),
        };
        let of_rows =
            weights.into_iter().filter_map(|(own, weight)| Some((sums[own.checked_sub(columns.len())?], weight)));
        proof.refute_exactly(&Vec::from_iter(of_rows.chain(has_objective.then_some((dag.objective, RBig::NEG_ONE)))))
    }
}
