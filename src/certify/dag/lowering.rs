//! From the problem to the nodes that a certificate declares.

use dashu_ratio::RBig;

use super::form::{Builder, Form, Unary};
use super::{Condition, Dag};
use crate::model::{Allowed, Elementary, Expr, ExprId, Margin, Problem, Sides};
use crate::settings::Reading;

/// Terms that may be handled besides a few for each expression. A checker allows several times as many.
const MAX_EXTRA_TERMS: usize = 2_000_000;

struct Lowering {
    builder: Builder,
    /// For each expression: its form, and how often that is still to be used.
    forms: Vec<Form>,
    uses: Vec<u32>,
}

impl Lowering {
    fn take(&mut self, id: ExprId) -> Form {
        let (form, uses) = (&mut self.forms[id.index()], &mut self.uses[id.index()]);
        *uses -= 1;
        self.builder.size = self.builder.size.saturating_add(if *uses > 0 { form.terms.len() } else { 0 });
        if *uses > 0 { form.clone() } else { std::mem::take(form) }
    }

    fn lower(&mut self, expr: &Expr, problem: &Problem, reading: Reading) -> Form {
        let mut forms = Vec::from_iter(expr.operands().map(|id| self.take(id))).into_iter();
        let (builder, value) = (&mut self.builder, |number: f64| reading.numbers.value(number));
        let mut next = || forms.next().expect("each operand has a form");
        match *expr {
            Expr::Number(number) => value(number).into(),
            Expr::Variable(index) => match &problem.variables[index as usize] {
                own if own.lower == own.upper && own.lower.is_finite() => value(own.lower).into(),
                _ => Form::node(index as usize),
            },
            Expr::Sum(ref terms) => terms.iter().fold(Form::default(), |mut sum, &(factor, _)| {
                let mut term = next();
                // The longer one stays in place, so that a chain of sums takes linear time.
                if factor == 1.0 && term.terms.len() > sum.terms.len() {
                    std::mem::swap(&mut sum, &mut term);
                }
                builder.accumulate(&mut sum, &value(factor), &term);
                sum
            }),
            Expr::Mul(..) => builder.product(next(), next()),
            Expr::Div(..) => builder.quotient(next(), next()),
            Expr::Pow(..) => builder.power(next(), next()),
            Expr::Max(..) => builder.maximum(next(), next()),
            Expr::Apply(function, _) => builder.elementary(function, next()),
            Expr::If { .. } => builder.choice([next(), next(), next()]),
        }
    }
}

impl Dag {
    /// `None` if the sums or the numbers grow too long.
    pub fn of(problem: &Problem, reading: Reading) -> Option<Dag> {
        let expressions = problem.expressions.all();
        let mut uses = vec![0; expressions.len()];
        problem.constraints.iter().map(|row| row.body).chain(problem.objective).for_each(|id| uses[id.index()] += 1);
        let mut limit = MAX_EXTRA_TERMS;
        for (index, expr) in expressions.iter().enumerate().rev() {
            for id in expr.operands() {
                uses[id.index()] += u32::from(uses[index] > 0);
                limit += 4;
            }
        }
        let mut lowering = Lowering { builder: Builder::new(problem.variables.len()), forms: Vec::new(), uses };
        for (index, expr) in expressions.iter().enumerate() {
            let form = if lowering.uses[index] > 0 { lowering.lower(expr, problem, reading) } else { Form::default() };
            lowering.forms.push(form);
            (lowering.builder.size <= limit).then_some(())?;
        }
        let bounds = problem.variables.iter().map(|own| Sides::read(own.lower, own.upper, reading.numbers));
        let mut conditions = Vec::from_iter(bounds.enumerate().map(|(node, sides)| Condition { node, sides }));
        for row in &problem.constraints {
            let (form, sides) =
                (lowering.take(row.body), Allowed::for_constraint(row, reading, Margin::default()).sides);
            conditions.push(Condition { node: lowering.builder.node(form), sides });
        }
        let objective = problem.objective.map(|id| lowering.take(id)).unwrap_or_default();
        let mut builder = lowering.builder;
        let objective = builder.scaled(&RBig::from(problem.sense() as i32), &objective);
        let objective = builder.node(objective);
        let is_integer = Vec::from_iter(problem.variables.iter().map(|own| own.integer));
        Some(Dag::new(builder.ops, &is_integer, conditions, objective))
    }
}

