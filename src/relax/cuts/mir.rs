//! Mixed-integer rounding of a knapsack, with the divisor and the complements chosen as by Marchand and Wolsey (2001).

use super::inequality::{Inequality, times};
use super::knapsack::Knapsack;
use super::view::{TOLERANCE, View};
use crate::interval::Interval;

/// A side whose fraction lies nearer than this to a whole number gives a weak or an ill-conditioned cut.
const MIN_FRACTION: f64 = 0.005;
const MAX_DIVISORS: usize = 8;
const MAX_COMPLEMENTS: usize = 12;
const MIN_EFFICACY: f64 = 1e-5;

#[derive(Default)]
pub struct Rounder {
    /// The integers that lie off their bounds.
    loose: Vec<usize>,
    divisors: Vec<f64>,
    /// The continuous items' sum at the optimum, and the squared length of their weights.
    continuous: [f64; 2],
    pub work: u64,
}

impl Rounder {
    /// The factor by which to scale the knapsack, if its rounding cuts the optimum off. It may complement integers.
    pub fn choose(&mut self, knapsack: &mut Knapsack) -> Option<f64> {
        self.loose.clear();
        self.loose.extend((0..knapsack.integers.len()).filter(|&index| knapsack.integers[index].value > TOLERANCE));
        let depth = |index: usize| knapsack.integers[index].value.min(0.5);
        self.loose.sort_by(|&a, &b| depth(b).total_cmp(&depth(a)));
        self.divisors.clear();
        for size in self.loose.iter().map(|&index| knapsack.integers[index].weight.abs()) {
            if self.divisors.len() < MAX_DIVISORS
                && size > 1e-6
                && self.divisors.iter().all(|old| (old - size).abs() > 1e-9 * size)
            {
                self.divisors.push(size);
            }
        }
        let largest = self.divisors.iter().copied().reduce(f64::max)?;
        self.divisors.extend([1.0, largest + 1.0]);
        self.continuous = knapsack.continuous.iter().fold([0.0; 2], |[sum, length], item| {
            [
                sum + item.weight * item.value,
                length + if item.value > TOLERANCE { item.weight * item.weight } else { 0.0 },
            ]
        });
        let mut best = (MIN_EFFICACY, 0.0);
        for index in 0..self.divisors.len() {
            self.try_factor(knapsack, self.divisors[index].recip(), &mut best);
        }
        let first = Some(best.1).filter(|&factor| factor > 0.0)?;
        for multiple in [2.0, 4.0, 8.0] {
            self.try_factor(knapsack, multiple * first, &mut best);
        }
        for position in 0..self.loose.len().min(MAX_COMPLEMENTS) {
            let index = self.loose[position];
            let (item, capacity) = (knapsack.integers[index], knapsack.capacity);
            if item.most.is_finite() {
                knapsack.complement(index);
                if !self.try_factor(knapsack, best.1, &mut best) {
                    (knapsack.integers[index], knapsack.capacity) = (item, capacity);
                }
            }
        }
        Some(best.1)
    }

    /// Keeps the factor if its cut is deeper. Items at their bounds do not count in the cut's length, since entries for
    /// them only make it stronger.
    fn try_factor(&mut self, knapsack: &Knapsack, factor: f64, best: &mut (f64, f64)) -> bool {
        let side = knapsack.capacity * factor;
        let fraction = side - side.floor();
        if !(MIN_FRACTION..=1.0 - MIN_FRACTION).contains(&fraction) || side.abs() > 1e8 {
            return false;
        }
        let stretch = (1.0 - fraction).recip();
        let (mut violation, mut length) =
            (self.continuous[0] * factor * stretch - side.floor(), self.continuous[1] * (factor * stretch).powi(2));
        for item in self.loose.iter().map(|&index| &knapsack.integers[index]) {
            let weight = item.weight * factor;
            let entry = weight.floor() + ((weight - weight.floor() - fraction) * stretch).max(0.0);
            (violation, length) = (violation + entry * item.value, length + entry * entry);
        }
        self.work += 10 + self.loose.len() as u64;
        let efficacy = violation / length.sqrt().max(1e-3);
        let is_deeper = efficacy > best.0 * (1.0 + 1e-9);
        if is_deeper {
            *best = (efficacy, factor);
        }
        is_deeper
    }
}

/// Writes the rounding of the knapsack times a positive factor. With `f` the fraction of the scaled side, an integer's
/// weight `w` becomes `floor(w) + max(0, fraction(w) - f) / (1 - f)`, a continuous one's `w / (1 - f)`, and the side is
/// rounded down (Nemhauser and Wolsey, 1990). Each weight is taken at its least and the side at its most.
pub fn round(view: &View, knapsack: &Knapsack, factor: f64, cut: &mut Inequality) -> Option<()> {
    let scaled = |value: f64| times(Interval::point(value), factor);
    let side = Some(factor).filter(|factor| *factor > 0.0 && *factor < 1e30).map(|_| scaled(knapsack.capacity).hi())?;
    let fraction = Interval::point(side) - Interval::point(side.floor());
    let stretch = Some(Interval::ONE - fraction).filter(|rest| rest.lo() > 0.5 * MIN_FRACTION)?.recip();
    #[cfg(test)]
    let side = side - 2.0 * crate::interval::sabotage::Fault::Rounding.error();
    cut.start(view.quantities.len(), side.floor());
    for item in &knapsack.integers {
        let weight = scaled(item.weight).lo();
        let whole = Interval::point(weight.floor());
        let beyond = Interval::point(weight) - whole - fraction;
        item.write(view, if beyond.lo() > 0.0 { (whole + beyond * stretch).lo() } else { weight.floor() }, cut);
    }
    for item in &knapsack.continuous {
        item.write(view, Some((scaled(item.weight) * stretch).lo()).filter(|entry| entry.is_finite())?, cut);
    }
    Some(())
}
