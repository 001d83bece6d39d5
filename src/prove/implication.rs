//! Proves in rational arithmetic that a row holds wherever some equations do.
//!
//! With the pinned variables put in, each row is a polynomial in the other variables and in the nodes that cannot be
//! expanded. Subtracting multiples of equations does not change a row's value at their common zero.

use std::cmp::Ordering;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::system::Equation;
use crate::interval::{Interval, Scalar, Tight, bits, exact};
use crate::local::End;
use crate::model::{Form, Model, Monomial, Node, Op, Sides, as_node};

/// The cost of a rational operation, in operations of the interval kernel.
pub const RATIONAL_COST: u64 = 120;
/// A product with more terms than this stays one opaque node.
const MAX_PRODUCT_TERMS: usize = 64;
const MAX_EXPONENT: u8 = 4;
/// The largest numerator and denominator of an exponent whose power is sharpened, and the most units that it gains.
const MAX_ROOT: u8 = 8;
const MAX_SHARPENING: usize = 16;
const MAX_BITS: usize = 4096;
/// Stands first in a monomial as a mark, and is no factor.
const NONLINEAR: usize = usize::MAX;
/// Elimination gives up after this much work, about ten milliseconds.
const MAX_WORK: u64 = 4_000_000;

pub struct Implications<'a> {
    model: &'a Model,
    /// On the box that holds the zero.
    ranges: &'a [Interval],
    forms: FxHashMap<usize, Form>,
    constants: Vec<Option<RBig>>,
    /// Forms that vanish at the zero, each with coefficient 1 on its last monomial, by that monomial.
    vanishing: FxHashMap<Monomial, Form>,
    assumed: Vec<Equation>,
    /// The variables whose forms are in terms of other variables.
    replaced: Vec<usize>,
    pub work: u64,
}

impl<'a> Implications<'a> {
    /// Each node that is assumed or implied must be defined on the box. So then is every node that its expansion reaches.
    pub fn new(model: &'a Model, ranges: &'a [Interval]) -> Self {
        let (forms, vanishing, constants) = (FxHashMap::default(), FxHashMap::default(), vec![None; model.core]);
        let (assumed, replaced) = Default::default();
        Implications { model, ranges, forms, constants, vanishing, assumed, replaced, work: model.core as u64 }
    }

    /// Gives a variable its exact value at the zero. Call it before anything is assumed or implied.
    pub fn fix(&mut self, variable: usize, value: RBig) {
        self.forms.insert(variable, Form::constant(value.clone()));
        self.constants[variable] = Some(value);
    }

    pub fn has_budget(&self) -> bool {
        self.work < MAX_WORK
    }

    /// Adds an equation that holds at the zero.
    pub fn assume(&mut self, equation: Equation) {
        self.assumed.push(equation);
        let mut form = self.graded(self.model.rows[equation.row].node);
        form.add_term(Vec::new(), -equation.side(self.model));
        let form = self.reduced(form);
        if let Some((last, factor)) = form.terms.last_key_value().filter(|(last, _)| !last.is_empty()) {
            let (last, factor) = (last.clone(), RBig::ONE / factor);
            self.vanishing.entry(last).or_insert_with(|| form.scaled(&factor));
        }
    }

    /// Proves that a node lies within `sides` at the zero, or gives the end that it may be beyond.
    pub fn imply(&mut self, node: usize, sides: &Sides) -> Result<(), End> {
        loop {
            let verdict = self.compare(node, sides);
            if verdict.is_ok() || !self.has_budget() || !self.substitute_linear_equations() {
                return verdict;
            }
        }
    }

    /// Starts again with variables replaced by what linear equations make them, which reaches into products. Constants
    /// go first, since they make products linear and nothing longer. Gives false if there is no such equation.
    fn substitute_linear_equations(&mut self) -> bool {
        let (core, count) = (self.model.core, self.model.variables.len());
        let pivots = self.vanishing.keys().filter_map(as_node).filter(|node| (core..core + count).contains(node));
        let mut pivots = Vec::from_iter(pivots);
        pivots.sort_unstable();
        let mut values = Vec::from_iter(pivots.into_iter().map(|own| (own - core, self.reduced(Form::node(own)))));
        if values.is_empty() || !self.has_budget() {
            return false;
        } else if values.iter().any(|(_, value)| value.as_constant().is_some()) {
            values.retain(|(_, value)| value.as_constant().is_some());
        }
        for variable in std::mem::take(&mut self.replaced) {
            values.push((variable, self.reduced(self.forms[&variable].clone())));
        }
        self.forms.retain(|&node, _| node < count);
        self.vanishing.clear();
        for (variable, value) in values {
            self.constants[variable] = value.as_constant();
            self.replaced.extend(self.constants[variable].is_none().then_some(variable));
            self.forms.insert(variable, value);
        }
        std::mem::take(&mut self.assumed).into_iter().for_each(|equation| self.assume(equation));
        true
    }

