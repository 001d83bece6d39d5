//! Lowers a problem's expressions to forms, simplifying them exactly.
//!
//! A form equals its expression wherever that is defined. It may be defined in more places (`x / x` becomes 1), so
//! each operation that can be undefined is recorded as a guard. The guards of a choice's branch become part of that
//! branch, since they matter only where it is taken.

use std::borrow::Cow;
use std::collections::btree_map::Entry;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::cancellation::{cancelled_between, form_size};
use super::guards::guarded_branch;
use super::materialize::Builder;
use crate::interval::bits;
use crate::model::{
    Allowed, Elementary, Expr, ExprId, Form, Graph, MAX_BITS, Monomial, Op, Problem, Variable, as_node, folded_power,
    product,
};
use crate::settings::Numbers;

/// A form longer than this becomes a node if it has several users, so that copies stay small.
const MAX_SHARED_TERMS: usize = 16;
/// A long form becomes a node once it has been rescaled this often, so that nested scalings stay linear in time.
const MAX_RESCALINGS: u32 = 8;
/// More guards than this are joined in one node.
const MAX_OWN_GUARDS: usize = 16;
/// A product of more factors starts a new node.
const MAX_FACTORS: usize = 32;

pub(super) struct Lowered {
    pub builder: Builder,
    /// Minimized.
    pub objective: Form,
    pub bodies: Vec<Form>,
    /// For each body, the size of the terms that have cancelled in it, if there is a margin.
    pub folded: Vec<f64>,
    /// Nodes that must be defined.
    pub guards: Vec<usize>,
}

struct Lowering<'a> {
    builder: Builder,
    exprs: &'a [Expr],
    variables: &'a [Variable],
    numbers: Numbers,
    bounds: &'a [Allowed],
    has_margin: bool,
    folded: Vec<f64>,
    /// Empty for a variable that is not fixed: most are only added to sums, and a form takes much memory.
    forms: Vec<Form>,
    users_left: Vec<u32>,
    rescalings: Vec<u32>,
    guards: Vec<usize>,
    /// For each expression that is not always evaluated, the guards that it needs.
    own_guards: FxHashMap<usize, Vec<usize>>,
}

/// A variable whose bounds allow one value is replaced by that.
pub(super) fn lower(
    problem: &Problem,
    numbers: Numbers,
    has_margin: bool,
    graph: Graph,
    bounds: &[Allowed],
) -> Lowered {
    let exprs = problem.expressions.all();
    let (users_left, always_evaluated) = count_users(problem);
    let mut lowering = Lowering {
        builder: Builder::new(graph),
        exprs,
        variables: &problem.variables,
        numbers,
        bounds,
        has_margin,
        folded: vec![0.0; exprs.len()],
        forms: Vec::with_capacity(exprs.len()),
        rescalings: vec![0; exprs.len()],
        guards: Vec::new(),
        own_guards: FxHashMap::default(),
        users_left,
    };
    for (index, expr) in exprs.iter().enumerate() {
        let mut form = match (lowering.users_left[index], expr) {
            (0, _) => Form::default(),
            (_, &Expr::Variable(variable)) if lowering.fixed_value(variable).is_none() => Form::default(),
            _ if always_evaluated[index] => lowering.simplified(index, expr),
            _ => lowering.on_a_branch(index, expr),
        };
        let is_long = form.terms.len() > MAX_SHARED_TERMS;
        let is_costly = lowering.users_left[index] > 1 || lowering.rescalings[index] > MAX_RESCALINGS;
        if (is_long && is_costly) || (!is_long && form.bits() > MAX_BITS / 2) {
            form = Form::node(lowering.builder.node(&form));
            lowering.rescalings[index] = 0;
        }
        lowering.forms.push(form);
    }
    let objective = problem.objective.map_or_else(Form::default, |objective| lowering.take(objective));
    Lowered {
        objective: if problem.maximize { objective.scaled(&RBig::NEG_ONE) } else { objective },
        bodies: problem.constraints.iter().map(|constraint| lowering.take(constraint.body)).collect(),
        folded: problem.constraints.iter().map(|constraint| lowering.folded[constraint.body.index()]).collect(),
        builder: lowering.builder,
        guards: lowering.guards,
    }
}

