//! Random problems that are built around a point, which is feasible by the reference arithmetic.

use std::fmt;

use fastrand::Rng;

use super::random::Draw;
use super::{NoValue, Real, Value, reference};
use crate::interval::Interval;
use crate::model::{Constraint, Elementary, Expr, ExprId, Problem, Variable};
use crate::settings::{Numbers, Reading, Settings};

pub struct Planted {
    pub problem: Problem,
    pub numbers: Numbers,
    pub point: Vec<Real>,
    /// At the point, in the user's sense.
    pub objective: Real,
    /// Whether the point is known to be a global optimum, as it is if there is no objective.
    pub is_optimal: bool,
}

impl Planted {
    pub fn new(random: &mut Rng) -> Planted {
        let mut planter = Planter::new(random);
        let richness = planter.random.u8(..8);
        for _ in 0..planter.random.usize(1..=4) {
            planter.add_free_variable();
        }
        let mut roots = Vec::new();
        for _ in 0..planter.random.usize(1..=8) {
            let expr = planter.shape(richness);
            if planter.admit(expr) {
                roots.push(expr);
                if planter.random.chance(0.35) {
                    planter.constrain(expr);
                }
            }
        }
        roots.push(planter.linear());
        planter.finish(&roots)
    }

    /// Convex atoms and indeterminate forms, in variables that are often free or only positive.
    pub fn of_atoms(random: &mut Rng) -> Planted {
        let mut planter = Planter::new(random);
        planter.add_unbounded_variables();
        let mut roots = Vec::new();
        for _ in 0..planter.random.usize(1..=3) {
            let expr = if planter.random.chance(0.6) { planter.atom() } else { planter.indeterminate() };
            roots.extend(planter.admit(expr).then_some(expr));
        }
        roots.push(planter.linear());
        planter.finish(&roots)
    }

    /// A sum of squares. Data without noise make the point optimal, if they are doubles.
    pub fn fit(random: &mut Rng) -> Planted {
        let mut planter = Planter::new(random);
        planter.add_unbounded_variables();
        let (kind, noise, mut terms) = (planter.random.u8(..12), planter.random.pick(&[0.0, 0.01, 1.0]), Vec::new());
        for _ in 0..planter.random.usize(4..9) {
            let (time, error) = (planter.random.ordinary(), noise * planter.random.ordinary());
            let response = planter.response(kind, time);
            let residual = planter.shifted(response, error);
            let square = planter.power(residual, 2.0);
            terms.extend(planter.admit(square).then(|| (planter.random.pick(&[1.0, 1.0, 0.3]), square)));
        }
        let mut planted = planter.with_objective(&terms, false);
        planted.is_optimal = planted.objective.as_double() == Some(0.0);
        planted
    }

    /// Any of the kinds, most often the general one.
    pub fn any(random: &mut Rng) -> Planted {
        match random.u8(..20) {
            0..2 => Planted::chain(random),
            2..6 => Planted::of_atoms(random),
            6 => Planted::fit(random),
            _ => Planted::new(random),
        }
    }

    /// Bounded variables, each linked to one before it by a term of the objective.
    pub fn chain(random: &mut Rng) -> Planted {
        let mut planter = Planter::new(random);
        for _ in 0..planter.random.usize(3..=6) {
            planter.add_free_variable();
        }
        for (variable, value) in planter.problem.variables.iter_mut().zip(&planter.point) {
            let near = value.doubles() * (Interval::ONE + Interval::UNIT * 1e-15) + Interval::UNIT * 5.0;
            (variable.lower, variable.upper) = (variable.lower.max(near.lo()), variable.upper.min(near.hi()));
        }
        let (variables, mut terms) = (planter.variables.clone(), Vec::new());
        for (count, &child) in variables.iter().enumerate().skip(1) {
            let parent = planter.random.pick(&variables[..count]);
            (planter.variables, planter.defined) = (vec![parent, child], vec![parent, child]);
            planter.undefined.clear();
            for term in [planter.push(Expr::Mul(parent, child)), planter.shape(5)] {
                if planter.admit(term) {
                    terms.push((planter.coefficient(), term));
                }
            }
        }
        planter.with_objective(&terms, false)
    }

    pub fn settings(&self) -> Settings {
        Settings { numbers: Some(self.numbers), ..Settings::default() }
    }

    pub fn reading(&self) -> Reading {
        self.settings().reading()
    }

