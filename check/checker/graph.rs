//! Expressions in normal form. Equal operations on equal operands are one node, so the nodes that a certificate declares
//! are found again when the model is read. No rule here changes a value, or where it is defined.

use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;

use dashu_base::{Abs, SquareRoot, UnsignedAbs};
use dashu_ratio::RBig;

use super::{Checked, ensure, exact};

/// A power of constants is worked out if it has at most about this many bits.
const MAX_FOLDED_BITS: usize = 4096;
/// A node takes the memory of about this many terms.
const NODE_COST: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Abs,
    /// The greater of the argument and 0.
    Pos,
    Floor,
    NonNegative,
    IsZero,
    Exp,
    Log,
    Sin,
    Cos,
    Atan,
}

impl Function {
    pub fn named(name: &str) -> Option<Function> {
        use Function::*;
        let names = ["abs", "pos", "floor", "nonneg", "iszero", "exp", "log", "sin", "cos", "atan"];
        let position = names.iter().position(|&own| own == name)?;
        Some([Abs, Pos, Floor, NonNegative, IsZero, Exp, Log, Sin, Cos, Atan][position])
    }

    fn rational_value(self, x: &RBig) -> Option<RBig> {
        match self {
            Function::Abs => Some(x.clone().abs()),
            Function::Pos => Some(x.clone().max(RBig::ZERO)),
            Function::Floor => Some(x.floor().into()),
            Function::NonNegative => Some(u8::from(*x >= RBig::ZERO).into()),
            Function::IsZero => Some(u8::from(x.is_zero()).into()),
            Function::Exp | Function::Cos => x.is_zero().then_some(RBig::ONE),
            Function::Log => x.is_one().then_some(RBig::ZERO),
            Function::Sin | Function::Atan => x.is_zero().then_some(RBig::ZERO),
        }
    }
}

/// A constant plus multiples of nodes. A term with the coefficient 0 stays if its node may be undefined.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    pub constant: RBig,
    pub terms: BTreeMap<usize, RBig>,
}

impl Form {
    pub fn number(constant: impl Into<RBig>) -> Form {
        Form { constant: constant.into(), terms: BTreeMap::new() }
    }

    pub fn of(node: usize) -> Form {
        Form { constant: RBig::ZERO, terms: BTreeMap::from([(node, RBig::ONE)]) }
    }

    pub fn as_number(&self) -> Option<&RBig> {
        self.terms.is_empty().then_some(&self.constant)
    }

    fn as_multiple(&self) -> Option<(usize, &RBig)> {
        let only = self.terms.first_key_value().filter(|_| self.terms.len() == 1 && self.constant.is_zero());
        only.map(|(&node, factor)| (node, factor))
    }

    fn as_node(&self) -> Option<usize> {
        self.as_multiple().filter(|(_, factor)| factor.is_one()).map(|(node, _)| node)
    }
}

/// Operands are earlier nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Variable,
    Sum(Form),
    Mul(usize, usize),
    Pow(usize, usize),
    Apply(Function, usize),
    If(usize, usize, usize),
}

impl Op {
    pub fn operands(&self) -> Vec<usize> {
        match *self {
            Op::Variable => Vec::new(),
            Op::Sum(ref form) => form.terms.keys().copied().collect(),
            Op::Mul(a, b) | Op::Pow(a, b) => vec![a, b],
            Op::Apply(_, a) => vec![a],
            Op::If(condition, then, otherwise) => vec![condition, then, otherwise],
        }
    }
}

pub struct Graph {
    /// The variables come first.
    pub ops: Vec<Op>,
    pub variables: usize,
    /// Nodes by the hash of their operation. A collision only makes a second node, which is sound.
    numbers: HashMap<u64, usize>,
    /// Whether a node is defined everywhere.
    is_total: Vec<bool>,
    /// How many more terms may be handled. Written out, shared sums can be far larger than the file.
    pub allowance: usize,
}

impl Graph {
    pub fn new(variables: usize, model_bytes: usize) -> Graph {
        let (ops, is_total) = (vec![Op::Variable; variables], vec![true; variables]);
        Graph { ops, variables, numbers: HashMap::new(), is_total, allowance: 20_000_000 + 8 * model_bytes }
    }

    /// A long number counts as several terms.
    fn spend(&mut self, form: &Form) -> Checked {
        let size = |number: &RBig| exact::ensure_short(number).map(|()| 1 + exact::bits(number) / 512);
        self.charge(form.terms.values().chain([&form.constant]).map(size).sum::<Checked<usize>>()?)
    }

    fn charge(&mut self, terms: usize) -> Checked {
        self.allowance = self.allowance.saturating_sub(terms);
        ensure(self.allowance > 0, "the expressions are too large once their sums are written out")
    }

    pub fn copy(&mut self, form: &Form) -> Checked<Form> {
        self.spend(form).map(|()| form.clone())
    }

    /// Whether the node is a constant among 0, 1, 2 and so on.
    pub fn is_natural_number(&self, node: usize) -> bool {
        matches!(&self.ops[node], Op::Sum(form) if form.as_number().is_some_and(|n| n.is_int() && *n >= RBig::ZERO))
    }

