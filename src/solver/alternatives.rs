//! Finds the further points that `solutions` asks for: the optima in other boxes, and the next best integers.
//!
//! Each comes from a search of the problem with less allowed, so what is proved of it holds in the user's problem too.

use std::collections::VecDeque;

use super::best_point::witnessed_point;
use super::original::Original;
use super::side_search::side_search;
use crate::model::{Constraint, Elementary, Expr, Problem};
use crate::outcome::{Feasibility, Outcome, Point, SolutionBox, Status};
use crate::search::{Hooks, Witness};
use crate::settings::Settings;

/// A box is widened by this share before it is searched, since a proof needs some room.
const WIDENING: f64 = 1e-7;
/// Written into a row, a larger integer would count as a rounded number, and give the problem a margin.
const MAX_INTEGER: f64 = 1e12;

struct Pool<'a> {
    original: &'a Original<'a>,
    hooks: &'a mut dyn Hooks,
    /// Its point is feasible, exactly or to tolerance.
    outcome: Outcome,
    /// The points on the way to the best, for when a limit comes.
    past: Vec<Point>,
    nodes_left: Option<u64>,
}

/// The hooks get the outcome whenever it has grown.
pub fn find(original: &Original, outcome: Outcome, past: &VecDeque<Witness>, hooks: &mut dyn Hooks) -> Outcome {
    let Original { problem, settings, .. } = *original;
    let lacks_point = outcome.point.as_ref().is_none_or(|point| point.feasibility == Feasibility::Unknown);
    if lacks_point || matches!(outcome.status, Status::Unbounded(_)) {
        return outcome;
    }
    let wanted = past.iter().rev().filter(|past| settings.aims(problem.maximize).admits(past.objective.hi()));
    let past = wanted.map(|witness| witnessed_point(original, witness)).collect();
    let nodes_left = settings.node_limit.map(|limit| limit.saturating_sub(outcome.nodes));
    let mut pool = Pool { original, hooks, outcome, past, nodes_left };
    pool.hooks.decided(&pool.answer(true));
    let is_solved = matches!(pool.outcome.status, Status::Optimal | Status::OptimalTol);
    let is_over = is_solved && pool.search_boxes().and_then(|()| pool.search_integers()).is_some();
    pool.answer(!is_over)
}

impl Pool<'_> {
    fn points(&self) -> impl Iterator<Item = &Point> {
        self.outcome.point.iter().chain(&self.outcome.alternatives.points)
    }

    fn is_full(&self) -> bool {
        self.points().count() >= self.original.settings.wanted_solutions()
    }

    fn has_same_integers(&self, a: &Point, b: &Point) -> bool {
        self.original.problem.integers_of(&a.values).eq(self.original.problem.integers_of(&b.values))
    }

    fn answer(&self, is_cut_short: bool) -> Outcome {
        let (mut outcome, sense) = (self.outcome.clone(), self.original.problem.sense());
        let is_new = |past: &&Point| is_cut_short && !self.points().any(|own| self.has_same_integers(own, past));
        let alternatives = &mut outcome.alternatives;
        alternatives.points.extend(self.past.iter().filter(is_new).cloned());
        alternatives.points.sort_by(|a, b| (sense * a.objective).total_cmp(&(sense * b.objective)));
        alternatives.points.truncate(self.original.settings.wanted_solutions() - 1);
        alternatives.is_cut_short = is_cut_short;
        outcome
    }

    /// `None` if a limit has come. The outcome has a point only if that is feasible.
    fn search(&mut self, problem: &Problem, cutoff: Option<f64>) -> Option<Outcome> {
        let settings = self.original.settings;
        (!settings.stop.is_due() && self.nodes_left != Some(0)).then_some(())?;
        let (mut found, _) =
            side_search(problem, &Settings { node_limit: self.nodes_left, cutoff, ..settings.clone() });
        self.nodes_left = self.nodes_left.map(|left| left.saturating_sub(found.nodes));
        self.outcome.nodes += found.nodes;
        self.outcome.methods.add(&found.methods);
        found.point.take_if(|point| point.feasibility == Feasibility::Unknown);
        Some(found)
    }

    /// A proved point that beats the returned one, as it may within the gap, takes its place.
    fn add(&mut self, found: Outcome) {
        let (Some(point), Some(best)) = (found.point, &mut self.outcome.point) else { return };
        let (mut point, sense) = (Point { duals: None, ..point }, self.original.problem.sense());
        let are_proved = [&point, &*best].iter().all(|own| own.feasibility == Feasibility::Proved);
        if are_proved && sense * point.objective < sense * best.objective {
            point = Point { duals: None, ..std::mem::replace(best, self.original.with_duals(point)) };
            self.outcome.witness = found.witness;
            match self.original.problem.maximize {
                true => self.outcome.lower_bound = self.outcome.lower_bound.max(found.lower_bound),
                false => self.outcome.upper_bound = self.outcome.upper_bound.min(found.upper_bound),
            }
        }
        self.outcome.alternatives.points.push(point);
        // Each report copies all the points.
        if self.points().count().is_power_of_two() || self.points().count() < 100 {
            self.hooks.decided(&self.answer(true));
        }
    }

    /// Takes a point from each other box that has one within the gap of the best.
    fn search_boxes(&mut self) -> Option<()> {
        let Original { problem, settings, .. } = *self.original;
        let (boxes, best) = (self.outcome.boxes.clone(), self.outcome.point.clone()?);
        let worst = problem.sense() * best.objective + settings.gap().allowance(best.objective);
        let cutoff = problem.sense() * worst.min(settings.aims(problem.maximize).cutoff);
        let mut is_taken = vec![false; boxes.len()];
        is_taken[nearest_box(&boxes, &best.values)?] = true;
        for index in 0..boxes.len() {
            if is_taken[index] || self.is_full() {
                continue;
            }
            let found = self.search(&within(problem, &boxes[index]), Some(cutoff).filter(|own| own.is_finite()))?;
            let (is_ended, point) = (is_ended(&found), found.point.as_ref());
            let place = point.and_then(|point| nearest_box(&boxes, &point.values));
            if place.is_some_and(|place| !std::mem::replace(&mut is_taken[place], true)) {
                self.add(found);
            }
            is_ended.then_some(())?;
        }
        Some(())
    }

    /// Takes the best point whose integers differ from those of every point so far, again and again.
    fn search_integers(&mut self) -> Option<()> {
        let mut problem = self.original.problem.clone();
        let mut excluded: Vec<Point> = Vec::new();
        while !self.is_full() && problem.variables.iter().any(|own| own.integer) {
            for point in self.points() {
                self.original.problem.integers_of(&point.values).all(|value| value.abs() < MAX_INTEGER).then_some(())?;
                if !excluded.iter().any(|old| self.has_same_integers(old, point)) {
                    exclude_integers(&mut problem, &point.values);
                    excluded.push(point.clone());
                }
            }
            let found = self.search(&problem, self.original.settings.cutoff)?;
            let is_new = |point: &Point| !excluded.iter().any(|old| self.has_same_integers(old, point));
            let (is_ended, is_new) = (is_ended(&found), found.point.as_ref().map(is_new));
            if is_new == Some(true) {
                self.add(found);
            }
            // With a huge `feas_tol`, a point may miss the rows that exclude it.
            (is_ended && is_new != Some(false)).then_some(())?;
            if is_new.is_none() {
                break;
            }
        }
        Some(())
    }
}

