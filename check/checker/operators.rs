//! What the operators of an `.nl` file mean, in the few operations of the graph.

use dashu_ratio::RBig;

use super::graph::{Form, Function, Graph};
use super::words::Words;
use super::{Checked, ensure, exact};

/// Each line has a name, the operator codes that it serves, and a definition in prefix order by `a`, `b` and `c`.
pub const DEFINITIONS: &[(&str, &[i64], &str)] = &[
    ("neg", &[16], "* -1 a"),
    ("-", &[1], "+ a neg b"),
    ("/", &[3], "* a pow b -1"),
    ("square", &[77], "pow a 2"),
    ("sqrt", &[39], "pow a 1/2"),
    ("min", &[], "neg max neg a neg b"),
    ("less", &[6], "pos - a b"),
    ("ceil", &[14], "neg floor neg a"),
    ("whole", &[], "- floor pos a floor pos neg a"),
    ("nearest", &[], "- floor + 1/4 * 1/2 a floor - 1/4 * 1/2 a"),
    ("div", &[55], "whole / a b"),
    ("rem", &[4], "- a * b div a b"),
    ("raise", &[], "/ * a pow 10 pos b pow 10 pos neg b"),
    ("round", &[57], "raise nearest raise a whole b neg whole b"),
    ("trunc", &[58], "raise whole raise a whole b neg whole b"),
    ("places", &[], "- - max whole b 1 floor log10 abs a 1"),
    ("precision", &[56], "if whole b if a raise nearest raise a places a b neg places a b a a"),
    ("<=", &[23, 62], "nonneg - b a"),
    (">=", &[28, 63], "nonneg - a b"),
    ("==", &[24, 66], "iszero - a b"),
    ("<", &[22, 68], "iszero >= a b"),
    (">", &[29, 67], "iszero <= a b"),
    ("!=", &[30, 69], "iszero == a b"),
    ("truth", &[], "iszero iszero a"),
    ("or", &[20], "if a 1 truth b"),
    ("and", &[21], "if a truth b 0"),
    ("iff", &[73], "== truth a truth b"),
    ("log10", &[42], "/ log a log 10"),
    ("logistic", &[79], "/ 1 + 1 exp neg a"),
    ("sinh", &[40], "* 1/2 - exp a exp neg a"),
    ("cosh", &[45], "* 1/2 + exp a exp neg a"),
    ("tanh", &[37], "- 1 / 2 + 1 exp * 2 a"),
    ("asinh", &[50], "log + a sqrt + square a 1"),
    ("acosh", &[52], "log + a * sqrt - a 1 sqrt + a 1"),
    ("atanh", &[47], "* 1/2 - log + 1 a log - 1 a"),
    ("tan", &[38], "/ sin a cos a"),
    ("asin", &[51], "* 2 atan / a + 1 sqrt - 1 square a"),
    ("acos", &[53], "- * 2 atan 1 asin a"),
    ("eighth", &[], "* - * 2 nonneg a 1 atan 1"),
    ("steep", &[], "if a - * 2 eighth a atan / b a 0"),
    ("flat", &[], "if nonneg b atan / a b + atan / a b * 4 eighth a"),
    ("atan2", &[48], "if <= abs b abs a steep a b flat a b"),
    ("signpow", &[80], "* - nonneg a nonneg neg a pow abs a b"),
    ("oddpow", &[], "- pow pos a b pow pos neg a b"),
];

/// The operations of the graph, with their codes and their numbers of operands.
const PRIMITIVES: &[(&str, &[i64], usize)] = &[
    ("+", &[0], 2),
    ("*", &[2], 2),
    ("pow", &[5, 76, 78], 2),
    ("max", &[], 2),
    ("if", &[35, 72], 3),
    ("floor", &[13], 1),
    ("abs", &[15], 1),
    ("pos", &[], 1),
    ("nonneg", &[], 1),
    ("iszero", &[34], 1),
    ("sin", &[41], 1),
    ("log", &[43], 1),
    ("exp", &[44], 1),
    ("cos", &[46], 1),
    ("atan", &[49], 1),
];

