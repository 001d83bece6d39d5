//! Exact rewritings into the core operators. Each is defined at exactly the points where the original is.

use crate::model::Elementary::{self, Abs, Atan, Exp, Floor, IsNonNegative, IsZero, Log10};
use crate::model::{Expr, ExprId, Expressions};

type ToInteger = fn(&mut Builder, ExprId) -> ExprId;

#[derive(Default)]
pub struct Builder {
    pub expressions: Expressions,
    /// The pairs that `alldiff` has compared so far: the only rewriting that is not linear in size.
    pub compared_pairs: usize,
}

/// Arithmetic.
impl Builder {
    pub fn number(&mut self, value: f64) -> ExprId {
        self.expressions.push(Expr::Number(value))
    }

    pub fn constant_value(&self, id: ExprId) -> Option<f64> {
        match self.expressions.all()[id.index()] {
            Expr::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn sum(&mut self, terms: impl Into<Box<[(f64, ExprId)]>>) -> ExprId {
        match terms.into() {
            terms if terms.is_empty() => self.number(0.0),
            terms if terms.len() == 1 && terms[0].0 == 1.0 => terms[0].1,
            terms => self.expressions.push(Expr::Sum(terms)),
        }
    }

    pub fn total(&mut self, operands: &[ExprId]) -> ExprId {
        self.sum(operands.iter().map(|&operand| (1.0, operand)).collect::<Box<_>>())
    }

    pub fn subtract(&mut self, a: ExprId, b: ExprId) -> ExprId {
        self.sum([(1.0, a), (-1.0, b)])
    }

    pub fn negate(&mut self, a: ExprId) -> ExprId {
        self.sum([(-1.0, a)])
    }

    /// `factor * a + offset`.
    pub fn affine(&mut self, factor: f64, a: ExprId, offset: f64) -> ExprId {
        if offset == 0.0 {
            return self.sum([(factor, a)]);
        }
        let offset = self.number(offset);
        self.sum([(factor, a), (1.0, offset)])
    }

    pub fn multiply(&mut self, a: ExprId, b: ExprId) -> ExprId {
        self.expressions.push(Expr::Mul(a, b))
    }

    pub fn divide(&mut self, a: ExprId, b: ExprId) -> ExprId {
        self.expressions.push(Expr::Div(a, b))
    }

    pub fn power(&mut self, base: ExprId, exponent: ExprId) -> ExprId {
        self.expressions.push(Expr::Pow(base, exponent))
    }

    pub fn constant_power(&mut self, base: ExprId, exponent: f64) -> ExprId {
        let exponent = self.number(exponent);
        self.power(base, exponent)
    }

    pub fn apply(&mut self, function: Elementary, a: ExprId) -> ExprId {
        self.expressions.push(Expr::Apply(function, a))
    }

    pub fn logistic(&mut self, a: ExprId) -> ExprId {
        let negated = self.negate(a);
        let decay = self.apply(Exp, negated);
        let (one, denominator) = (self.number(1.0), self.affine(1.0, decay, 1.0));
        self.divide(one, denominator)
    }

    /// `sign(a) * |a|^b`.
    pub fn signed_power(&mut self, a: ExprId, b: ExprId) -> ExprId {
        if self.constant_value(b).is_some_and(|exponent| exponent > 0.0) {
            return self.odd_extension(a, |builder, part| builder.power(part, b));
        }
        let negated = self.negate(a);
        let (not_below, not_above) = (self.apply(IsNonNegative, a), self.apply(IsNonNegative, negated));
        let (sign, magnitude) = (self.subtract(not_below, not_above), self.apply(Abs, a));
        let power = self.power(magnitude, b);
        self.multiply(sign, power)
    }

    /// `sign(a) * f(|a|)` for an `f` with `f(0) = 0`, in a form whose enclosure is tight if `f` is monotone.
    fn odd_extension(&mut self, a: ExprId, f: impl Fn(&mut Self, ExprId) -> ExprId) -> ExprId {
        let negated = self.negate(a);
        let [positive, negative] = [a, negated].map(|side| {
            let part = self.at_least(side, 0.0);
            f(self, part)
        });
        self.subtract(positive, negative)
    }

    /// The angle of `(x, y)` in (-pi, pi], and 0 at the origin. The branches meet on the diagonals, far from their poles.
    pub fn atan2(&mut self, y: ExprId, x: ExprId) -> ExprId {
        let (zero, one) = (self.number(0.0), self.number(1.0));
        let quarter_pi = self.apply(Atan, one);
        let is_upper = self.apply(IsNonNegative, y);
        let side = self.affine(2.0, is_upper, -1.0);
        let signed_quarter_pi = self.multiply(side, quarter_pi);
        let [from_x_axis, from_y_axis] = [(y, x), (x, y)].map(|(numerator, denominator)| {
            let slope = self.divide(numerator, denominator);
            self.apply(Atan, slope)
        });

        let left = self.sum([(1.0, from_x_axis), (4.0, signed_quarter_pi)]);
        let is_right = self.apply(IsNonNegative, x);
        let flat = self.choose(is_right, from_x_axis, left);
        let off_origin = self.sum([(-1.0, from_y_axis), (2.0, signed_quarter_pi)]);
        let steep = self.choose(y, off_origin, zero);
        let (width, height) = (self.apply(Abs, x), self.apply(Abs, y));
        let is_steep = self.less_or_equal(width, height);
        self.choose(is_steep, steep, flat)
    }
}

/// Maxima and piecewise-linear functions.
impl Builder {
    pub fn at_least(&mut self, a: ExprId, floor: f64) -> ExprId {
        let floor = self.number(floor);
        self.max(&[a, floor])
    }

    /// Needs at least one operand.
    pub fn max(&mut self, operands: &[ExprId]) -> ExprId {
        operands[1..].iter().fold(operands[0], |max, &next| self.expressions.push(Expr::Max(max, next)))
    }

    /// Needs at least one operand.
    pub fn min(&mut self, operands: &[ExprId]) -> ExprId {
        let negated: Vec<_> = operands.iter().map(|&operand| self.negate(operand)).collect();
        let max = self.max(&negated);
        self.negate(max)
    }

    /// The continuous function through the origin with `slopes[i]` between `breakpoints[i - 1]` and `breakpoints[i]`:
    /// each slope times the part of the way from 0 to `a` that lies in its piece.
    pub fn piecewise_linear(&mut self, slopes: &[f64], breakpoints: &[f64], a: ExprId) -> ExprId {
        let mut terms = Vec::new();
        for (piece, &slope) in slopes.iter().enumerate() {
            let (mut end, mut start) = (a, 0.0_f64);
            if let Some(&left) = breakpoints[..piece].last() {
                (end, start) = (self.at_least(end, left), start.max(left));
            }
            if let Some(&right) = breakpoints.get(piece) {
                let cap = self.number(right);
                (end, start) = (self.min(&[end, cap]), start.min(right));
            }
            terms.push((slope, self.affine(1.0, end, -start)));
        }
        self.sum(terms)
    }
}

/// Rounding.
impl Builder {
    pub fn ceil(&mut self, a: ExprId) -> ExprId {
        let negated = self.negate(a);
        let floor = self.apply(Floor, negated);
        self.negate(floor)
    }

    /// The next integer toward zero.
    pub fn truncate(&mut self, a: ExprId) -> ExprId {
        self.odd_extension(a, |builder, part| builder.apply(Floor, part))
    }

    /// The nearest integer, with ties to even: `floor(1/4 + a/2) - floor(1/4 - a/2)`.
    pub fn round(&mut self, a: ExprId) -> ExprId {
        let [rising, falling] = [0.5, -0.5].map(|factor| {
            let shifted = self.affine(factor, a, 0.25);
            self.apply(Floor, shifted)
        });
        self.subtract(rising, falling)
    }

    pub fn quotient(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let ratio = self.divide(a, b);
        self.truncate(ratio)
    }

    pub fn remainder(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let quotient = self.quotient(a, b);
        let multiple = self.multiply(b, quotient);
        self.subtract(a, multiple)
    }

    /// Keeps `places` decimal places of `a`. A fraction in `places` is dropped.
    pub fn keep_places(&mut self, a: ExprId, places: ExprId, to_integer: ToInteger) -> ExprId {
        if self.constant_value(places) == Some(0.0) {
            return to_integer(self, a);
        }
        let places = self.truncate(places);
        self.keep_whole_places(a, places, to_integer)
    }

    fn keep_whole_places(&mut self, a: ExprId, places: ExprId, to_integer: ToInteger) -> ExprId {
        let ten = self.number(10.0);
        // Two integer factors, of which one is 1: a negative power of ten is no double, and would blur the ties.
        let [up, down] = [places, self.negate(places)].map(|exponent| {
            let exponent = self.at_least(exponent, 0.0);
            self.power(ten, exponent)
        });
        let raised = self.multiply(a, up);
        let scaled = self.divide(raised, down);
        let integer = to_integer(self, scaled);
        let restored = self.multiply(integer, down);
        self.divide(restored, up)
    }

    /// Rounds to `digits` significant digits. As in the AMPL Solver Library, 0 keeps all and a negative count keeps one.
    pub fn keep_digits(&mut self, a: ExprId, digits: ExprId) -> ExprId {
        let digits = self.truncate(digits);
        let magnitude = self.apply(Abs, a);
        let logarithm = self.apply(Log10, magnitude);
        let (kept, exponent, one) = (self.at_least(digits, 1.0), self.apply(Floor, logarithm), self.number(1.0));
        let places = self.sum([(1.0, kept), (-1.0, exponent), (-1.0, one)]);
        let rounded = self.keep_whole_places(a, places, Self::round);
        let unless_zero = self.choose(a, rounded, a);
        self.choose(digits, unless_zero, a)
    }
}

/// Logic. Results are 0 or 1, and any nonzero operand is true.
impl Builder {
    pub fn choose(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        self.expressions.push(Expr::If { condition, then, otherwise })
    }

    pub fn not(&mut self, a: ExprId) -> ExprId {
        self.apply(IsZero, a)
    }

    pub fn truth(&mut self, a: ExprId) -> ExprId {
        if let Expr::Apply(IsZero | IsNonNegative, _) = self.expressions.all()[a.index()] {
            return a;
        }
        let is_false = self.not(a);
        self.not(is_false)
    }

    pub fn less_or_equal(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let excess = self.subtract(b, a);
        self.apply(IsNonNegative, excess)
    }

    pub fn equal(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let difference = self.subtract(a, b);
        self.apply(IsZero, difference)
    }

    /// Evaluates from the left, and stops at the first false operand.
    pub fn all(&mut self, operands: &[ExprId]) -> ExprId {
        let Some((&last, earlier)) = operands.split_last() else { return self.number(1.0) };
        let (last, no) = (self.truth(last), self.number(0.0));
        earlier.iter().rfold(last, |later, &operand| self.choose(operand, later, no))
    }

    /// Evaluates from the left, and stops at the first true operand.
    pub fn any(&mut self, operands: &[ExprId]) -> ExprId {
        let Some((&last, earlier)) = operands.split_last() else { return self.number(0.0) };
        let (last, yes) = (self.truth(last), self.number(1.0));
        earlier.iter().rfold(last, |later, &operand| self.choose(operand, yes, later))
    }

    pub fn count_true(&mut self, operands: &[ExprId]) -> ExprId {
        let truths: Vec<_> = operands.iter().map(|&operand| self.truth(operand)).collect();
        self.total(&truths)
    }

    /// How many of `others` equal `value`, which is evaluated even if there are none.
    pub fn count_equal(&mut self, value: ExprId, others: &[ExprId]) -> ExprId {
        if others.is_empty() {
            return self.sum([(0.0, value)]);
        }
        let matches: Vec<_> = others.iter().map(|&other| self.equal(value, other)).collect();
        self.total(&matches)
    }

    pub fn all_different(&mut self, operands: &[ExprId]) -> ExprId {
        let repeats: Vec<_> = (0..operands.len()).map(|at| self.count_equal(operands[at], &operands[..at])).collect();
        let repeats = self.total(&repeats);
        self.apply(IsZero, repeats)
    }
}
