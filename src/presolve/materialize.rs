//! Turns forms into nodes, choosing the shapes whose ranges are tightest.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::composition::{Composition, take_compositions};
use crate::model::{Elementary, Form, Graph, Monomial, Op, as_node, is_moderate, product, small_integer};

/// Finding the turns of a polynomial costs about the cube of its degree.
const MAX_DEGREE: i32 = 64;
/// Once those cubes add up to this, some tens of milliseconds, only low degrees are still collected.
const POLYNOMIAL_BUDGET: usize = 1_000_000;
const LOW_DEGREE: usize = 3;
/// A rewriting may bring in numbers of this size that cancel.
const MAX_CANCELLED: f64 = 1e3;

type Terms = Vec<(usize, RBig)>;

pub(super) struct Builder {
    pub graph: Graph,
    polynomial_work: usize,
    monomials: FxHashMap<Monomial, usize>,
    /// Each sum, divided by its first coefficient, with its node and that coefficient.
    directions: FxHashMap<(RBig, Terms), (usize, RBig)>,
}

impl Builder {
    pub fn new(graph: Graph) -> Builder {
        Builder { graph, polynomial_work: 0, monomials: FxHashMap::default(), directions: FxHashMap::default() }
    }

    /// Says that a node is this monomial.
    pub fn remember(&mut self, monomial: Monomial, node: usize) {
        self.monomials.insert(monomial, node);
    }

    pub fn form_of(&self, node: usize) -> Form {
        self.graph.as_constant(node).map_or_else(|| Form::node(node), |value| Form::constant(value.clone()))
    }

    pub fn node(&mut self, form: &Form) -> usize {
        let (constant, terms) = self.terms(form);
        self.graph.sum(constant, terms)
    }

    /// A node and a nonzero factor whose product is the form. Multiples of one sum share a node.
    pub fn scaled_node(&mut self, form: &Form) -> (usize, RBig) {
        let (constant, mut terms) = self.terms(form);
        terms.sort_by_key(|term| term.0);
        let lead = match terms.as_slice() {
            [] => return (self.graph.constant(constant), RBig::ONE),
            [term] if constant.is_zero() => return term.clone(),
            [(_, lead), ..] => lead.clone(),
        };
        let divided = |value: &RBig| if lead.is_one() { value.clone() } else { value / &lead };
        let direction = (divided(&constant), terms.iter().map(|(node, factor)| (*node, divided(factor))).collect());
        let (node, first_lead) =
            self.directions.entry(direction).or_insert_with(|| (self.graph.sum(constant, terms), lead.clone()));
        (*node, lead / &*first_lead)
    }

    /// The form as a function's argument. Multiples of one sum go through one node, so that one split serves them all.
    pub fn argument(&mut self, form: &Form) -> usize {
        if form.terms.keys().filter(|monomial| !monomial.is_empty()).count() < 2 {
            return self.node(form);
        }
        let term = self.scaled_node(form);
        if is_moderate(&term.1) { self.graph.sum(RBig::ZERO, vec![term]) } else { self.node(form) }
    }

    pub fn monomial(&mut self, monomial: &Monomial) -> usize {
        if let Some(node) = as_node(monomial).or_else(|| self.monomials.get(monomial).copied()) {
            return node;
        }
        let without = |position: usize| [&monomial[..position], &monomial[position + 1..]].concat();
        let node = if monomial.is_empty() {
            self.graph.constant(RBig::ONE)
        } else if let [(base, exponent)] = monomial.as_slice() {
            self.graph.power(*base, exponent.clone())
        } else if let Some(fused) = self.with_x_log_x(monomial).or_else(|| self.with_ratio_of_lines(monomial)) {
            self.monomial(&fused)
        } else {
            // Extend a product that exists already, so that the relaxation links the two.
            let known = (0..monomial.len()).rev().find(|&position| self.monomials.contains_key(&without(position)));
            let last = known.filter(|_| monomial.len() > 2).unwrap_or(monomial.len() - 1);
            let (rest, factor) = (self.monomial(&without(last)), self.monomial(&vec![monomial[last].clone()]));
            self.graph.mul(rest, factor)
        };
        self.monomials.insert(monomial.clone(), node);
        node
    }

