//! The concavity test: no minimizer lies where the objective curves downward along a variable that is free to move.

use super::{Contractor, NodeState};
use crate::domain::Contracted;
use crate::newton::keep_walls;

pub struct Concavity;

impl Contractor for Concavity {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.affords_costly_variants() && node.is_unconstrained()
    }

    /// A variable that no active row holds can move both ways unless it is at a wall. Where the objective is strictly
    /// concave in it, one of the two moves improves.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let Some(conditions) = &mut node.workspace.newton.conditions else { return Ok(()) };
        let (lagrangian, propagator) = (&mut conditions.lagrangian, &mut node.propagator);
        let is_smooth = lagrangian.load(propagator.sides(), Some(propagator.ranges()));
        if is_smooth {
            // The central multipliers are zero, so this is the objective's own Hessian.
            lagrangian.find_hessian(true);
        }
        propagator.work += lagrangian.take_work();
        let sparsity = lagrangian.on_box.sparsity;
        for (variable, domain) in lagrangian.model.variables.iter().enumerate().filter(|_| is_smooth) {
            let holds = |root: usize| sparsity.support(root).binary_search(&(variable as u32)).is_ok();
            if !domain.integer
                && lagrangian.hessian[variable].hi() < 0.0
                && !lagrangian.active.iter().any(|row| holds(row.node))
            {
                keep_walls(propagator, variable, [true; 2])?;
            }
        }
        Ok(())
    }
}
