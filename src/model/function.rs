//! Everything the solver knows about each function of one argument.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use super::Regularity;
use crate::interval::{Interval, Polynomial, Scalar};

#[derive(Clone, Debug)]
pub enum Function {
    Square,
    Sqrt,
    /// The exponent is not 0, 1 or 2.
    Power(i32),
    /// Defined for a positive base, and at zero if the exponent is positive. The exponent is not zero.
    RealPower(Interval),
    /// Of degree at least 2.
    Polynomial(Arc<Polynomial>),
    Exp,
    Log,
    /// Undefined at zero, like the logarithm.
    XLogX,
    /// `log(1 + exp(x))`, without overflow.
    Softplus,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Abs,
    Floor,
    IsNonNegative,
    IsZero,
}

fn truth(may_fail: bool, may_hold: bool) -> Interval {
    Interval::new(f64::from(u8::from(!may_fail)), f64::from(u8::from(may_hold)))
}

fn real_power<S: Scalar>(x: S, exponent: Interval) -> S {
    x.map(|x| if x == 0.0 && exponent.hi() <= 0.0 { f64::NAN } else { x.powf(exponent.mid()) }, |x| x.powf(exponent))
}

fn ln<S: Scalar>(x: S) -> S {
    x.map(|x| if x > 0.0 { x.ln() } else { f64::NAN }, Interval::ln)
}

impl Function {
    #[inline]
    pub fn value<S: Scalar>(&self, x: S) -> S {
        match self {
            Function::Square => x.sqr(),
            Function::Sqrt => x.sqrt(),
            Function::Power(exponent) => x.powi(*exponent),
            Function::RealPower(exponent) => real_power(x, *exponent),
            Function::Polynomial(polynomial) => polynomial.value(x),
            Function::Exp => x.map(f64::exp, Interval::exp),
            Function::Log => ln(x),
            Function::XLogX => x.map(|x| x * x.ln(), Interval::x_ln_x),
            Function::Softplus => x.map(|x| x.max(0.0) + (-x.abs()).exp().ln_1p(), Interval::softplus),
            Function::Sin => x.map(f64::sin, Interval::sin),
            Function::Cos => x.map(f64::cos, Interval::cos),
            Function::Tan => x.map(f64::tan, Interval::tan),
            Function::Asin => x.map(f64::asin, Interval::asin),
            Function::Acos => x.map(f64::acos, Interval::acos),
            Function::Atan => x.map(f64::atan, Interval::atan),
            Function::Sinh => x.map(f64::sinh, Interval::sinh),
            Function::Cosh => x.map(f64::cosh, Interval::cosh),
            Function::Tanh => x.map(f64::tanh, Interval::tanh),
            Function::Asinh => x.map(f64::asinh, Interval::asinh),
            Function::Acosh => x.map(f64::acosh, Interval::acosh),
            Function::Atanh => x.map(|x| if x.abs() < 1.0 { x.atanh() } else { f64::NAN }, Interval::atanh),
            Function::Abs => x.map(f64::abs, Interval::abs),
            Function::Floor => x.map(f64::floor, Interval::floor),
            Function::IsNonNegative => x.map(|x| f64::from(u8::from(x >= 0.0)), |x| truth(x.lo() < 0.0, x.hi() >= 0.0)),
            Function::IsZero => x.map(|x| f64::from(u8::from(x == 0.0)), |x| truth(x.mag() > 0.0, x.contains(0.0))),
        }
    }

