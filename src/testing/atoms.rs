//! More expressions of planted problems: the convex atoms, removable singularities, and the residuals of fits.

use super::planted::Planter;
use super::random::Draw;
use crate::model::Elementary::{self, *};
use crate::model::{Expr, ExprId};

impl Planter<'_> {
    fn apply(&mut self, function: Elementary, argument: ExprId) -> ExprId {
        self.push(Expr::Apply(function, argument))
    }

    fn plus(&mut self, expr: ExprId, constant: f64) -> ExprId {
        let one = self.push(Expr::Number(1.0));
        self.sum(&[(1.0, expr), (constant, one)])
    }

    fn affine(&mut self) -> ExprId {
        if self.random.chance(0.6) { self.variable() } else { self.linear() }
    }

    /// Convex or concave for the right signs and exponents, which are often not the ones drawn.
    pub(super) fn atom(&mut self) -> ExprId {
        let (a, b, c) = (self.affine(), self.affine(), self.affine());
        let [p, q] =
            [(); 2].map(|()| self.random.pick(&[0.25, 0.5, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, -0.5, -1.0, -1.0, -2.0]));
        let ratio = self.push(Expr::Div(a, b));
        match self.random.u8(..11) {
            0 => {
                let (power, constant) = (self.apply(Exp, a), self.random.pick(&[1.0, 1.0, 2.0, -1.0]));
                let total = self.plus(power, constant);
                let share = self.power(total, -1.0);
                let complement = self.plus(share, -1.0);
                let choices = [total, share, self.sum(&[(-1.0, complement)])];
                let argument = self.random.pick(&choices);
                self.apply(Log, argument)
            }
            1 => {
                let terms = [a, b, c].map(|own| (self.random.pick(&[1.0, 1.0, 0.5, -1.0]), self.apply(Exp, own)));
                let total = self.sum(&terms);
                self.apply(Log, total)
            }
            2 | 3 => {
                let (inner, scale) = (self.random.pick(&[Log, Log, Exp, Cosh, Sin]), self.random.pick(&[a, b, b, c]));
                let argument = if self.random.bool() { ratio } else { self.plus(ratio, 1.0) };
                let value = self.apply(inner, argument);
                self.push(Expr::Mul(scale, value))
            }
            4 | 5 => {
                let factors = [self.power(a, p), self.power(b, q)];
                let product = self.push(Expr::Mul(factors[0], factors[1]));
                if self.random.bool() { product } else { self.power(product, p) }
            }
            6 => {
                let sizes = [a, b].map(|own| if self.random.bool() { self.apply(Abs, own) } else { own });
                let terms = sizes.map(|size| (1.0, self.power(size, p)));
                let (total, outer) = (self.sum(&terms), self.random.pick(&[1.0 / p, 1.0 / p, q]));
                self.power(total, outer)
            }
            7 => {
                let squares = [self.power(a, 2.0), self.power(c, 2.0), self.push(Expr::Mul(b, c))];
                let height = if self.random.bool() { squares[1] } else { squares[2] };
                let excess = self.sum(&[(1.0, squares[0]), (-1.0, height)]);
                self.constrain(excess);
                self.push(Expr::Div(squares[0], b))
            }
            8 => self.loss(a),
            9 => {
                let factor = self.plus(a, p);
                let value = self.apply(Exp, a);
                let choices = [Expr::Mul(factor, value), Expr::Div(a, factor)];
                let chosen = self.random.pick(&choices);
                self.push(chosen)
            }
            _ => {
                // A polynomial in another one, multiplied out.
                let (x, y) = (self.variable(), self.variable());
                let terms = [(x, x, 1.0), (x, y, 2.0 * p), (y, y, p * p)]
                    .map(|(u, v, factor)| (factor, self.push(Expr::Mul(u, v))));
                self.sum(&[terms[0], terms[1], terms[2], (q, x), (q * p, y)])
            }
        }
    }

    /// Huber's loss or a hinge, sometimes with a jump or the wrong slope.
    fn loss(&mut self, residual: ExprId) -> ExprId {
        let (size, square) = (self.apply(Abs, residual), self.power(residual, 2.0));
        let (slope, offset) = self.random.pick(&[(2.0, -1.0), (2.0, -1.0), (2.0, -0.5), (1.0, 0.0), (3.0, -2.0)]);
        let (outer, negated) = (self.sum(&[(slope, size)]), self.sum(&[(-1.0, size)]));
        let (otherwise, room) = (self.plus(outer, offset), self.plus(negated, 1.0));
        let (compared, then, otherwise) = match self.random.bool() {
            true => (room, square, otherwise),
            false => (residual, self.sum(&[(slope, residual)]), self.sum(&[(offset, residual)])),
        };
        let mut condition = self.apply(IsNonNegative, compared);
        if self.random.chance(0.3) {
            condition = self.apply(IsZero, condition);
        }
        self.push(Expr::If { condition, then, otherwise })
    }

    /// `0 / 0`, `0 * inf` or `inf - inf` somewhere, which is often beside the planted point.
    pub(super) fn indeterminate(&mut self) -> ExprId {
        let (x, y) = (self.variable(), self.variable());
        let offset = self.random.pick(&[0.0, 1e-9, -1e-4, 0.25]);
        let u = if self.random.bool() { self.shifted(x, offset) } else { self.affine() };
        let exponent = self.random.pick(&[-1.0, -1.0, -2.0, -3.0, 0.5, 1.0, 2.0]);
        let (power, difference) = (self.power(u, exponent), self.sum(&[(1.0, x), (-1.0, y)]));
        let (function, constant) = self.random.pick(&[
            (Sin, 0.0),
            (Cos, -1.0),
            (Exp, -1.0),
            (Exp, 0.0),
            (Tan, 0.0),
            (Atan, 0.0),
            (Log, 0.0),
            (Sinh, 0.0),
            (Abs, 0.0),
        ]);
        let value = self.apply(function, u);
        let value = self.plus(value, constant);
        let quotient = self.push(Expr::Mul(value, power));
        match self.random.u8(..8) {
            0 => {
                let (ratio, logs) = (self.push(Expr::Div(x, y)), [x, y].map(|own| self.apply(function, own)));
                let below = if self.random.bool() {
                    self.apply(Log, ratio)
                } else {
                    self.sum(&[(1.0, logs[0]), (-1.0, logs[1])])
                };
                self.push(Expr::Div(difference, below))
            }
            1 => {
                let [above, below] = [(); 2].map(|()| {
                    let terms = [(self.coefficient(), x), (self.coefficient(), y)];
                    self.sum(&terms)
                });
                self.push(Expr::Div(above, below))
            }
            2 => {
                let (condition, then) = (self.apply(IsZero, u), self.push(Expr::Number(1.0)));
                self.push(Expr::If { condition, then, otherwise: quotient })
            }
            3 => self.push(Expr::Pow(u, u)),
            4 => {
                let (square, sign) = (self.power(u, 2.0), self.random.sign());
                let raised = self.plus(square, 1.0);
                let root = self.power(raised, 0.5);
                self.sum(&[(1.0, root), (sign, u)])
            }
            _ => quotient,
        }
    }

    /// One of the usual curves in up to three parameters, at a point of the data.
    pub(super) fn response(&mut self, kind: u8, time: f64) -> ExprId {
        let [a, b, c] = [0, 1, 2].map(|place| self.variables[place % self.variables.len()]);
        let (rate, base) = (self.sum(&[(time, b)]), self.push(Expr::Number(time.abs() + 0.5)));
        let shape = match kind % 6 {
            0 => self.apply(Exp, rate),
            1 => self.push(Expr::Pow(base, b)),
            2 => self.apply(Sin, rate),
            3 => {
                let distance = self.plus(c, time);
                let square = self.power(distance, 2.0);
                let exponent = self.push(Expr::Mul(b, square));
                self.apply(Exp, exponent)
            }
            4 => {
                let exponent = self.sum(&[(1.0, rate), (1.0, c)]);
                let odds = self.apply(Exp, exponent);
                let below = self.plus(odds, 1.0);
                self.power(below, -1.0)
            }
            _ => {
                let below = self.plus(b, time);
                self.power(below, -1.0)
            }
        };
        let product = self.push(Expr::Mul(a, shape));
        if kind < 6 { product } else { self.sum(&[(1.0, product), (1.0, c)]) }
    }
}