    pub fn log_argument(&self, node: usize) -> Option<usize> {
        if let Op::Apply(Elementary::Log, argument) = self.graph.ops[node] { Some(argument) } else { None }
    }

    fn with_x_log_x(&mut self, monomial: &Monomial) -> Option<Monomial> {
        let (log, base) = monomial.iter().filter(|factor| factor.1.is_one()).find_map(|&(log, _)| {
            self.log_argument(log).filter(|&base| monomial.contains(&(base, RBig::ONE))).map(|base| (log, base))
        })?;
        let rest = monomial.iter().filter(|factor| factor.0 != log && factor.0 != base).cloned().collect();
        Some(product(&rest, &vec![(self.graph.intern(Op::XLogX(base)), RBig::ONE)]))
    }

    /// Makes one factor of `x / (k x + c)`, in which `x` then occurs once.
    fn with_ratio_of_lines(&mut self, monomial: &Monomial) -> Option<Monomial> {
        let of_degree = |degree: RBig| monomial.iter().filter(move |factor| factor.1 == degree);
        let (quotient, [above, below]) = of_degree(RBig::NEG_ONE).find_map(|below| {
            let (base, reciprocal) = (self.as_line(below.0).0, Form::term(vec![below.clone()], RBig::ONE));
            let above = of_degree(RBig::ONE).find(|above| base != below.0 && self.as_line(above.0).0 == base)?;
            let quotient = self.divided_out(&self.as_line(above.0).1, &reciprocal)?;
            (quotient.terms.get(&Vec::new())?.to_f64_fast().abs() <= MAX_CANCELLED)
                .then_some((quotient, [above, below]))
        })?;
        let rest = monomial.iter().filter(|&factor| factor != above && factor != below).cloned().collect();
        Some(product(&rest, &vec![(self.node(&quotient), RBig::ONE)]))
    }

    fn terms(&mut self, form: &Form) -> (RBig, Terms) {
        let plain = form.terms.iter().filter(|term| !term.0.is_empty());
        if let Some(terms) = plain.map(|(monomial, factor)| Some((as_node(monomial)?, factor.clone()))).collect() {
            return (form.terms.get(&Monomial::new()).cloned().unwrap_or_default(), terms);
        }
        let mut form = form.clone();
        self.collect_x_log_x(&mut form);
        self.expand_quadratics(&mut form);
        for Composition { inner, coefficients } in take_compositions(&mut form) {
            let (base, factor) = self.scaled_node(&inner);
            for (degree, coefficient) in coefficients.into_iter().enumerate().skip(1) {
                form.add_term(vec![(base, RBig::from(degree))], coefficient * factor.pow(degree as isize));
            }
        }
        let constant = form.take_constant();
        let mut powers: BTreeMap<usize, Vec<(usize, RBig)>> = BTreeMap::new();
        let mut others: Vec<(Monomial, RBig)> = Vec::new();
        for (monomial, coefficient) in form.terms {
            let degree = monomial.first().and_then(|factor| small_integer(&factor.1));
            match degree.filter(|degree| monomial.len() == 1 && (1..=MAX_DEGREE).contains(degree)) {
                Some(degree) if is_moderate(&coefficient) => {
                    powers.entry(monomial[0].0).or_default().push((degree as usize, coefficient));
                }
                _ => others.push((monomial, coefficient)),
            }
        }
        let mut terms = Terms::new();
        for (base, powers) in powers {
            let degree = powers.iter().map(|power| power.0).max().unwrap_or(0);
            if powers.len() == 1 || (degree > LOW_DEGREE && self.polynomial_work > POLYNOMIAL_BUDGET) {
                others.extend(powers.into_iter().map(|(degree, factor)| (vec![(base, RBig::from(degree))], factor)));
                continue;
            }
            self.polynomial_work += degree.pow(3);
            let mut coefficients = vec![RBig::ZERO; 1 + degree];
            powers.into_iter().for_each(|(degree, coefficient)| coefficients[degree] = coefficient);
            terms.push((self.graph.intern(Op::Polynomial(base, coefficients)), RBig::ONE));
        }
        others.sort_by_key(|(monomial, _)| monomial.len());
        terms.extend(others.into_iter().map(|(monomial, coefficient)| (self.monomial(&monomial), coefficient)));
        (constant, terms)
    }

