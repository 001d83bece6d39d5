//! Nested forms of polynomials in variables with wide ranges, on which the expanded form only gives `inf - inf`.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::Finder;
use crate::model::{Form, Op, Row, Sides, product};

/// A range is wide from this size on.
const WIDE: f64 = 1e5;
const MAX_TERMS: usize = 64;
const MAX_NESTING: usize = 16;

impl Finder<'_> {
    /// The rows that this adds serve propagation only.
    pub(super) fn nest_polynomials(&mut self) {
        let mut room = self.model.cost as usize;
        for (index, _) in self.evaluated_ops().filter(|(_, op)| matches!(op, Op::Sum(..))) {
            let form = self.terms_of(index);
            if form.terms.len() <= MAX_TERMS.min(room) && self.common_factor(&form).is_some() {
                room -= form.terms.len();
                let mut difference = self.nested(form, MAX_NESTING);
                difference.add_multiple(&RBig::NEG_ONE, &Form::node(index));
                let node = self.builder.node(&difference);
                self.implied.hints.push(Row::new(node, Sides::between(0.0, 0.0)));
            }
        }
    }

    /// The wide node that divides the most terms, if it divides at least two and one of those is mixed.
    fn common_factor(&self, form: &Form) -> Option<usize> {
        let mut counts: BTreeMap<usize, (usize, bool)> = BTreeMap::new();
        for monomial in form.terms.keys() {
            for (node, _) in
                monomial.iter().filter(|(node, power)| *power >= RBig::ONE && self.model.ranges[*node].mag() >= WIDE)
            {
                let (count, is_mixed) = counts.entry(*node).or_default();
                (*count, *is_mixed) = (*count + 1, *is_mixed || monomial.len() > 1);
            }
        }
        let shared = counts.into_iter().filter(|&(_, (count, is_mixed))| count > 1 && is_mixed);
        shared.max_by_key(|&(_, (count, _))| count).map(|(node, _)| node)
    }

    /// Equal to the form. Only exponents of at least 1 are lowered, so no new pole appears.
    fn nested(&mut self, mut form: Form, nesting: usize) -> Form {
        let mut result = Form::default();
        while let Some(factor) = self.common_factor(&form).filter(|_| nesting > 0) {
            let mut quotient = Form::default();
            form.terms.retain(|monomial, coefficient| {
                let divides = monomial.iter().any(|(node, power)| *node == factor && *power >= RBig::ONE);
                if divides {
                    quotient.add_term(product(monomial, &vec![(factor, RBig::NEG_ONE)]), coefficient.clone());
                }
                !divides
            });
            let inner = self.nested(quotient, nesting - 1);
            let inner = self.builder.node(&inner);
            let whole = self.builder.graph.mul(factor, inner);
            result.add(self.builder.form_of(whole));
        }
        result.add(form);
        result
    }
}
