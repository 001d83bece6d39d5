//! The expressions of planted problems: every operator, and the patterns that presolve and the relaxation look for.

use super::planted::Planter;
use super::random::Draw;
use crate::model::Elementary::{self, *};
use crate::model::{Expr, ExprId};

const SMOOTH: [Elementary; 15] =
    [Exp, Log, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh];
const ROUGH: [Elementary; 4] = [Abs, Floor, IsNonNegative, IsZero];
const EXPONENTS: [f64; 18] =
    [0.0, 1.0, 2.0, 2.0, 3.0, 4.0, 5.0, 8.0, -1.0, -1.0, -2.0, -3.0, 0.5, 0.5, 1.5, -0.5, 0.3, 2.7];

impl Planter<'_> {
    /// With `richness` 0 the shape is linear; then come quadratic, algebraic, smooth and, from 5 on, all shapes.
    pub(super) fn shape(&mut self, richness: u8) -> ExprId {
        let kinds = [2, 5, 10, 16, 16].get(usize::from(richness)).copied().unwrap_or(30);
        let (a, b) = (self.operand(), self.operand());
        match self.random.u8(..kinds) {
            0 => self.linear(),
            1 => self.dependent_rows(),
            2 if self.random.bool() => self.quadratic_form(),
            2 => self.expanded_squares(),
            3 => self.product_with_equality(),
            4 => self.push(Expr::Mul(a, b)),
            5 => self.polynomial(a),
            6 => self.monomial(),
            7 => self.cancellation(a, b),
            8 if self.random.chance(0.3) => self.norm(),
            8 => self.push(Expr::Div(a, b)),
            9 => {
                let (base, exponent) = (self.near_edge(a), self.random.pick(&EXPONENTS));
                self.power(base, exponent)
            }
            10 => self.entropy(),
            11..14 => self.function(&SMOOTH, a),
            14 => {
                let terms = [(self.coefficient(), a), (self.coefficient(), b)];
                self.sum(&terms)
            }
            15 | 16 => {
                let (base, exponent) = (self.near_edge(a), self.near_edge(b));
                self.push(Expr::Pow(base, exponent))
            }
            17..20 => self.function(&ROUGH, a),
            20 => {
                let (a, b) = (self.near_edge(a), self.near_edge(b));
                self.push(Expr::Max(a, b))
            }
            21..24 => self.choice(a, b),
            24..27 => self.atom(),
            _ => self.indeterminate(),
        }
    }

    fn operand(&mut self) -> ExprId {
        match self.random.u8(..12) {
            0 => self.number(),
            1..5 => self.defined[self.defined.len() - 1],
            _ => self.random.pick(&self.defined),
        }
    }

    fn number(&mut self) -> ExprId {
        let value = self.coefficient();
        self.push(Expr::Number(value))
    }

    pub(super) fn variable(&mut self) -> ExprId {
        self.random.pick(&self.variables)
    }

    pub(super) fn sum(&mut self, terms: &[(f64, ExprId)]) -> ExprId {
        self.push(Expr::Sum(terms.into()))
    }

    pub(super) fn power(&mut self, base: ExprId, exponent: f64) -> ExprId {
        let exponent = self.push(Expr::Number(exponent));
        self.push(Expr::Pow(base, exponent))
    }

    /// Adds a constant that brings the value to `target`, or to within a rounding error of it.
    pub(super) fn shifted(&mut self, expr: ExprId, target: f64) -> ExprId {
        let value = self.value(expr).map(|value| value.nearest()).filter(|value| value.is_finite());
        let one = self.push(Expr::Number(1.0));
        self.sum(&[(1.0, expr), (-value.unwrap_or(0.0), one), (target, one)])
    }

    /// Often moves the value to where functions end, jump or have a kink.
    fn near_edge(&mut self, expr: ExprId) -> ExprId {
        let target = self.random.pick(&[0.0, 0.0, 0.0, 1.0, 1.0, -1.0, 0.5, 2.0, -3.0]);
        if self.random.chance(0.35) { self.shifted(expr, target) } else { expr }
    }

    fn function(&mut self, functions: &[Elementary], argument: ExprId) -> ExprId {
        let (function, argument) = (self.random.pick(functions), self.near_edge(argument));
        self.push(Expr::Apply(function, argument))
    }

    /// A sum of up to `most` random multiples.
    fn combination(&mut self, most: usize, mut term: impl FnMut(&mut Self) -> ExprId) -> ExprId {
        let terms: Vec<_> = (0..self.random.usize(1..=most)).map(|_| (self.coefficient(), term(self))).collect();
        self.sum(&terms)
    }

    pub(super) fn linear(&mut self) -> ExprId {
        self.combination(4, |this| if this.random.chance(0.15) { this.number() } else { this.variable() })
    }

    fn dependent_rows(&mut self) -> ExprId {
        let rows = [self.linear(), self.operand()];
        rows.iter().for_each(|&row| self.pin(row));
        let combined = self.combination(3, |this| this.random.pick(&rows));
        self.pin(combined);
        combined
    }

    fn quadratic_form(&mut self) -> ExprId {
        self.combination(5, |this| {
            let (a, b) = (this.variable(), this.variable());
            let linear = this.linear();
            let factors = this.random.pick(&[(a, b), (a, b), (a, a), (linear, linear), (a, linear)]);
            this.push(Expr::Mul(factors.0, factors.1))
        })
    }

    /// A sum of squares multiplied out in floats, which is convex or, if it is singular, only nearly so.
    fn expanded_squares(&mut self) -> ExprId {
        let (variables, sign) = (self.variables.clone(), self.random.pick(&[1.0, 1.0, -1.0]));
        let rank = self.random.usize(1..=variables.len() + 1);
        let factor: Vec<Vec<f64>> =
            variables.iter().map(|_| (0..rank).map(|_| self.random.ordinary()).collect()).collect();
        let mut terms = vec![(1.0, self.linear())];
        for (i, j) in (0..variables.len()).flat_map(|i| (0..variables.len()).map(move |j| (i, j))) {
            let entry: f64 = factor[i].iter().zip(&factor[j]).map(|(a, b)| a * b).sum();
            terms.push((sign * entry, self.push(Expr::Mul(variables[i], variables[j]))));
        }
        self.sum(&terms)
    }

    /// Each variable of an equality times one more, as in pooling.
    fn product_with_equality(&mut self) -> ExprId {
        let (shares, flow) = ([self.variable(), self.variable(), self.variable()], self.variable());
        let total = self.sum(&shares.map(|share| (1.0, share)));
        if self.random.bool() {
            self.pin(total)
        } else {
            self.constrain(total)
        }
        let terms = shares.map(|share| (self.coefficient(), self.push(Expr::Mul(share, flow))));
        self.sum(&terms)
    }

    /// The root of weighted squares, some of them multiplied out, and sometimes of a constant.
    fn norm(&mut self) -> ExprId {
        let one = self.push(Expr::Number(1.0));
        let mut terms = vec![(self.random.pick(&[0.0, 0.0, 0.3]), one)];
        for _ in 0..self.random.u8(1..4) {
            let (weight, shift) = (self.random.pick(&[1.0, 0.25, 3.0]), self.random.pick(&[0.0, 0.0, 1.0, -0.5]));
            let base = if self.random.bool() { self.variable() } else { self.linear() };
            let square = self.power(base, 2.0);
            terms.extend([(weight, square), (2.0 * weight * shift, base), (weight * shift * shift, one)]);
        }
        let total = self.sum(&terms);
        self.power(total, 0.5)
    }

    fn polynomial(&mut self, x: ExprId) -> ExprId {
        self.combination(5, |this| {
            let degree = this.random.u8(..7);
            this.power(x, degree.into())
        })
    }

    fn monomial(&mut self) -> ExprId {
        let first = self.variable();
        let product = (0..self.random.u8(1..4)).fold(first, |product, _| {
            let (base, exponent) = (self.variable(), self.random.pick(&EXPONENTS));
            let factor = self.power(base, exponent);
            self.push(Expr::Mul(product, factor))
        });
        let exponent = self.random.pick(&EXPONENTS);
        match self.random.u8(..6) {
            0 => self.power(product, exponent),
            1 => self.push(Expr::Apply(Log, product)),
            _ => product,
        }
    }

    /// Expressions that simplify to something with a larger domain.
    fn cancellation(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let (inner, outer) = (self.random.pick(&EXPONENTS), self.random.pick(&EXPONENTS));
        let (power, total) = (self.power(a, inner), self.sum(&[(1.0, a), (1.0, b)]));
        match self.random.u8(..6) {
            0 => self.push(Expr::Div(a, a)),
            1 => self.push(Expr::Div(a, total)),
            2 => self.push(Expr::Mul(power, a)),
            3 => self.sum(&[(1.0, power), (1.0, b), (-1.0, power)]),
            4 => self.sum(&[(0.0, power), (1.0, b)]),
            _ => self.power(power, outer),
        }
    }

    fn entropy(&mut self) -> ExprId {
        let (x, y, linear) = (self.variable(), self.variable(), self.linear());
        let (total, share) = (self.sum(&[(1.0, x), (1.0, y)]), self.push(Expr::Div(x, y)));
        let (factor, argument) = self.random.pick(&[(x, x), (total, total), (linear, linear), (linear, x), (x, share)]);
        let log = self.push(Expr::Apply(Log, argument));
        self.push(Expr::Mul(factor, log))
    }

    /// The branch that is not taken is often undefined at the point.
    fn choice(&mut self, test: ExprId, taken: ExprId) -> ExprId {
        let condition = if self.random.chance(0.7) { self.function(&ROUGH, test) } else { self.near_edge(test) };
        let taken = if self.random.bool() { self.shape(5) } else { taken };
        let other = if self.undefined.is_empty() { self.shape(5) } else { self.random.pick(&self.undefined) };
        let is_false = self.value(condition).is_some_and(|value| value.as_double() == Some(0.0));
        let (then, otherwise) = if is_false { (other, taken) } else { (taken, other) };
        self.push(Expr::If { condition, then, otherwise })
    }
}