    /// The first derivative, where `y` is the value at `x`. An interval holds both sides' derivatives at a kink,
    /// and is the whole line if `x` touches a jump or crosses a pole.
    #[inline]
    pub fn first<S: Scalar>(&self, x: S, y: S) -> S {
        let one = S::of(1.0);
        match self {
            Function::Square => x + x,
            Function::Sqrt => (y + y).recip(),
            Function::Power(..0) | Function::Tan if !S::IS_FLOAT && self.has_pole_in(x.range()) => {
                S::within(Interval::ENTIRE)
            }
            Function::Power(exponent) => S::of(f64::from(*exponent)) * x.powi(exponent - 1),
            Function::RealPower(exponent) => S::within(*exponent) * real_power(x, *exponent - Interval::ONE),
            Function::Polynomial(polynomial) => polynomial.derivative(1).value(x),
            Function::Exp => y,
            Function::Log => x.max(S::of(0.0)).recip(),
            Function::XLogX => ln(x) + one,
            Function::Softplus => x.map(|x| (1.0 + (-x).exp()).recip(), |x| (Interval::ONE + (-x).exp()).recip()),
            Function::Sin => Function::Cos.value(x),
            Function::Cos => -Function::Sin.value(x),
            Function::Tan => one + y.sqr(),
            Function::Asin => (one - x.sqr()).sqrt().recip(),
            Function::Acos => -(one - x.sqr()).sqrt().recip(),
            Function::Atan => (one + x.sqr()).recip(),
            Function::Sinh => Function::Cosh.value(x),
            Function::Cosh => Function::Sinh.value(x),
            Function::Tanh => Function::Cosh.value(x).sqr().recip(),
            Function::Asinh => (one + x.sqr()).sqrt().recip(),
            Function::Acosh => (x.sqr() - one).sqrt().recip(),
            Function::Atanh => (one - x.sqr()).max(S::of(0.0)).recip(),
            Function::Abs => {
                let sign = |positive: bool| if positive { 1.0 } else { -1.0 };
                S::within(Interval::new(sign(x.range().lo() > 0.0), sign(x.range().hi() >= 0.0)))
            }
            Function::Floor | Function::IsNonNegative | Function::IsZero => self.zero_where_smooth(x),
        }
    }

    /// The second derivative, where `y` is the value at `x`. An interval is the whole line if `x` touches a jump
    /// or crosses a pole, and has no upper bound at the kink of the absolute value.
    #[inline]
    pub fn second<S: Scalar>(&self, x: S, y: S) -> S {
        let (one, two) = (S::of(1.0), S::of(2.0));
        match self {
            Function::Square => two,
            Function::Sqrt => S::of(-0.25) * y.powi(-3),
            Function::Power(..0) | Function::Tan if !S::IS_FLOAT && self.has_pole_in(x.range()) => {
                S::within(Interval::ENTIRE)
            }
            Function::Power(k) => S::of(f64::from(*k)) * S::of(f64::from(k - 1)) * x.powi(k - 2),
            Function::RealPower(p) => S::within(*p * (*p - Interval::ONE)) * real_power(x, *p - Interval::point(2.0)),
            Function::Polynomial(polynomial) => polynomial.derivative(2).value(x),
            Function::Exp | Function::Sinh | Function::Cosh => y,
            Function::Log => -x.sqr().recip(),
            Function::XLogX => x.max(S::of(0.0)).recip(),
            Function::Softplus => {
                x.map(|x| (2.0 + 2.0 * x.cosh()).recip(), |x| ((Interval::ONE + x.cosh()) * 2.0).recip())
            }
            Function::Sin | Function::Cos => -y,
            Function::Tan => two * y * (one + y.sqr()),
            Function::Asin | Function::Acos => x * self.first(x, y).powi(3),
            Function::Atan => -two * x * self.first(x, y).sqr(),
            Function::Tanh => -two * y * self.first(x, y),
            Function::Asinh | Function::Acosh => -x * self.first(x, y).powi(3),
            Function::Atanh => two * x * self.first(x, y).sqr(),
            Function::Abs if x.range().contains(0.0) => S::within(Interval::NON_NEGATIVE),
            Function::Abs | Function::Floor | Function::IsNonNegative | Function::IsZero => self.zero_where_smooth(x),
        }
    }

