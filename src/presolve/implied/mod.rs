//! Rows that every feasible point satisfies anyway, but that tighten propagation and the relaxation.
//!
//! Each is an exact identity or inequality between nodes that are always evaluated, and each new node is defined at
//! every feasible point.

mod cones;
mod horner;
mod products;
mod squares;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::materialize::Builder;
use crate::effort::{Method, MethodSet};
use crate::model::{
    Allowed, Elementary, Form, Graph, Implied, Model, Monomial, Node, Op, Row, Sides, as_node, product, small_integer,
};

/// A larger model gets none, since they would cost more than they gain.
const MAX_CORE_NODES: usize = 50_000;
/// A monomial of more factors is not looked into.
const MAX_FACTORS: usize = 64;

struct Finder<'m> {
    model: &'m Model,
    builder: Builder,
    /// Each core node as a product of powers. A node that is no product is itself.
    monomials: Vec<Monomial>,
    /// The monomials that are nodes of the core.
    existing: FxHashMap<Monomial, usize>,
    implied: Implied,
}

pub fn add_implied_rows(model: &mut Model, disabled: MethodSet) {
    if model.core > MAX_CORE_NODES || model.nodes.iter().all(Node::is_linear) {
        return;
    }
    let mut finder = Finder::new(model);
    finder.estimate_quadratics(!disabled.contains(Method::OwnSquares));
    finder.find_cones();
    finder.share_squares();
    finder.multiply_out_quotients();
    finder.take_logarithms();
    finder.link_products();
    finder.nest_polynomials();
    let (graph, implied) = (finder.builder.graph, finder.implied);
    model.extend(graph, implied);
}

impl<'m> Finder<'m> {
    fn new(model: &'m Model) -> Self {
        let mut builder = Builder::new(Graph::resume(&model.ops, &model.nodes, &model.ranges));
        let (mut monomials, mut existing): (Vec<Monomial>, _) = (Vec::new(), FxHashMap::default());
        for (index, op) in model.ops.iter().enumerate() {
            let as_product = match *op {
                _ if model.conditional[index] => None,
                Op::Mul(a, b) => Some(product(&monomials[a], &monomials[b])),
                Op::Power(a, ref exponent) if as_node(&monomials[a]).is_some() => Some(vec![(a, exponent.clone())]),
                Op::XLogX(a) => {
                    let log = builder.graph.find(&Op::Apply(Elementary::Log, a));
                    log.map(|log| product(&monomials[a], &vec![(log, RBig::ONE)]))
                }
                _ => None,
            };
            let as_product = as_product.filter(|factors| (1..=MAX_FACTORS).contains(&factors.len()));
            if let Some(factors) = &as_product {
                builder.remember(factors.clone(), index);
                existing.insert(factors.clone(), index);
            }
            monomials.push(as_product.unwrap_or_else(|| vec![(index, RBig::ONE)]));
        }
        Finder { model, builder, monomials, existing, implied: Implied::default() }
    }