/// The operators that are no operations of a certificate, as its specification writes them.
impl Builder {
    /// `constant + sum(factor * form)`, all over `divisor`.
    fn linear<const N: usize>(&mut self, constant: i32, terms: [(i32, &Form); N], divisor: i32) -> Form {
        let share = |value: i32| RBig::from(value) / RBig::from(divisor);
        let mut sum = Form::from(share(constant));
        terms.into_iter().for_each(|(factor, form)| self.accumulate(&mut sum, &share(factor), form));
        sum
    }

    fn quotient(&mut self, a: Form, b: Form) -> Form {
        let reciprocal = self.power(b, Form::integer(-1));
        self.product(a, reciprocal)
    }

    fn maximum(&mut self, a: Form, b: Form) -> Form {
        let (floor, other) = if a.is_constant() { (a, b) } else { (b, a) };
        let excess = self.of_line(Unary::Pos, 0, [(1, &other), (-1, &floor)]);
        self.linear(0, [(1, &floor), (1, &excess)], 1)
    }

    fn of_line<const N: usize>(&mut self, function: Unary, constant: i32, terms: [(i32, &Form); N]) -> Form {
        let argument = self.linear(constant, terms, 1);
        self.unary(function, argument)
    }

    fn root_of_line(&mut self, constant: i32, factor: i32, form: &Form) -> Form {
        let [argument, half] = [self.linear(constant, [(factor, form)], 1), self.linear(1, [], 2)];
        self.power(argument, half)
    }

    /// Half of the arcsine.
    fn half_asin(&mut self, x: Form) -> Form {
        let square = self.power(x.clone(), Form::integer(2));
        let cosine = self.root_of_line(1, -1, &square);
        let divisor = self.linear(1, [(1, &cosine)], 1);
        let tangent = self.quotient(x, divisor);
        self.unary(Unary::Atan, tangent)
    }

    fn elementary(&mut self, function: Elementary, x: Form) -> Form {
        match function {
            Elementary::Abs => self.unary(Unary::Abs, x),
            Elementary::Floor => self.unary(Unary::Floor, x),
            Elementary::IsNonNegative => self.unary(Unary::NonNeg, x),
            Elementary::IsZero => self.unary(Unary::IsZero, x),
            Elementary::Exp => self.unary(Unary::Exp, x),
            Elementary::Log => self.unary(Unary::Log, x),
            Elementary::Sin => self.unary(Unary::Sin, x),
            Elementary::Cos => self.unary(Unary::Cos, x),
            Elementary::Atan => self.unary(Unary::Atan, x),
            Elementary::Log10 => {
                let [own, of_ten] = [x, Form::integer(10)].map(|argument| self.unary(Unary::Log, argument));
                self.quotient(own, of_ten)
            }
            Elementary::Tan => {
                let [sine, cosine] = [Unary::Sin, Unary::Cos].map(|wave| self.unary(wave, x.clone()));
                self.quotient(sine, cosine)
            }
            Elementary::Asin => {
                let half = self.half_asin(x);
                self.linear(0, [(2, &half)], 1)
            }
            Elementary::Acos => {
                let [half, eighth_turn] = [self.half_asin(x), self.unary(Unary::Atan, Form::integer(1))];
                self.linear(0, [(2, &eighth_turn), (-2, &half)], 1)
            }
            Elementary::Sinh | Elementary::Cosh => {
                let [growth, decay] = [1, -1].map(|sign| self.of_line(Unary::Exp, 0, [(sign, &x)]));
                self.linear(0, [(1, &growth), (if function == Elementary::Cosh { 1 } else { -1 }, &decay)], 2)
            }
            Elementary::Tanh => {
                let growth = self.of_line(Unary::Exp, 0, [(2, &x)]);
                let divisor = self.linear(1, [(1, &growth)], 1);
                let shortfall = self.quotient(Form::integer(2), divisor);
                self.linear(1, [(-1, &shortfall)], 1)
            }
            Elementary::Asinh => {
                let square = self.power(x.clone(), Form::integer(2));
                let root = self.root_of_line(1, 1, &square);
                self.of_line(Unary::Log, 0, [(1, &x), (1, &root)])
            }
            Elementary::Acosh => {
                let [below, above] = [-1, 1].map(|shift| self.root_of_line(shift, 1, &x));
                let root = self.product(below, above);
                self.of_line(Unary::Log, 0, [(1, &x), (1, &root)])
            }
            Elementary::Atanh => {
                let [rising, falling] = [1, -1].map(|sign| self.of_line(Unary::Log, 1, [(sign, &x)]));
                self.linear(0, [(1, &rising), (-1, &falling)], 2)
            }
        }
    }
}
