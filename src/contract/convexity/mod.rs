//! Bounds a convex model, and gives it finite ranges, from one local minimizer and no tree.

mod confinement;
mod cube;
mod lagrangian;

use std::sync::Arc;

use super::{Contractor, NodeState};
use crate::convex::{Analysis, Analyst, Epigraph, Goal};
use crate::domain::Contracted;
use crate::effort::Stop;
use crate::interval::{Interval, Tight};
use crate::local::LocalSolver;
use crate::model::{Function, Model, Node, Row};
use crate::prove::{Candidate, Prover};
use lagrangian::Lagrangian;

/// The root's ranges shrink from round to round, which can reveal more curvature and narrows the margins.
const ROOT_CALLS: u32 = 3;
/// A simple number is a multiple of the reciprocal of this.
const SIMPLE: f64 = 64.0;

pub struct Convexity<'m> {
    analyst: Analyst<'m>,
    root_calls: u32,
    /// The local minimizer of the last call, and whether that call proved anything.
    reference: Option<Arc<Candidate>>,
    has_served: bool,
}

/// Whether the objective and each row curve the way that they would in a convex model. An equality may curve either
/// way, since only one of its sides need bind.
fn seems_convex(model: &Model, goal: Goal, analysis: &Analysis) -> bool {
    let suits = |(index, row): (usize, &Row)| {
        let [convex, concave] = analysis.curvatures[row.node].plain();
        let is_cone = model.implied.cones.iter().any(|cone| cone.0 == index);
        (convex && row.sides.upper.is_some()) || (concave && row.sides.lower.is_some()) || is_cone
    };
    analysis.curvatures[goal.node].plain()[usize::from(goal.sign < 0.0)] && model.rows.iter().enumerate().all(suits)
}

/// The variables that are positive at every point of interest: by their ranges, or because a logarithm, a divisor or a
/// product that is not zero needs them to be.
fn positive_variables(model: &Model, ranges: &[Interval]) -> Vec<bool> {
    let mut is_nonzero: Vec<bool> = ranges[..model.core].iter().map(|range| !range.contains(0.0)).collect();
    for (index, node) in model.core_nodes().iter().enumerate().rev().filter(|(index, _)| !model.conditional[*index]) {
        let passes_on = match node {
            Node::Unary(function, _) if function.excludes(0.0) => true,
            Node::Unary(Function::Square | Function::Sqrt | Function::Power(_) | Function::RealPower(_), _)
            | Node::Mul(..) => is_nonzero[index],
            _ => false,
        };
        node.operands().for_each(|operand| is_nonzero[operand] |= passes_on);
    }
    (0..model.variables.len()).map(|j| is_nonzero[j] && ranges[j].lo() >= 0.0).collect()
}

/// Along a ray of minimizers no cube has higher faces, and only a slope of exactly zero bounds the objective. Short
/// numbers may give one: the point itself, scaled to a size of 1, or moved to begin at zero, each rounded.
fn simple_points(point: &[f64], multipliers: &[f64]) -> [[Vec<f64>; 2]; 3] {
    let rounded = |value: f64| (value * SIMPLE).round() / SIMPLE;
    let largest = point.iter().map(|value| value.abs()).fold(0.0, f64::max).max(f64::MIN_POSITIVE);
    let unit = point.iter().map(|value| value.abs()).filter(|&size| size * SIMPLE > largest).fold(largest, f64::min);
    [(0.0, 1.0), (0.0, unit), (point[0], 1.0)].map(|(origin, unit)| {
        [
            point.iter().map(|value| rounded((value - origin) / unit)).collect(),
            multipliers.iter().copied().map(rounded).collect(),
        ]
    })
}

impl<'m> Convexity<'m> {
    pub fn new(model: &'m Model, stop: &'m Stop) -> Option<Self> {
        let is_curved = !model.core_nodes().iter().all(Node::is_linear) && !model.is_system();
        is_curved.then(|| Convexity {
            analyst: Analyst::new(model, stop),
            root_calls: 0,
            reference: None,
            has_served: false,
        })
    }

