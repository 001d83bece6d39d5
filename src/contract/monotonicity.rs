//! The monotonicity test: no minimizer lies where a small step along one variable stays feasible and improves.

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty};
use crate::interval::Interval;
use crate::model::{Derivatives, Model, Regularity};

pub struct Monotonicity<'m> {
    model: &'m Model,
    derivatives: Derivatives<'m, Interval>,
    regularity: Vec<Regularity>,
    /// The continuous variables of the objective that are in no equality.
    candidates: Vec<usize>,
    /// For each variable, whether a step down and a step up might leave the feasible set.
    blocked: Vec<[bool; 2]>,
}

impl<'m> Monotonicity<'m> {
    /// `None` if the test can never succeed on this model.
    pub fn new(model: &'m Model) -> Option<Self> {
        let derivatives = Derivatives::new(model)?;
        let support = |node: usize| derivatives.sparsity.support(node).iter().map(|&variable| variable as usize);
        let mut is_held: Vec<bool> = model.variables.iter().map(|variable| variable.integer).collect();
        let equalities = model.rows.iter().filter(|row| row.is_equality);
        equalities.flat_map(|row| support(row.node)).for_each(|variable| is_held[variable] = true);
        let candidates: Vec<usize> = support(model.objective).filter(|&variable| !is_held[variable]).collect();
        let (regularity, blocked) = (Vec::new(), vec![[false; 2]; model.variables.len()]);
        (!candidates.is_empty()).then_some(Monotonicity { model, derivatives, regularity, candidates, blocked })
    }

    /// A step is safe for a row that is Lipschitz around the point, unless it may move towards a side that may be
    /// active. Gives the work done.
    fn find_blocked_steps(&mut self, ranges: &[Interval]) -> u64 {
        let (model, sparsity) = (self.model, self.derivatives.sparsity);
        self.blocked.fill([false; 2]);
        for root in model.roots().filter(|&root| self.regularity[root] < Regularity::Lipschitz) {
            sparsity.support(root).iter().for_each(|&variable| self.blocked[variable as usize] = [true; 2]);
        }
        let mut work = 0;
        for row in model.rows.iter().filter(|row| !ranges[row.node].is_interior(row.inner)) {
            if work == 0 {
                self.derivatives.sweep_forward();
                work = 1 + sparsity.gradient_cost();
            }
            let (at_lower, at_upper) =
                (ranges[row.node].lo() <= row.inner.lo(), ranges[row.node].hi() >= row.inner.hi());
            for (variable, slope) in self.derivatives.entries(row.node) {
                let (may_rise, may_fall) = (slope.hi() >= 0.0, slope.lo() <= 0.0);
                let [down, up] = &mut self.blocked[variable];
                *down |= (at_lower && may_rise) || (at_upper && may_fall);
                *up |= (at_upper && may_rise) || (at_lower && may_fall);
            }
        }
        work
    }
}

impl Contractor for Monotonicity<'_> {
    /// This is a condition on single points, so the narrowed ranges serve: they hold every node's value at a minimizer
    /// in the box. They must be bounded. Then the improving step has a uniform size, and the box can hold no tail of a
    /// minimizing sequence either, so the infimum is kept even if nothing attains it.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (model, propagator) = (self.model, &mut node.propagator);
        propagator.work += 3 * model.cost;
        let ranges = &propagator.ranges()[..model.core];
        if !ranges.iter().all(|range| range.is_bounded()) {
            return Ok(());
        }
        model.regularity(ranges, |variable| model.variables[variable].integer, &mut self.regularity);
        if self.regularity[model.objective] < Regularity::Lipschitz {
            return Ok(());
        }
        self.derivatives.differentiate(ranges);
        let gradient = self.derivatives.sweep_backward([(model.objective, Interval::ONE)]);
        if self.candidates.iter().all(|&variable| gradient[variable].contains(0.0) || ranges[variable].is_point()) {
            return Ok(());
        }
        propagator.work += self.find_blocked_steps(ranges);
        for &variable in &self.candidates {
            let (slope, [lower, upper]) = (self.derivatives.adjoints()[variable], model.variables[variable].walls());
            let [down_is_blocked, up_is_blocked] = self.blocked[variable];
            // Only the model's own bound can stop the step; a bound of the box cannot.
            let stop = match (slope.lo() > 0.0 && !down_is_blocked, slope.hi() < 0.0 && !up_is_blocked) {
                (true, _) => lower,
                (_, true) => upper,
                _ => continue,
            };
            propagator.narrow(variable, stop.ok_or(Empty)?)?;
        }
        Ok(())
    }
}
