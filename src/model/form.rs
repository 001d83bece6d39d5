//! Sums of monomials in the nodes of a graph, with exact coefficients.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use dashu_ratio::RBig;

use crate::interval::bits;

/// Pairs of a node and its exponent, which is not zero, in order of the nodes. The empty product is 1.
pub type Monomial = Vec<(usize, RBig)>;

/// Equal to the product wherever both factors are defined.
pub fn product(a: &Monomial, b: &Monomial) -> Monomial {
    let mut factors: Monomial = a.iter().chain(b).cloned().collect();
    factors.sort_by_key(|factor| factor.0);
    factors.dedup_by(|next, kept| {
        if next.0 == kept.0 {
            kept.1 += &next.1;
        }
        next.0 == kept.0
    });
    factors.retain(|factor| !factor.1.is_zero());
    factors
}

/// The node, if the monomial is just that.
pub fn as_node(monomial: &Monomial) -> Option<usize> {
    match monomial.as_slice() {
        [(node, exponent)] if exponent.is_one() => Some(*node),
        _ => None,
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form {
    /// No coefficient is zero.
    pub terms: BTreeMap<Monomial, RBig>,
}

impl Form {
    pub fn term(monomial: Monomial, coefficient: RBig) -> Form {
        let mut form = Form::default();
        form.add_term(monomial, coefficient);
        form
    }

    pub fn constant(value: RBig) -> Form {
        Form::term(Vec::new(), value)
    }

    pub fn node(node: usize) -> Form {
        Form::term(vec![(node, RBig::ONE)], RBig::ONE)
    }

    pub fn sum(constant: &RBig, terms: &[(usize, RBig)]) -> Form {
        let mut form = Form::constant(constant.clone());
        terms.iter().for_each(|(operand, factor)| form.add_term(vec![(*operand, RBig::ONE)], factor.clone()));
        form
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: RBig) {
        match self.terms.entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(entry) => drop(entry.insert(coefficient)),
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += coefficient;
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
        }
    }

    /// Moves the smaller form into the larger, so that long chains of additions stay cheap.
    pub fn add(&mut self, mut other: Form) {
        if other.terms.len() > self.terms.len() {
            std::mem::swap(self, &mut other);
        }
        other.terms.into_iter().for_each(|(monomial, coefficient)| self.add_term(monomial, coefficient));
    }

    pub fn add_multiple(&mut self, factor: &RBig, other: &Form) {
        other.terms.iter().for_each(|(monomial, coefficient)| self.add_term(monomial.clone(), coefficient * factor));
    }

    pub fn scaled(mut self, factor: &RBig) -> Form {
        if factor.is_zero() {
            self.terms.clear();
        } else if !factor.is_one() {
            self.terms.values_mut().for_each(|coefficient| *coefficient *= factor);
        }
        self
    }

    pub fn expanded_product(&self, other: &Form) -> Form {
        let mut form = Form::default();
        for (a, first) in &self.terms {
            other.terms.iter().for_each(|(b, second)| form.add_term(product(a, b), first * second));
        }
        form
    }

    pub fn take_constant(&mut self) -> RBig {
        self.terms.remove(&Vec::new()).unwrap_or_default()
    }

    pub fn as_constant(&self) -> Option<RBig> {
        match self.as_term() {
            Some((monomial, coefficient)) => monomial.is_empty().then(|| coefficient.clone()),
            None => self.terms.is_empty().then_some(RBig::ZERO),
        }
    }

    pub fn as_term(&self) -> Option<(&Monomial, &RBig)> {
        self.terms.first_key_value().filter(|_| self.terms.len() == 1)
    }

    /// The length of the longest coefficient.
    pub fn bits(&self) -> usize {
        self.terms.values().map(bits).max().unwrap_or(0)
    }
}
