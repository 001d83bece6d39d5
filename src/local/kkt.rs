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
    wants_hessian: bool,
    /// Zero if the Hessian is cut down to its diagonal.
    hessian_entries: usize,
    /// Plus infinity fixes a variable, and minus infinity drops a row.
    pub diagonal: Vec<f64>,
    /// `None` before the first use, and `Some(None)` if the factor would be too dense.
    ldl: Option<Option<Ldl>>,
    residual: Vec<f64>,
    stop: Stop,
    pub work: u64,
}

fn factorized(ldl: &mut Option<Option<Ldl>>) -> &mut Ldl {
    ldl.as_mut().and_then(Option::as_mut).expect("it has been factorized")
}

impl Kkt {
    pub fn new(evaluator: &Evaluator, wants_hessian: bool, stop: Stop) -> Kkt {
        let variables = evaluator.model.variables.len();
        let (entries, values, residual, ldl) = Default::default();
        let diagonal = vec![0.0; variables + evaluator.model.rows.len()];
        Kkt { variables, entries, values, wants_hessian, hessian_entries: 0, diagonal, ldl, residual, stop, work: 0 }
    }

    /// Finds the ordering on first use, which most proofs never need. Leaves out the Hessian's off-diagonal part if it is
    /// not wanted, or if it would make the factor too dense. False if the factor is too dense even so.
    pub fn is_usable(&mut self, evaluator: &Evaluator) -> bool {
        self.is_usable_without(evaluator, |_| false)
    }

    /// The same for a first use after which some unknowns will always have an infinite diagonal. They then cause no fill.
    pub fn is_usable_without(&mut self, evaluator: &Evaluator, is_out: impl Fn(usize) -> bool) -> bool {
        let (variables, size) = (self.variables, self.diagonal.len());
        let with_hessian = |hessian: &[(u32, u32)]| {
            let mut entries = hessian.to_vec();
            for row in 0..size - variables {
                let own = variables + row;
                let other = |variable: usize| if is_out(own) || is_out(variable) { own } else { variable };
                entries.extend(evaluator.row_gradient(row).map(|entry| (own as u32, other(entry.0) as u32)));
            }
            Ldl::new(size, &entries).map(|ldl| (hessian.len(), entries, ldl))
        };
        let order = || {
            let full = self.wants_hessian.then(|| &evaluator.hessian_pattern()[variables..]);
            let ldl;
            (self.hessian_entries, self.entries, ldl) = full.and_then(with_hessian).or_else(|| with_hessian(&[]))?;
            self.values = vec![0.0; self.entries.len()];
            self.work += 20 * (ldl.solution_cost() + self.entries.len() as u64);
            Some(ldl)
        };
        self.ldl.get_or_insert_with(order).is_some()
    }

    /// Copies the off-diagonal entries. The caller sets the whole diagonal, the Hessian's included.
    pub fn load(&mut self, evaluator: &Evaluator, with_hessian: bool) {
        if !self.is_usable(evaluator) {
            return;
        }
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
        let Some(Some(ldl)) = &mut self.ldl else { return false };
        self.work += ldl.factorization_cost();
        ldl.factorize(&self.diagonal, &self.values, &self.stop) == Some(self.diagonal.len() - self.variables)
    }

    pub fn solve(&mut self, right_side: &[f64], solution: &mut Vec<f64>) {
        let ldl = factorized(&mut self.ldl);
        self.work += ldl.solution_cost();
        right_side.clone_into(solution);
        ldl.solve(solution);
    }

    /// One step of iterative refinement, which makes up for the lack of pivoting.
    pub fn refine(&mut self, right_side: &[f64], solution: &mut [f64]) {
        let ldl = factorized(&mut self.ldl);
        self.work += ldl.solution_cost() + self.entries.len() as u64 / 2;
        let residual = &mut self.residual;
        residual.clear();
        let terms = right_side.iter().zip(&self.diagonal).zip(&*solution);
        residual.extend(terms.map(|((side, pivot), value)| if pivot.is_finite() { side - pivot * value } else { 0.0 }));
        for (&(a, b), value) in self.entries.iter().zip(&self.values).filter(|((a, b), _)| a != b) {
            residual[a as usize] -= value * solution[b as usize];
            residual[b as usize] -= value * solution[a as usize];
        }
        ldl.solve(residual);
        solution.iter_mut().zip(&*residual).for_each(|(value, correction)| *value += correction);
    }
}
