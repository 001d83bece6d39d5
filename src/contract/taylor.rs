//! Hansen's second-order elimination: removes the values of a variable at which the objective's Taylor form exceeds
//! its upper bound. Unlike the second-order bound, it needs no convexity. The mean-value form is the first-order one.

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Separable};
use crate::interval::Interval;
use crate::newton::{Lagrangian, step_from};

#[derive(Default)]
pub struct TaylorElimination {
    centre: Vec<f64>,
    sum: Separable,
}

impl Contractor for TaylorElimination {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.affords_costly_variants() && node.is_unconstrained()
    }

    /// On a smooth box `f(c + d) = f(c) + f'(c) d + d H d / 2` for some `H` in the Hessian's range. With the other
    /// steps replaced by their ranges, that is a quadratic in one step, with interval coefficients.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let Some(conditions) = &mut node.workspace.newton.conditions else { return Ok(()) };
        let (lagrangian, propagator) = (&mut conditions.lagrangian, &mut node.propagator);
        let is_smooth = lagrangian.load(propagator.sides(), Some(propagator.ranges()));
        if is_smooth {
            self.centre.clear();
            self.centre.extend(propagator.sides().iter().map(|side| side.mid()));
            // The central multipliers are zero, so these are the objective's own derivatives.
            lagrangian.expand_at(&self.centre);
            lagrangian.find_hessian(true);
        }
        propagator.work += lagrangian.take_work();
        let objective = lagrangian.model.objective;
        for variable in (0..self.centre.len()).filter(|_| is_smooth) {
            let [constant, slope] = self.quadratic_in(variable, lagrangian, propagator.sides());
            let curvature = (lagrangian.hessian[variable] * 0.5).lo();
            propagator.work += 3 * lagrangian.hessian.len() as u64 + 20;
            if curvature.is_finite() && constant.lo().is_finite() {
                self.sum.start(Interval::at_least(constant.lo()));
                self.sum.add(propagator.ranges(), variable, self.centre[variable], slope, curvature);
                self.sum.enforce(propagator, Interval::at_most(propagator.ranges()[objective].hi()))?;
            }
        }
        Ok(())
    }
}

impl TaylorElimination {
    /// The constant and the linear coefficient.
    fn quadratic_in(&self, variable: usize, lagrangian: &Lagrangian, sides: &[Interval]) -> [Interval; 2] {
        let step = |j: usize| step_from(self.centre[j], sides[j]);
        let (mut constant, gradient) = lagrangian.at_centre();
        let mut slope = gradient[variable];
        for (&(i, j), &entry) in lagrangian.on_box.sparsity.hessian.iter().zip(&lagrangian.hessian) {
            let (i, j) = (i as usize, j as usize);
            match (i == variable, j == variable) {
                (true, true) => {}
                (true, false) => slope += entry * step(j),
                (false, true) => slope += entry * step(i),
                _ if i == j => constant += gradient[i] * step(i) + entry * step(i).sqr() * 0.5,
                _ => constant += entry * step(i) * step(j),
            }
        }
        [constant, slope]
    }
}
