//! The quadratic part of a sum, multiplied out and tested for a sign.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use dashu_base::Abs;
use dashu_ratio::RBig;

use super::Curvature;
use crate::definite::SymmetricMatrix;
use crate::effort::Stop;
use crate::interval::{Interval, bits};
use crate::model::{Model, Op, small_integer};

/// Multiplying out may take this many products beyond the terms themselves, and exact elimination this many words.
const MAX_PRODUCTS: usize = 500_000;
const MAX_EXACT_WORDS: usize = 50_000;
const WORDS_PER_ROW: usize = 200;
/// Stands for the number 1 among the variables.
const ONE: usize = usize::MAX;

/// The square of a convex function that is not negative.
pub(super) static SQUARE: LazyLock<Curvature> =
    LazyLock::new(|| Curvature::new([true, false], [false; 2]).power(&RBig::from(2)));

pub(super) struct Part {
    /// The nodes of the quadratic terms, in increasing order, and the curvature of their weighted sum.
    pub terms: Vec<usize>,
    pub curvature: Curvature,
    /// Whether the whole node is the square of a norm of affine functions.
    pub is_square: bool,
}

/// Twice the symmetric matrix, by rows.
type Matrix = BTreeMap<usize, BTreeMap<usize, RBig>>;
type Linear = Vec<(usize, RBig)>;

/// `None` if the node has no quadratic part that says more than its terms do one by one.
pub(super) fn part(
    model: &Model,
    node: usize,
    is_linear: &[bool],
    may_be_square: bool,
    stop: &Stop,
    work: &mut u64,
) -> Option<Part> {
    let own = [(node, RBig::ONE)];
    let (constant, terms) = match &model.ops[node] {
        Op::Sum(constant, terms) => (constant.clone(), &terms[..]),
        _ => (RBig::ZERO, &own[..]),
    };
    let is_flat = |node: usize| is_linear[node] && model.nodes[node].operands().all(|j| j < model.variables.len());
    let is_quadratic = |node: usize| match &model.ops[node] {
        Op::Mul(a, b) => is_flat(*a) && is_flat(*b),
        Op::Power(a, exponent) => small_integer(exponent) == Some(2) && is_flat(*a),
        Op::Polynomial(a, coefficients) => coefficients.len() == 3 && is_flat(*a),
        _ => false,
    };
    let quadratic: Vec<usize> = terms.iter().map(|term| term.0).filter(|&node| is_quadratic(node)).collect();
    let is_whole = may_be_square && terms.iter().all(|term| is_flat(term.0) || is_quadratic(term.0));
    let length = |node: usize| 1 + model.nodes[node].operands().count();
    let size = |&node: &usize| match model.ops[node] {
        Op::Mul(a, b) => length(a) * length(b) - 1,
        _ => model.nodes[node].operands().map(length).sum::<usize>().pow(2) - 1,
    };
    let products: usize = quadratic.iter().map(size).sum();
    let is_mixed = products > 0 || quadratic.iter().any(|&node| matches!(model.ops[node], Op::Mul(..)));
    ((is_whole || is_mixed) && !quadratic.is_empty() && products <= MAX_PRODUCTS).then_some(())?;
    // A product of two variables alone has no sign.
    (products > 0 || is_whole || quadratic.iter().any(|&node| !matches!(model.ops[node], Op::Mul(..)))).then_some(())?;
    *work += 100 * (products + terms.len()) as u64;

    let mut matrix = Matrix::new();
    let mut add = |a: usize, b: usize, factor: &RBig| {
        for ((i, first), (j, second)) in
            linear(model, a).iter().flat_map(|x| linear(model, b).into_iter().map(move |y| (x, y)))
        {
            let entry = first * second * factor;
            *matrix.entry(*i).or_default().entry(j).or_default() += &entry;
            *matrix.entry(j).or_default().entry(*i).or_default() += entry;
        }
    };
    add(ONE, ONE, &constant);
    for (node, factor) in terms.iter().filter(|term| is_whole || is_quadratic(term.0)) {
        match &model.ops[*node] {
            Op::Mul(a, b) => add(*a, *b, factor),
            Op::Power(a, _) => add(*a, *a, factor),
            Op::Polynomial(a, own) => {
                [(ONE, ONE), (ONE, *a), (*a, *a)]
                    .into_iter()
                    .zip(own)
                    .for_each(|((a, b), own)| add(a, b, &(own * factor)));
            }
            _ => add(ONE, *node, factor),
        }
    }
    if is_whole && is_semidefinite(matrix.clone(), stop, work) {
        return Some(Part { terms: quadratic, curvature: SQUARE.clone(), is_square: true });
    }
    matrix.remove(&ONE);
    matrix.values_mut().for_each(|row| _ = row.remove(&ONE));
    let is_concave = matrix.iter().any(|(i, row)| row.get(i).is_some_and(|entry| *entry < RBig::ZERO));
    matrix.values_mut().flat_map(BTreeMap::values_mut).filter(|_| is_concave).for_each(|entry| *entry = -&*entry);
    let curvature = Curvature::new([!is_concave, is_concave], [false; 2]);
    is_semidefinite(matrix, stop, work).then_some(Part { terms: quadratic, curvature, is_square: false })
}