    /// A node as a constant plus a multiple of one node, which may be itself.
    fn as_line(&self, node: usize) -> (usize, Form) {
        match &self.graph.ops[node] {
            Op::Sum(constant, terms) if terms.len() == 1 => (terms[0].0, Form::sum(constant, terms)),
            _ => (node, Form::node(node)),
        }
    }

    /// Multiplies out each product of two lines in one node, such as `x (c - x)`, so that it becomes a polynomial. Near a
    /// large root its terms would cancel, which is worth that only where the product's range would be infinite.
    fn expand_quadratics(&self, form: &mut Form) {
        let is_line = |node: usize| matches!(&self.graph.ops[node], Op::Sum(_, terms) if terms.len() == 1);
        let expansion = |monomial: &Monomial| {
            let [(a, first), (b, second)] = monomial.as_slice() else { return None };
            (first.is_one() && second.is_one() && is_line(*b)).then_some(())?;
            let ((base, a), (other, b)) = (self.as_line(*a), self.as_line(*b));
            let is_small = |line: &Form| {
                let size = |key: Monomial| line.terms.get(&key).map_or(0.0, |own| own.to_f64_fast().abs());
                size(Vec::new()) <= MAX_CANCELLED * size(vec![(base, RBig::ONE)])
            };
            let allowed_large = usize::from(!self.graph.ranges[base].is_bounded());
            let is_harmless = [&a, &b].into_iter().filter(|line| !is_small(line)).count() <= allowed_large;
            (base == other && is_harmless).then(|| (monomial.clone(), a.expanded_product(&b)))
        };
        for (monomial, expansion) in Vec::from_iter(form.terms.keys().filter_map(expansion)) {
            form.terms.remove(&monomial).into_iter().for_each(|factor| form.add_multiple(&factor, &expansion));
        }
    }

    /// Replaces `k * (a + b + ...) * log(a + b + ...)`, spread over several terms, by one convex node.
    fn collect_x_log_x(&mut self, form: &mut Form) {
        let mut logs: Vec<usize> = form.terms.keys().flatten().map(|factor| factor.0).collect();
        logs.retain(|&node| self.log_argument(node).is_some());
        logs.sort_unstable();
        logs.dedup();
        for log in logs {
            let Some(argument) = self.log_argument(log) else { continue };
            let Op::Sum(constant, terms) = &self.graph.ops[argument] else { continue };
            let mut sum = Form::constant(constant.clone());
            terms.iter().for_each(|(node, factor)| sum.add_term(vec![(*node, RBig::ONE)], factor.clone()));
            let spread = sum.expanded_product(&Form::node(log));
            let products = spread.terms.iter().filter(|(monomial, _)| monomial.len() > 1);
            let mut ratios = products.map(|(monomial, factor)| Some(form.terms.get(monomial)? / factor));
            if let Some(Some(ratio)) = ratios.next()
                && ratios.all(|other| other.as_ref() == Some(&ratio))
            {
                form.add_multiple(&-&ratio, &spread);
                form.add_term(vec![(self.graph.intern(Op::XLogX(argument)), RBig::ONE)], ratio);
            }
        }
    }
}