fn is_ended(found: &Outcome) -> bool {
    !matches!(found.status, Status::Limit(_) | Status::Interrupted)
}

/// A point that is within the gap need not lie in any box.
fn nearest_box(boxes: &[SolutionBox], point: &[f64]) -> Option<usize> {
    let distance = |own: &SolutionBox| {
        let beyond =
            |(&[lower, upper], &value): (&[f64; 2], &f64)| (lower - value).max(value - upper) / value.abs().max(1.0);
        own.sides.iter().zip(point).map(beyond).fold(0.0, f64::max)
    };
    boxes.iter().map(distance).enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map(|nearest| nearest.0)
}

/// The bounds only move inward. A greater double stands for a greater number, however numbers are read.
fn within(problem: &Problem, part: &SolutionBox) -> Problem {
    let mut problem = problem.clone();
    for (own, &[lower, upper]) in problem.variables.iter_mut().zip(&part.sides) {
        let room = |end: f64| WIDENING * end.abs().max(1.0);
        // A bound of many digits would give the problem a margin.
        let short = |end: f64| format!("{end:.9e}").parse().unwrap_or(end);
        (own.lower, own.upper) = (own.lower.max(short(lower - room(lower))), own.upper.min(short(upper + room(upper))));
        own.start = Some(lower / 2.0 + upper / 2.0).filter(|middle| middle.is_finite());
    }
    problem
}

/// Adds the row that the integers are at least 1 away from those of the point, in the sum of their distances.
fn exclude_integers(problem: &mut Problem, point: &[f64]) {
    let (expressions, mut terms) = (&mut problem.expressions, Vec::new());
    let one = expressions.push(Expr::Number(1.0));
    for (index, (own, &value)) in problem.variables.iter().zip(point).enumerate().filter(|(_, (own, _))| own.integer) {
        let variable = expressions.push(Expr::Variable(index as u32));
        let change = expressions.push(Expr::Sum([(1.0, variable), (-value, one)].into()));
        // At a bound the distance is linear.
        terms.push(match (value - 1.0 < own.lower, value + 1.0 > own.upper) {
            (true, _) => (1.0, change),
            (_, true) => (-1.0, change),
            _ => (1.0, expressions.push(Expr::Apply(Elementary::Abs, change))),
        });
    }
    let body = expressions.push(Expr::Sum(terms.into()));
    problem.constraints.push(Constraint { body, lower: 1.0, upper: f64::INFINITY, widens: false });
}
