//! Polynomials in several variables with integer coefficients. Each stands for the equation that it is zero.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::model::{Function, Model, Node, Op};

pub const MAX_VARIABLES: usize = 15;
/// Two monomials of this degree can be multiplied without an exponent reaching its byte's top bit.
pub const MAX_DEGREE: u32 = 60;
/// A row that multiplies out to more terms is not used.
const MAX_TERMS: usize = 400;
const TOP_BITS: u128 = u128::from_le_bytes([0x80; 16]);

/// One byte for each exponent, and the total degree in the last. The order is graded reverse lexicographic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Monomial(u128);

impl Monomial {
    pub const ONE: Monomial = Monomial(0);

    pub fn variable(index: usize) -> Monomial {
        Monomial(1 << (8 * index) | 1 << (8 * MAX_VARIABLES))
    }

    pub fn degree(self) -> u32 {
        (self.0 >> (8 * MAX_VARIABLES)) as u32
    }

    pub fn times(self, other: Monomial) -> Monomial {
        Monomial(self.0 + other.0)
    }

    /// The quotient, if no byte has to borrow.
    pub fn over(self, divisor: Monomial) -> Option<Monomial> {
        (((self.0 | TOP_BITS) - divisor.0) & TOP_BITS == TOP_BITS).then(|| Monomial(self.0 - divisor.0))
    }

