//! Identities that take an operand's second occurrence, or an overflow, out of a quotient, a logarithm or a choice.
//! Each side is defined wherever the other is, given that the operands are.

use dashu_ratio::RBig;

use super::materialize::Builder;
use crate::model::{Elementary, Form, Op, as_node};

/// A longer sum is not looked into.
const MAX_TERMS: usize = 16;
const MIN_VARIATION: f64 = 1e-4;

impl Builder {
    /// A sum in terms of its operands, one level deep.
    fn opened(&self, node: usize) -> Option<Form> {
        let Op::Sum(constant, terms) = &self.graph.ops[node] else { return None };
        (terms.len() <= MAX_TERMS).then(|| Form::sum(constant, terms))
    }

    /// `(k g + c) / g` is `k + c / g`.
    pub fn divided_out(&self, numerator: &Form, reciprocal: &Form) -> Option<Form> {
        let (monomial, scale) = reciprocal.as_term()?;
        let [(denominator, exponent)] = monomial.as_slice() else { return None };
        let opened =
            (*exponent == RBig::NEG_ONE && numerator.terms.len() <= MAX_TERMS).then(|| self.opened(*denominator))??;
        // If `g` hardly varies, the two terms would cancel, and its second occurrence does no harm.
        let range = self.graph.ranges[*denominator];
        (range.width() >= MIN_VARIATION * range.mig()).then_some(())?;
        let (last, factor) = opened.terms.last_key_value()?;
        let multiple = numerator.terms.get(last)? / factor;
        let mut rest = numerator.clone();
        rest.add_multiple(&-&multiple, &opened);
        let mut quotient = Form::term(monomial.clone(), rest.as_constant()?);
        quotient.add_term(Vec::new(), multiple);
        Some(quotient.scaled(scale))
    }

    /// `c + k / g` as `c g + k` over `g`, if `g` is `1 + exp(x)`. That is how the complement of a probability comes.
    pub fn over_positive_denominator(&self, form: &Form) -> Option<(Form, usize)> {
        let (monomial, factor) = form.terms.last_key_value().filter(|_| form.terms.len() == 2)?;
        let [(denominator, exponent)] = monomial.as_slice() else { return None };
        self.softplus_argument(*denominator).filter(|_| *exponent == RBig::NEG_ONE)?;
        let mut numerator = self.opened(*denominator)?.scaled(form.terms.get(&Vec::new())?);
        numerator.add_term(Vec::new(), factor.clone());
        numerator.as_term().and_then(|term| as_node(term.0)).is_some().then_some((numerator, *denominator))
    }

    /// For a comparison that holds just where `excess` is positive, or just where it is negative, says which. At zero
    /// it may go either way.
    pub fn follows_sign(&mut self, comparison: &Form, excess: &Form) -> Option<bool> {
        let (mut step, mut holds) =
            (comparison.as_term().filter(|term| term.1.is_one()).and_then(|term| as_node(term.0))?, true);
        while let Op::Apply(Elementary::IsZero, inner) = self.graph.ops[step] {
            (step, holds) = (inner, !holds);
        }
        let Op::Apply(Elementary::IsNonNegative, compared) = self.graph.ops[step] else { return None };
        let form = match &self.graph.ops[compared] {
            Op::Sum(constant, terms) => Form::sum(constant, terms),
            _ => Form::node(compared),
        };
        (form.terms.len() == excess.terms.len()).then_some(())?;
        let ((own, first), (other, second)) = (self.scaled_node(&form), self.scaled_node(excess));
        (own == other).then(|| (first.sign() == second.sign()) == holds)
    }

    fn exponent_of(&self, node: usize) -> Option<usize> {
        if let Op::Apply(Elementary::Exp, argument) = self.graph.ops[node] { Some(argument) } else { None }
    }

    fn softplus_argument(&self, node: usize) -> Option<usize> {
        let Op::Sum(constant, terms) = &self.graph.ops[node] else { return None };
        let [(power, factor)] = terms.as_slice() else { return None };
        self.exponent_of(*power).filter(|_| constant.is_one() && factor.is_one())
    }

    /// The logarithm of `exp(x)` or of `1 + exp(x)`.
    pub fn log_of_exponential(&mut self, node: usize) -> Option<Form> {
        match self.exponent_of(node) {
            Some(argument) => Some(self.opened(argument).unwrap_or_else(|| self.form_of(argument))),
            None => self.softplus_argument(node).map(|argument| Form::node(self.graph.intern(Op::Softplus(argument)))),
        }
    }
}
