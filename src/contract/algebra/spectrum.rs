//! Bounds the roots of a Groebner basis by the eigenvalues of its multiplication matrices.
//!
//! The *normal* monomials are those that no leader divides. At a root, the basis rewrites a variable times each of them
//! as a combination of them all. So their values, which include 1, form an eigenvector of that matrix, and the
//! variable's value is the eigenvalue.

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;

use super::polynomial::{MAX_DEGREE, Monomial, Polynomial};
use crate::effort::Stop;
use crate::interval::Interval;

/// This is the number of complex roots. The matrices are dense, and each squaring costs its cube.
const MAX_NORMAL_MONOMIALS: usize = 300;
const POWER_STEPS: usize = 12;
/// A matrix is squared while that lowers its bound to this share.
const WORTHWHILE_BOUND: f64 = 0.85;
const MAX_DEGREE_OF_POWER: u32 = 32;

type Row = Vec<Interval>;

/// The matrix of `(variable / scale)^degree`.
pub struct Power {
    pub variable: usize,
    rows: Vec<Row>,
    scale: f64,
    degree: u32,
    /// No root has the variable larger in size.
    pub bound: f64,
}

/// The sum of `weight * row(index)` over the weights that are not zero. `None` if such a row is missing.
fn combination<'a>(weights: &[Interval], row: impl Fn(usize) -> Option<&'a Row>, work: &mut u64) -> Option<Row> {
    let mut sum = vec![Interval::ZERO; weights.len()];
    for (index, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != Interval::ZERO) {
        sum.iter_mut().zip(row(index)?).for_each(|(sum, &entry)| *sum += weight * entry);
        *work += weights.len() as u64;
    }
    Some(sum)
}

/// In increasing order. `None` if there are too many, as with infinitely many roots.
fn normal_monomials(basis: &[&Polynomial], variables: usize) -> Option<Vec<Monomial>> {
    let (mut normal, mut pending) = (BTreeSet::new(), vec![Monomial::ONE]);
    while let Some(monomial) = pending.pop() {
        if basis.iter().all(|element| monomial.over(element.leader()).is_none()) && normal.insert(monomial) {
            (normal.len() <= MAX_NORMAL_MONOMIALS && monomial.degree() < MAX_DEGREE).then_some(())?;
            pending.extend((0..variables).map(|variable| monomial.times(Monomial::variable(variable))));
        }
    }
    Some(normal.into_iter().collect())
}

/// Each variable's multiplication matrix. The basis must be reduced, and must not hold a constant.
pub fn matrices(basis: &[&Polynomial], variables: usize, stop: &Stop, work: &mut u64) -> Option<Vec<Power>> {
    let normal = normal_monomials(basis, variables)?;
    let multiples = |variable: usize| normal.iter().map(move |monomial| monomial.times(Monomial::variable(variable)));
    let mut rewritten: BTreeMap<Monomial, Row> = BTreeMap::new();
    for monomial in (0..variables).flat_map(multiples).collect::<BTreeSet<_>>() {
        let mut row = vec![Interval::ZERO; normal.len()];
        if let Ok(place) = normal.binary_search(&monomial) {
            row[place] = Interval::ONE;
        } else if let Some(element) = basis.iter().find(|element| element.leader() == monomial) {
            for (term, value) in &element.terms[1..] {
                let quotient = RBig::from_parts_signed(-value, element.terms[0].1.clone());
                row[normal.binary_search(term).ok()?] = Interval::enclosing(&quotient);
                *work += 100 + 8 * element.height().pow(2);
            }
        } else {
            // It is a variable times a smaller monomial that has been rewritten.
            let (factor, smaller) = (0..variables).map(Monomial::variable).find_map(|factor| {
                let smaller = monomial.over(factor).filter(|smaller| normal.binary_search(smaller).is_err())?;
                Some((factor, rewritten.get(&smaller)?))
            })?;
            row = combination(smaller, |index| rewritten.get(&normal[index].times(factor)), work)?;
        }
        (!stop.is_due()).then_some(())?;
        rewritten.insert(monomial, row);
    }
    let power = |variable: usize| {
        let mut rows: Vec<Row> = multiples(variable).map(|monomial| rewritten[&monomial].clone()).collect();
        let bound = Some(spectral_bound(&rows, work)).filter(|bound| bound.is_finite())?;
        let scale = bound.max(1.0);
        rows.iter_mut().flatten().for_each(|entry| *entry = *entry / Interval::point(scale));
        Some(Power { variable, rows, scale, degree: 1, bound })
    };
    Some((0..variables).filter_map(power).collect())
}

/// For any positive weights, no eigenvalue exceeds the largest weighted sum of a row's sizes over that row's own weight.
fn spectral_bound(rows: &[Row], work: &mut u64) -> f64 {
    let mut weights = vec![1.0; rows.len()];
    let mut least = f64::INFINITY;
    for _ in 0..POWER_STEPS {
        let weighted =
            |row: &Row| row.iter().zip(&weights).fold(Interval::ZERO, |sum, (entry, &w)| sum + entry.abs() * w);
        let sums: Vec<Interval> = rows.iter().map(weighted).collect();
        let ratios = sums.iter().zip(&weights).map(|(&sum, &weight)| (sum / Interval::point(weight)).hi());
        least = least.min(ratios.fold(0.0, f64::max));
        *work += (rows.len() * rows.len()) as u64;
        let largest = sums.iter().fold(0.0, |largest, sum| sum.hi().max(largest));
        if !largest.is_normal() {
            break;
        }
        // The geometric mean keeps the weights from going round in a cycle.
        let pairs = weights.iter_mut().zip(&sums);
        pairs.for_each(|(weight, sum)| *weight = (*weight * sum.hi() / largest).sqrt().max(1e-60));
    }
    least
}

impl Power {
    /// Squaring lets entries cancel, so the bound falls towards the largest root. `None` once stopped.
    pub fn square(&mut self, stop: &Stop, work: &mut u64) -> Option<bool> {
        let squared = |row: &Row| combination(row, |index| self.rows.get(index), work).filter(|_| !stop.is_due());
        self.rows = self.rows.iter().map(squared).collect::<Option<_>>()?;
        self.degree *= 2;
        let bound = (Interval::new(0.0, spectral_bound(&self.rows, work)).root(self.degree) * self.scale).hi();
        let is_worth_more = bound < WORTHWHILE_BOUND * self.bound && self.degree < MAX_DEGREE_OF_POWER;
        self.bound = self.bound.min(bound);
        Some(is_worth_more)
    }
}
