//! Solves the equalities on integers without their bounds, as Diophantine equations. That refutes them, or gives each
//! integer a remainder and a modulus to which its range is rounded.

use dashu_base::Gcd;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty};
use crate::interval::Interval;
use crate::model::{ExactGrid, Grid, Model, Op};

/// The solutions are kept in a dense matrix, with a row and a column for each open integer.
const MAX_UNKNOWNS: usize = 200;
/// Integers up to this size are exact as doubles.
const MAX_EXACT: f64 = 9e15;

/// The multiples of the integral nodes add up to the index of the row's value on its grid.
struct Equation {
    node: usize,
    grid: Grid,
    terms: Vec<(usize, i64)>,
}

pub struct Congruences {
    equations: Vec<Equation>,
}

/// All solutions in integers: `origin` plus any whole multiples of the `directions`.
struct Solutions {
    origin: Vec<i64>,
    directions: Vec<Vec<i64>>,
}

fn exact_value(range: Interval) -> Option<i64> {
    (range.is_point() && range.mag() < MAX_EXACT).then_some(range.lo() as i64)
}

fn add_multiple(target: &mut [i64], multiple: i64, source: &[i64]) -> Option<()> {
    target.iter_mut().zip(source).try_for_each(|(own, &other)| {
        *own = own.checked_add(multiple.checked_mul(other)?).filter(|sum| *sum != i64::MIN)?;
        Some(())
    })
}

impl Solutions {
    /// Keeps those at which the terms add up to `total`. Euclid's steps on the directions keep the set that they span.
    /// `None` if a number overflows, and the solutions then mean nothing.
    fn restrict(&mut self, terms: &[(usize, i64)], total: i64, work: &mut u64) -> Option<Contracted> {
        let value = |point: &[i64]| {
            let sum = terms.iter().try_fold(0i64, |sum, &(j, factor)| sum.checked_add(factor.checked_mul(point[j])?));
            sum.filter(|sum| *sum != i64::MIN)
        };
        let rest = total.checked_sub(value(&self.origin)?).filter(|rest| *rest != i64::MIN)?;
        let mut rates: Vec<i64> = self.directions.iter().map(|direction| value(direction)).collect::<Option<_>>()?;
        *work += (rates.len() * terms.len()) as u64;
        loop {
            let moving = Vec::from_iter((0..rates.len()).filter(|&index| rates[index] != 0));
            let Some(&least) = moving.iter().min_by_key(|&&index| rates[index].abs()) else {
                return Some(if rest == 0 { Ok(()) } else { Err(Empty) });
            };
            let pivot = self.directions[least].clone();
            *work += (moving.len() * pivot.len()) as u64;
            if moving.len() == 1 && rest % rates[least] != 0 {
                return Some(Err(Empty));
            } else if moving.len() == 1 {
                self.directions.swap_remove(least);
                return add_multiple(&mut self.origin, rest / rates[least], &pivot).map(Ok);
            }
            for index in moving.into_iter().filter(|&index| index != least) {
                add_multiple(&mut self.directions[index], -(rates[index] / rates[least]), &pivot)?;
                rates[index] %= rates[least];
            }
        }
    }
}

impl Congruences {
    /// `None` unless some row on integers has a variable with more than two values. Branching settles the others.
    pub fn new(model: &Model) -> Option<Self> {
        let integers = ExactGrid::integers();
        let equation = |node: usize| {
            let Op::Sum(constant, terms) = &model.ops[node] else { return None };
            let grid = ExactGrid::of_sum(constant, terms, |own| model.integral[own].then_some(&integers))?;
            let whole =
                |(own, factor): &(usize, RBig)| Some((*own, i64::try_from((factor / &grid.step).numerator()).ok()?));
            Some(Equation { node, grid: grid.enclosed()?, terms: terms.iter().map(whole).collect::<Option<_>>()? })
        };
        let narrow = model.rows.iter().filter(|row| model.has_integers && row.outer.is_bounded());
        let equations = Vec::from_iter(narrow.filter_map(|row| equation(row.node)));
        let is_wide = |equation: &Equation| equation.terms.iter().any(|term| model.ranges[term.0].width() > 1.0);
        equations.iter().any(is_wide).then_some(Congruences { equations })
    }
}

impl Contractor for Congruences {
    /// Equations that would bring in too many unknowns are left out, which only keeps more solutions.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (ranges, mut work) = (node.propagator.ranges(), 0);
        let (mut unknowns, mut numbers, mut system) = (Vec::new(), FxHashMap::default(), Vec::new());
        for Equation { node, grid, terms } in &self.equations {
            work += terms.len() as u64;
            let indices = grid.indices(ranges[*node]);
            let mut fixed = terms.iter().filter_map(|&(own, factor)| Some((exact_value(ranges[own])?, factor)));
            let total = exact_value(indices).and_then(|index| {
                fixed.try_fold(index, |rest, (value, factor)| rest.checked_sub(value.checked_mul(factor)?))
            });
            let open = terms.iter().filter(|term| exact_value(ranges[term.0]).is_none());
            let new = open.clone().filter(|term| !numbers.contains_key(&term.0)).count();
            if let Some(total) = total.filter(|_| unknowns.len() + new <= MAX_UNKNOWNS) {
                let mut number = |own: usize| {
                    *numbers.entry(own).or_insert_with(|| {
                        unknowns.push(own);
                        unknowns.len() - 1
                    })
                };
                system.push((Vec::from_iter(open.map(|&(own, factor)| (number(own), factor))), total));
            }
        }
        let count = unknowns.len();
        let directions = (0..count).map(|own| (0..count).map(|other| i64::from(own == other)).collect()).collect();
        let mut solutions = Solutions { origin: vec![0; count], directions };
        let found: Option<Contracted> =
            system.iter().map(|(terms, total)| solutions.restrict(terms, *total, &mut work)).collect();
        node.propagator.work += work + (count * count) as u64;
        let Some(()) = found.transpose()? else { return Ok(()) };
        for (index, &unknown) in unknowns.iter().enumerate() {
            let modulus = solutions
                .directions
                .iter()
                .map(|direction| direction[index].unsigned_abs())
                .filter(|&step| step != 0)
                .reduce(Gcd::gcd)
                .unwrap_or(0);
            let grid = ExactGrid { offset: solutions.origin[index].into(), step: modulus.into() };
            let range = node.propagator.ranges()[unknown];
            match modulus {
                0 => node.propagator.narrow(unknown, Interval::enclosing(&grid.offset))?,
                1 => {}
                _ => node.propagator.narrow(unknown, grid.enclosed().map_or(range, |grid| grid.within(range)))?,
            }
        }
        Ok(())
    }
}
