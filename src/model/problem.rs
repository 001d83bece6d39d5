//! The problem as the user stated it, over a small set of operators and in exact real arithmetic.
//! [`Numbers`] says which real each double stands for.

use crate::interval::Interval;
use crate::settings::Numbers;

/// An index into [`Expressions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(u32);

impl ExprId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A function of one real argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elementary {
    Abs,
    Floor,
    /// 1 if the argument is at least 0, else 0.
    IsNonNegative,
    /// 1 if the argument is 0, else 0.
    IsZero,
    Exp,
    Log,
    Log10,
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
}

/// One operation. It is undefined wherever an operand that it evaluates is undefined.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// A finite constant.
    Number(f64),
    /// An index into [`Problem::variables`].
    Variable(u32),
    /// The sum of `coefficient * operand`, with finite coefficients. A zero coefficient still evaluates its operand.
    Sum(Box<[(f64, ExprId)]>),
    Mul(ExprId, ExprId),
    Div(ExprId, ExprId),
    /// `0^0` is 1, `0^negative` is undefined, and a negative base needs an integer exponent.
    Pow(ExprId, ExprId),
    Max(ExprId, ExprId),
    Apply(Elementary, ExprId),
    /// Any nonzero condition is true. Only the chosen branch is evaluated.
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
}

/// An arena in which operands come before their users. An expression may have many users.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expressions(Vec<Expr>);

impl Expressions {
    pub fn push(&mut self, expr: Expr) -> ExprId {
        self.0.push(expr);
        ExprId(u32::try_from(self.0.len() - 1).expect("the reader limits the number of expressions"))
    }

    pub fn all(&self) -> &[Expr] {
        &self.0
    }
}

/// Bounds may be infinite or crossed, but never NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
    /// The user's starting value, which is finite but may violate the bounds.
    pub start: Option<f64>,
    /// Among integers, one with a higher priority is split first. It is finite.
    pub priority: f64,
}

impl Variable {
    pub fn continuous(lower: f64, upper: f64) -> Variable {
        Variable { lower, upper, integer: false, start: None, priority: 0.0 }
    }

    pub fn is_binary(&self) -> bool {
        self.integer && (self.lower, self.upper) == (0.0, 1.0)
    }

    /// The finite value within the bounds that is nearest.
    pub fn nearest_to(&self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper).clamp(-f64::MAX, f64::MAX)
    }
}

/// `lower <= body <= upper`. Bounds may be infinite or crossed, but never NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub body: ExprId,
    pub lower: f64,
    pub upper: f64,
    /// Whether `row_tol` widens the range: true for algebraic rows, false for logical conditions.
    pub widens: bool,
}

impl Constraint {
    /// Asks only that the expression is defined.
    pub fn defining(body: ExprId) -> Constraint {
        Constraint { body, lower: f64::NEG_INFINITY, upper: f64::INFINITY, widens: false }
    }
}

/// An expression that neither the objective nor a constraint evaluates has no effect.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Problem {
    pub expressions: Expressions,
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    /// `None` stands for the objective 0.
    pub objective: Option<ExprId>,
    pub maximize: bool,
}

impl Problem {
    /// The tightest box around the variables' bounds. Its sides may be empty.
    pub fn declared_box(&self, numbers: Numbers) -> Vec<Interval> {
        let enclosed = |bound: f64| match bound.is_finite() {
            true => Interval::enclosing(&numbers.value(bound)),
            false => Interval::end(bound),
        };
        let mut last = ([f64::NAN; 2], Interval::ENTIRE);
        let side = |own: &Variable| {
            // Neighbours often have the same bounds.
            if last.0 != [own.lower, own.upper] {
                last = ([own.lower, own.upper], Interval::new(enclosed(own.lower).lo(), enclosed(own.upper).hi()));
            }
            last.1
        };
        self.variables.iter().map(side).collect()
    }

    /// `None` if no variable has a start. As in AMPL, one that is given none starts at zero, or else at its nearest bound.
    pub fn start(&self) -> Option<Vec<f64>> {
        let value = |own: &Variable| own.start.unwrap_or(own.nearest_to(0.0));
        self.variables.iter().any(|own| own.start.is_some()).then(|| self.variables.iter().map(value).collect())
    }

    /// The values of the integer variables.
    pub fn integers_of<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.variables.iter().zip(point).filter(|(own, _)| own.integer).map(|(_, &value)| value)
    }

    /// The factor that turns the objective into one to minimize, and back.
    pub fn sense(&self) -> f64 {
        if self.maximize { -1.0 } else { 1.0 }
    }

    /// The search minimizes, and negates an objective that is maximized. This turns its bounds into the user's.
    pub fn in_user_sense(&self, lower: f64, upper: f64) -> (f64, f64) {
        if self.maximize { (0.0 - upper, 0.0 - lower) } else { (lower + 0.0, upper + 0.0) }
    }
}