/// How often each expression is used, and whether it is evaluated whatever the choices.
fn count_users(problem: &Problem) -> (Vec<u32>, Vec<bool>) {
    let exprs = problem.expressions.all();
    let (mut users, mut always) = (vec![0u32; exprs.len()], vec![false; exprs.len()]);
    for root in problem.constraints.iter().map(|constraint| constraint.body).chain(problem.objective) {
        users[root.index()] += 1;
        always[root.index()] = true;
    }
    for (index, expr) in exprs.iter().enumerate().rev() {
        if users[index] > 0 {
            for (position, operand) in expr.operands().enumerate() {
                users[operand.index()] += 1;
                always[operand.index()] |= always[index] && (position == 0 || !matches!(expr, Expr::If { .. }));
            }
        }
    }
    (users, always)
}

impl Lowering<'_> {
    fn open_variable(&self, expr: ExprId) -> Option<usize> {
        let Expr::Variable(variable) = self.exprs[expr.index()] else { return None };
        self.fixed_value(variable).is_none().then_some(variable as usize)
    }

    fn form(&self, expr: ExprId) -> Cow<'_, Form> {
        self.open_variable(expr).map_or(Cow::Borrowed(&self.forms[expr.index()]), |own| Cow::Owned(Form::node(own)))
    }

    fn take(&mut self, expr: ExprId) -> Form {
        if let Some(variable) = self.open_variable(expr) {
            return Form::node(variable);
        }
        let (form, users) = (&mut self.forms[expr.index()], &mut self.users_left[expr.index()]);
        *users -= 1;
        if *users == 0 { std::mem::take(form) } else { form.clone() }
    }

    fn fixed_value(&self, variable: u32) -> Option<&RBig> {
        self.bounds[variable as usize].fixed_value(&self.variables[variable as usize])
    }

    /// An expression needs its own guards, and those of the operands that it is sure to evaluate.
    fn on_a_branch(&mut self, index: usize, expr: &Expr) -> Form {
        let count = self.guards.len();
        let form = self.simplified(index, expr);
        let mut own = self.guards.split_off(count);
        let sure_operands = expr.operands().take(if matches!(expr, Expr::If { .. }) { 1 } else { usize::MAX });
        sure_operands.for_each(|operand| own.extend(self.own_guards.get(&operand.index()).into_iter().flatten()));
        own.sort_unstable();
        own.dedup();
        if own.len() > MAX_OWN_GUARDS {
            own =
                vec![self.builder.graph.intern(Op::Sum(RBig::ZERO, own.into_iter().map(|j| (j, RBig::ONE)).collect()))];
        }
        self.own_guards.extend((!own.is_empty()).then_some((index, own)));
        form
    }

    fn as_written(&mut self, expr: &Expr) -> Form {
        let mut node_of = |(position, operand): (usize, ExprId)| {
            let form = self.take(operand);
            let node = self.builder.argument(&form);
            let guards =
                self.own_guards.get(&operand.index()).filter(|_| position > 0 && matches!(expr, Expr::If { .. }));
            guards.map_or(node, |guards| guarded_branch(&mut self.builder.graph, node, guards))
        };
        let operands: Vec<usize> = expr.operands().enumerate().map(&mut node_of).collect();
        let node = self.builder.graph.plain(expr, &operands, self.numbers);
        self.guarded(node)
    }

    fn guarded(&mut self, node: usize) -> Form {
        self.guards.push(node);
        self.builder.form_of(node)
    }

    fn simplified(&mut self, index: usize, expr: &Expr) -> Form {
        let inherited = expr.operands().map(|operand| self.rescalings[operand.index()]).max().unwrap_or(0);
        let rescales = !matches!(expr, Expr::Sum(terms) if terms.iter().all(|term| term.0 == 1.0));
        if self.has_margin {
            self.folded[index] = self.folded_in_operands(expr);
        }
        let form = match *expr {
            Expr::Number(value) => Form::constant(self.numbers.value(value)),
            Expr::Variable(variable) => {
                self.fixed_value(variable).cloned().map_or_else(|| Form::node(variable as usize), Form::constant)
            }
            Expr::Sum(ref terms) => terms.iter().fold(Form::default(), |mut sum, &(factor, operand)| {
                if let Some(variable) = self.open_variable(operand).filter(|_| factor != 0.0)
                    && let Entry::Vacant(entry) = sum.terms.entry(vec![(variable, RBig::ONE)])
                {
                    entry.insert(self.numbers.value(factor));
                    return sum;
                }
                let term = self.take(operand).scaled(&self.numbers.value(factor));
                if self.has_margin {
                    self.folded[index] += cancelled_between(&sum, &term, &self.builder.graph.ranges);
                }
                sum.add(term);
                sum
            }),
            Expr::Mul(a, b) => {
                let (a, b) = (self.take(a), self.take(b));
                self.product(a, b)
            }
            Expr::Div(a, b) => {
                let (a, b) = (self.take(a), self.take(b));
                let reciprocal = self.power(&b, RBig::NEG_ONE);
                self.product(a, reciprocal)
            }
            Expr::Pow(base, exponent) if self.form(exponent).as_constant().is_some() => {
                let (base, mut exponent) = (self.take(base), self.take(exponent));
                self.power(&base, exponent.take_constant())
            }
            Expr::Apply(Elementary::Log, argument) => {
                let argument = self.take(argument);
                self.logarithm(&argument)
            }
            Expr::If { condition, then, otherwise } => match self.is_extreme(condition, [then, otherwise]) {
                Some(is_maximum) => {
                    let sign = if is_maximum { RBig::ONE } else { RBig::NEG_ONE };
                    let [_, a, b] = [condition, then, otherwise].map(|operand| self.take(operand).scaled(&sign));
                    let [a, b] = [a, b].map(|branch| self.builder.node(&branch));
                    let maximum = self.builder.graph.max(a, b);
                    self.builder.form_of(maximum).scaled(&sign)
                }
                None => self.as_written(expr),
            },
            _ => self.as_written(expr),
        };
        if form.terms.len() > MAX_SHARED_TERMS {
            self.rescalings[index] = inherited + u32::from(rescales);
        }
        form
    }

    /// Whether a choice takes the greater of its branches, if it always takes the greater or always the lesser. Both
    /// must be defined everywhere.
    fn is_extreme(&mut self, condition: ExprId, [then, otherwise]: [ExprId; 2]) -> Option<bool> {
        [then, otherwise].iter().all(|branch| !self.own_guards.contains_key(&branch.index())).then_some(())?;
        let mut excess = self.form(then).into_owned();
        excess.add_multiple(&RBig::NEG_ONE, &self.form(otherwise));
        let condition = self.form(condition).into_owned();
        self.builder.follows_sign(&condition, &excess)
    }

    /// What has cancelled in the operands, in the scale of the result. A function's slope is taken to be 1.
    fn folded_in_operands(&self, expr: &Expr) -> f64 {
        let folded = |operand: ExprId| self.folded[operand.index()];
        let size = |operand: ExprId| form_size(&self.form(operand), &self.builder.graph.ranges);
        let scaled = |operand: ExprId, scale: &dyn Fn() -> f64| match folded(operand) {
            0.0 => 0.0,
            folded => folded * scale(),
        };
        match *expr {
            Expr::Variable(variable) => {
                let [below, above] = self.bounds[variable as usize].margin.folded;
                self.fixed_value(variable).map_or(0.0, |_| below.max(above))
            }
            Expr::Sum(ref terms) => terms.iter().map(|&(factor, operand)| factor.abs() * folded(operand)).sum(),
            Expr::Mul(a, b) => scaled(a, &|| size(b)) + scaled(b, &|| size(a)),
            Expr::Div(a, b) => scaled(a, &|| size(b).recip()) + scaled(b, &|| size(a) / size(b).powi(2)),
            // A power multiplies the relative error of its base.
            Expr::Pow(base, exponent) => {
                let constant = |operand: ExprId| self.form(operand).as_constant().map(|value| value.to_f64_fast());
                let (Some(value), Some(degree)) = (constant(base).filter(|&value| value != 0.0), constant(exponent))
                else {
                    return folded(base) + folded(exponent);
                };
                let is_whole = value.fract() == 0.0 && value.abs() < 1e12;
                let relative = folded(base) / value.abs() + f64::from(!is_whole);
                Some(relative * degree.abs() * value.abs().powf(degree)).filter(|size| size.is_finite()).unwrap_or(0.0)
            }
            _ => expr.operands().map(folded).sum(),
        }
    }

    /// The form as one term, in which a sum is a single factor.
    fn as_factor(&mut self, form: &Form) -> (Monomial, RBig) {
        match form.as_term() {
            Some((monomial, factor)) if monomial.len() <= MAX_FACTORS => (monomial.clone(), factor.clone()),
            _ => {
                let (node, factor) = self.builder.scaled_node(form);
                (vec![(node, RBig::ONE)], factor)
            }
        }
    }

    /// Sums stay factors, as the user wrote them. The exception is a variable times logarithms, where spreading
    /// the product reveals `x log x`.
    fn product(&mut self, a: Form, b: Form) -> Form {
        match (a.as_constant(), b.as_constant()) {
            (Some(factor), _) => return b.scaled(&factor),
            (_, Some(factor)) => return a.scaled(&factor),
            _ => {}
        }
        let reveals_entropy = |linear: &Form, logs: &Form| {
            let log_arguments = || logs.terms.keys().filter_map(|m| self.builder.log_argument(as_node(m)?));
            linear.terms.len() * logs.terms.len() <= MAX_SHARED_TERMS * MAX_SHARED_TERMS
                && linear.terms.keys().all(|monomial| as_node(monomial).is_some())
                && log_arguments().any(|argument| linear.terms.contains_key(&vec![(argument, RBig::ONE)]))
        };
        if reveals_entropy(&a, &b) || reveals_entropy(&b, &a) {
            return a.expanded_product(&b);
        }
        if let Some(quotient) = self.builder.divided_out(&a, &b).or_else(|| self.builder.divided_out(&b, &a)) {
            return quotient;
        }
        let ((a, first), (b, second)) = (self.as_factor(&a), self.as_factor(&b));
        Form::term(product(&a, &b), first * second)
    }

    fn power(&mut self, base: &Form, exponent: RBig) -> Form {
        if exponent.is_zero() || exponent.is_one() {
            return if exponent.is_zero() { Form::constant(RBig::ONE) } else { base.clone() };
        }
        if base.as_constant().is_none() {
            let (factors, coefficient) = self.as_factor(base);
            // Exponents multiply if the outer one is an integer, or if the base is a power of something not negative.
            let is_plain =
                |(node, inner): &(usize, RBig)| inner.is_one() || self.builder.graph.ranges[*node].lo() >= 0.0;
            let distributes = exponent.is_int() || (factors.len() == 1 && is_plain(&factors[0]));
            let is_short = factors.iter().all(|factor| bits(&factor.1) + bits(&exponent) <= MAX_BITS / 8);
            if let Some(coefficient) = folded_power(&coefficient, &exponent).filter(|_| distributes && is_short) {
                let factors: Monomial = factors.into_iter().map(|(node, inner)| (node, inner * &exponent)).collect();
                for (node, exponent) in &factors {
                    self.guard_power(*node, exponent);
                }
                return Form::term(factors, coefficient);
            }
        }
        let base = self.builder.node(base);
        let power = self.builder.graph.power(base, exponent);
        self.guarded(power)
    }

    fn guard_power(&mut self, base: usize, exponent: &RBig) {
        if !exponent.is_int() || *exponent < RBig::ZERO {
            self.guards.push(self.builder.graph.power(base, exponent.clone()));
        }
    }

    /// A product of powers of nodes that are not negative is positive and defined exactly if each of them is positive.
    fn logarithm(&mut self, argument: &Form) -> Form {
        if let Some((numerator, denominator)) = self.builder.over_positive_denominator(argument) {
            let mut difference = self.logarithm(&numerator);
            difference.add_multiple(&RBig::NEG_ONE, &self.logarithm(&Form::node(denominator)));
            return difference;
        }
        let ranges = &self.builder.graph.ranges;
        let splits = |(factors, coefficient): &(&Monomial, &RBig)| {
            coefficient.is_one() && factors.iter().all(|factor| ranges[factor.0].lo() >= 0.0)
        };
        let factors = match argument.as_term().filter(splits) {
            Some((factors, _)) => factors.clone(),
            None => vec![(self.builder.node(argument), RBig::ONE)],
        };
        factors.into_iter().fold(Form::default(), |mut sum, (node, exponent)| {
            let log = self.builder.log_of_exponential(node).unwrap_or_else(|| {
                let log = self.builder.graph.apply(Elementary::Log, node);
                self.guarded(log)
            });
            sum.add(log.scaled(&exponent));
            sum
        })
    }
}
