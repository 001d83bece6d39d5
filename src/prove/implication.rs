//! Proves in rational arithmetic that a row holds wherever some equations do.
//!
//! With the pinned variables put in, each row is a polynomial in the other variables and in the nodes that cannot be
//! expanded. Subtracting multiples of equations does not change a row's value at their common zero.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::system::Equation;
use super::witness::RATIONAL_COST;
use crate::interval::{Interval, Scalar, exact};
use crate::model::{Form, Model, Monomial, Node, Op};

/// A product with more terms than this stays one opaque node.
const MAX_PRODUCT_TERMS: usize = 64;
const MAX_EXPONENT: u8 = 4;
const MAX_BITS: usize = 4096;
/// Elimination gives up after this much work, some tens of milliseconds.
const MAX_WORK: u64 = 10_000_000;

pub struct Implications<'a> {
    model: &'a Model,
    /// On the box that holds the zero.
    ranges: &'a [Interval],
    forms: FxHashMap<usize, Form>,
    constants: Vec<Option<RBig>>,
    /// Forms that vanish at the zero, each with coefficient 1 on its last monomial, by that monomial.
    vanishing: FxHashMap<Monomial, Form>,
    pub work: u64,
}

impl<'a> Implications<'a> {
    /// Every row must be defined on the box. So then is every node that an expansion reaches.
    pub fn new(model: &'a Model, ranges: &'a [Interval]) -> Self {
        let (forms, vanishing) = (FxHashMap::default(), FxHashMap::default());
        Implications { model, ranges, forms, constants: vec![None; model.core], vanishing, work: model.core as u64 }
    }

    pub fn has_budget(&self) -> bool {
        self.work < MAX_WORK
    }

    /// Adds an equation that holds at the zero.
    pub fn assume(&mut self, equation: Equation) {
        let mut form = self.expanded(self.model.rows[equation.row].node);
        form.add_term(Vec::new(), -equation.side(self.model));
        let form = self.reduced(form);
        if let Some((last, factor)) = form.terms.last_key_value().filter(|(last, _)| !last.is_empty()) {
            let (last, factor) = (last.clone(), RBig::ONE / factor);
            self.vanishing.entry(last).or_insert_with(|| form.scaled(&factor));
        }
    }

    /// Whether the row is proved to hold at the zero.
    pub fn imply(&mut self, row: usize) -> bool {
        let row = &self.model.rows[row];
        let form = self.expanded(row.node);
        let mut form = self.reduced(form);
        let constant = form.take_constant();
        let power = |(node, exponent): &(usize, RBig)| match i32::try_from(exponent.numerator()) {
            Ok(exponent) => self.ranges[*node].powi(exponent),
            Err(_) => Interval::ENTIRE,
        };
        let term = |(monomial, factor): (&Monomial, &RBig)| {
            monomial.iter().map(power).fold(Interval::enclosing(factor), |product, power| product * power)
        };
        let rest = form.terms.iter().map(term).fold(Interval::ZERO, |sum, term| sum + term);
        rest.is_bounded() && [rest.lo(), rest.hi()].iter().all(|&end| row.sides.contains(&(&constant + exact(end))))
    }

    fn reduced(&mut self, mut form: Form) -> Form {
        let mut reduced = Form::default();
        while let Some((last, factor)) = form.terms.last_key_value() {
            match self.vanishing.get(last).filter(|_| self.has_budget()) {
                Some(pivot_row) => {
                    let words = 1 + crate::interval::bits(factor) as u64 / 128;
                    self.work += RATIONAL_COST * pivot_row.terms.len() as u64 * words * words.isqrt();
                    form.add_multiple(&-factor, pivot_row);
                }
                None => reduced.terms.extend(form.terms.pop_last()),
            }
        }
        reduced
    }

    /// The branch that a choice takes on the whole box.
    fn branch(&self, node: usize) -> Option<usize> {
        let Node::If { condition, then, otherwise } = self.model.nodes[node] else { return None };
        Node::decision(self.ranges[condition]).map(|truth| if truth { then } else { otherwise })
    }

    fn expanded(&mut self, root: usize) -> Form {
        let mut pending = vec![root];
        while let Some(&node) = pending.last() {
            let waiting = pending.len();
            if !self.ranges[node].is_point() && !self.forms.contains_key(&node) {
                let operands = self.model.nodes[node].sure_operands().chain(self.branch(node));
                pending.extend(operands.filter(|operand| !self.forms.contains_key(operand)));
            }
            if pending.len() == waiting && pending.pop().is_some_and(|node| !self.forms.contains_key(&node)) {
                let form = self.expand(node).unwrap_or_else(|| Form::node(node));
                self.constants[node] = form.as_constant();
                self.forms.insert(node, form);
            }
        }
        self.forms[&root].clone()
    }

    /// A node's form from those of its operands. `None` leaves it opaque, which is always true.
    fn expand(&mut self, node: usize) -> Option<Form> {
        self.has_budget().then_some(())?;
        self.work += RATIONAL_COST / 2;
        if self.ranges[node].is_point() {
            return Some(Form::constant(exact(self.ranges[node].lo())));
        }
        let (forms, op, branch) = (&self.forms, &self.model.ops[node], self.branch(node));
        let mut product = |a: &Form, b: &Form| {
            let terms = a.terms.len() * b.terms.len();
            let is_short = terms <= MAX_PRODUCT_TERMS.max(a.terms.len()).max(b.terms.len());
            self.work += if is_short { RATIONAL_COST * terms as u64 } else { 0 };
            (is_short && a.bits() + b.bits() <= MAX_BITS).then(|| a.expanded_product(b))
        };
        let one = || Form::constant(RBig::ONE);
        match op {
            Op::Sum(constant, terms) => {
                terms.iter().try_fold(Form::constant(constant.clone()), |mut sum, (node, factor)| {
                    sum.add(product(&forms[node], &Form::constant(factor.clone()))?);
                    Some(sum)
                })
            }
            Op::Mul(a, b) => product(&forms[a], &forms[b]),
            Op::Power(a, exponent) if (2..=MAX_EXPONENT).any(|k| *exponent == RBig::from(k)) => {
                (0..u8::try_from(exponent.numerator()).ok()?).try_fold(one(), |power, _| product(&power, &forms[a]))
            }
            Op::Polynomial(a, coefficients) => {
                coefficients.iter().rev().try_fold(Form::default(), |sum, coefficient| {
                    let mut sum = product(&sum, &forms[a])?;
                    sum.add_term(Vec::new(), coefficient.clone());
                    Some(sum)
                })
            }
            Op::If(..) => Some(forms[&branch?].clone()),
            _ => op.exact_value(node, &self.constants).map(Form::constant),
        }
    }
}
