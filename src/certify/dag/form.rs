//! The normal form of `docs/certificates.md`. A checker finds the declared nodes again only if it is kept to the letter.

use std::collections::BTreeMap;

use dashu_base::Abs;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::interval::{bits, exact};
use crate::model::exact_power;

const MAX_FOLDED_BITS: usize = 4096;
/// Below what a checker has to handle.
pub const MAX_BITS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Abs,
    Pos,
    Floor,
    NonNeg,
    IsZero,
    Exp,
    Log,
    Sin,
    Cos,
    Atan,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    pub constant: RBig,
    pub terms: BTreeMap<usize, RBig>,
}

impl From<RBig> for Form {
    fn from(constant: RBig) -> Form {
        Form { constant, ..Form::default() }
    }
}

impl Form {
    pub fn integer(value: i32) -> Form {
        RBig::from(value).into()
    }

    pub fn node(node: usize) -> Form {
        Form { terms: [(node, RBig::ONE)].into(), ..Form::default() }
    }

    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    fn is_single_term(&self) -> bool {
        self.constant.is_zero() && self.terms.len() == 1
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Variable,
    Sum(Form),
    Mul([usize; 2]),
    Pow([usize; 2]),
    Unary(Unary, usize),
    If([usize; 3]),
}

impl Op {
    pub fn operands(&self) -> impl Iterator<Item = usize> {
        let (listed, sum): (&[usize], _) = match self {
            Op::Variable => (&[], None),
            Op::Sum(form) => (&[], Some(form)),
            Op::Mul(pair) | Op::Pow(pair) => (pair, None),
            Op::Unary(_, operand) => (std::slice::from_ref(operand), None),
            Op::If(parts) => (parts, None),
        };
        listed.iter().chain(sum.into_iter().flat_map(|form| form.terms.keys())).copied()
    }

    pub fn constant(&self) -> Option<&RBig> {
        if let Op::Sum(form) = self { form.is_constant().then_some(&form.constant) } else { None }
    }

    pub fn is_natural_number(&self) -> bool {
        self.constant().is_some_and(|value| value.is_int() && *value >= RBig::ZERO)
    }
}

pub struct Builder {
    pub ops: Vec<Op>,
    known: FxHashMap<Op, usize>,
    may_be_undefined: Vec<bool>,
    /// The terms handled so far, with long numbers counted as several. It is huge once a number is too long.
    pub size: usize,
}

impl Builder {
    pub fn new(variables: usize) -> Builder {
        let (ops, may_be_undefined) = (vec![Op::Variable; variables], vec![false; variables]);
        Builder { ops, known: FxHashMap::default(), may_be_undefined, size: 0 }
    }

    fn count(&mut self, number: &RBig) {
        let length = bits(number);
        self.size = self.size.saturating_add(if length > MAX_BITS { usize::MAX } else { 1 + length / 512 });
    }

    fn insert(&mut self, op: Op) -> usize {
        *self.known.entry(op).or_insert_with_key(|op| {
            let has_gaps = match op {
                Op::Pow([_, exponent]) => !self.ops[*exponent].is_natural_number(),
                Op::Unary(function, _) => *function == Unary::Log,
                _ => false,
            };
            self.may_be_undefined.push(has_gaps || op.operands().any(|own| self.may_be_undefined[own]));
            self.ops.push(op.clone());
            self.ops.len() - 1
        })
    }

    pub fn node(&mut self, form: Form) -> usize {
        match form.terms.iter().next() {
            Some((&node, factor)) if form.is_single_term() && factor.is_one() => node,
            _ => self.insert(Op::Sum(form)),
        }
    }

    /// Adds `factor * form` to `sum`.
    pub fn accumulate(&mut self, sum: &mut Form, factor: &RBig, form: &Form) {
        sum.constant += factor * &form.constant;
        self.count(&sum.constant);
        for (&node, own) in &form.terms {
            let entry = sum.terms.entry(node).or_default();
            *entry += factor * own;
            self.count(entry);
            if entry.is_zero() && !self.may_be_undefined[node] {
                sum.terms.remove(&node);
            }
        }
    }

    pub fn scaled(&mut self, factor: &RBig, form: &Form) -> Form {
        let mut result = Form::default();
        self.accumulate(&mut result, factor, form);
        result
    }

