//! The constraints that a point lies on, and a direction that leaves as many of them as possible.

use super::evaluator::typical_size;
use super::{Evaluator, LocalSolver};
use crate::interval::Interval;

const MAX_ROUNDS: usize = 24;
/// The price of a long direction, against a unit miss of one constraint. It rules out wedges much sharper than 1e-4.
const LENGTH_PRICE: f64 = 1e-8;
/// Equalities are weighted this much more than inequalities.
const EQUALITY_WEIGHT: f64 = 1e6;
/// A constraint that the best direction leaves at less than this rate is treated as an equality.
const MIN_RATE: f64 = 0.1;

/// For each variable and then each row, the end of its range that it is held at.
#[derive(Clone, Debug, PartialEq)]
pub struct ActiveSet {
    pub held: Vec<Option<End>>,
    /// Let go although it stays within rounding of an end. Only exact arithmetic can tell whether it is inside.
    pub is_released: Vec<bool>,
    /// Whether to choose the unknowns so that the rows are linear in them, where that can be done.
    pub seeks_linearity: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Lower,
    Upper,
    /// An equality, an integer, or a variable pinned inside its range.
    Both,
}

impl End {
    /// The end that `value` is within `margin` of, or beyond.
    pub fn near(value: f64, range: Interval, margin: f64) -> Option<End> {
        let (above, below) = (value - range.lo(), range.hi() - value);
        (above.min(below) <= margin).then_some(if above <= below { End::Lower } else { End::Upper })
    }

    /// The end's value. An equality's range is no wider than rounding.
    pub fn of(self, range: Interval) -> f64 {
        if self == End::Upper { range.hi() } else { range.lo() }
    }

    pub(super) fn inward(self) -> f64 {
        match self {
            End::Lower => 1.0,
            End::Upper => -1.0,
            End::Both => 0.0,
        }
    }
}

impl ActiveSet {
    /// Moves `point` onto the bounds that it is within `tolerance` of, and differentiates there.
    /// Gives `None` if the model is undefined at that point.
    pub fn at(evaluator: &mut Evaluator, point: &mut [f64], tolerance: f64) -> Option<ActiveSet> {
        let model = evaluator.model;
        let mut held = Vec::with_capacity(point.len() + model.rows.len());
        for (value, variable) in point.iter_mut().zip(&model.variables) {
            let bounds = variable.bounds;
            let end = End::near(*value, bounds, tolerance * typical_size(*value, bounds));
            *value = end.map_or(*value, |end| end.of(bounds));
            held.push(if variable.integer || bounds.is_point() { Some(End::Both) } else { end });
        }
        evaluator.evaluate(point).then_some(())?;
        evaluator.differentiate();
        for (index, row) in model.rows.iter().enumerate() {
            let value = evaluator.row(index);
            let margin = tolerance.max(1e-12) * evaluator.row_size(index, point).max(value.abs());
            held.push(if row.is_equality { Some(End::Both) } else { End::near(value, row.nearest, margin) });
        }
        Some(ActiveSet { is_released: vec![false; held.len()], held, seeks_linearity: false })
    }

    /// Releases the held inequalities but for the `kept` rows.
    pub fn release_rows_except(&mut self, kept: &[usize], variables: usize) {
        let mut is_kept = vec![false; self.held.len()];
        kept.iter().for_each(|&row| is_kept[variables + row] = true);
        for index in (variables..self.held.len()).filter(|&index| !is_kept[index]) {
            self.is_released[index] |= self.held[index].take_if(|end| *end != End::Both).is_some();
        }
    }
}

impl LocalSolver<'_> {
    /// A direction that keeps the equalities to first order and leaves held inequalities at about one size per unit.
    /// Lets go of those that it leaves. The rest cannot be left. The evaluator must be differentiated at `point`.
    ///
    /// It minimizes the squared shortfalls from that rate. Where they do not vanish they are the multipliers of a
    /// contradiction, which shows that those inequalities hold as equalities.
    pub fn inward_direction(&mut self, point: &[f64], active: &mut ActiveSet) -> Option<Vec<f64>> {
        let (count, model) = (point.len(), self.evaluator.model);
        let mut sizes: Vec<f64> = point.iter().zip(&model.variables).map(|(&x, v)| typical_size(x, v.bounds)).collect();
        (0..count).filter(|&j| active.held[j] == Some(End::Both)).for_each(|j| sizes[j] = 0.0);
        let mut rates: Vec<f64> = active.held.iter().map(|end| end.map_or(0.0, End::inward)).collect();
        for row in 0..model.rows.len() {
            sizes.push(self.evaluator.row_size(row, &sizes));
            if sizes[count + row] == 0.0 && active.held[count + row].is_some() {
                // The row's gradient is zero and cannot show a violation, so its variables stay at their bounds.
                self.evaluator.row_gradient(row).for_each(|(variable, _)| rates[variable] = 0.0);
                rates[count + row] = 0.0;
            }
        }
        self.kkt.load(&self.evaluator, false);
        let mut is_binding: Vec<bool> = active.held.iter().map(Option::is_some).collect();
        let (mut right_side, mut direction) = (vec![0.0; sizes.len()], Vec::new());
        let mut rounds_since_verdict = 0;
        for _ in 0..MAX_ROUNDS {
            for (index, &size) in sizes.iter().enumerate() {
                let (is_equality, weight) = (rates[index] == 0.0, f64::from(is_binding[index]));
                (self.kkt.diagonal[index], right_side[index]) = match index < count {
                    true if is_equality && is_binding[index] => (f64::INFINITY, 0.0),
                    true => ((weight + LENGTH_PRICE) / (size * size), weight * rates[index] / size),
                    false if !is_binding[index] || size == 0.0 => (f64::NEG_INFINITY, 0.0),
                    false => (-size * size / if is_equality { EQUALITY_WEIGHT } else { 1.0 }, rates[index] * size),
                };
            }
            (self.kkt.factorize() && !self.is_due()).then_some(())?;
            self.kkt.solve(&right_side, &mut direction);
            self.kkt.refine(&right_side, &mut direction);
            self.evaluator.work += (self.evaluator.jacobian.len() + 4 * sizes.len()) as u64;
            let speed = |index: usize| {
                let change =
                    index.checked_sub(count).map_or(direction[index], |row| self.evaluator.row_change(row, &direction));
                change * rates[index] / sizes[index]
            };
            let speeds: Vec<(usize, f64)> =
                (0..sizes.len()).filter(|&k| rates[k] != 0.0).map(|k| (k, speed(k))).collect();
            if speeds.iter().all(|&(_, speed)| speed >= MIN_RATE) {
                speeds.iter().for_each(|&(index, _)| active.held[index] = None);
                direction.truncate(count);
                return Some(direction);
            }
            let mut is_settled = true;
            for &(index, speed) in &speeds {
                let binds = speed < if is_binding[index] { 1.0 + 1e-6 } else { 1.0 - 1e-3 };
                is_settled &= binds == is_binding[index];
                is_binding[index] = binds;
            }
            rounds_since_verdict += 1;
            if is_settled || rounds_since_verdict == MAX_ROUNDS / 3 {
                speeds.iter().filter(|&&(_, speed)| speed < MIN_RATE).for_each(|&(index, _)| rates[index] = 0.0);
                rounds_since_verdict = 0;
            }
        }
        None
    }
}