    /// The point, if each coordinate is a double.
    pub fn doubles(&self) -> Option<Vec<f64>> {
        self.point.iter().map(Real::as_double).collect()
    }
}

impl fmt::Debug for Planted {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let problem = &self.problem;
        writeln!(formatter, "{:?}", self.numbers)?;
        for (variable, value) in problem.variables.iter().zip(&self.point) {
            writeln!(formatter, "{variable:?} = {value:?}")?;
        }
        for (index, expr) in problem.expressions.all().iter().enumerate() {
            writeln!(formatter, "{index}: {expr:?}")?;
        }
        problem.constraints.iter().try_for_each(|row| writeln!(formatter, "{row:?}"))?;
        write!(formatter, "objective {:?} = {:?}, maximize: {}", problem.objective, self.objective, problem.maximize)
    }
}

pub(super) struct Planter<'r> {
    pub random: &'r mut Rng,
    problem: Problem,
    numbers: Numbers,
    point: Vec<Real>,
    values: Vec<Value>,
    pub variables: Vec<ExprId>,
    /// Expressions with and without a value at the point, for use as operands.
    pub defined: Vec<ExprId>,
    pub undefined: Vec<ExprId>,
    /// Whether the numbers come from the whole range of the doubles.
    is_extreme: bool,
    is_positive: bool,
}

impl<'r> Planter<'r> {
    fn new(random: &'r mut Rng) -> Self {
        Planter {
            is_extreme: random.chance(0.08),
            is_positive: random.chance(0.25),
            numbers: random.pick(&[Numbers::Written, Numbers::Written, Numbers::Double]),
            random,
            problem: Problem::default(),
            point: Vec::new(),
            values: Vec::new(),
            variables: Vec::new(),
            defined: Vec::new(),
            undefined: Vec::new(),
        }
    }

    pub fn push(&mut self, expr: Expr) -> ExprId {
        self.values.push(reference::expression(&expr, &self.values, &self.point, self.numbers));
        self.problem.expressions.push(expr)
    }

    pub fn value(&self, expr: ExprId) -> Option<&Real> {
        self.values[expr.index()].as_ref().ok()
    }

    fn read(&self, value: f64) -> Real {
        reference::number(value, self.numbers)
    }

    /// The double that stands for the value, if one does.
    fn as_number(&self, value: &Real) -> Option<f64> {
        let is_equal =
            |&near: &f64| near.is_finite() && value.exact().is_some() && self.read(near).exact() == value.exact();
        Some(value.nearest()).filter(is_equal)
    }

    /// Doubles that stand for numbers on either side of the value. So do all doubles beyond them.
    fn enclosure(&self, value: &Real) -> Interval {
        let beyond = |end: f64, further: f64| {
            if end.is_infinite() || self.read(end).exact() == Real::from(end).exact() { end } else { further }
        };
        let (lo, hi) = (value.doubles().lo(), value.doubles().hi());
        self.as_number(value)
            .map_or(Interval::new(beyond(lo, lo.next_down()), beyond(hi, hi.next_up())), Interval::point)
    }

    pub fn coefficient(&mut self) -> f64 {
        if self.is_extreme && self.random.chance(0.3) { self.random.double() } else { self.random.ordinary() }
    }

    /// Keeps an expression for later use. Says whether it has a value that the doubles can bound.
    fn admit(&mut self, expr: ExprId) -> bool {
        let limit = if self.is_extreme { f64::MAX } else { 1e12 };
        let is_usable = self.value(expr).is_some_and(|value| value.doubles().mag() <= limit);
        if is_usable {
            self.defined.push(expr);
        } else if self.values[expr.index()] == Err(NoValue::Undefined) {
            self.undefined.push(expr);
        }
        is_usable
    }

    fn add_free_variable(&mut self) {
        let integer = self.random.chance(0.2);
        let value = if self.is_positive { self.coefficient().abs() } else { self.coefficient() };
        self.add_variable(self.read(if integer { value.round() } else { value }), integer);
    }

