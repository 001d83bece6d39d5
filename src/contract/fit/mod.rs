//! Bounds a sum of squares as a whole in its few parameters, by one pass over the data and with no linear program.

mod comparison;
mod projection;
mod system;

use super::edges::{Cell, Chart, Pivot};
use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty, Expansion, is_wide};
use crate::interval::Interval;
use crate::model::{Fit, Model, Node};
use crate::series::Series;
use comparison::Comparer;
use system::System;

/// Slopes say little once an inner node is this large.
const HUGE: f64 = 1e8;
/// The cost of the elimination for each residual and pair of columns, in interval operations.
const ELIMINATION_COST: u64 = 2_000;

pub struct LeastSquares<'m> {
    model: &'m Model,
    fit: &'m Fit,
    expansion: Expansion<'m>,
    /// The nodes that no linear parameter enters.
    basis_nodes: Vec<usize>,
    series: Vec<Option<Series>>,
}

impl<'m> LeastSquares<'m> {
    pub fn new(model: &'m Model) -> Option<Self> {
        let fit = model.fit()?;
        let basis_nodes = (0..fit.sum).filter(|&node| fit.degrees[node] == 0).collect();
        Some(LeastSquares { model, fit, expansion: Expansion::new(model)?, basis_nodes, series: Vec::new() })
    }

    /// What the sum has besides the squares.
    fn rest(&self, ranges: &[Interval]) -> Interval {
        self.fit.others.iter().fold(self.fit.constant, |sum, &(node, factor)| sum + ranges[node] * factor)
    }

    /// The most that the squares can add up to.
    fn most(&self, ranges: &[Interval]) -> f64 {
        (ranges[self.fit.sum] - self.rest(ranges)).hi()
    }

    fn raise(&self, node: &mut NodeState, least: f64) -> Contracted {
        let sum = Interval::end(least) + self.rest(node.propagator.ranges());
        node.propagator.narrow(self.fit.sum, Interval::at_least(sum.lo()))
    }

    /// Each residual is its value at the centre plus some slopes times the step.
    fn linearize(&mut self, node: &mut NodeState) -> Contracted {
        self.expansion.expand_about_middle(&mut node.propagator);
        let (expansion, sides) = (&self.expansion, node.propagator.sides());
        let steps = sides.iter().zip(&expansion.centre).map(|(&side, &centre)| side - Interval::point(centre));
        let (mut system, mut row) = (System::new(steps.collect()), vec![Interval::ZERO; sides.len()]);
        for &(residual, weight) in self.fit.residuals.iter().filter(|residual| expansion.is_defined(residual.0)) {
            row.fill(Interval::ZERO);
            expansion.slopes.entries(residual).for_each(|(variable, slope)| row[variable] = slope);
            system.add(weight, expansion.at_centre[residual], &row);
        }
        let bound = system.solve(self.most(node.propagator.ranges()));
        node.propagator.work += system.work + 4 * (row.len() * self.fit.residuals.len()) as u64;
        self.raise(node, bound.least)?;
        let steps = bound.ranges.into_iter().zip(&expansion.centre).enumerate();
        steps.into_iter().try_for_each(|(variable, (step, &centre))| {
            (!step.is_empty()).then_some(()).ok_or(Empty)?;
            node.propagator.narrow(variable, step + Interval::point(centre))
        })
    }

    /// Bounds the sum and the linear parameters on each of some cells that cover the box.
    fn eliminate(&mut self, node: &mut NodeState, chart: &Chart, cells: &[Cell]) -> Contracted {
        let (fit, most) = (self.fit, self.most(node.propagator.ranges()));
        let (mut least, mut hulls) = (f64::INFINITY, vec![Interval::EMPTY; fit.linear.len()]);
        for cell in cells {
            let columns = fit.linear.len() as u64 + 1;
            node.propagator.work += chart.cost() + ELIMINATION_COST * columns * columns * fit.residuals.len() as u64;
            if chart.bound(cell, &node.propagator, &mut self.series).is_none() {
                continue;
            }
            let Some(mut projected) = projection::project(fit, &node.propagator, &cell.scale(), &self.series) else {
                return Ok(());
            };
            let bound = projected.system.solve(most);
            if bound.least > most || bound.ranges.iter().any(|range| range.is_empty()) {
                continue;
            }
            least = least.min(bound.least);
            for (place, hull) in hulls.iter_mut().enumerate() {
                let range =
                    |row: &Vec<Interval>| row[1..].iter().zip(&bound.ranges).fold(row[0], |sum, (&a, &b)| sum + a * b);
                *hull = hull.join(projected.parameters.get(place).map_or(Interval::ENTIRE, range));
            }
        }
        (least < f64::INFINITY).then_some(()).ok_or(Empty)?;
        self.raise(node, least)?;
        fit.linear.iter().zip(hulls).try_for_each(|(&variable, hull)| node.propagator.narrow(variable, hull))
    }

