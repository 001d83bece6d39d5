//! The feasibility pump (Fischetti, Glover and Lodi, 2005): rounds, finds the relaxation's nearest point, and repeats.
//! The rounding propagates, and the objective has a weight that fades.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fixer::doubt;
use super::scratch::Scratch;
use super::{Call, Heuristic, LocalSearch, Terms};
use crate::domain::Snapshot;
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::Model;
use crate::prove::Candidate;

const MAX_ROUNDS: usize = 60;
/// Each round multiplies the objective's weight by this.
const FADING: f64 = 0.5;
/// A pump may take this share of the contractors' work so far.
const MAX_WORK_SHARE: f64 = 0.5;
/// When a rounding comes back, up to this many fractions are flipped. From then on, this share of all integers are too.
const MAX_FLIPS: usize = 20;
const SHAKEN_SHARE: f64 = 0.03;
const WHOLE: f64 = 1e-4;

pub struct Pump {
    random: fastrand::Rng,
    /// The node's ranges, and those before the last fixing.
    start: Snapshot,
    before: Snapshot,
}

/// The whole number beside `value` within `side`, towards `leaning` if there is a choice.
fn neighbour(value: f64, side: Interval, leaning: f64) -> f64 {
    let is_upward = value == side.lo() || (leaning > value && value < side.hi());
    side.clamp(value + if is_upward { 1.0 } else { -1.0 })
}

impl Pump {
    pub fn new(seed: u64) -> Self {
        Pump { random: fastrand::Rng::with_seed(seed), start: Snapshot::default(), before: Snapshot::default() }
    }

    /// Rounds the integers in this order, each within what the earlier ones have left of its range. A conflict is
    /// avoided by the next value, or else ignored.
    fn round(&mut self, scratch: &mut Scratch, order: impl Iterator<Item = (usize, f64)>, target: &mut [f64]) {
        let threshold = 0.3 + 0.4 * self.random.f64();
        for (variable, wanted) in order {
            let side = scratch.node.propagator.sides()[variable];
            let nearest = side.clamp((wanted + threshold).floor());
            target[variable] = nearest;
            if side.is_point() || scratch.is_spent() {
                continue;
            }
            scratch.save(&mut self.before);
            for value in [nearest, neighbour(nearest, side, wanted)] {
                if scratch.narrow(variable, Interval::point(value)).is_ok() {
                    target[variable] = value;
                    break;
                }
                scratch.node.propagator.restore(&self.before);
            }
        }
        scratch.node.propagator.restore(&self.start);
    }

    /// Other values for some integers, to leave a cycle.
    fn flips(&mut self, integers: &[usize], point: &[f64], target: &[f64], shakes: bool) -> Vec<(usize, f64)> {
        let mut flips = Vec::from_iter(integers.iter().copied().filter(|&j| (point[j] - target[j]).abs() > WHOLE));
        self.random.shuffle(&mut flips);
        flips.truncate(self.random.usize(1..=MAX_FLIPS));
        flips.extend(integers.iter().filter(|_| shakes && self.random.f64() < SHAKEN_SHARE));
        flips.into_iter().map(|j| (j, neighbour(target[j], self.start.ranges[j], point[j]))).collect()
    }

    /// Gives `Some` at a point of the relaxation with no fraction.
    fn pump(&mut self, scratch: &mut Scratch) -> Option<()> {
        let (model, sides) = (scratch.node.model, scratch.node.propagator.sides());
        let mut integers = Vec::from_iter((0..sides.len()).filter(|&j| model.integral[j] && !sides[j].is_point()));
        let (mut visits, mut weight, mut target) = (FxHashMap::default(), 1.0, vec![0.0; sides.len()]);
        scratch.save(&mut self.start);
        for _ in 0..MAX_ROUNDS {
            if scratch.node.fractions().next().is_none() {
                return Some(());
            }
            (!scratch.is_spent()).then_some(())?;
            let point = scratch.point().to_vec();
            integers.sort_by(|&a, &b| doubt(point[a]).total_cmp(&doubt(point[b])));
            let in_order = || integers.iter().map(|&j| (j, point[j]));
            self.round(scratch, in_order(), &mut target);
            let key = FxBuildHasher.hash_one(Vec::from_iter(target.iter().map(|&value| value as i64)));
            let count = *visits.entry(key).and_modify(|count| *count += 1).or_insert(1);
            if count > 1 {
                let flips = self.flips(&integers, &point, &target, count > 2);
                self.round(scratch, flips.into_iter().chain(in_order()), &mut target);
            }
            // The distance to a target inside a range has a kink, so only its slope at the last point is taken.
            let slope = |j: usize| match self.start.ranges[j] {
                side if target[j] == side.lo() => 1.0,
                side if target[j] == side.hi() => -1.0,
                _ => (2.0 * (point[j] - target[j])).clamp(-1.0, 1.0),
            };
            weight *= FADING;
            let (node, slopes) = (&mut scratch.node, Vec::from_iter(integers.iter().map(|&j| (j, slope(j)))));
            node.workspace.relaxation.as_mut()?.steer(&mut node.propagator, &slopes, weight, &node.settings.stop)?;
        }
        None
    }
}

impl<'m> Heuristic<'m> for Pump {
    fn is_due(&self, call: &Call) -> bool {
        call.has_budget && call.node.best_point().is_none() && call.is_at_fresh_fraction()
    }

    fn propose(&mut self, call: &Call<'_, 'm>, local: &mut LocalSearch<'m>) -> Option<Candidate> {
        local.search_on_a_copy(call.node, Method::Pump, MAX_WORK_SHARE, |scratch| self.pump(scratch))
    }

    fn terms(&self, model: &Model) -> Terms {
        Terms { entry: 100 * model.cost + 100_000, ..Terms::MODEST }
    }

    fn method(&self) -> Option<Method> {
        Some(Method::Pump)
    }
}
