//! A primal-dual interior point method with exact Hessians and a filter line search.
//!
//! The model is not rescaled. Every tolerance and every regularization is measured in the iterate's sizes instead.

use super::barrier::{Iterate, is_thin, shrunk};
use super::evaluator::typical_size;
use super::filter::{Filter, Merit};
use super::{Guess, LocalSolver, ROUNDING_LEVEL, RUNAWAY};
use crate::interval::Interval;

const MAX_STEPS: usize = 150;
const MAX_RESTORATIONS: usize = 2;
/// The first barrier parameter, as a share of the objective's unit, and the first distance from each bound.
const FIRST_BARRIER: f64 = 1e-2;
const FIRST_PUSH: f64 = 1e-2;
/// Both shrink by this factor after a restoration, so as not to undo it.
const PUSH_AFTER_RESTORATION: f64 = 1e-2;
/// The barrier parameter falls once the errors are within this multiple of it.
const CENTRALITY: f64 = 20.0;
/// It falls by at least this factor, and superlinearly near the end.
const BARRIER_FALL: f64 = 0.2;
/// Below this share of the objective's unit, the active set is usually plain enough to be polished.
const POLISH_BARRIER: f64 = 1e-5;
/// The last barrier parameter, relative to the objective.
const LAST_BARRIER: f64 = 1e-11;
/// Keeps pivots away from zero. Larger values slow convergence, and smaller ones spoil the factors.
pub(super) const REGULARIZATION: f64 = 1e-10;
/// After this many short steps in a row, the iterate is jammed against its bounds or the filter.
const MAX_SHORT_STEPS: usize = 6;
const SHORT_STEP: f64 = 1e-2;
/// Larger least-squares multipliers, in the objective's units, come from rows that are nearly dependent.
const MAX_FIRST_MULTIPLIER: f64 = 1e3;
const MAX_BACKTRACKS: usize = 12;
/// No step changes a variable by more than this many times its size.
const MAX_STRIDE: f64 = 1e2;
/// After a shift this large the next Hessian is unlikely to be convex, so no factorization is spent on finding out.
const LASTING_SHIFT: f64 = 1e-4;
const ROUGHLY_MET: f64 = 1e-4;

enum Ending {
    Polished(Guess),
    Converged,
    Jammed,
    Abandoned,
}

/// Vectors hold the variables, then one entry for each row.
#[derive(Default)]
struct Path {
    iterate: Iterate,
    barrier: f64,
    /// What counts as a large change in the objective.
    unit: f64,
    /// The last multiple of the identity that made the Hessian convex along the rows.
    shift: f64,
    filter: Filter,
    /// The reciprocal sizes of the rows, fixed for as long as the filter's entries are.
    weights: Vec<f64>,
    /// Of the barrier objective.
    gradient: Vec<f64>,
    curvature: Vec<f64>,
    right_side: Vec<f64>,
    /// The step in the variables and in the rows' multipliers.
    solution: Vec<f64>,
    /// The step in the variables and in the slacks.
    step: Vec<f64>,
    trial: Vec<f64>,
    /// Each row's value less its slack.
    misses: Vec<f64>,
}

