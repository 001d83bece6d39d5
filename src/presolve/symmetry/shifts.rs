//! Fixes a free variable whose effect on every sum other free variables can make too, as with collinear regressors.

use dashu_ratio::RBig;
use nalgebra::{DMatrix, DVector};

use crate::interval::{Interval, simplest_within};
use crate::model::{Model, Node, Op};

/// The test for dependence is dense in the free variables.
const MAX_VARIABLES: usize = 300;
const MAX_PRODUCTS: usize = 5_000_000;
/// A column seems dependent if only this share of its square is left, and a weight is rounded within this share.
const DEPENDENT: f64 = 1e-12;
const WEIGHT_TOLERANCE: f64 = 1e-7;

/// The continuous variables without bounds that only sums use.
fn free_variables(model: &Model) -> Vec<usize> {
    let mut is_free: Vec<bool> =
        model.variables.iter().map(|own| !own.integer && own.inner == Interval::ENTIRE).collect();
    let others = model.core_nodes().iter().filter(|node| !matches!(node, Node::Sum { .. })).flat_map(Node::operands);
    others
        .chain(model.roots())
        .filter(|&node| node < model.variables.len())
        .for_each(|variable| is_free[variable] = false);
    (0..is_free.len()).filter(|&variable| is_free[variable]).collect()
}

/// The products of the columns that these variables have in the sums. Only a guess.
fn gram_matrix(model: &Model, free: &[usize]) -> Option<DMatrix<f64>> {
    let (mut gram, mut products) = (DMatrix::zeros(free.len(), free.len()), 0);
    for node in model.core_nodes() {
        let Node::Sum { terms, .. } = node else { continue };
        let row: Vec<_> =
            terms.iter().filter_map(|term| Some((free.binary_search(&term.node).ok()?, term.nearest))).collect();
        products += row.len().pow(2);
        (products <= MAX_PRODUCTS).then_some(())?;
        let square: f64 = row.iter().map(|entry| entry.1 * entry.1).sum();
        row.iter().for_each(|&(i, a)| row.iter().for_each(|&(j, b)| gram[(i, j)] += a * b / square));
    }
    Some(gram)
}

/// Whether no sum changes along a direction, which has an entry for each variable.
fn changes_nothing(model: &Model, direction: &[RBig]) -> bool {
    let change = |terms: &[(usize, RBig)]| {
        let moved = terms
            .iter()
            .filter_map(|(node, factor)| Some(direction.get(*node).filter(|step| !step.is_zero())? * factor));
        moved.fold(RBig::ZERO, |sum, change| sum + change)
    };
    model.ops.iter().all(|op| !matches!(op, Op::Sum(_, terms) if !change(terms).is_zero()))
}

/// Each direction moves one variable that is then fixed at zero, and otherwise only variables that stay free.
pub(super) fn fold(model: &mut Model) -> Vec<usize> {
    let free = if model.is_linear_program() { Vec::new() } else { free_variables(model) };
    let gram = (2..=MAX_VARIABLES).contains(&free.len()).then(|| gram_matrix(model, &free));
    let Some(gram) = gram.flatten() else { return Vec::new() };
    let (mut kept, mut factor, mut folded) = (Vec::new(), DMatrix::zeros(free.len(), free.len()), Vec::new());
    for column in (0..free.len()).filter(|&column| gram[(column, column)].is_normal()) {
        let (size, diagonal) = (kept.len(), gram[(column, column)]);
        let known = factor.view((0, 0), (size, size));
        let products = DVector::from_iterator(size, kept.iter().map(|&other| gram[(other, column)]));
        let Some(parts) = known.solve_lower_triangular(&products) else { break };
        let rest = diagonal - parts.norm_squared();
        if rest > DEPENDENT * diagonal {
            factor.view_mut((size, 0), (1, size)).tr_copy_from(&parts);
            factor[(size, size)] = rest.sqrt();
            kept.push(column);
            continue;
        }
        let Some(weights) = known.tr_solve_lower_triangular(&parts).filter(|own| own.amax() < 1e9) else { continue };
        let mut direction = vec![RBig::ZERO; model.variables.len()];
        for (&other, &weight) in kept.iter().zip(weights.iter()) {
            direction[free[other]] = simplest_within(-weight, WEIGHT_TOLERANCE * weights.amax());
        }
        direction[free[column]] = RBig::ONE;
        if changes_nothing(model, &direction) {
            super::confine(model, free[column], Interval::ZERO);
            folded.extend((0..direction.len()).filter(|&variable| !direction[variable].is_zero()));
        }
    }
    folded
}