/// The codes after which the file gives a count of operands.
pub const LISTS: [i64; 10] = [11, 12, 54, 59, 60, 64, 70, 71, 74, 75];
const COMPARISONS: [&str; 6] = ["<=", ">=", "==", "<", ">", "!="];

/// An operand. A number is one as the file has it, and only comparisons, negation, `min` and `max` take an infinite one.
pub enum Operand {
    Number(RBig),
    Infinite { is_positive: bool },
    Expression(Form),
}

impl Operand {
    pub fn form(self) -> Checked<Form> {
        match self {
            Operand::Number(value) => Ok(Form::number(value)),
            Operand::Expression(form) => Ok(form),
            Operand::Infinite { .. } => Err("an infinite constant has no meaning here".to_owned()),
        }
    }
}

pub fn name_of(code: i64) -> Checked<&'static str> {
    let primitive = PRIMITIVES.iter().find(|own| own.1.contains(&code)).map(|own| own.0);
    let name = primitive.or_else(|| DEFINITIONS.iter().find(|own| own.1.contains(&code)).map(|own| own.0));
    name.ok_or_else(|| format!("operator o{code} is not supported"))
}

fn definition(name: &str) -> Option<&'static str> {
    DEFINITIONS.iter().find(|own| own.0 == name).map(|own| own.2)
}

/// Zero for a word that is no operator.
pub fn arity(name: &str) -> usize {
    let defined = || definition(name).map_or(0, |text| 1 + usize::from(text.split(' ').any(|word| word == "b")));
    PRIMITIVES.iter().find(|own| own.0 == name).map_or_else(defined, |own| own.2)
}

/// Evaluates a formula in the notation of the definitions.
pub fn formula(graph: &mut Graph, text: &str, operands: &[&Form]) -> Checked<Form> {
    fn next(graph: &mut Graph, words: &mut Words, operands: &[&Form]) -> Checked<Form> {
        let word = words.word()?;
        if let Some(position) = ["a", "b", "c"].iter().position(|&own| own == word) {
            return graph.copy(operands.get(position).ok_or("an operand is missing")?);
        }
        match (0..arity(word)).map(|_| next(graph, words, operands)).collect::<Checked<Vec<_>>>()? {
            none if none.is_empty() => exact::parse(word).map(Form::number),
            arguments => call(graph, word, arguments),
        }
    }
    next(graph, &mut Words::of(text), operands)
}

fn call(graph: &mut Graph, name: &str, arguments: Vec<Form>) -> Checked<Form> {
    let mut arguments = arguments.into_iter();
    let [a, b, c] = [(); 3].map(|()| arguments.next().unwrap_or_default());
    match (name, Function::named(name)) {
        (_, Some(function)) => graph.apply(function, a),
        ("+", _) => graph.add(a, b),
        // Its definition would copy the first operand, which in a chain of differences is long.
        ("-", _) => graph.add_multiple(a, &RBig::NEG_ONE, &b),
        ("*", _) => graph.mul(a, b),
        ("pow", _) => graph.pow(a, b),
        ("if", _) => graph.choose(a, b, c),
        ("max", _) if a.terms.is_empty() => formula(graph, "+ a pos - b a", &[&a, &b]),
        ("max", _) => formula(graph, "+ b pos - a b", &[&a, &b]),
        _ => formula(graph, definition(name).ok_or("an operator is unknown")?, &[&a, &b]),
    }
}

