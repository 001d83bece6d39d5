//! Writes a node as a formula, so that a message can point to it.

use dashu_base::Abs;
use dashu_ratio::RBig;

use crate::interval::nearest;
use crate::model::{Elementary, Model, Op};
use crate::outcome::{Formula, Word};

/// What comes after this many words is left out.
const MAX_WORDS: usize = 40;

/// How tightly the place of an operand binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Term,
    Factor,
    Base,
}

struct Writer<'a> {
    model: &'a Model,
    /// The user's index of each variable.
    users: &'a [usize],
    words: Vec<Word>,
}

pub fn formula(model: &Model, users: &[usize], node: usize) -> Formula {
    let mut writer = Writer { model, users, words: Vec::new() };
    writer.node(node, Binding::Term);
    if writer.words.len() > MAX_WORDS {
        writer.words.truncate(MAX_WORDS);
        writer.text(" ...");
    }
    Formula(writer.words)
}

fn name(function: Elementary) -> String {
    match function {
        Elementary::IsNonNegative => "is_not_negative".to_owned(),
        Elementary::IsZero => "is_zero".to_owned(),
        other => format!("{other:?}").to_lowercase(),
    }
}

impl Writer<'_> {
    fn text(&mut self, text: &str) {
        self.words.push(Word::Text(text.to_owned()));
    }

    fn number(&mut self, value: &RBig) {
        self.words.push(Word::Number(nearest(value)));
    }

    fn call(&mut self, opening: &str, operands: &[usize], closing: &str) {
        for (position, &operand) in operands.iter().enumerate() {
            self.text(if position == 0 { opening } else { ", " });
            self.node(operand, Binding::Term);
        }
        self.text(closing);
    }

    /// Each term is a factor times a power of a node.
    fn sum<'t>(&mut self, terms: impl Iterator<Item = (&'t RBig, usize, usize)>) {
        for (position, (factor, node, degree)) in terms.filter(|term| !term.0.is_zero()).take(MAX_WORDS).enumerate() {
            self.text([["", "-"], [" + ", " - "]][position.min(1)][usize::from(*factor < RBig::ZERO)]);
            if degree == 0 || !factor.clone().abs().is_one() {
                self.number(&factor.clone().abs());
                self.text(if degree == 0 { "" } else { "*" });
            }
            if degree > 0 {
                self.node(node, if degree == 1 { Binding::Factor } else { Binding::Base });
            }
            if degree > 1 {
                self.text(&format!("^{degree}"));
            }
        }
    }

    fn node(&mut self, node: usize, place: Binding) {
        if self.words.len() > MAX_WORDS {
            return;
        }
        let op = &self.model.ops[node];
        let needs_brackets = match op {
            Op::Sum(..) | Op::Polynomial(..) => place > Binding::Term,
            Op::Mul(..) | Op::Power(..) | Op::XLogX(_) => place > Binding::Factor,
            _ => false,
        };
        self.text(if needs_brackets { "(" } else { "" });
        match op {
            Op::Variable(_) => self.words.push(Word::Variable(self.users[node])),
            Op::Constant(value) => self.number(value),
            Op::Sum(constant, terms) => {
                self.sum(terms.iter().map(|(j, factor)| (factor, *j, 1)).chain([(constant, 0, 0)]))
            }
            Op::Polynomial(a, coefficients) => {
                self.sum(coefficients.iter().enumerate().rev().map(|(k, own)| (own, *a, k)))
            }
            &Op::Mul(a, b) => {
                self.node(a, Binding::Factor);
                self.text("*");
                self.node(b, Binding::Factor);
            }
            Op::Power(a, exponent) if *exponent == RBig::NEG_ONE => {
                self.text("1/");
                self.node(*a, Binding::Base);
            }
            Op::Power(a, exponent) => {
                self.node(*a, Binding::Base);
                self.text("^");
                self.number(exponent);
            }
            &Op::XLogX(a) => {
                self.node(a, Binding::Factor);
                self.call("*log(", &[a], ")");
            }
            &Op::Softplus(a) => self.call("log(1 + exp(", &[a], "))"),
            &Op::Apply(function, a) => self.call(&format!("{}(", name(function)), &[a], ")"),
            &Op::Max(a, b) => self.call("max(", &[a, b], ")"),
            &Op::If(condition, then, otherwise) => self.call("if(", &[condition, then, otherwise], ")"),
        }
        self.text(if needs_brackets { ")" } else { "" });
        self.words.retain(|word| *word != Word::Text(String::new()));
    }
}
