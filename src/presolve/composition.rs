//! Finds a polynomial in several nodes to be one in a single inner polynomial, such as `(x - y)^2 + (x - y)` multiplied
//! out. Its range then has no overestimation, even along the valleys in which the inner one is constant.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::partition::Partition;
use crate::model::{Form, Monomial, product, small_integer};

const MAX_TERMS: usize = 200;
const MAX_INNER_TERMS: usize = 20;
const MAX_DEGREE: i32 = 12;

/// `coefficients` are those of the powers of `inner`, from the constant term upward.
pub(super) struct Composition {
    pub inner: Form,
    pub coefficients: Vec<RBig>,
}

fn degree(monomial: &Monomial) -> Option<i32> {
    let exponents = monomial.iter().map(|factor| small_integer(&factor.1).filter(|own| (1..=MAX_DEGREE).contains(own)));
    exponents.sum::<Option<i32>>().filter(|&degree| degree <= MAX_DEGREE)
}

/// The first term by degree, and then by the exponents of the nodes in turn. Products keep this order.
fn leading(form: &Form) -> Option<(Monomial, RBig)> {
    let order = |monomial: &Monomial| {
        let factors = monomial.iter().map(|(node, exponent)| (std::cmp::Reverse(*node), exponent.clone()));
        (degree(monomial), factors.collect::<Vec<_>>())
    };
    form.terms.iter().max_by_key(|term| order(term.0)).map(|(monomial, factor)| (monomial.clone(), factor.clone()))
}

fn raised(monomial: &Monomial, exponent: &RBig) -> Monomial {
    monomial.iter().map(|(node, own)| (*node, own * exponent)).collect()
}

fn powers(base: &Form, count: i32) -> Vec<Form> {
    std::iter::successors(Some(Form::constant(RBig::ONE)), |last| Some(last.expanded_product(base)))
        .take(count as usize + 1)
        .collect()
}

/// The only inner polynomial that can serve: the one whose `order`-th power has the form's highest terms.
fn approximate_root(form: &Form, order: i32) -> Option<Form> {
    let (top, factor) = leading(form)?;
    let first = raised(&top, &(RBig::ONE / RBig::from(order)));
    let (least, mut root) = (degree(&top)? - degree(&first)?, Form::term(first.clone(), RBig::ONE));
    while root.terms.len() <= MAX_INNER_TERMS && root.terms.len().pow(order as u32 / 2) <= 4 * form.terms.len() {
        let mut rest = form.clone().scaled(&(RBig::ONE / &factor));
        rest.add_multiple(&RBig::NEG_ONE, powers(&root, order).last()?);
        let Some((next, factor)) = leading(&rest).filter(|next| degree(&next.0) > Some(least)) else {
            return Some(root);
        };
        let next = product(&next, &raised(&first, &RBig::from(1 - order)));
        degree(&next)?;
        root.add_term(next, factor / RBig::from(order));
    }
    None
}

/// In the square of a line, each product's coefficient is twice the geometric mean of those of its factors' squares.
fn may_be_a_square(quadratic: &Form) -> bool {
    let of_square = |node: usize| quadratic.terms.get(&vec![(node, RBig::from(2))]).cloned().unwrap_or_default();
    let mut products = quadratic.terms.iter().filter(|term| term.0.len() == 2);
    products.all(|(pair, factor)| factor * factor == RBig::from(4) * of_square(pair[0].0) * of_square(pair[1].0))
}

/// Takes multiples of the inner polynomial's powers from the form. Only linear terms may be left, which are returned.
fn decompose(form: &Form, order: i32) -> Option<(Composition, Form)> {
    let (inner, mut rest) = (approximate_root(form, order)?, form.clone());
    let mut coefficients = vec![RBig::ZERO; order as usize + 1];
    for (power, coefficient) in powers(&inner, order).iter().zip(&mut coefficients).skip(1).rev() {
        let factor = rest.terms.get(&leading(power)?.0).cloned().unwrap_or_default();
        let mut reduced = rest.clone();
        reduced.add_multiple(&-&factor, power);
        if reduced.terms.len() < rest.terms.len() || degree(&leading(power)?.0) > Some(1) {
            (rest, *coefficient) = (reduced, factor);
        }
    }
    rest.terms.keys().all(|monomial| degree(monomial) <= Some(1)).then_some((Composition { inner, coefficients }, rest))
}

/// Removes from a form each group of polynomial terms that shares no node with the others, and is a composition.
pub(super) fn take_compositions(form: &mut Form) -> Vec<Composition> {
    let is_mixed = |monomial: &Monomial| monomial.len() > 1 && degree(monomial).is_some();
    if form.terms.len() < 2 || form.terms.len() > 8 * MAX_TERMS || !form.terms.keys().any(is_mixed) {
        return Vec::new();
    }
    let polynomial = || form.terms.iter().filter(|term| degree(term.0) > Some(0));
    let mut nodes: Vec<usize> = polynomial().flat_map(|term| term.0).map(|factor| factor.0).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let (mut partition, place) =
        (Partition::new(nodes.len()), |node: usize| nodes.partition_point(|&other| other < node));
    for (monomial, _) in polynomial() {
        monomial.iter().for_each(|factor| partition.unite(place(factor.0), place(monomial[0].0)));
    }
    let mut groups: BTreeMap<usize, Form> = BTreeMap::new();
    for (monomial, factor) in polynomial() {
        groups.entry(partition.find(place(monomial[0].0))).or_default().add_term(monomial.clone(), factor.clone());
    }
    let is_candidate = |group: &Form| (2..=MAX_TERMS).contains(&group.terms.len()) && group.terms.keys().any(is_mixed);
    let take = |group: Form| {
        let highest = degree(&leading(&group)?.0).filter(|&highest| highest > 2 || may_be_a_square(&group))?;
        let (composition, rest) = (2..=highest).rev().find_map(|order| decompose(&group, order))?;
        // A single power of a single product is as good as it was.
        (composition.inner.terms.len() > 1 || group.terms.len() > 1 + rest.terms.len()).then_some(())?;
        form.add_multiple(&RBig::NEG_ONE, &group);
        form.add(rest);
        Some(composition)
    };
    groups.into_values().filter(is_candidate).filter_map(take).collect()
}