    pub fn product(&mut self, a: Form, b: Form) -> Form {
        if a.is_constant() || b.is_constant() {
            return if a.is_constant() { self.scaled(&a.constant, &b) } else { self.scaled(&b.constant, &a) };
        }
        let mut factor = RBig::ONE;
        let mut pair = [a, b].map(|mut form| match form.is_single_term().then(|| form.terms.pop_first()).flatten() {
            Some((node, own)) => {
                factor *= own;
                node
            }
            None => self.node(form),
        });
        pair.sort_unstable();
        let op = if pair[0] == pair[1] { Op::Pow([pair[0], self.node(Form::integer(2))]) } else { Op::Mul(pair) };
        let node = self.insert(op);
        self.scaled(&factor, &Form::node(node))
    }

    pub fn power(&mut self, base: Form, exponent: Form) -> Form {
        let (x, n) = (&base.constant, &exponent.constant);
        if exponent.is_constant() {
            let stays = base.is_constant() && (x.is_one() || (x.is_zero() && *n > RBig::ZERO));
            if n.is_zero() {
                return Form { constant: RBig::ONE, ..self.scaled(n, &base) };
            } else if n.is_one() || stays {
                return base;
            }
            let (half, doubled) = (exact(0.5), n * exact(2.0));
            let has_root = base.is_constant() && !x.is_zero() && !n.is_int() && doubled.is_int();
            if let Some(root) = has_root.then(|| exact_power(x, &half)).flatten() {
                return self.power(root.into(), doubled.into());
            }
            let whole =
                isize::try_from(n.numerator()).ok().filter(|_| base.is_constant() && n.is_int() && !x.is_zero());
            if let Some(n) = whole.filter(|&n| n == -1 || bits(x).saturating_mul(n.unsigned_abs()) <= MAX_FOLDED_BITS) {
                return x.pow(n).into();
            }
        }
        let pair = [base, exponent].map(|form| self.node(form));
        Form::node(self.insert(Op::Pow(pair)))
    }

    pub fn unary(&mut self, function: Unary, argument: Form) -> Form {
        let x = &argument.constant;
        match function {
            _ if !argument.is_constant() => {}
            Unary::Abs => return argument.constant.abs().into(),
            Unary::Pos => return argument.constant.max(RBig::ZERO).into(),
            Unary::Floor => return RBig::from(x.floor()).into(),
            Unary::NonNeg => return Form::integer((*x >= RBig::ZERO).into()),
            Unary::IsZero => return Form::integer(x.is_zero().into()),
            Unary::Exp | Unary::Cos if x.is_zero() => return Form::integer(1),
            Unary::Sin | Unary::Atan if x.is_zero() => return argument,
            Unary::Log if x.is_one() => return Form::default(),
            _ => {}
        }
        let argument = self.node(argument);
        Form::node(match self.ops[argument] {
            Op::Unary(Unary::IsZero, flag)
                if function == Unary::IsZero
                    && matches!(self.ops[flag], Op::Unary(Unary::IsZero | Unary::NonNeg, _)) =>
            {
                flag
            }
            _ => self.insert(Op::Unary(function, argument)),
        })
    }

    pub fn choice(&mut self, [condition, then, otherwise]: [Form; 3]) -> Form {
        match (condition.is_constant(), condition.constant.is_zero()) {
            (true, true) => otherwise,
            (true, false) => then,
            (false, _) => {
                let parts = [condition, then, otherwise].map(|form| self.node(form));
                Form::node(self.insert(Op::If(parts)))
            }
        }
    }

    /// The operation on the forms that its operands stand for.
    pub fn rebuilt(&mut self, op: &Op, forms: &[Form]) -> Form {
        let form = |node: usize| forms[node].clone();
        match op {
            Op::Variable => unreachable!("the caller gives the variables their forms"),
            Op::Sum(old) => {
                let mut sum = Form::from(old.constant.clone());
                old.terms.iter().for_each(|(&node, factor)| self.accumulate(&mut sum, factor, &forms[node]));
                sum
            }
            Op::Mul([a, b]) => self.product(form(*a), form(*b)),
            Op::Pow([a, b]) => self.power(form(*a), form(*b)),
            Op::Unary(function, a) => self.unary(*function, form(*a)),
            Op::If(parts) => self.choice(parts.map(form)),
        }
    }
}