fn linear(model: &Model, node: usize) -> Linear {
    match model.ops.get(node) {
        Some(Op::Sum(constant, terms)) if constant.is_zero() => terms.clone(),
        Some(Op::Sum(constant, terms)) => terms.iter().cloned().chain([(ONE, constant.clone())]).collect(),
        Some(Op::Constant(value)) => vec![(ONE, value.clone())],
        _ => vec![(node, RBig::ONE)],
    }
}

/// By a dominant diagonal, then by a verified factorization, and then, for a singular matrix, by exact elimination.
fn is_semidefinite(mut matrix: Matrix, stop: &Stop, work: &mut u64) -> bool {
    matrix.values_mut().for_each(|row| row.retain(|_, entry| !entry.is_zero()));
    matrix.retain(|_, row| !row.is_empty());
    if !matrix.iter().all(|(i, row)| row.get(i).is_some_and(|diagonal| *diagonal > RBig::ZERO)) {
        return false;
    }
    let total = |row: &BTreeMap<usize, RBig>| row.values().fold(RBig::ZERO, |sum, entry| sum + entry.clone().abs());
    if matrix.iter().all(|(i, row)| &row[i] + &row[i] >= total(row)) {
        return true;
    }
    let indices: Vec<usize> = matrix.keys().copied().collect();
    let mut rounded = SymmetricMatrix::new(indices.len());
    for (place, (i, row)) in matrix.iter().enumerate() {
        for (j, entry) in row.range(..=i) {
            rounded.add(place, indices.partition_point(|other| other < j), Interval::enclosing(entry));
        }
    }
    rounded.diagonal_below(stop, work).is_some() || (rounded.seems_semidefinite(stop) && eliminates(matrix, work))
}

/// A matrix is semidefinite if a positive pivot leaves one that is. The shortest rows go first.
fn eliminates(mut matrix: Matrix, work: &mut u64) -> bool {
    let mut lengths: BTreeSet<(usize, usize)> = matrix.iter().map(|(&i, row)| (row.len(), i)).collect();
    let (mut words, budget) = (0, MAX_EXACT_WORDS + WORDS_PER_ROW * matrix.len());
    while let Some((_, i)) = lengths.pop_first() {
        let mut row = matrix.remove(&i).unwrap_or_default();
        let pivot = row.remove(&i).unwrap_or_default();
        if pivot < RBig::ZERO || (pivot.is_zero() && !row.is_empty()) || words > budget {
            return false;
        }
        for (j, first) in &row {
            let (target, multiple) = (matrix.entry(*j).or_default(), first / &pivot);
            lengths.remove(&(target.len(), *j));
            target.remove(&i);
            for (k, second) in &row {
                let entry = target.remove(k).unwrap_or_default() - second * &multiple;
                words += 1 + bits(&entry) / 64;
                *work += 100 + 2 * bits(&entry) as u64;
                target.extend((!entry.is_zero()).then_some((*k, entry)));
            }
            lengths.insert((target.len(), *j));
        }
    }
    true
}
