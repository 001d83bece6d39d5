//! Links products to each other: by multiplying them out, and by multiplying a row by one more factor (RLT).

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Finder;
use crate::interval::exact;
use crate::model::{Allowed, Form, Margin, Monomial, Op, Sides, as_node, product, small_integer};
use crate::presolve::cancellation::form_size;

const MAX_TERMS: usize = 64;
/// The search for candidates stops after this many terms, which takes some milliseconds.
const MAX_TERMS_TRIED: usize = 40_000;
/// The new rows may have this many terms for each unit of the model's own cost.
const GROWTH: usize = 2;

/// `node + form` lies within the sides, where a missing node is zero.
struct Candidate {
    node: Option<usize>,
    form: Form,
    allowed: Allowed,
}

impl Finder<'_> {
    /// A row with a new product that no other row has says next to nothing, since that product can absorb it.
    pub(super) fn link_products(&mut self) {
        let mut candidates = self.expansions();
        self.add_row_products(&mut candidates);
        let is_new = |monomial: &&Monomial| {
            !monomial.is_empty() && as_node(monomial).is_none() && !self.existing.contains_key(*monomial)
        };
        let new_in = |candidate: &Candidate| candidate.form.terms.keys().filter(is_new).count();
        loop {
            let mut uses: FxHashMap<Monomial, usize> = FxHashMap::default();
            let new_monomials = candidates.iter().flat_map(|candidate| candidate.form.terms.keys().filter(is_new));
            new_monomials.for_each(|monomial| *uses.entry(monomial.clone()).or_default() += 1);
            let count = candidates.len();
            candidates
                .retain(|candidate| candidate.form.terms.keys().filter(is_new).all(|monomial| uses[monomial] > 1));
            if candidates.len() == count {
                break;
            }
        }
        candidates.sort_by_cached_key(|candidate| (candidate.allowed.sides.only_value().is_none(), new_in(candidate)));
        let mut room = 100 + GROWTH * self.model.cost as usize;
        let costs: Vec<usize> = candidates.iter().map(|c| c.form.terms.len() + 4 * new_in(c)).collect();
        for (Candidate { node, mut form, allowed }, cost) in candidates.into_iter().zip(costs) {
            let Some(left) = room.checked_sub(cost) else { break };
            room = left;
            node.into_iter().for_each(|node| form.add(Form::node(node)));
            self.add_row(form, allowed);
        }
    }

    /// Each polynomial, and each product or power of sums, equals its expansion.
    fn expansions(&self) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        let mut tried = 0;
        for (index, op) in self.evaluated_ops() {
            let expansion = match op {
                Op::Polynomial(_, coefficients) if coefficients.len() > 3 => Some(self.terms_of(index)),
                Op::Mul(..) | Op::Power(..) if tried < MAX_TERMS_TRIED => self.expanded(&self.monomials[index]),
                _ => None,
            };
            if let Some(form) = expansion.filter(|form| form.terms.len() > 1) {
                tried += form.terms.len();
                let allowed = Sides::between(0.0, 0.0).into();
                candidates.push(Candidate { node: Some(index), form: form.scaled(&RBig::NEG_ONE), allowed });
            }
        }
        candidates
    }

    fn expanded(&self, monomial: &Monomial) -> Option<Form> {
        let is_sum = |node: usize| matches!(self.model.ops[node], Op::Sum(..) | Op::Polynomial(..));
        monomial.iter().any(|factor| is_sum(factor.0)).then_some(())?;
        monomial.iter().try_fold(Form::constant(RBig::ONE), |form, (node, exponent)| {
            let Some(degree @ 1..=4) = small_integer(exponent).filter(|_| is_sum(*node)) else {
                return Some(form.expanded_product(&Form::term(vec![(*node, exponent.clone())], RBig::ONE)));
            };
            let sum = self.terms_of(*node);
            (0..degree).try_fold(form, |form, _| {
                (form.terms.len() * sum.terms.len() <= MAX_TERMS).then(|| form.expanded_product(&sum))
            })
        })
    }

    /// For each monomial, those by which it is multiplied somewhere.
    fn cofactors(&self) -> FxHashMap<Monomial, Vec<Monomial>> {
        let mut cofactors: FxHashMap<Monomial, Vec<Monomial>> = FxHashMap::default();
        let mut monomials: Vec<&Monomial> = self.existing.keys().filter(|monomial| monomial.len() <= 4).collect();
        monomials.sort();
        for monomial in monomials {
            for (node, exponent) in monomial.iter().filter(|factor| factor.1.is_int()) {
                let (own, rest) = (vec![(*node, RBig::ONE)], product(monomial, &vec![(*node, RBig::NEG_ONE)]));
                if as_node(&rest).is_none() && self.existing.contains_key(&rest) {
                    cofactors.entry(rest.clone()).or_default().push(own.clone());
                }
                if *exponent > RBig::ZERO {
                    cofactors.entry(own).or_default().push(rest);
                }
            }
        }
        cofactors
    }

    /// Multiplies a row, or the definition of a sum, by whatever most of its terms are multiplied by already.
    fn add_row_products(&self, candidates: &mut Vec<Candidate>) {
        let cofactors = self.cofactors();
        let rows = self
            .model
            .rows
            .iter()
            .map(|row| (self.terms_of(row.node), Allowed { sides: row.sides.clone(), margin: row.margin }));
        let mut is_argument = vec![false; self.model.core];
        let nonlinear = self.model.core_nodes().iter().filter(|node| !node.is_linear());
        nonlinear.flat_map(|node| node.operands()).for_each(|operand| is_argument[operand] = true);
        let sums = self.evaluated_ops().filter(|&(index, op)| is_argument[index] && matches!(op, Op::Sum(..)));
        let definitions = sums.map(|(index, _)| {
            let mut form = self.terms_of(index);
            form.add_term(vec![(index, RBig::ONE)], RBig::NEG_ONE);
            (form, Sides::between(0.0, 0.0).into())
        });
        let mut tried = 0;
        for (form, allowed) in rows.chain(definitions).filter(|(form, _)| (2..=MAX_TERMS).contains(&form.terms.len())) {
            let mut hits: BTreeMap<&Monomial, usize> = BTreeMap::new();
            for factor in form.terms.keys().filter_map(|monomial| cofactors.get(monomial)).flatten() {
                *hits.entry(factor).or_default() += 1;
                tried += 1;
            }
            let terms = form.terms.keys().filter(|monomial| !monomial.is_empty()).count();
            for (factor, count) in hits {
                let is_enough = if allowed.sides.only_value().is_some() { 2 * count >= terms } else { count == terms };
                if is_enough && tried < MAX_TERMS_TRIED {
                    tried += terms;
                    self.add_products_of(&form, &allowed, factor, candidates);
                }
            }
        }
    }

    /// An equality times anything is an equality. A side times a factor's distance from its bound keeps its sign.
    fn add_products_of(&self, form: &Form, allowed: &Allowed, factor: &Monomial, candidates: &mut Vec<Candidate>) {
        let Allowed { sides, margin } = allowed;
        // A point that misses the row misses the product by as much times the other factor.
        let at_most = |upper: f64, other: &Form| {
            let folded = margin.folded[0].max(margin.folded[1]) * form_size(other, &self.builder.graph.ranges);
            Allowed { sides: Sides::between(0.0, upper), margin: Margin { folded: [folded; 2], ..*margin } }
        };
        let slack = |side: &RBig, sign: RBig| {
            let mut slack = form.clone();
            slack.add_term(Vec::new(), -side);
            slack.scaled(&sign)
        };
        let multiplier = Form::term(factor.clone(), RBig::ONE);
        if let Some(value) = sides.only_value() {
            let form = slack(value, RBig::ONE).expanded_product(&multiplier);
            return candidates.push(Candidate { node: None, form, allowed: at_most(0.0, &multiplier) });
        }
        let Some(range) = as_node(factor).map(|node| self.model.ranges[node]) else { return };
        for (side, sign) in [(&sides.lower, RBig::ONE), (&sides.upper, RBig::NEG_ONE)] {
            for (bound, direction) in [(range.lo(), RBig::ONE), (range.hi(), RBig::NEG_ONE)] {
                if let Some(side) = side.as_ref().filter(|_| bound.abs() < 1e6) {
                    let mut distance = multiplier.clone();
                    distance.add_term(Vec::new(), -exact(bound));
                    let allowed = at_most(f64::INFINITY, &distance);
                    let form = slack(side, sign.clone()).expanded_product(&distance.scaled(&direction));
                    candidates.push(Candidate { node: None, form, allowed });
                }
            }
        }
    }
}