    fn zero_where_smooth<S: Scalar>(&self, x: S) -> S {
        S::within(if self.regularity(x.range()) == Regularity::Smooth { Interval::ZERO } else { Interval::ENTIRE })
    }

    fn has_pole_in(&self, x: Interval) -> bool {
        match self {
            Function::Tan => x.may_hold_pole_of_tan(),
            _ => x.lo() < 0.0 && x.hi() > 0.0,
        }
    }

    /// Keeps every point of `x` at which the function is defined and has a value in `y`. May be empty.
    #[inline]
    pub fn preimage(&self, x: Interval, y: Interval) -> Interval {
        let x = x.meet(self.domain());
        if x.is_empty() {
            return x;
        }
        let through = |part: Interval, inverse: &dyn Fn(Interval) -> Interval| {
            let y = y.meet(part);
            if y.is_empty() { y } else { inverse(y) }
        };
        let kept = match self {
            Function::Square => through(Interval::NON_NEGATIVE, &|y| x.where_abs(y.sqrt())),
            Function::Sqrt => through(Interval::NON_NEGATIVE, &|y| y.sqr()),
            Function::Power(exponent) => x.where_power(*exponent, y),
            Function::RealPower(exponent) => through(Interval::NON_NEGATIVE, &|y| y.powf(exponent.recip())),
            Function::Polynomial(polynomial) => polynomial.preimage(x, y),
            Function::Exp if y.hi() <= 0.0 => Interval::EMPTY,
            Function::Exp => y.ln(),
            Function::Log => y.exp(),
            Function::XLogX => {
                // Beyond e the value exceeds the argument.
                let x = x.meet(Interval::at_most(y.hi().max(3.0)));
                if x.is_empty() { x } else { x.where_by_slopes(y, Interval::x_ln_x, |x| x.ln() + Interval::ONE) }
            }
            Function::Softplus if y.hi() <= 0.0 => Interval::EMPTY,
            Function::Softplus => through(Interval::NON_NEGATIVE, &Interval::inverse_softplus),
            Function::Sin => through(Interval::UNIT, &|y| x.where_sin(y)),
            Function::Cos => through(Interval::UNIT, &|y| x.where_cos(y)),
            Function::Tan => x.where_tan(y),
            Function::Asin => y.sin(),
            Function::Acos => y.cos(),
            Function::Atan => {
                let is_inside = |end: f64| end.abs() <= FRAC_PI_2;
                let tan = |end: f64| if is_inside(end) { Interval::point(end).tan() } else { Interval::ENTIRE };
                Interval::new(tan(y.lo()).lo(), tan(y.hi()).hi())
            }
            Function::Sinh => y.asinh(),
            Function::Cosh => through(Interval::at_least(1.0), &|y| x.where_abs(y.acosh())),
            Function::Tanh => through(Interval::UNIT, &Interval::atanh),
            Function::Asinh => y.sinh(),
            Function::Acosh => through(Interval::NON_NEGATIVE, &Interval::cosh),
            Function::Atanh => y.tanh(),
            Function::Abs => x.where_abs(y),
            Function::Floor if y.integers().is_empty() => Interval::EMPTY,
            Function::Floor => {
                let (first, last) = (y.lo().ceil(), y.hi().floor());
                // Below 2^53 adding one is exact.
                Interval::new(first, if last.abs() < 9e15 { last + 1.0 } else { last.next_up() })
            }
            Function::IsNonNegative => {
                let below = if y.contains(0.0) && x.lo() < 0.0 { -Interval::NON_NEGATIVE } else { Interval::EMPTY };
                below.join(if y.contains(1.0) { Interval::NON_NEGATIVE } else { Interval::EMPTY })
            }
            Function::IsZero if y.contains(0.0) && x.mag() > 0.0 => x,
            Function::IsZero if y.contains(1.0) => Interval::ZERO,
            Function::IsZero => Interval::EMPTY,
        };
        let kept = x.meet(kept);
        if kept.is_point() && self.excludes(kept.lo()) { Interval::EMPTY } else { kept }
    }