    /// A node's form, with each product or power of what varies marked to come last. Reduction then removes those first,
    /// and so finds every linear equation that follows. A variable's reduced form has no marked monomial.
    fn graded(&mut self, node: usize) -> Form {
        let core = self.model.core;
        let marked = |(mut monomial, factor): (Monomial, RBig)| {
            if as_node(&monomial).is_none() && monomial.iter().any(|factor| factor.0 >= core) {
                monomial.insert(0, (NONLINEAR, RBig::ONE));
            }
            (monomial, factor)
        };
        Form { terms: self.expanded(node).terms.into_iter().map(marked).collect() }
    }

    fn compare(&mut self, node: usize, sides: &Sides) -> Result<(), End> {
        let form = self.graded(node);
        let mut form = self.reduced(form);
        let constant = form.take_constant();
        let (mut least, mut most) = (Some(constant.clone()), Some(constant));
        for (monomial, factor) in &form.terms {
            let power = |(node, exponent): &(usize, RBig)| match i32::try_from(exponent.numerator()) {
                Ok(exponent) => Tight(self.sharp_range(node % self.model.core)).powi(exponent),
                Err(_) => Tight(Interval::ENTIRE),
            };
            let factors = monomial.iter().filter(|factor| factor.0 != NONLINEAR);
            let range = factors.map(power).fold(Tight(Interval::ONE), |product, power| product * power).0;
            let ends = if *factor > RBig::ZERO { [range.lo(), range.hi()] } else { [range.hi(), range.lo()] };
            for (sum, end) in [&mut least, &mut most].into_iter().zip(ends) {
                *sum = sum.take().filter(|_| end.is_finite()).map(|sum| sum + factor * exact(end));
            }
            self.work += 2 * RATIONAL_COST;
        }
        if sides.lower.as_ref().is_some_and(|lower| least.is_none_or(|least| least < *lower)) {
            Err(End::Lower)
        } else if sides.upper.as_ref().is_some_and(|upper| most.is_none_or(|most| most > *upper)) {
            Err(End::Upper)
        } else {
            Ok(())
        }
    }

    /// A node's range. For a root of a known number, each end is moved inward while an exact power allows it.
    fn sharp_range(&self, node: usize) -> Interval {
        let range = self.ranges[node];
        let Op::Power(base, exponent) = &self.model.ops[node] else { return range };
        let small = (u8::try_from(exponent.numerator()), u8::try_from(exponent.denominator()));
        let (Some(base), (Ok(power @ 1..=MAX_ROOT), Ok(root @ 2..=MAX_ROOT))) = (&self.constants[*base], small) else {
            return range;
        };
        let (target, mut ends) = (base.pow(power.into()), [range.lo(), range.hi()]);
        let side_of =
            |value: f64| (value.is_finite() && value > 0.0).then(|| exact(value).pow(root.into()).cmp(&target));
        for _ in 0..MAX_SHARPENING {
            let [above, below] = [ends[0].next_up(), ends[1].next_down()];
            ends[0] = if side_of(above).is_some_and(Ordering::is_le) { above } else { ends[0] };
            ends[1] = if side_of(below).is_some_and(Ordering::is_ge) { below } else { ends[1] };
        }
        Interval::new(ends[0], ends[1])
    }

    fn reduced(&mut self, mut form: Form) -> Form {
        let mut reduced = Form::default();
        while let Some((last, factor)) = form.terms.last_key_value() {
            match self.vanishing.get(last).filter(|_| self.has_budget()) {
                Some(pivot_row) => {
                    let words = 1 + bits(factor) as u64 / 128;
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
                let form = self.expand(node).unwrap_or_else(|| self.opaque(node));
                self.constants[node] = form.as_constant();
                self.forms.insert(node, form);
            }
        }
        self.forms[&root].clone()
    }

    /// A node that varies is numbered after all that do not. Reduction then removes it first, and leaves sharp ranges.
    fn opaque(&self, node: usize) -> Form {
        let core = self.model.core;
        let varies = |form: &Form| form.terms.keys().flatten().any(|factor| factor.0 >= core);
        let mut operands = self.model.nodes[node].operands();
        let is_variable = node < self.model.variables.len();
        let varies = is_variable || operands.any(|operand| self.forms.get(&operand).is_none_or(varies));
        Form::node(if varies { node + core } else { node })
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