    fn bound(&mut self, node: &mut NodeState) -> Contracted {
        // What is proved for the root's ranges serves a box that does not hold the minimizer too.
        let (model, mut ranges) =
            (node.model, if node.depth == 0 { node.propagator.ranges() } else { &node.model.ranges }.to_vec());
        ranges[model.objective] =
            ranges[model.objective].meet(Interval::at_most(node.propagator.ranges()[model.objective].hi()));
        let ranges = &ranges[..];
        if ranges[model.objective].is_empty() {
            return Ok(());
        }
        let goal = Goal::of(model, ranges);
        if Epigraph::differs_from(model, goal) && seems_convex(model, goal, &self.analyst.analyse(ranges)) {
            return Epigraph::new(model, goal, ranges)
                .map_or(Ok(()), |epigraph| self.through_epigraph(node, &epigraph));
        }
        let is_continuous = model.variables.iter().all(|variable| !variable.integer);
        let Some(reference) = self.reference.as_ref().filter(|_| is_continuous) else { return Ok(()) };
        let (origins, mut is_positive) = (Vec::from_iter(0..model.variables.len()), positive_variables(model, ranges));
        let lagrangian = Lagrangian::new::<Interval>(
            model,
            (&origins, Goal::objective(model)),
            ranges.to_vec(),
            &reference.point,
            &reference.multipliers,
        );
        let Some(mut lagrangian) = lagrangian else { return Ok(()) };
        is_positive.iter_mut().zip(&lagrangian.centre).for_each(|(is_positive, &value)| *is_positive &= value > 0.0);
        let analysis = self.analyst.analyse(&lagrangian.ranges);
        let in_logarithms =
            |ranges: &[Interval]| is_positive.contains(&true).then(|| self.analyst.analyse_paths(ranges, &is_positive));
        self.has_served |= lagrangian.bound(node, &analysis, in_logarithms)?;
        let is_open = node.propagator.ranges()[model.objective].lo() < node.target();
        if is_open && self.has_served && !node.propagator.sides().iter().all(|side| side.is_bounded()) {
            for [point, multipliers] in simple_points(&reference.point, &reference.multipliers) {
                let lagrangian = Lagrangian::new::<Tight>(
                    model,
                    (&origins, Goal::objective(model)),
                    ranges.to_vec(),
                    &point,
                    &multipliers,
                );
                lagrangian.map_or(Ok(false), |own| own.bound_by_tangent(node, &self.analyst.analyse(&own.ranges)))?;
            }
        }
        Ok(())
    }

    /// Solves the smooth relaxation, whose multipliers also say how steep each kink is at the optimum.
    fn through_epigraph(&mut self, node: &mut NodeState, epigraph: &Epigraph) -> Contracted {
        let (lifted, stop, own) = (&epigraph.model, &node.settings.stop, node.model.variables.len());
        let Some(mut solver) = LocalSolver::new(lifted, stop) else { return Ok(()) };
        let known = node.incumbent.best(false).map(|best| best.point.clone());
        let mut values = Vec::new();
        node.model.evaluate(
            known.unwrap_or_else(|| node.propagator.sides().iter().map(|side| side.mid()).collect()),
            &mut values,
        );
        let origins: Vec<usize> = epigraph.origins[..lifted.variables.len()].iter().flatten().copied().collect();
        let start: Vec<f64> = origins.iter().map(|&j| if values[j].is_finite() { values[j] } else { 1.0 }).collect();
        let guess = solver.minimize(&start, &lifted.bounds());
        node.propagator.work += solver.take_work() + 40 * lifted.cost;
        let Some(guess) = guess.filter(|guess| guess.is_converged) else { return Ok(()) };
        if node.model.variables.iter().all(|variable| !variable.integer) {
            let mut prover = Prover::new(node.model, node.settings);
            node.incumbent.offer(prover.prove_near(&guess.point[..own], node.incumbent.upper_bound()));
            node.propagator.work += prover.tallies.total_work();
            node.propagator.narrow(node.model.objective, Interval::at_most(node.incumbent.upper_bound()))?;
            node.propagator.run()?;
        }
        let ranges = epigraph.ranges(node.propagator.ranges());
        let Some(mut lagrangian) =
            Lagrangian::new::<Interval>(lifted, (&origins, epigraph.goal), ranges, &guess.point, &guess.multipliers)
        else {
            return Ok(());
        };
        let mut analyst = Analyst::new(lifted, stop);
        let analysis = analyst.analyse(&lagrangian.ranges);
        node.propagator.work += analyst.work;
        self.has_served |= lagrangian.bound(node, &analysis, |_| None)?;
        Ok(())
    }
}

impl Contractor for Convexity<'_> {
    /// Below the root, the other methods do better once the ranges are finite. So they do with integers at the root.
    fn applies(&mut self, node: &NodeState) -> bool {
        let is_unbounded = || !node.propagator.sides().iter().all(|side| side.is_bounded());
        let has_integers = || node.model.variables.iter().any(|variable| variable.integer);
        if node.depth > 0 {
            let is_hopeful = self.has_served || (self.reference.is_none() && node.incumbent.reference.is_some());
            return is_hopeful && node.incumbent.upper_bound().is_finite() && is_unbounded();
        }
        let [old, new] = [&self.reference, &node.incumbent.reference].map(|known| known.as_ref().map(Arc::as_ptr));
        let is_due = self.root_calls == 0 || old != new || (self.has_served && self.root_calls < ROOT_CALLS);
        is_due && (!has_integers() || is_unbounded())
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        (self.root_calls, self.reference) = (self.root_calls + 1, node.incumbent.reference.clone());
        let result = self.bound(node);
        node.propagator.work += std::mem::take(&mut self.analyst.work);
        result
    }
}
