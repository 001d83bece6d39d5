//! The concavity test: no minimizer lies where the objective curves downward along a variable that is free to move.

use crate::domain::{Contracted, Propagator};
use crate::newton::{Lagrangian, keep_walls};

/// A variable that no active row holds can move both ways unless it is at a wall. Where the objective is strictly
/// concave in it, one of the two moves improves.
pub fn test_concavity(lagrangian: &mut Lagrangian, propagator: &mut Propagator) -> Contracted {
    let is_smooth = lagrangian.load(propagator.sides(), Some(propagator.ranges()));
    if is_smooth {
        // The central multipliers are zero, so this is the objective's own Hessian.
        lagrangian.find_hessian(true);
    }
    propagator.work += lagrangian.take_work();
    let sparsity = lagrangian.on_box.sparsity;
    for (variable, domain) in lagrangian.model.variables.iter().enumerate().filter(|_| is_smooth) {
        let holds = |node: usize| sparsity.support(node).binary_search(&(variable as u32)).is_ok();
        if !domain.integer
            && lagrangian.hessian[variable].hi() < 0.0
            && !lagrangian.active.iter().any(|row| holds(row.node))
        {
            keep_walls(propagator, variable, lagrangian.walls[variable], [true; 2])?;
        }
    }
    Ok(())
}
