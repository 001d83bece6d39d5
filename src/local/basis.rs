//! Picks a regular square subsystem of the active rows, and solves it by Newton's method.

use super::elimination::{Column, Elimination};
use super::evaluator::typical_size;
use super::{ActiveSet, End, Evaluator, LocalSolver};

/// Enough for Newton's method to converge, and for each of several bounds to be met on the way.
const MAX_STEPS: usize = 16;
/// After a step this short, relative to the variable, the next would be lost in rounding.
const SHORT_STEP: f64 = 1e-11;
/// A longer step, in the variables' sizes, is no longer a correction.
const MAX_STRIDE: f64 = 0.5;
/// A row that was left out, and misses by more than this share of its terms, does not follow from the others.
const MAX_LEFT_OUT_MISS: f64 = 1e-12;
/// Keeps the factors within some tens of megabytes.
const MAX_ENTRIES: usize = 3_000_000;
/// A row with a smaller share in a combination is there only through rounding.
const MIN_SHARE: f64 = 1e-11;

/// Rows, each with the variable that it is solved for.
pub struct Basis {
    pub rows: Vec<usize>,
    pub unknowns: Vec<usize>,
    pub(super) elimination: Elimination,
}

impl Basis {
    /// Takes each of `rows` in turn unless it depends on earlier ones. `None` if the factors grow too large.
    pub(super) fn choose(solver: &mut LocalSolver, rows: &[usize], mut columns: Vec<Column>) -> Option<Basis> {
        rows.iter().flat_map(|&row| solver.evaluator.row_gradient(row)).for_each(|entry| columns[entry.0].users += 1);
        let (mut elimination, mut kept) = (Elimination::new(columns), Vec::new());
        for &row in rows {
            kept.extend(elimination.push(solver.evaluator.row_gradient(row)).then_some(row));
            solver.evaluator.work += std::mem::take(&mut elimination.work);
            (elimination.entries() <= MAX_ENTRIES && !solver.is_due()).then_some(())?;
        }
        Some(Basis { rows: kept, unknowns: elimination.pivots().collect(), elimination })
    }

    /// The weights of the basis's rows whose gradients add up to a node's in the unknowns. Those from rounding are zero.
    fn weights(&self, evaluator: &Evaluator, node: usize) -> Vec<f64> {
        let mut weights = vec![0.0; self.rows.len()];
        self.elimination.combination(evaluator.node_gradient(node), &mut weights);
        let norm = |row: usize| evaluator.row_gradient(row).map(|entry| entry.1.abs()).fold(0.0, f64::max);
        let shares: Vec<f64> = weights.iter().zip(&self.rows).map(|(weight, &row)| weight.abs() * norm(row)).collect();
        let largest = shares.iter().copied().fold(0.0, f64::max);
        let unless_noise = |(&weight, share): (&f64, f64)| if share > MIN_SHARE * largest { weight } else { 0.0 };
        weights.iter().zip(shares).map(unless_noise).collect()
    }

    /// The places in the basis of the rows that a node seems to be a combination of.
    pub fn parts_of(&self, evaluator: &Evaluator, node: usize) -> Vec<usize> {
        let weights = self.weights(evaluator, node);
        (0..weights.len()).filter(|&place| weights[place] != 0.0).collect()
    }
}

/// Marks a few variables such that each product of two that are not held has a marked factor.
fn factors_to_fix(evaluator: &Evaluator, active: &ActiveSet) -> Vec<bool> {
    let count = evaluator.gradient.len();
    let mut partners = vec![Vec::new(); count];
    for (a, b) in evaluator.hessian_pattern()[count..].iter().map(|&(a, b)| (a as usize, b as usize)) {
        if active.held[a].is_none() && active.held[b].is_none() {
            partners[a].push(b);
            partners[b].push(a);
        }
    }
    let (mut order, mut is_marked) = (Vec::from_iter(0..count), vec![false; count]);
    order.sort_by_key(|&variable| std::cmp::Reverse(partners[variable].len()));
    order.into_iter().for_each(|own| is_marked[own] = partners[own].iter().any(|&partner| !is_marked[partner]));
    is_marked
}