    fn evaluated_ops(&self) -> impl Iterator<Item = (usize, &'m Op)> + use<'m> {
        let model = self.model;
        model.ops.iter().enumerate().filter(|&(index, _)| !model.conditional[index])
    }

    /// A sum or a polynomial in terms of monomials, one level deep. Any other node is its own monomial.
    fn terms_of(&self, node: usize) -> Form {
        match &self.model.ops[node] {
            Op::Sum(constant, terms) => {
                terms.iter().fold(Form::constant(constant.clone()), |mut form, (term, factor)| {
                    match self.model.ops[*term] {
                        Op::Polynomial(..) => form.add_multiple(factor, &self.terms_of(*term)),
                        _ => form.add_term(self.monomials[*term].clone(), factor.clone()),
                    }
                    form
                })
            }
            Op::Polynomial(base, coefficients) => {
                let mut form = Form::default();
                let mut power = Monomial::new();
                for coefficient in coefficients {
                    form.add_term(power.clone(), coefficient.clone());
                    power = product(&power, &self.monomials[*base]);
                }
                form
            }
            _ => Form::term(self.monomials[node].clone(), RBig::ONE),
        }
    }

    /// A sum with one node for each monomial.
    fn sum_of(&mut self, mut form: Form) -> usize {
        let constant = form.take_constant();
        let terms =
            form.terms.into_iter().map(|(monomial, factor)| (self.builder.monomial(&monomial), factor)).collect();
        self.builder.graph.sum(constant, terms)
    }

    fn add_row(&mut self, form: Form, allowed: impl Into<Allowed>) -> usize {
        let node = self.sum_of(form);
        self.implied.rows.push(Row::new(node, allowed));
        node
    }

    /// Quadratics in one node are relaxed through its square, if that has other uses, so that all of them agree.
    fn share_squares(&mut self) {
        let mut by_base: std::collections::BTreeMap<usize, Vec<usize>> = Default::default();
        for (index, op) in self.evaluated_ops() {
            if let Op::Polynomial(base, coefficients) = op
                && coefficients.len() == 3
                && as_node(&self.monomials[*base]).is_some()
                && !matches!(self.model.ops[*base], Op::Sum(..) | Op::Polynomial(..))
            {
                by_base.entry(*base).or_default().push(index);
            }
        }
        for (base, quadratics) in by_base {
            let is_in_product = |monomial: &Monomial| monomial.iter().any(|factor| factor.0 == base);
            if quadratics.len() > 1 || (self.existing.len() < 2000 && self.existing.keys().any(is_in_product)) {
                let square = vec![(base, RBig::from(2))];
                self.existing.insert(square.clone(), self.builder.monomial(&square));
                for quadratic in quadratics {
                    let sum = self.sum_of(self.terms_of(quadratic));
                    self.implied.aliases.push((quadratic, sum));
                }
            }
        }
    }

    /// `(a / b) * b = a`, whose envelope differs from that of `a * (1 / b)`.
    fn multiply_out_quotients(&mut self) {
        for (index, op) in self.evaluated_ops() {
            let Op::Mul(first, second) = *op else { continue };
            for (numerator, reciprocal) in [(first, second), (second, first)] {
                if let Op::Power(denominator, exponent) = &self.model.ops[reciprocal]
                    && small_integer(exponent) == Some(-1)
                    && self.builder.graph.find(&Op::Mul(*denominator, index)).is_none()
                {
                    let whole = self.builder.graph.intern(Op::Mul(*denominator, index));
                    self.implied.aliases.push((whole, numerator));
                    break;
                }
            }
        }
    }

    /// The logarithm of a product of positive powers is linear in the logarithms of its factors.
    fn take_logarithms(&mut self) {
        let mut is_outermost = vec![false; self.model.core];
        for node in self.model.core_nodes().iter().filter(|node| !matches!(node, Node::Mul(..))) {
            node.operands().for_each(|operand| is_outermost[operand] = true);
        }
        self.model.roots().for_each(|root| is_outermost[root] = true);
        for (index, _) in self.evaluated_ops().filter(|&(index, op)| is_outermost[index] && matches!(op, Op::Mul(..))) {
            let factors = self.monomials[index].clone();
            let is_beyond_mccormick = factors.len() > 2 || factors.iter().any(|factor| !factor.1.is_int());
            if is_beyond_mccormick && factors.iter().all(|factor| self.model.ranges[factor.0].lo() > 0.0) {
                let mut form = Form::default();
                for (node, exponent) in factors.into_iter().chain([(index, RBig::NEG_ONE)]) {
                    let log = self.builder.graph.apply(Elementary::Log, node);
                    form.add(self.builder.form_of(log).scaled(&exponent));
                }
                self.add_row(form, Sides::between(0.0, 0.0));
            }
        }
    }
}
