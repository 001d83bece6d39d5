//! The linear system behind every local step: `[H + P, J^T; J, -Q]` with diagonal `P` and `Q`.

use super::Evaluator;
use super::ldl::Ldl;
use crate::effort::Stop;

/// Unknowns are the variables, then one for each row.
pub struct Kkt {
    variables: usize,
    /// The off-diagonal entries: those of the Hessian, then those of the Jacobian.
    entries: Vec<(u32, u32)>,
    values: Vec<f64>,
    /// Zero if the Hessian is cut down to its diagonal.
    hessian_entries: usize,
    /// Plus infinity fixes a variable, and minus infinity drops a row.
    pub diagonal: Vec<f64>,
    ldl: Ldl,
    residual: Vec<f64>,
    stop: Stop,
    pub work: u64,
}

impl Kkt {
    /// Leaves out the Hessian's off-diagonal part if it is not wanted, or if it would make the factor too dense.
    pub fn new(evaluator: &Evaluator, wants_hessian: bool, stop: Stop) -> Option<Kkt> {
        let (variables, rows) = (evaluator.model.variables.len(), evaluator.model.rows.len());
        let with_hessian = |hessian: &[(u32, u32)]| {
            let mut entries = hessian.to_vec();
            for row in 0..rows {
                entries.extend(evaluator.row_gradient(row).map(|entry| ((variables + row) as u32, entry.0 as u32)));
            }
            Ldl::new(variables + rows, &entries).map(|ldl| (hessian.len(), entries, ldl))
        };
        let full = wants_hessian.then(|| &evaluator.hessian_pattern()[variables..]);
        let (hessian_entries, entries, ldl) = full.and_then(with_hessian).or_else(|| with_hessian(&[]))?;
        Some(Kkt {
            values: vec![0.0; entries.len()],
            diagonal: vec![0.0; variables + rows],
            residual: Vec::new(),
            work: 20 * (ldl.solution_cost() + entries.len() as u64),
            variables,
            entries,
            hessian_entries,
            ldl,
            stop,
        })
    }

    /// Copies the off-diagonal entries. The caller sets the whole diagonal, the Hessian's included.
    pub fn load(&mut self, evaluator: &Evaluator, with_hessian: bool) {
        let (hessian, jacobian) = self.values.split_at_mut(self.hessian_entries);
        jacobian.copy_from_slice(&evaluator.jacobian);
        if with_hessian {
            hessian.copy_from_slice(&evaluator.hessian[self.variables..][..hessian.len()]);
        } else {
            hessian.fill(0.0);
        }
    }

    /// Gives whether the matrix has the inertia of a minimum: one negative pivot for each row.
    pub fn factorize(&mut self) -> bool {
        self.work += self.ldl.factorization_cost();
        self.ldl.factorize(&self.diagonal, &self.values, &self.stop) == Some(self.diagonal.len() - self.variables)
    }

    pub fn solve(&mut self, right_side: &[f64], solution: &mut Vec<f64>) {
        self.work += self.ldl.solution_cost();
        right_side.clone_into(solution);
        self.ldl.solve(solution);
    }

    /// One step of iterative refinement, which makes up for the lack of pivoting.
    pub fn refine(&mut self, right_side: &[f64], solution: &mut [f64]) {
        self.work += self.ldl.solution_cost() + self.entries.len() as u64 / 2;
        let residual = &mut self.residual;
        residual.clear();
        let terms = right_side.iter().zip(&self.diagonal).zip(&*solution);
        residual.extend(terms.map(|((side, pivot), value)| if pivot.is_finite() { side - pivot * value } else { 0.0 }));
        for (&(a, b), value) in self.entries.iter().zip(&self.values) {
            residual[a as usize] -= value * solution[b as usize];
            residual[b as usize] -= value * solution[a as usize];
        }
        self.ldl.solve(residual);
        solution.iter_mut().zip(&*residual).for_each(|(value, correction)| *value += correction);
    }
}