    pub fn lcm(self, other: Monomial) -> Monomial {
        let (own, other) = (self.0.to_le_bytes(), other.0.to_le_bytes());
        let mut bytes: [u8; 16] = std::array::from_fn(|index| own[index].max(other[index]));
        bytes[MAX_VARIABLES] = bytes[..MAX_VARIABLES].iter().sum();
        Monomial(u128::from_le_bytes(bytes))
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let exponents = u128::MAX >> 8;
        (self.0 ^ exponents).cmp(&(other.0 ^ exponents))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Polynomial {
    /// The greatest monomial first. No coefficient is zero.
    pub terms: Vec<(Monomial, IBig)>,
}

fn words(value: &IBig) -> u64 {
    1 + value.bit_len() as u64 / 64
}

impl Polynomial {
    /// The polynomial must not be zero.
    pub fn leader(&self) -> Monomial {
        self.terms[0].0
    }

    /// The length of the first coefficient, in machine words.
    pub fn height(&self) -> u64 {
        self.terms.first().map_or(0, |term| words(&term.1))
    }

    pub fn times(&self, factor: Monomial) -> Polynomial {
        Polynomial {
            terms: self.terms.iter().map(|(monomial, value)| (monomial.times(factor), value.clone())).collect(),
        }
    }

    /// Divides by the coefficients' common factor. Gives the work done.
    pub fn make_primitive(&mut self) -> u64 {
        let work = (self.terms.len() as u64 + 8) * (20 + 2 * self.height().pow(2));
        let mut content = UBig::ZERO;
        for (_, value) in &self.terms {
            content = content.gcd(value.unsigned_abs());
            if content.is_one() {
                return work / 4;
            }
        }
        self.terms.iter_mut().for_each(|term| term.1 /= &content);
        work
    }

    /// Cancels the term at `place` against `shift` times the first term of `other`. Gives the work done.
    pub fn cancel(&mut self, place: usize, other: &Polynomial, shift: Monomial) -> u64 {
        let common = (&self.terms[place].1).gcd(&other.terms[0].1);
        let (own_factor, other_factor) = (&other.terms[0].1 / &common, -(&self.terms[place].1 / &common));
        let work = (self.terms.len() as u64 + 8) * (10 + words(&own_factor) * self.height() / 3)
            + other.terms.len() as u64 * (20 + words(&other_factor) * other.height() / 3);
        let room = Vec::with_capacity(self.terms.len() + other.terms.len());
        let own = std::mem::replace(&mut self.terms, room).into_iter();
        let mut own = own.map(|(monomial, value)| (monomial, value * &own_factor)).peekable();
        for (monomial, value) in &other.terms {
            let (monomial, mut sum) = (monomial.times(shift), value * &other_factor);
            self.terms.extend(std::iter::from_fn(|| own.next_if(|term| term.0 > monomial)));
            if let Some((_, value)) = own.next_if(|term| term.0 == monomial) {
                sum += value;
            }
            self.terms.extend((!sum.is_zero()).then_some((monomial, sum)));
        }
        self.terms.extend(own);
        work
    }
}

type Expanded = BTreeMap<Monomial, RBig>;

fn constant(value: RBig) -> Expanded {
    Expanded::from([(Monomial::ONE, value)])
}

/// Adds `a * b` to `sum`. `None` if that is too large.
fn add_product(mut sum: Expanded, a: &Expanded, b: &Expanded) -> Option<Expanded> {
    for (first, x) in a {
        for (second, y) in b {
            let monomial = Some(first.times(*second)).filter(|monomial| monomial.degree() <= MAX_DEGREE)?;
            *sum.entry(monomial).or_default() += x * y;
        }
        (sum.len() <= MAX_TERMS).then_some(())?;
    }
    sum.values().all(|value| crate::interval::bits(value) <= 64 * MAX_TERMS).then_some(sum)
}

/// A node multiplied out, from its operands. `None` if it is no polynomial, or too large.
fn expand(model: &Model, index: usize, known: &[Option<Expanded>]) -> Option<Expanded> {
    let power = |a: usize, degree: i32| {
        (0..degree).try_fold(constant(RBig::ONE), |power, _| add_product(Expanded::new(), &power, known[a].as_ref()?))
    };
    match (&model.ops[index], &model.nodes[index]) {
        (Op::Variable(_), _) => Some(Expanded::from([(Monomial::variable(index), RBig::ONE)])),
        (Op::Constant(value), _) => Some(constant(value.clone())),
        (Op::Sum(offset, terms), _) => terms.iter().try_fold(constant(offset.clone()), |sum, (term, factor)| {
            add_product(sum, &constant(factor.clone()), known[*term].as_ref()?)
        }),
        (Op::Mul(a, b), _) => add_product(Expanded::new(), known[*a].as_ref()?, known[*b].as_ref()?),
        (Op::Polynomial(a, coefficients), _) => {
            coefficients.iter().rev().try_fold(Expanded::new(), |sum, coefficient| {
                add_product(constant(coefficient.clone()), &sum, known[*a].as_ref()?)
            })
        }
        (_, &Node::Unary(Function::Square, a)) => power(a, 2),
        (_, &Node::Unary(Function::Power(degree), a)) if (0..=MAX_DEGREE as i32).contains(&degree) => power(a, degree),
        _ => None,
    }
}

/// The equality rows that are polynomials and have no margin. The model has at most [`MAX_VARIABLES`].
pub fn equations(model: &Model) -> Vec<Polynomial> {
    let mut known = Vec::new();
    (0..model.core).for_each(|index| known.push(expand(model, index, &known)));
    let equation = |row: &crate::model::Row| {
        let mut terms = known[row.node].clone()?;
        *terms.entry(Monomial::ONE).or_default() -= row.sides.only_value().filter(|_| row.outer == row.tight)?;
        terms.retain(|_, value| !value.is_zero());
        let lcm = |multiple: UBig, value: &RBig| value.denominator() / (&multiple).gcd(value.denominator()) * multiple;
        let denominator = terms.values().fold(UBig::ONE, lcm);
        let integer = |value: &RBig| value.numerator() * (&denominator / value.denominator());
        Some(Polynomial { terms: terms.iter().rev().map(|(&monomial, value)| (monomial, integer(value))).collect() })
    };
    model.rows.iter().filter_map(equation).filter(|equation| !equation.terms.is_empty()).collect()
}