    /// The closure of the domain.
    #[inline]
    pub fn domain(&self) -> Interval {
        match self {
            Function::Sqrt | Function::RealPower(_) | Function::Log | Function::XLogX => Interval::NON_NEGATIVE,
            Function::Asin | Function::Acos | Function::Atanh => Interval::UNIT,
            Function::Acosh => Interval::at_least(1.0),
            _ => Interval::ENTIRE,
        }
    }

    /// Whether the function is undefined at this point of its closed domain. No pole of the tangent is a double.
    #[inline]
    pub fn excludes(&self, x: f64) -> bool {
        match self {
            Function::Power(..0) | Function::Log | Function::XLogX => x == 0.0,
            Function::RealPower(exponent) => x == 0.0 && exponent.hi() <= 0.0,
            Function::Atanh => x.abs() == 1.0,
            _ => false,
        }
    }

    /// What is proved about the function on all of `x`.
    #[inline]
    pub fn regularity(&self, x: Interval) -> Regularity {
        let domain = self.domain();
        let at_step = |touches: bool| match (touches, self.value(x).is_point()) {
            (false, _) => Regularity::Smooth,
            (true, true) => Regularity::Continuous,
            (true, false) => Regularity::Defined,
        };
        match self {
            Function::Power(..0) if x.contains(0.0) => Regularity::Partial,
            Function::Tan if x.may_hold_pole_of_tan() => Regularity::Partial,
            Function::Abs if x.contains(0.0) => Regularity::Lipschitz,
            Function::Floor => at_step(!x.integers().is_empty()),
            Function::IsNonNegative | Function::IsZero => at_step(x.contains(0.0)),
            _ if domain == Interval::ENTIRE => Regularity::Smooth,
            _ if !x.is_subset(domain) || self.excludes(x.lo()) || self.excludes(x.hi()) => Regularity::Partial,
            _ if x.lo() == domain.lo() || (x.hi() == domain.hi() && x.hi().is_finite()) => Regularity::Continuous,
            _ => Regularity::Smooth,
        }
    }

    pub fn is_step(&self) -> bool {
        matches!(self, Function::Floor | Function::IsNonNegative | Function::IsZero)
    }

    /// Guesses where the curvature changes sign inside `x`, in increasing order. Gives at most `limit` points, and
    /// false if there are more.
    pub fn inflections(&self, x: Interval, limit: usize, points: &mut Vec<f64>) -> bool {
        points.clear();
        let mut periodic = |phase: f64| {
            let first = ((x.lo() - phase) / PI).ceil();
            points.extend((0..=limit).map(|step| (first + step as f64) * PI + phase));
        };
        match self {
            Function::Sin | Function::Cos | Function::Tan if x.width() > limit as f64 * PI => return false,
            Function::Sin | Function::Tan => periodic(0.0),
            Function::Cos => periodic(FRAC_PI_2),
            Function::Power(exponent) if exponent % 2 != 0 => points.push(0.0),
            Function::Polynomial(polynomial) => points.extend(polynomial.derivative(1).turns().iter().map(|t| t.mid())),
            Function::Asin | Function::Acos | Function::Atan => points.push(0.0),
            Function::Sinh | Function::Tanh | Function::Asinh | Function::Atanh => points.push(0.0),
            _ => {}
        }
        points.retain(|&point| x.lo() < point && point < x.hi());
        points.len() <= limit
    }

    /// The rough cost of one range, in interval additions.
    pub fn cost(&self) -> u64 {
        match self {
            Function::Square | Function::Abs | Function::Floor | Function::IsNonNegative | Function::IsZero => 1,
            Function::Sqrt | Function::Power(_) => 4,
            Function::Polynomial(polynomial) => 4 * polynomial.coefficients().len() as u64,
            Function::Exp | Function::Log | Function::XLogX => 8,
            _ => 16,
        }
    }
}
