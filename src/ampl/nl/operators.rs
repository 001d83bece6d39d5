//! The operator codes: each one's operand count and meaning.

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::model::{Elementary, ExprId};

/// `alldiff` compares every pair of its operands. This allows one list of 1,000.
const PAIR_LIMIT: usize = 500_000;

#[derive(Clone, Copy)]
pub enum Relation {
    LessOrEqual,
    GreaterOrEqual,
    Equal,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Function(Elementary),
    Negation,
    Unary(fn(&mut Builder, ExprId) -> ExprId),
    Binary(fn(&mut Builder, ExprId, ExprId) -> ExprId),
    /// The relation, or its negation if `holds` is false.
    Comparison {
        relation: Relation,
        holds: bool,
    },
    Choice,
    Minimum,
    Maximum,
    List(fn(&mut Builder, &[ExprId]) -> Result<ExprId>),
    PiecewiseLinear,
}

/// A value in an expression. Only negations, comparisons, `min` and `max` give a meaning to an infinite constant.
#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Finite(ExprId),
    Infinite { sign: f64 },
}

impl Operand {
    pub fn finite(self) -> Result<ExprId> {
        match self {
            Operand::Finite(id) => Ok(id),
            Operand::Infinite { .. } => {
                Err(Error::unsupported("an infinite constant is supported only in a comparison, min or max"))
            }
        }
    }
}

pub fn meaning(code: i64) -> Result<Meaning> {
    use Elementary::*;
    use Meaning::*;
    use Relation::*;
    Ok(match code {
        0 => Binary(|builder, a, b| builder.sum([(1.0, a), (1.0, b)])),
        1 => Binary(Builder::subtract),
        2 => Binary(Builder::multiply),
        3 => Binary(Builder::divide),
        4 => Binary(Builder::remainder),
        5 | 76 | 78 => Binary(Builder::power),
        6 => Binary(|builder, a, b| {
            let excess = builder.subtract(a, b);
            builder.at_least(excess, 0.0)
        }),
        11 => Minimum,
        12 => Maximum,
        13 => Function(Floor),
        14 => Unary(Builder::ceil),
        15 => Function(Abs),
        16 => Negation,
        20 => Binary(|builder, a, b| builder.any(&[a, b])),
        21 => Binary(|builder, a, b| builder.all(&[a, b])),
        22 | 68 => Comparison { relation: GreaterOrEqual, holds: false },
        23 | 62 => Comparison { relation: LessOrEqual, holds: true },
        24 | 66 => Comparison { relation: Equal, holds: true },
        28 | 63 => Comparison { relation: GreaterOrEqual, holds: true },
        29 | 67 => Comparison { relation: LessOrEqual, holds: false },
        30 | 69 => Comparison { relation: Equal, holds: false },
        34 => Function(IsZero),
        35 | 72 => Choice,
        37 => Function(Tanh),
        38 => Function(Tan),
        39 => Unary(|builder, a| builder.constant_power(a, 0.5)),
        40 => Function(Sinh),
        41 => Function(Sin),
        42 => Function(Log10),
        43 => Function(Log),
        44 => Function(Exp),
        45 => Function(Cosh),
        46 => Function(Cos),
        47 => Function(Atanh),
        48 => Binary(Builder::atan2),
        49 => Function(Atan),
        50 => Function(Asinh),
        51 => Function(Asin),
        52 => Function(Acosh),
        53 => Function(Acos),
        54 => List(|builder, operands| Ok(builder.total(operands))),
        55 => Binary(Builder::quotient),
        56 => Binary(Builder::keep_digits),
        57 => Binary(|builder, a, places| builder.keep_places(a, places, Builder::round)),
        58 => Binary(|builder, a, places| builder.keep_places(a, places, Builder::truncate)),
        59 => List(|builder, operands| Ok(builder.count_true(operands))),
        60 => List(|builder, operands| {
            let (&value, others) = operands.split_first().ok_or_else(|| Error::bad_input("numberof has no operand"))?;
            Ok(builder.count_equal(value, others))
        }),
        61 => return Err(Error::unsupported("numberof on strings (o61) is not supported")),
        64 => PiecewiseLinear,
        65 => return Err(Error::unsupported("if-then-else on strings (o65) is not supported")),
        70 => List(|builder, operands| Ok(builder.all(operands))),
        71 => List(|builder, operands| Ok(builder.any(operands))),
        73 => Binary(|builder, a, b| {
            let (a, b) = (builder.truth(a), builder.truth(b));
            builder.equal(a, b)
        }),
        74 => List(all_different),
        75 => List(|builder, operands| all_different(builder, operands).map(|distinct| builder.not(distinct))),
        77 => Unary(|builder, a| builder.constant_power(a, 2.0)),
        79 => Unary(Builder::logistic),
        80 => Binary(Builder::signed_power),
        81.. => return Err(Error::unsupported(format!("operator o{code} is not supported"))),
        _ => return Err(Error::bad_input(format!("o{code} is not an operator"))),
    })
}