pub fn operate(graph: &mut Graph, code: i64, mut operands: Vec<Operand>) -> Checked<Operand> {
    if LISTS.contains(&code) {
        // An infinity that cannot win is left out of `min` and `max`.
        let loses = |is_positive: bool| code == if is_positive { 11 } else { 12 };
        operands.retain(|own| !matches!(*own, Operand::Infinite { is_positive } if loses(is_positive)));
        return list(graph, code, operands.into_iter().map(Operand::form).collect::<Checked<_>>()?)
            .map(Operand::Expression);
    }
    let name = match (name_of(code)?, &operands[..]) {
        ("neg", &[Operand::Infinite { is_positive }]) => return Ok(Operand::Infinite { is_positive: !is_positive }),
        ("signpow", [_, Operand::Number(exponent)]) if *exponent > RBig::ZERO => "oddpow",
        (name, _) => name,
    };
    let is_infinite = |own: &Operand| matches!(own, Operand::Infinite { .. });
    let is_beside_infinity = COMPARISONS.contains(&name) && operands.iter().any(is_infinite);
    // Every real compares with an infinity as 0 does with its sign.
    let form = |own: Operand| match own {
        Operand::Infinite { is_positive } if is_beside_infinity => Ok(Form::number(if is_positive { 1 } else { -1 })),
        _ if is_beside_infinity => graph.scale(own.form()?, &RBig::ZERO),
        _ => own.form(),
    };
    let forms = operands.into_iter().map(form).collect::<Checked<_>>()?;
    call(graph, name, forms).map(Operand::Expression)
}

fn list(graph: &mut Graph, code: i64, operands: Vec<Form>) -> Checked<Form> {
    let zero = Form::default();
    match (code, &operands[..]) {
        (54, _) => operands.into_iter().try_fold(zero, |sum, own| graph.add(sum, own)),
        (11 | 12, [first, rest @ ..]) => {
            let text = if code == 11 { "min a b" } else { "max a b" };
            rest.iter().try_fold(first.clone(), |best, own| formula(graph, text, &[&best, own]))
        }
        (59, _) => total(graph, "truth a", operands.iter().map(|own| [own, own])),
        (60, [value]) => formula(graph, "* 0 a", &[value]),
        (60, [value, others @ ..]) => total(graph, "== a b", others.iter().map(|other| [value, other])),
        (64, [table @ .., argument]) => piecewise_linear(graph, table, argument),
        (70 | 71, []) => Ok(Form::number(u8::from(code == 70))),
        (70 | 71, [earlier @ .., last]) => {
            let (text, last) = (if code == 70 { "if a b 0" } else { "if a 1 b" }, formula(graph, "truth a", &[last])?);
            earlier.iter().try_rfold(last, |later, own| formula(graph, text, &[own, &later]))
        }
        (74 | 75, _) => {
            let pairs = operands.iter().enumerate().flat_map(|(i, own)| operands[..i].iter().map(move |o| [own, o]));
            let repeats = total(graph, "== a b", pairs)?;
            let text = if code == 74 { "iszero + a * 0 b" } else { "truth + a * 0 b" };
            formula(graph, text, &[&repeats, operands.first().unwrap_or(&zero)])
        }
        _ => Err(format!("operator o{code} has too few operands")),
    }
}

fn total<'a>(graph: &mut Graph, text: &str, mut pairs: impl Iterator<Item = [&'a Form; 2]>) -> Checked<Form> {
    pairs.try_fold(Form::default(), |sum, pair| formula(graph, text, &pair).and_then(|term| graph.add(sum, term)))
}

/// The table has slopes and breakpoints in turn. Each slope counts for the part of the way from 0 that lies in its piece.
fn piecewise_linear(graph: &mut Graph, table: &[Form], argument: &Form) -> Checked<Form> {
    let numbers: Vec<_> = table.iter().filter_map(Form::as_number).collect();
    let is_valid = numbers.len() == table.len() && numbers.iter().skip(1).step_by(2).is_sorted();
    ensure(is_valid, "a piecewise-linear term needs constant slopes and ascending constant breakpoints")?;
    let mut sum = Form::default();
    for place in (0..table.len()).step_by(2) {
        let mut ends = [graph.copy(argument)?, Form::default()];
        for (text, breakpoint) in [("max a b", table[..place].last()), ("min a b", table.get(place + 1))] {
            let Some(breakpoint) = breakpoint else { continue };
            ends = [formula(graph, text, &[&ends[0], breakpoint])?, formula(graph, text, &[&ends[1], breakpoint])?];
        }
        let term = formula(graph, "* c - a b", &[&ends[0], &ends[1], &table[place]])?;
        sum = graph.add(sum, term)?;
    }
    Ok(sum)
}
