//! An inequality in terms of distances from bounds, which is the form that the roundings need.

use super::inequality::{Inequality, raised, times};
use super::view::{TOLERANCE, VariableBound, View};
use crate::interval::Interval;

/// A term that varies by less than this is moved to the side.
const NEGLIGIBLE_TERM: f64 = 1e-10;
/// Integers up to this size, and their differences, are exact.
const MAX_BOUND: f64 = 1e15;

/// The distance of a quantity from one of its bounds. It is never negative.
#[derive(Clone, Copy)]
pub struct Item {
    pub weight: f64,
    /// At the program's optimum.
    pub value: f64,
    /// For an integer, the width of its range, or infinity.
    pub most: f64,
    quantity: u32,
    from_upper: bool,
    from_variable_bound: bool,
}

/// The items times their weights add up to at most the capacity. Continuous items have negative weights.
#[derive(Default)]
pub struct Knapsack {
    pub integers: Vec<Item>,
    pub continuous: Vec<Item>,
    pub capacity: f64,
    rest: Inequality,
}

fn end(range: Interval, is_upper: bool) -> f64 {
    if is_upper { range.hi() } else { range.lo() }
}

/// The bound where the binary is 0, and what it rises by where that is 1.
fn line(bound: VariableBound) -> (f64, Interval) {
    let [off, on] = bound.at.map(Interval::point);
    (bound.at[0], if bound.at[0] == 0.0 { on } else { on - off })
}

impl Knapsack {
    /// From an inequality, or with the sign -1 from a sum of rows, which is zero. `None` if a quantity has no bound to be measured from.
    ///
    /// A weight is the least that its coefficient can be, which only lowers the sum, since no item is negative.
    pub fn fill(&mut self, view: &View, sum: &Inequality, sign: f64) -> Option<()> {
        self.integers.clear();
        self.continuous.clear();
        self.rest.start(view.quantities.len(), sum.most);
        for (index, coefficient) in sum.terms() {
            let (quantity, coefficient) = (&view.quantities[index], times(coefficient, sign));
            coefficient.is_bounded().then_some(())?;
            if coefficient.mag() * quantity.range.width() < NEGLIGIBLE_TERM {
                self.rest.most = raised(self.rest.most, -coefficient * quantity.range);
            } else if quantity.is_integer {
                self.rest.add(index, coefficient);
            } else {
                self.add_continuous(view, index, coefficient)?;
            }
        }
        self.capacity = self.rest.most;
        for (index, coefficient) in self.rest.terms() {
            let (quantity, distances) = (&view.quantities[index], view.quantities[index].distances());
            let from_upper = distances[1] < distances[0] || (distances[1] == distances[0] && coefficient.hi() < 0.0);
            let bound = Some(end(quantity.range, from_upper)).filter(|bound| bound.abs() < MAX_BOUND)?;
            self.capacity = raised(self.capacity, times(-coefficient, bound));
            self.integers.push(Item {
                weight: if from_upper { -coefficient.hi() } else { coefficient.lo() },
                value: distances[usize::from(from_upper)],
                most: if quantity.range.mag() < MAX_BOUND { quantity.range.width() } else { f64::INFINITY },
                quantity: index as u32,
                from_upper,
                from_variable_bound: false,
            });
        }
        self.rest.work += 8 * sum.terms().len() as u64;
        (self.capacity.abs() < MAX_BOUND && self.integers.iter().all(|item| item.weight.abs() < MAX_BOUND))
            .then_some(())
    }

    fn add_continuous(&mut self, view: &View, index: usize, coefficient: Interval) -> Option<()> {
        let plain = view.quantities[index].distances();
        let varying =
            view.variable_bounds.get(index).filter(|_| coefficient.mag() > NEGLIGIBLE_TERM).unwrap_or(&[None; 2]);
        let varying = [0, 1].map(|side| varying[side].filter(|bound| bound.distance <= plain[side] + TOLERANCE));
        let [below, above] = [0, 1].map(|side| varying[side].map_or(plain[side], |bound| bound.distance.max(0.0)));
        let from_upper = match varying {
            _ if (below - above).abs() > TOLERANCE => above < below,
            [Some(_), None] => false,
            [None, Some(_)] => true,
            _ => coefficient.hi() < 0.0,
        };
        let varying = varying[usize::from(from_upper)];
        let (bound, rise) = varying.map_or((end(view.quantities[index].range, from_upper), Interval::ZERO), line);
        bound.is_finite().then_some(())?;
        self.rest.most = raised(self.rest.most, times(-coefficient, bound));
        varying.into_iter().for_each(|varying| self.rest.add(varying.binary as usize, coefficient * rise));
        let weight = if from_upper { -coefficient.hi() } else { coefficient.lo() };
        self.continuous.extend((weight < 0.0).then_some(Item {
            weight,
            value: if from_upper { above } else { below },
            most: f64::INFINITY,
            quantity: index as u32,
            from_upper,
            from_variable_bound: varying.is_some(),
        }));
        Some(())
    }

    /// Measures an integer from its other bound, which must be finite.
    pub fn complement(&mut self, integer: usize) {
        let item = &mut self.integers[integer];
        self.capacity = raised(self.capacity, times(Interval::point(-item.weight), item.most));
        (item.weight, item.value, item.from_upper) = (-item.weight, item.most - item.value, !item.from_upper);
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.rest.work)
    }
}

impl Item {
    /// Adds a multiple of the item to an inequality over the columns. The factor is finite.
    pub fn write(&self, view: &View, factor: f64, inequality: &mut Inequality) {
        if factor == 0.0 {
            return;
        }
        let (index, factor) = (self.quantity as usize, if self.from_upper { -factor } else { factor });
        let varying =
            self.from_variable_bound.then(|| view.variable_bounds[index][usize::from(self.from_upper)]).flatten();
        let (bound, rise) = varying.map_or((end(view.quantities[index].range, self.from_upper), Interval::ZERO), line);
        inequality.add_in_columns(view, index, factor);
        inequality.most = raised(inequality.most, times(Interval::point(factor), bound));
        varying.into_iter().for_each(|varying| inequality.add(varying.binary as usize, times(rise, -factor)));
    }
}
