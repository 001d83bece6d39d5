//! Fixes the integer variables one by one near their targets, propagating after each.

use crate::domain::{Propagator, Snapshot};
use crate::effort::Stop;
use crate::interval::Interval;
use crate::model::Model;

/// A dive gives up after one conflict for each integer, and this many more.
const SPARE_CONFLICTS: usize = 8;
/// Going back further seldom helps, and would keep a copy of all ranges for each integer.
const MAX_DEPTH_OF_UNDO: usize = 12;
/// Many integers are fixed in this many batches, with one propagation for each.
const MAX_BATCHES: usize = 200;
/// The values that are tried, as offsets from the rounded target. Positive is towards the unrounded target.
const OFFSETS: [f64; 4] = [0.0, 1.0, -1.0, 2.0];
/// A continuous variable that propagation squeezes to this relative width is fixed, since it has no interior.
const SQUEEZED: f64 = 1e-13;

pub struct Fixer<'m> {
    model: &'m Model,
    stop: &'m Stop,
    pub propagator: Propagator<'m>,
}

/// A variable's place in the order, the next of the offsets to try, and the state before it.
struct Choice {
    place: usize,
    tried: usize,
    before: Snapshot,
}

/// How far a value is from whole. Among equals the larger has less, since a binary at 1 usually implies more than at 0.
pub fn doubt(value: f64) -> f64 {
    (value - value.round()).abs() - 1e-3 * value.abs().min(1.0)
}

impl<'m> Fixer<'m> {
    pub fn new(model: &'m Model, stop: &'m Stop) -> Self {
        Fixer { model, stop, propagator: Propagator::new(model) }
    }

    /// Frees every variable. Gives `None` if no point can reach the cutoff.
    pub fn reset(&mut self, cutoff: f64) -> Option<()> {
        self.propagator.load([(self.model.objective, Interval::at_most(cutoff))]).ok()?;
        self.propagator.run().ok()
    }

    /// The integers that are not yet fixed, those whose targets are nearest to whole first.
    pub fn open_integers(&self, targets: &[f64]) -> Vec<usize> {
        let is_open =
            |&variable: &usize| self.model.variables[variable].integer && !self.propagator.sides()[variable].is_point();
        let mut open: Vec<usize> = (0..targets.len()).filter(is_open).collect();
        open.sort_by(|&a, &b| doubt(targets[a]).total_cmp(&doubt(targets[b])));
        open
    }

    /// Fixes the variables in `order`, with a little backtracking. Gives `None` if it finds no way.
    pub fn fix(&mut self, order: &[usize], targets: &[f64]) -> Option<()> {
        let mut choices = std::collections::VecDeque::<Choice>::new();
        let (mut place, mut conflicts_left) = (0, SPARE_CONFLICTS + order.len());
        while let Some(open) = (place..order.len()).find(|&place| !self.propagator.sides()[order[place]].is_point()) {
            let mut before =
                if choices.len() == MAX_DEPTH_OF_UNDO { choices.pop_front()?.before } else { Snapshot::default() };
            self.propagator.save(&mut before);
            self.propagator.work += before.ranges.len() as u64 / 8;
            choices.push_back(Choice { place: open, tried: 0, before });
            place = loop {
                (conflicts_left > 0 && (order.len() < 64 || !self.stop.is_due())).then_some(())?;
                let choice = choices.back_mut()?;
                let Some(offset) = OFFSETS.get(choice.tried) else {
                    choices.pop_back();
                    continue;
                };
                choice.tried += 1;
                let variable = order[choice.place];
                let side = choice.before.ranges[variable];
                let nearest = side.clamp(targets[variable].round());
                let value = nearest + offset * (targets[variable] - nearest).signum();
                if !side.contains(value) || !value.is_finite() {
                    continue;
                }
                if choice.tried > 1 {
                    self.propagator.restore(&choice.before);
                }
                if self.propagator.narrow(variable, Interval::point(value)).and_then(|()| self.propagator.run()).is_ok()
                {
                    break choice.place + 1;
                }
                conflicts_left -= 1;
            };
        }
        Some(())
    }

    /// Fixes the variables in `order` as near to their targets as they can be, until at most `most_open` of them are
    /// open. Those that would cause a conflict are passed over.
    pub fn fix_most(&mut self, order: &[usize], targets: &[f64], most_open: usize) {
        let mut before = Snapshot::default();
        for batch in order.chunks(order.len().div_ceil(MAX_BATCHES).max(1)) {
            let is_open = |&&variable: &&usize| !self.propagator.sides()[variable].is_point();
            if !batch.iter().any(|variable| is_open(&variable)) {
                continue;
            } else if order.iter().filter(is_open).count() <= most_open {
                break;
            }
            self.propagator.save(&mut before);
            self.propagator.work += (before.ranges.len() + order.len()) as u64 / 4;
            let mut fix = |&variable: &usize| {
                let value = self.propagator.sides()[variable].clamp(targets[variable].round());
                self.propagator.narrow(variable, Interval::point(value))
            };
            if batch.iter().try_for_each(&mut fix).and_then(|()| self.propagator.run()).is_err() {
                self.propagator.restore(&before);
            }
        }
    }

    /// The model's bounds, with the integers narrowed, and with the continuous variables fixed that they force.
    pub fn bounds(&self) -> Vec<Interval> {
        let bounds = |(&side, variable): (&Interval, &crate::model::Domain)| {
            let is_squeezed = side.is_bounded() && side.width() <= SQUEEZED * side.mag().max(1.0);
            let on_bound = [variable.bounds.lo(), variable.bounds.hi()].into_iter().find(|&end| side.contains(end));
            match (variable.integer, on_bound.filter(|_| is_squeezed)) {
                (true, _) => side,
                (false, on_bound) => on_bound.map_or(variable.bounds, Interval::point),
            }
        };
        self.propagator.sides().iter().zip(&self.model.variables).map(bounds).collect()
    }
}