impl LocalSolver<'_> {
    /// A basis of the held rows, equalities first, in the variables that are not held.
    /// The evaluator must be differentiated at `point`.
    pub fn basis_at(&mut self, point: &[f64], active: &ActiveSet) -> Option<Basis> {
        let (count, model) = (point.len(), self.evaluator.model);
        let factors = active.seeks_linearity.then(|| factors_to_fix(&self.evaluator, active));
        let column = |variable: usize| {
            let (value, bounds) = (point[variable], model.variables[variable].bounds);
            let size = typical_size(value, bounds);
            let room = size.min(value - bounds.lo()).min(bounds.hi() - value).max(1e-30 * size);
            let is_avoided = factors.as_ref().is_some_and(|factors| factors[variable]);
            Column { size, room: if active.held[variable].is_some() { 0.0 } else { room }, users: 0, is_avoided }
        };
        let mut rows: Vec<usize> = (0..model.rows.len()).filter(|row| active.held[count + row].is_some()).collect();
        rows.sort_by_cached_key(|&row| {
            let free = self.evaluator.row_gradient(row).filter(|entry| active.held[entry.0].is_none());
            let is_linear = || {
                model.nodes[model.rows[row].node].operands().all(|own| model.nodes[own].is_linear())
                    && model.nodes[model.rows[row].node].is_linear()
            };
            (!model.rows[row].is_equality, active.seeks_linearity && !is_linear(), free.count().max(3).ilog2())
        });
        Basis::choose(self, &rows, (0..count).map(column).collect())
    }

    /// A simplex step at the scale of rounding errors, for a variable or row that misses an end of its range: holds it
    /// there. Unless a free variable can make up for that, releases the first held constraint whose leaving helps.
    pub fn exchange(&mut self, (index, missed): (usize, End), basis: &Basis, active: &mut ActiveSet) {
        let (evaluator, count) = (&self.evaluator, self.evaluator.gradient.len());
        let node = index.checked_sub(count).map_or(index, |row| evaluator.model.rows[row].node);
        // The node's rate of change with each variable and basic row, and the size of the terms in that rate.
        let mut rates = vec![(0.0, 0.0f64); active.held.len()];
        evaluator.node_gradient(node).for_each(|(variable, entry)| rates[variable] = (entry, entry.abs()));
        for (&row, weight) in basis.rows.iter().zip(basis.weights(evaluator, node)) {
            for (variable, entry) in evaluator.row_gradient(row) {
                rates[variable] = (rates[variable].0 - weight * entry, rates[variable].1.max((weight * entry).abs()));
            }
            rates[count + row] = (weight, 0.0);
        }
        basis.unknowns.iter().for_each(|&unknown| rates[unknown].0 = 0.0);
        let mut movers = (0..rates.len()).filter(|&other| rates[other].0.abs() > MIN_SHARE * rates[other].1);
        let is_free = |other: usize| active.held[other].is_none() && !active.is_released[other];
        let helps = |&other: &usize| {
            active.held[other].is_some_and(|end| rates[other].0 * end.inward() * missed.inward() > 0.0)
        };
        if let Some(leaving) = (!movers.clone().any(is_free)).then(|| movers.find(helps)).flatten() {
            (active.held[leaving], active.is_released[leaving]) = (None, true);
        }
        active.held[index].get_or_insert(missed);
        active.is_released[index] = false;
        self.evaluator.work += 4 * (self.evaluator.jacobian.len() + rates.len()) as u64;
    }

    /// Moves `point` until the held rows are met to rounding level, and holds whatever else it runs into.
    /// Leaves the evaluator differentiated there, or next to it.
    pub fn settle(&mut self, point: &mut [f64], active: &mut ActiveSet) -> Option<Basis> {
        let (count, model) = (point.len(), self.evaluator.model);
        let mut last_stride = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            self.evaluator.evaluate(point).then_some(())?;
            self.evaluator.differentiate();
            for (row, held) in active.held[count..].iter_mut().enumerate().filter(|(_, held)| held.is_none()) {
                *held = End::near(self.evaluator.row(row), model.rows[row].nearest, 0.0)
                    .filter(|_| !active.is_released[count + row]);
            }
            let basis = self.basis_at(point, active)?;
            let evaluator = &self.evaluator;
            let wanted = |&row: &usize| {
                active.held[count + row].map_or(0.0, |end| end.of(model.rows[row].nearest) - evaluator.row(row))
            };
            let step = basis.elimination.solve(basis.rows.iter().map(wanted).collect());
            let (mut stride, mut is_short, mut is_blocked) = (0.0f64, true, false);
            for &variable in &basis.unknowns {
                let (bounds, change) = (model.variables[variable].bounds, step[variable].abs());
                let size = typical_size(point[variable], bounds);
                (change <= MAX_STRIDE * size).then_some(())?;
                stride = stride.max(change / size);
                is_short &= change <= SHORT_STEP * point[variable].abs();
                let moved = point[variable] + step[variable];
                point[variable] = bounds.clamp(moved);
                active.held[variable] = End::near(moved, bounds, 0.0).filter(|_| !active.is_released[variable]);
                is_blocked |= active.held[variable].is_some();
            }
            if !is_blocked && (is_short || (stride > 0.3 * last_stride && stride < 1e-9) || stride < 1e-30) {
                let is_near = |row: usize| {
                    let reached = evaluator.row(row) + evaluator.row_change(row, &step);
                    let terms = evaluator.row_size(row, point).max(reached.abs());
                    (reached - model.rows[row].nearest.clamp(reached)).abs() <= MAX_LEFT_OUT_MISS * terms.max(1e-3)
                };
                let mut is_kept = vec![false; model.rows.len()];
                basis.rows.iter().for_each(|&row| is_kept[row] = true);
                return (0..model.rows.len()).all(|row| is_kept[row] || is_near(row)).then_some(basis);
            }
            last_stride = if is_blocked { f64::INFINITY } else { stride };
        }
        None
    }
}