impl Meaning {
    /// The number of operands. `read_count` reads the record that follows a list operator.
    pub fn arity(self, read_count: impl FnOnce() -> Result<usize>) -> Result<usize> {
        match self {
            Meaning::Function(_) | Meaning::Negation | Meaning::Unary(_) => Ok(1),
            Meaning::Binary(_) | Meaning::Comparison { .. } => Ok(2),
            Meaning::Choice => Ok(3),
            Meaning::Minimum | Meaning::Maximum | Meaning::List(_) => read_count(),
            Meaning::PiecewiseLinear => Ok(read_count()?.saturating_mul(2)),
        }
    }

    /// Needs as many operands as [`Meaning::arity`] gave.
    pub fn apply(self, builder: &mut Builder, operands: &[Operand]) -> Result<Operand> {
        let at = |position: usize| operands[position].finite();
        let all = || operands.iter().map(|operand| operand.finite()).collect::<Result<Vec<_>>>();
        Ok(Operand::Finite(match self {
            Meaning::Function(function) => builder.apply(function, at(0)?),
            Meaning::Negation => match operands[0] {
                Operand::Finite(a) => builder.negate(a),
                Operand::Infinite { sign } => return Ok(Operand::Infinite { sign: -sign }),
            },
            Meaning::Unary(rewrite) => rewrite(builder, at(0)?),
            Meaning::Binary(rewrite) => rewrite(builder, at(0)?, at(1)?),
            Meaning::Comparison { relation, holds } => {
                let result = compare(builder, relation, [operands[0], operands[1]]);
                if holds { result } else { builder.not(result) }
            }
            Meaning::Choice => builder.choose(at(0)?, at(1)?, at(2)?),
            Meaning::Minimum => builder.min(&candidates(operands, Operand::Infinite { sign: 1.0 })?),
            Meaning::Maximum => builder.max(&candidates(operands, Operand::Infinite { sign: -1.0 })?),
            Meaning::List(rewrite) => rewrite(builder, &all()?)?,
            Meaning::PiecewiseLinear => piecewise_linear(builder, &all()?)?,
        }))
    }
}

fn compare(builder: &mut Builder, relation: Relation, sides: [Operand; 2]) -> ExprId {
    // Beside an infinity, all real numbers compare as 0 does beside its sign.
    let has_infinity = sides.iter().any(|side| matches!(side, Operand::Infinite { .. }));
    let [a, b] = sides.map(|side| match side {
        Operand::Finite(id) if has_infinity => builder.sum([(0.0, id)]),
        Operand::Finite(id) => id,
        Operand::Infinite { sign } => builder.number(sign),
    });
    match relation {
        Relation::LessOrEqual => builder.less_or_equal(a, b),
        Relation::GreaterOrEqual => builder.less_or_equal(b, a),
        Relation::Equal => builder.equal(a, b),
    }
}

/// The operands of `min` or `max` without the infinity that can never win.
fn candidates(operands: &[Operand], loser: Operand) -> Result<Vec<ExprId>> {
    let rest = operands.iter().filter(|&&operand| operand != loser).map(|operand| operand.finite().ok());
    let finite = rest.collect::<Option<Vec<_>>>().filter(|rest| !rest.is_empty());
    finite.ok_or_else(|| Error::unsupported("this min or max has no finite value"))
}

fn all_different(builder: &mut Builder, operands: &[ExprId]) -> Result<ExprId> {
    let pairs = operands.len().saturating_mul(operands.len().saturating_sub(1)) / 2;
    builder.compared_pairs = builder.compared_pairs.saturating_add(pairs);
    if builder.compared_pairs > PAIR_LIMIT {
        return Err(Error::unsupported(format!(
            "alldiff is supported up to {PAIR_LIMIT} pairs of operands in a model"
        )));
    }
    Ok(builder.all_different(operands))
}

/// The operands are slopes and breakpoints in turn, then the argument.
fn piecewise_linear(builder: &mut Builder, operands: &[ExprId]) -> Result<ExprId> {
    let malformed = |flaw: &str| Error::bad_input(format!("the piecewise-linear term that ends here has {flaw}"));
    let (&argument, table) = operands.split_last().ok_or_else(|| malformed("no slope"))?;
    let table: Option<Vec<f64>> = table.iter().map(|&entry| builder.constant_value(entry)).collect();
    let table = table.ok_or_else(|| malformed("a slope or breakpoint that is not a constant"))?;
    let [slopes, breakpoints] = [0, 1].map(|first| table.iter().copied().skip(first).step_by(2).collect::<Vec<_>>());
    if !breakpoints.is_sorted() {
        return Err(malformed("decreasing breakpoints"));
    }
    Ok(builder.piecewise_linear(&slopes, &breakpoints, argument))
}