impl LocalSolver<'_> {
    /// The model must be defined at `point`.
    pub(super) fn follow_central_path(&mut self, mut point: Vec<f64>, bounds: &[Interval]) -> Option<Guess> {
        let mut steps_left = MAX_STEPS;
        let mut push = FIRST_PUSH;
        // Seeking feasibility first fails less often, and heeding the objective from the start finds lower minima.
        self.restores_first = !self.restores_first;
        if self.restores_first && self.evaluator.model.has_equalities {
            self.restore(&mut point, bounds, ROUGHLY_MET);
        }
        for restorations in 0.. {
            let inside = |&range: &Interval| {
                if is_thin(range) { range } else { shrunk(range, |end| typical_size(end, range), push) }
            };
            let inner: Vec<Interval> = bounds.iter().map(inside).collect();
            let mut pushed: Vec<f64> = inner.iter().zip(&point).map(|(range, &value)| range.clamp(value)).collect();
            if !self.evaluator.enter_domain(&mut pushed, &inner) {
                self.restore(&mut point, bounds, ROUNDING_LEVEL);
                break;
            }
            self.evaluator.differentiate();
            let unit = self.objective_unit(&pushed, bounds);
            let barrier = FIRST_BARRIER * unit * push / FIRST_PUSH;
            let iterate = Iterate::new(&self.evaluator, &pushed, bounds, barrier, push);
            let mut path = Path { iterate, barrier, unit, ..Path::default() };
            self.fit_multipliers(&mut path);
            let ending = self.walk(&mut path, &mut steps_left);
            point.copy_from_slice(path.iterate.point());
            match ending {
                Ending::Polished(guess) => return Some(guess),
                Ending::Converged => return self.guess(point, path.iterate.multipliers),
                Ending::Jammed | Ending::Abandoned => {
                    let is_feasible = self.restore(&mut point, bounds, ROUNDING_LEVEL);
                    if !is_feasible || restorations == MAX_RESTORATIONS || matches!(ending, Ending::Abandoned) {
                        break;
                    }
                }
            }
            push *= PUSH_AFTER_RESTORATION;
        }
        self.guess(point, Vec::new())
    }

    /// What counts as a large change in the objective. It has a floor, since the gradient may vanish by chance.
    pub(super) fn objective_unit(&self, point: &[f64], bounds: &[Interval]) -> f64 {
        let changes = point.iter().zip(bounds).zip(&self.evaluator.gradient);
        changes.map(|((&value, &range), slope)| slope.abs() * typical_size(value, range)).fold(1e-2, f64::max)
    }

    /// Starts the equalities' multipliers at their least-squares values. The first Hessian then has their curvature.
    fn fit_multipliers(&mut self, path: &mut Path) {
        let (iterate, count) = (&mut path.iterate, self.evaluator.gradient.len());
        if !iterate.ranges[count..].iter().any(|range| range.is_point()) {
            return;
        }
        let stiffness = |(index, (range, size)): (usize, (&Interval, &f64))| match (range.is_point(), index < count) {
            (true, _) => f64::INFINITY,
            (false, is_variable) => f64::from(is_variable) * path.unit / (size * size),
        };
        path.curvature = iterate.ranges.iter().zip(&iterate.sizes).enumerate().map(stiffness).collect();
        path.gradient.clone_from(&self.evaluator.gradient);
        path.gradient.resize(iterate.values.len(), 0.0);
        iterate.add_barrier(path.barrier, &mut path.gradient, &mut path.curvature);
        self.evaluator.add_row_gradients(&iterate.multipliers, &mut path.gradient);
        path.gradient[count..].fill(0.0);
        self.kkt.load(&self.evaluator, false);
        if self.factorize_shifted(&path.curvature, &iterate.sizes, path.unit, 0.0) {
            self.kkt.solve(&path.gradient, &mut path.solution);
            let is_modest =
                |place: usize| path.solution[place].abs() * iterate.sizes[place] <= MAX_FIRST_MULTIPLIER * path.unit;
            if (count..iterate.values.len()).all(is_modest) {
                let equalities = (count..iterate.values.len()).filter(|&place| iterate.ranges[place].is_point());
                equalities.for_each(|place| iterate.multipliers[place - count] = -path.solution[place]);
            }
        }
    }

    fn walk(&mut self, path: &mut Path, steps_left: &mut usize) -> Ending {
        let mut short_steps = 0;
        let mut is_stalled = false;
        path.reset_filter();
        // An objective near overflow makes the barrier infinite, and then it could never fall.
        while *steps_left > 0 && path.barrier.is_finite() && !self.is_due() {
            *steps_left -= 1;
            let mut error = if is_stalled { 0.0 } else { self.optimality_error(path) };
            if error <= CENTRALITY * path.barrier {
                let iterate = &path.iterate;
                path.unit = path.unit.min(self.objective_unit(iterate.point(), &iterate.ranges).max(1.0));
                let last = LAST_BARRIER * self.evaluator.objective().abs().max(path.unit.min(1.0));
                if path.barrier <= (POLISH_BARRIER * path.unit).max(last) {
                    // A root's infinite slope at a bound is not seen, but the objective shows that it was wrongly held.
                    let worst = self.evaluator.objective() + path.unit.max(1e-2 * self.evaluator.objective().abs());
                    if let Some(guess) =
                        self.polish_iterate(iterate, path.unit).filter(|guess| guess.objective <= worst)
                    {
                        return Ending::Polished(guess);
                    } else if path.barrier <= 2.0 * last {
                        return Ending::Converged;
                    }
                    self.evaluator.evaluate(iterate.point());
                    self.evaluator.differentiate();
                }
                while error <= CENTRALITY * path.barrier && path.barrier > last {
                    error = error.max(path.barrier);
                    path.barrier = (path.barrier * (path.barrier / path.unit).sqrt().min(BARRIER_FALL)).max(last);
                }
                path.reset_filter();
            }
            if !self.find_direction(path) {
                return Ending::Jammed;
            }
            let iterate = &path.iterate;
            is_stalled = path.step.iter().zip(&iterate.values).all(|(change, x)| change.abs() <= 1e-14 * x.abs());
            let Some(length) = self.search_line(path) else { return Ending::Jammed };
            short_steps = if length < SHORT_STEP { short_steps + 1 } else { 0 };
            if short_steps == MAX_SHORT_STEPS {
                return Ending::Jammed;
            }
            if path.iterate.point().iter().any(|value| value.abs() > RUNAWAY) {
                break;
            }
            self.evaluator.differentiate();
            path.iterate.measure(&self.evaluator);
            self.evaluator.work +=
                3 * (self.evaluator.jacobian.len() + 3 * (path.step.len() + path.iterate.walls.len())) as u64 / 2;
        }
        Ending::Abandoned
    }

    /// The largest error in the barrier problem's optimality conditions, in the objective's units.
    fn optimality_error(&self, path: &mut Path) -> f64 {
        let (iterate, residual) = (&path.iterate, &mut path.right_side);
        residual.clone_from(&self.evaluator.gradient);
        self.evaluator.add_row_gradients(&iterate.multipliers, residual);
        residual.extend(iterate.multipliers.iter().map(|multiplier| -multiplier));
        let mut error: f64 = 0.0;
        // Near a wall a residual matters only over the distance to it.
        let reach = &mut path.trial;
        reach.clone_from(&iterate.sizes);
        for wall in &iterate.walls {
            let distance = wall.distance(&iterate.values);
            residual[wall.index] -= wall.sign * wall.multiplier;
            reach[wall.index] = reach[wall.index].min(10.0 * distance);
            error = error.max((wall.multiplier * distance - path.barrier).abs());
        }
        for (index, range) in iterate.ranges.iter().enumerate().filter(|(_, range)| !range.is_point()) {
            if index < iterate.variables || *range != Interval::ENTIRE {
                error = error.max(residual[index].abs() * reach[index]);
            }
        }
        for row in path.live_rows() {
            let place = iterate.variables + row;
            let miss = (self.evaluator.row(row) - iterate.values[place]).abs() / iterate.sizes[place];
            error = error.max((miss - ROUNDING_LEVEL) * path.unit);
        }
        error
    }

    fn find_direction(&mut self, path: &mut Path) -> bool {
        let (count, size) = (path.iterate.variables, path.iterate.values.len());
        self.evaluator.take_hessian(&path.iterate.multipliers);
        self.kkt.load(&self.evaluator, true);
        path.gradient.clone_from(&self.evaluator.gradient);
        path.gradient.resize(size, 0.0);
        path.curvature.clear();
        path.curvature.extend(&self.evaluator.hessian[..count]);
        path.curvature.resize(size, 0.0);
        path.iterate.add_barrier(path.barrier, &mut path.gradient, &mut path.curvature);
        for (index, _) in path.iterate.ranges.iter().enumerate().filter(|(_, range)| range.is_point()) {
            path.curvature[index] = f64::INFINITY;
        }
        let mut shift = if path.shift > LASTING_SHIFT { path.shift / 4.0 } else { 0.0 };
        while !self.factorize_shifted(&path.curvature, &path.iterate.sizes, path.unit, shift) {
            shift = if shift == 0.0 {
                (path.shift / 4.0).max(1e-6)
            } else {
                shift * if path.shift == 0.0 { 30.0 } else { 6.0 }
            };
            if shift > 1e14 || self.is_due() {
                return false;
            }
        }
        path.shift = shift;
        path.right_side.clone_from(&path.gradient);
        self.evaluator.add_row_gradients(&path.iterate.multipliers, &mut path.right_side);
        path.right_side[..count].iter_mut().for_each(|entry| *entry = -*entry);
        path.misses.clear();
        for (row, multiplier) in path.iterate.multipliers.iter().enumerate() {
            let place = count + row;
            path.misses.push(self.evaluator.row(row) - path.iterate.values[place]);
            let slack_step = (multiplier - path.gradient[place]) / path.curvature[place];
            let wanted = slack_step - path.misses[row];
            path.right_side[place] = if wanted.is_finite() { wanted } else { 0.0 };
        }
        self.solve_for_step(path);
        path.step.iter().all(|change| change.is_finite())
    }

    /// `curvature` is the diagonal for variables and slacks: infinite if one is fixed, and zero for a dropped row.
    pub(super) fn factorize_shifted(&mut self, curvature: &[f64], sizes: &[f64], unit: f64, shift: f64) -> bool {
        let count = self.evaluator.gradient.len();
        let (variables, rows) = self.kkt.diagonal.split_at_mut(count);
        let stiffness = |variable: usize| unit / (sizes[variable] * sizes[variable]);
        let compliance = &mut self.scratch;
        compliance.clear();
        for (variable, pivot) in variables.iter_mut().enumerate() {
            *pivot = curvature[variable] + (REGULARIZATION + shift) * stiffness(variable);
            compliance.push(1.0 / (pivot.abs() + stiffness(variable)));
        }
        for (row, pivot) in rows.iter_mut().enumerate() {
            let own: f64 = self.evaluator.row_gradient(row).map(|(j, entry)| entry * entry * compliance[j]).sum();
            let regularization = if own > 1e-200 { REGULARIZATION * own } else { f64::INFINITY };
            *pivot = -1.0 / curvature[count + row] - regularization;
        }
        self.evaluator.work += (self.evaluator.jacobian.len() / 2 + 2 * curvature.len()) as u64;
        self.kkt.factorize()
    }

    fn solve_for_step(&mut self, path: &mut Path) {
        let count = path.iterate.variables;
        self.kkt.solve(&path.right_side, &mut path.solution);
        self.kkt.refine(&path.right_side, &mut path.solution);
        path.step.clone_from(&path.solution);
        for (row, multiplier) in path.iterate.multipliers.iter().enumerate() {
            let (place, curvature) = (count + row, path.curvature[count + row]);
            let force = multiplier + path.solution[place] - path.gradient[place];
            path.step[place] = if curvature == 0.0 { 0.0 } else { force / curvature };
        }
    }

    /// Moves the iterate and gives the length of the step taken.
    fn search_line(&mut self, path: &mut Path) -> Option<f64> {
        let count = path.iterate.variables;
        let share = (1.0 - path.barrier / path.unit).clamp(0.99, 1.0 - 1e-6);
        let now = path.merit(self, &path.iterate.values);
        let decrease =
            -path.gradient.iter().zip(&path.step).map(|(slope, change)| slope * change).sum::<f64>() / path.unit;
        let longest = |path: &Path| {
            let strides = (0..count).map(|j| path.step[j].abs() / path.iterate.sizes[j]).fold(0.0, f64::max);
            (path.iterate.longest_step(&path.step, share), MAX_STRIDE / strides)
        };
        let (to_wall, to_stride) = longest(path);
        let first = to_wall.min(to_stride);
        let mut length = first;
        for backtracks in 0..MAX_BACKTRACKS {
            let trial = self.try_step(path, length);
            let mut is_accepted = trial.is_some_and(|trial| path.filter.accepts(now, trial, decrease, length));
            if !is_accepted && backtracks == 0 && trial.is_some_and(|trial| trial.violation >= now.violation) {
                // A second-order correction aims at where the rows' curvature took the first trial.
                let saved = (path.step.clone(), path.solution.clone());
                for row in 0..path.iterate.multipliers.len() {
                    let expected = (1.0 - length) * path.misses[row];
                    path.right_side[count + row] -=
                        (self.evaluator.row(row) - path.trial[count + row] - expected) / length;
                }
                self.solve_for_step(path);
                let corrected = longest(path).0.min(length);
                let trial = self.try_step(path, corrected);
                is_accepted = trial.is_some_and(|trial| path.filter.accepts(now, trial, decrease, length));
                if is_accepted {
                    length = corrected;
                } else {
                    (path.step, path.solution) = saved;
                }
            }
            if is_accepted {
                let changes = &path.solution[count..];
                path.iterate.multipliers.iter_mut().zip(changes).for_each(|(value, change)| *value += length * change);
                path.iterate.advance(&path.step, &mut path.trial, path.barrier, share);
                return Some(length / first * to_wall.max(f64::from(to_stride < to_wall)));
            }
            length *= if backtracks < 2 { 0.5 } else { 0.25 };
        }
        None
    }

    fn try_step(&mut self, path: &mut Path, length: f64) -> Option<Merit> {
        path.trial.clear();
        path.trial.extend(path.iterate.values.iter().zip(&path.step).map(|(value, change)| value + length * change));
        self.evaluator.work += (path.trial.len() + path.iterate.walls.len()) as u64;
        self.evaluator.evaluate(&path.trial[..path.iterate.variables]).then(|| path.merit(self, &path.trial))
    }
}

impl Path {
    fn reset_filter(&mut self) {
        self.filter.clear();
        self.weights.clear();
        self.weights.extend(self.iterate.sizes[self.iterate.variables..].iter().map(|size| 1.0 / size));
    }

    /// The rows that a free variable enters.
    fn live_rows(&self) -> impl Iterator<Item = usize> {
        let ranges = self.iterate.ranges[self.iterate.variables..].iter().enumerate();
        ranges.filter(|(_, range)| **range != Interval::ENTIRE).map(|(row, _)| row)
    }

    /// The solver's evaluator must be at `values`.
    fn merit(&self, solver: &LocalSolver, values: &[f64]) -> Merit {
        let slacks = &values[self.iterate.variables..];
        let misses = self.live_rows().map(|row| (solver.evaluator.row(row) - slacks[row]).abs() * self.weights[row]);
        let objective = solver.evaluator.objective() + self.barrier * self.iterate.potential(values);
        Merit { violation: misses.sum(), objective: objective / self.unit }
    }
}