    pub fn intern(&mut self, op: Op) -> Checked<usize> {
        let hash = self.numbers.hasher().hash_one(&op);
        if let Some(&node) = self.numbers.get(&hash).filter(|&&node| self.ops[node] == op) {
            return Ok(node);
        }
        self.charge(NODE_COST)?;
        let is_total = match op {
            Op::Sum(ref form) => self.spend(form).map(|()| true)?,
            Op::Pow(_, exponent) => self.is_natural_number(exponent),
            _ => !matches!(op, Op::Apply(Function::Log, _)),
        };
        self.is_total.push(is_total && op.operands().into_iter().all(|operand| self.is_total[operand]));
        self.numbers.insert(hash, self.ops.len());
        self.ops.push(op);
        Ok(self.ops.len() - 1)
    }

    pub fn node(&mut self, form: Form) -> Checked<usize> {
        form.as_node().map_or_else(|| self.intern(Op::Sum(form)), Ok)
    }

    pub fn add(&mut self, a: Form, b: Form) -> Checked<Form> {
        let (mut sum, short) = if a.terms.len() >= b.terms.len() { (a, b) } else { (b, a) };
        self.spend(&short)?;
        sum.constant += short.constant;
        exact::ensure_short(&sum.constant)?;
        for (node, factor) in short.terms {
            let factor = sum.terms.remove(&node).unwrap_or_default() + factor;
            exact::ensure_short(&factor)?;
            if !(factor.is_zero() && self.is_total[node]) {
                sum.terms.insert(node, factor);
            }
        }
        Ok(sum)
    }

    pub fn scale(&mut self, mut form: Form, factor: &RBig) -> Checked<Form> {
        self.charge(form.terms.len() * (exact::bits(factor) / 512))?;
        form.terms.values_mut().chain([&mut form.constant]).for_each(|own| *own *= factor);
        form.terms.retain(|&node, own| !(own.is_zero() && self.is_total[node]));
        self.spend(&form).map(|()| form)
    }

    /// `sum + factor * form`.
    pub fn add_multiple(&mut self, sum: Form, factor: &RBig, form: &Form) -> Checked<Form> {
        let multiple = self.scale(form.clone(), factor)?;
        self.add(sum, multiple)
    }

    pub fn mul(&mut self, a: Form, b: Form) -> Checked<Form> {
        if let Some(factor) = a.as_number() {
            return self.scale(b, factor);
        } else if let Some(factor) = b.as_number() {
            return self.scale(a, factor);
        }
        let mut split = |form: Form| match form.as_multiple() {
            Some((node, factor)) => Ok((node, factor.clone())),
            None => self.node(form).map(|node| (node, RBig::ONE)),
        };
        let ((a, first), (b, second)) = (split(a)?, split(b)?);
        let op = if a == b { Op::Pow(a, self.node(Form::number(2))?) } else { Op::Mul(a.min(b), a.max(b)) };
        let product = Form::of(self.intern(op)?);
        self.scale(product, &(first * second))
    }

    pub fn pow(&mut self, base: Form, exponent: Form) -> Checked<Form> {
        match (base.as_number(), exponent.as_number()) {
            (_, Some(n)) if n.is_one() => return Ok(base),
            (_, Some(n)) if n.is_zero() => return self.add_multiple(Form::number(1), n, &base),
            (Some(x), Some(n)) if x.is_one() || (x.is_zero() && *n > RBig::ZERO) => return Ok(base),
            (Some(x), Some(n)) if *x > RBig::ZERO && *n.denominator() == 2u8.into() => {
                let root = RBig::from_parts(x.numerator().unsigned_abs().sqrt().into(), x.denominator().sqrt());
                if root.sqr() == *x {
                    return self.pow(Form::number(root), Form::number(n.numerator().clone()));
                }
            }
            (Some(x), Some(n)) if !x.is_zero() && n.is_int() => {
                let is_short = |n: &isize| n.unsigned_abs().saturating_mul(exact::bits(x)) <= MAX_FOLDED_BITS;
                if let Some(n) = isize::try_from(n.numerator()).ok().filter(|n| *n == -1 || is_short(n)) {
                    return Ok(Form::number(x.pow(n)));
                }
            }
            _ => {}
        }
        let op = Op::Pow(self.node(base)?, self.node(exponent)?);
        self.intern(op).map(Form::of)
    }

    pub fn apply(&mut self, function: Function, argument: Form) -> Checked<Form> {
        if let Some(value) = argument.as_number().and_then(|x| function.rational_value(x)) {
            return Ok(Form::number(value));
        }
        let argument = self.node(argument)?;
        // Two negations of a value that is 0 or 1 cancel.
        if let (Function::IsZero, &Op::Apply(Function::IsZero, inner)) = (function, &self.ops[argument])
            && matches!(self.ops[inner], Op::Apply(Function::IsZero | Function::NonNegative, _))
        {
            return Ok(Form::of(inner));
        }
        self.intern(Op::Apply(function, argument)).map(Form::of)
    }

    pub fn choose(&mut self, condition: Form, then: Form, otherwise: Form) -> Checked<Form> {
        if let Some(value) = condition.as_number() {
            return Ok(if value.is_zero() { otherwise } else { then });
        }
        let op = Op::If(self.node(condition)?, self.node(then)?, self.node(otherwise)?);
        self.intern(op).map(Form::of)
    }
}