    fn add_unbounded_variables(&mut self) {
        (self.is_extreme, self.is_positive) = (false, self.random.bool());
        (0..self.random.usize(2..=3)).for_each(|_| self.add_free_variable());
        for variable in self.problem.variables.iter_mut().filter(|_| self.random.chance(0.7)) {
            (variable.lower, variable.upper) = (if self.is_positive { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY);
        }
    }

    fn add_variable(&mut self, value: Real, integer: bool) -> ExprId {
        let enclosure = self.enclosure(&value);
        let mut bounds = if self.random.chance(0.1) { Interval::ENTIRE } else { self.random.around(enclosure) };
        if self.is_positive && value.doubles().lo() >= 0.0 {
            bounds = bounds.meet(Interval::NON_NEGATIVE);
        }
        let start = self.random.chance(0.2).then(|| self.random.ordinary());
        self.problem.variables.push(Variable { integer, start, ..Variable::continuous(bounds.lo(), bounds.hi()) });
        self.point.push(value);
        let variable = self.push(Expr::Variable(self.point.len() as u32 - 1));
        self.variables.push(variable);
        self.defined.push(variable);
        variable
    }

    fn add_row(&mut self, body: ExprId, range: Interval) {
        self.problem.constraints.push(Constraint { body, lower: range.lo(), upper: range.hi(), widens: true });
    }

    /// An equality, unless the value is no double.
    pub fn pin(&mut self, body: ExprId) {
        if let Some(value) = self.value(body) {
            self.add_row(body, self.enclosure(value));
        }
    }

    pub fn constrain(&mut self, body: ExprId) {
        let Some(value) = self.value(body).cloned() else { return };
        let enclosure = self.enclosure(&value);
        let range = self.random.around(enclosure);
        match self.random.u8(..6) {
            0 => self.pin(body),
            1 => self.add_row(body, Interval::at_most(range.hi())),
            2 => self.add_row(body, Interval::at_least(range.lo())),
            3 => self.add_row(body, range),
            _ if value.doubles().mag() > 1e300 => self.pin(body),
            _ => {
                // A new variable takes the value, which makes an equality that holds even if that is irrational.
                let factor = self.random.pick(&[1.0, -1.0, 3.0, 0.1]);
                let scaled = &value * &self.read(factor).recip().expect("the factor is not zero");
                let variable = self.add_variable(scaled, false);
                let difference = self.sum(&[(1.0, body), (-factor, variable)]);
                self.add_row(difference, Interval::ZERO);
            }
        }
    }

    /// A term that no feasible point makes smaller than the planted one does.
    fn least_at_point(&mut self, expr: ExprId) -> Option<(f64, ExprId)> {
        let value = self.as_number(self.value(expr)?)?;
        let (weight, sign) = (self.random.pick(&[1.0, 0.3, 7.0]), self.random.sign());
        let difference = self.shifted(expr, 0.0);
        let term = match self.random.u8(..8) {
            0..3 => {
                self.add_row(expr, if sign > 0.0 { Interval::at_least(value) } else { Interval::at_most(value) });
                return Some((sign * weight, expr));
            }
            3 => self.push(Expr::Apply(Elementary::Abs, difference)),
            4 => self.push(Expr::Apply(Elementary::Cosh, difference)),
            5 => return Some((-weight, self.push(Expr::Apply(Elementary::Cos, difference)))),
            _ => self.power(difference, 2.0),
        };
        Some((weight, term))
    }

    fn finish(mut self, roots: &[ExprId]) -> Planted {
        let kind = self.random.u8(..8);
        let is_optimal = kind < 5;
        let mut terms = Vec::new();
        for &root in roots.iter().chain(&self.variables.clone()) {
            if self.value(root).is_none() || self.random.chance(0.4) {
                continue;
            }
            let term = match kind {
                0 | 1 => None,
                2..5 => self.least_at_point(root),
                _ => Some((self.coefficient(), root)),
            };
            match term {
                Some(term) => terms.push(term),
                None => self.constrain(root),
            }
        }
        self.with_objective(&terms, is_optimal)
    }

    /// Minimizes the sum of the terms, or maximizes its negative.
    fn with_objective(mut self, terms: &[(f64, ExprId)], is_optimal: bool) -> Planted {
        let mut objective = Real::from(0.0);
        if !terms.is_empty() {
            self.problem.maximize = self.random.chance(0.3);
            let sense = if self.problem.maximize { -1.0 } else { 1.0 };
            let total = self.push(Expr::Sum(terms.iter().map(|&(weight, term)| (sense * weight, term)).collect()));
            self.problem.objective = Some(total);
            objective = self.value(total).expect("each term has a value").clone();
        }
        Planted { problem: self.problem, numbers: self.numbers, point: self.point, objective, is_optimal }
    }
}
