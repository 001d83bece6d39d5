//! The last resort for a linear program, or a linear model whose integers are all fixed: solves it in rationals, so that
//! no continuous variable is branched on.

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty};
use crate::exact::{Finding, Program};
use crate::interval::{Interval, nearest};
use crate::model::Sides;
use crate::prove::{Prover, exact_program, last_vertex};

/// What rounding a vertex to doubles may add to its miss.
const WITHIN_MARGIN: f64 = 1e-10;

#[derive(Default)]
pub struct LinearProgram {
    last_solved: Option<u64>,
}

impl Contractor for LinearProgram {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.goal.is_some()
            && !node.has_open_integer()
            && self.last_solved.replace(node.number) != Some(node.number)
            && (node.depth == 0 || node.model.has_integers)
    }

    /// The point and the ray come from the exact sides. Discards and bounds must hold for the margin too, so with one
    /// they come from a second program, whose sides are the node's ranges.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (model, settings) = (node.model, node.settings);
        let sides = node.propagator.sides();
        let fixed = |index: usize| sides.get(index).filter(|_| model.integral[index]).map(|side| side.lo());
        let (mut solved, constant) =
            exact_program(model, |index, own| fixed(index).map_or(own, |value| Sides::between(value, value)));
        let solve = |program: &Program, work: &mut u64| last_vertex(model, program, u64::MAX, &settings.stop, work);
        let Some((mut finding, point)) = solve(&solved, &mut node.propagator.work) else { return Ok(()) };
        let (is_feasible, mut prover) = (!matches!(finding, Finding::Infeasible(_)), Prover::new(model, settings));
        if is_feasible {
            node.incumbent.offer(prover.prove_rational(point));
        }
        if let Finding::Unbounded(direction) = &finding {
            node.has_ray = node.incumbent.proved.is_some() && solved.is_ray(direction);
            return Ok(());
        }
        if model.has_margin {
            let ranges = node.propagator.ranges();
            solved = exact_program(model, |index, _| Sides::between(ranges[index].lo(), ranges[index].hi())).0;
            let Some((widened, point)) = solve(&solved, &mut node.propagator.work) else { return Ok(()) };
            // The root's margins may be far wider than the vertex's own, which splits then narrow.
            let near = prover.try_within_margin(&Vec::from_iter(point.iter().map(nearest)), f64::INFINITY);
            if let Some(near) = near.filter(|near| !is_feasible || near.violation <= WITHIN_MARGIN) {
                node.is_decided_by_margin = !model.has_integers;
                node.incumbent.offer(Some(near));
            }
            finding = widened;
        }
        match finding {
            Finding::Infeasible(multipliers) if solved.is_refuted_by(&multipliers) => Err(Empty),
            Finding::Optimal(multipliers) => solved.bound(&multipliers).map_or(Ok(()), |least| {
                node.propagator
                    .narrow(model.objective, Interval::at_least(Interval::enclosing(&(least + constant)).lo()))
            }),
            _ => Ok(()),
        }
    }
}