    /// Takes the most extreme of the nonlinear parameters as large, as small, and as a plain interval.
    fn project(&mut self, node: &mut NodeState) -> Contracted {
        let sides = node.propagator.sides();
        let extremity = |&j: &usize| sides[j].mig().max(sides[j].mag().recip());
        let chosen = self.fit.nonlinear.iter().copied().max_by(|a, b| extremity(a).total_cmp(&extremity(b)));
        let Some((variable, side)) = chosen.map(|j| (j, sides[j])) else { return Ok(()) };
        let (pivot, nodes) = (Pivot::of_variable(variable), std::mem::take(&mut self.basis_nodes));
        self.series.resize(self.model.core, None);
        let views = [(true, side.mig() > 0.0), (false, side.mag() <= 1.0)].into_iter().filter(|view| view.1);
        let mut views = views.map(|view| Some(view.0)).chain(side.is_bounded().then_some(None));
        let result = views.try_for_each(|view| {
            let is_open =
                node.propagator.ranges()[self.model.objective].lo() < node.target() && !node.settings.stop.is_due();
            let chart = is_open
                .then(|| Chart::new(vec![&pivot], &nodes, view != Some(false), &node.propagator, &mut self.series));
            let Some(chart) = chart.flatten() else { return Ok(()) };
            let cells = if view.is_some() { chart.cells() } else { vec![Cell { scale: None, ratios: vec![side] }] };
            self.eliminate(node, &chart, &cells)
        });
        self.basis_nodes = nodes;
        result
    }

    /// Writes each prediction as a multiple of the largest one, which is bounded even where no parameter is.
    fn compare_predictions(&mut self, node: &mut NodeState) -> Contracted {
        let (ranges, residuals) = (node.propagator.ranges(), &self.fit.residuals);
        let mut comparer = Comparer::new(self.model, ranges);
        let constant = |residual: usize| match self.model.nodes[residual] {
            Node::Sum { constant, .. } => constant,
            _ => Interval::ZERO,
        };
        let anchor = residuals.iter().try_fold(residuals[0].0, |best, &(next, _)| {
            let ratio = comparer.ratio_of_varying_parts(next, best)?;
            Ok(if ratio.is_some_and(|ratio| ratio.mig() * ratio.mag() > 1.0) { next } else { best })
        })?;
        let prediction = ranges[anchor] - constant(anchor);
        if !prediction.is_bounded() {
            return Ok(());
        }
        let mut system = System::new(vec![prediction]);
        for &(residual, weight) in residuals {
            match comparer.ratio_of_varying_parts(residual, anchor)?.filter(|ratio| ratio.is_bounded()) {
                Some(ratio) => system.add(weight, constant(residual), &[ratio]),
                None => system.add(weight, ranges[residual], &[Interval::ZERO]),
            }
        }
        let bound = system.solve(self.most(ranges));
        node.propagator.work += comparer.work + system.work;
        self.raise(node, bound.least)?;
        (!bound.ranges[0].is_empty()).then_some(()).ok_or(Empty)?;
        node.propagator.narrow(anchor, bound.ranges[0] + constant(anchor))
    }

    fn has_far_parameter(&self, ranges: &[Interval]) -> bool {
        self.is_extreme(ranges) || self.fit.nonlinear.iter().any(|&j| is_wide(ranges[j]))
    }

    fn is_extreme(&self, ranges: &[Interval]) -> bool {
        self.fit.linear.iter().any(|&j| is_wide(ranges[j])) || self.basis_nodes.iter().any(|&j| ranges[j].mag() > HUGE)
    }
}

impl Contractor for LeastSquares<'_> {
    fn baseline(&self, node: &NodeState) -> f64 {
        node.own_bound()
    }

    fn is_urgent(&self, node: &NodeState) -> bool {
        node.model.has_many_terms()
            || (node.workspace.round == 0 && self.fit.linear.iter().any(|&j| is_wide(node.propagator.ranges()[j])))
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let has_room = self.most(node.propagator.ranges()).is_finite();
        let is_first = has_room && node.workspace.round == 0;
        if is_first && self.fit.linear.len() <= 1 && self.has_far_parameter(node.propagator.ranges()) {
            self.compare_predictions(node)?;
        }
        if is_first && !self.fit.linear.is_empty() && self.is_extreme(node.propagator.ranges()) {
            self.project(node)?;
        }
        if node.propagator.sides().iter().all(|side| side.is_bounded()) { self.linearize(node) } else { Ok(()) }
    }
}
