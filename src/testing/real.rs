//! Real numbers known exactly, or to about 200 bits.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_base::{Abs, BitTest, DivEuclid};
use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::interval::Interval;
use crate::model::Elementary;

const PRECISION: usize = 200;
/// A longer rational is rounded outward, and one with a larger binary exponent is not raised to a power.
const MAX_BITS: usize = 6000;
/// Exponentials of larger arguments are far outside the doubles, and are not computed.
const MAX_EXPONENT: f64 = 3000.0;

type Float = FBig<HalfEven, 2>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValue {
    Undefined,
    /// The precision or the range does not suffice to tell.
    Unknown,
}

pub type Value = Result<Real, NoValue>;

/// A real between two rationals.
#[derive(Clone, PartialEq)]
pub struct Real {
    lo: RBig,
    hi: RBig,
}

fn rational(value: f64) -> RBig {
    RBig::try_from(value).expect("a finite double")
}

fn dyadic(significand: IBig, exponent: isize) -> RBig {
    let shift = exponent.unsigned_abs();
    if exponent >= 0 { (significand << shift).into() } else { RBig::from_parts(significand, UBig::ONE << shift) }
}

fn binary_exponent(x: &RBig) -> isize {
    x.numerator().bit_len() as isize - x.denominator().bit_len() as isize
}

/// The significand and exponent of `x`, rounded down to fewer than `PRECISION` bits.
fn truncated(x: &RBig) -> (IBig, isize) {
    let exponent = binary_exponent(x) + 4 - PRECISION as isize;
    let numerator = x.numerator() << (-exponent).max(0) as usize;
    (numerator.div_euclid(IBig::from(x.denominator() << exponent.max(0) as usize)), exponent)
}

fn rounded_down(x: &RBig) -> RBig {
    let (significand, exponent) = truncated(x);
    dyadic(significand, exponent)
}

/// A correctly rounded function at a point that `rounded_down` leaves as it is.
fn at(x: &RBig, function: fn(&Float) -> Float) -> Real {
    let (significand, exponent) = truncated(x);
    let result = function(&Float::from_parts(significand, exponent).with_precision(PRECISION).value());
    let value = dyadic(result.repr().significand().clone(), result.repr().exponent());
    if x.is_zero() && value.is_one() {
        return Real::from(value);
    }
    let error = value.clone().abs() * dyadic(IBig::ONE, 2 - PRECISION as isize);
    Real { lo: &value - &error, hi: value + error }
}

impl From<RBig> for Real {
    fn from(value: RBig) -> Real {
        Real { lo: value.clone(), hi: value }
    }
}

impl From<f64> for Real {
    fn from(value: f64) -> Real {
        rational(value).into()
    }
}

impl Real {
    pub fn exact(&self) -> Option<&RBig> {
        (self.lo == self.hi).then_some(&self.lo)
    }

    /// May be infinite.
    pub fn nearest(&self) -> f64 {
        self.lo.to_f64().value()
    }

    pub fn as_double(&self) -> Option<f64> {
        Some(self.nearest()).filter(|&x| x.is_finite() && self.exact() == Some(&rational(x)))
    }

    /// The nearest doubles below and above.
    pub fn doubles(&self) -> Interval {
        let below = |x: &RBig| {
            let mut guess = x.to_f64().value().min(f64::MAX);
            while guess.is_finite() && rational(guess) > *x {
                guess = guess.next_down();
            }
            guess
        };
        Interval::new(below(&self.lo), -below(&-&self.hi))
    }

    /// False only if the number is proved to lie outside.
    pub fn may_lie_in(&self, range: Interval) -> bool {
        let reaches = |x: &RBig, end: f64| if end.is_finite() { *x >= rational(end) } else { end == f64::NEG_INFINITY };
        !range.is_empty() && reaches(&self.hi, range.lo()) && reaches(&-&self.lo, -range.hi())
    }

    pub fn compare(&self, other: &Real) -> Result<Ordering, NoValue> {
        match () {
            _ if self.hi < other.lo => Ok(Ordering::Less),
            _ if self.lo > other.hi => Ok(Ordering::Greater),
            _ if self.lo == other.hi && self.hi == other.lo => Ok(Ordering::Equal),
            _ => Err(NoValue::Unknown),
        }
    }

    pub fn may_equal(&self, other: &Real) -> bool {
        self.lo <= other.hi && other.lo <= self.hi
    }

    pub fn sign(&self) -> Result<Ordering, NoValue> {
        self.compare(&RBig::ZERO.into())
    }

    pub fn max(&self, other: &Real) -> Real {
        Real { lo: (&self.lo).max(&other.lo).clone(), hi: (&self.hi).max(&other.hi).clone() }
    }

    pub fn abs(&self) -> Real {
        self.max(&-self).max(&RBig::ZERO.into())
    }

    pub fn recip(&self) -> Value {
        self.require(0.0, Ordering::is_ne)?;
        Ok(Real { lo: RBig::ONE / &self.hi, hi: RBig::ONE / &self.lo })
    }

    pub fn sqrt(&self) -> Value {
        self.require(0.0, Ordering::is_ge)?;
        let root = self.between_ends(Float::sqrt);
        let middle = (&root.lo + &root.hi) / RBig::from(2);
        Ok(if self.exact() == Some(&(&middle * &middle)) { middle.into() } else { root })
    }

    /// `0^0` is 1, and a negative base needs an integer exponent.
    pub fn pow(&self, exponent: &Real) -> Value {
        let halves = exponent.exact().map(|exponent| exponent * RBig::from(2)).filter(RBig::is_int);
        match halves.and_then(|halves| i16::try_from(halves.numerator()).ok()) {
            Some(halves) if halves % 2 == 0 => return self.powi(halves / 2),
            Some(halves) => return self.sqrt()?.powi(halves),
            None => {}
        }
        let size = || (exponent * &self.abs().apply(Elementary::Log)?).apply(Elementary::Exp);
        match self.sign()? {
            Ordering::Greater => size(),
            Ordering::Equal => exponent.require(0.0, Ordering::is_gt).map(|()| self.clone()),
            Ordering::Less => {
                let whole = exponent.apply(Elementary::Floor)?;
                exponent.compare(&whole)?.is_eq().then_some(()).ok_or(NoValue::Undefined)?;
                Ok(if whole.lo.numerator() % 2 == 0 { size()? } else { -&size()? })
            }
        }
    }

    fn powi(&self, exponent: i16) -> Value {
        let degree = exponent.unsigned_abs();
        if binary_exponent(&self.lo).unsigned_abs().max(1) * usize::from(degree) > MAX_BITS {
            return Err(NoValue::Unknown);
        }
        let power = (0..u16::BITS - degree.leading_zeros()).rev().fold(Real::from(1.0), |power, bit| {
            let square = &power * &power;
            if degree >> bit & 1 == 1 { &square * self } else { square }
        });
        if exponent < 0 { power.recip() } else { Ok(power) }
    }

    pub fn apply(&self, function: Elementary) -> Value {
        use Elementary::*;
        let truth = |holds: bool| Real::from(f64::from(holds));
        let is_huge = || self.doubles().mag() > MAX_EXPONENT;
        let monotone = |function| Ok(self.between_ends(function));
        match function {
            Abs => Ok(self.abs()),
            Floor if self.lo.floor() == self.hi.floor() => Ok(RBig::from(self.lo.floor()).into()),
            Floor => Err(NoValue::Unknown),
            IsNonNegative => Ok(truth(self.sign()?.is_ge())),
            IsZero => Ok(truth(self.sign()?.is_eq())),
            Exp | Sinh | Cosh | Tanh if is_huge() => Err(NoValue::Unknown),
            Exp => monotone(Float::exp),
            Log => self.require(0.0, Ordering::is_gt).and_then(|()| monotone(Float::ln)),
            Log10 => Ok(&self.apply(Log)? * &Real::from(10.0).apply(Log)?.recip()?),
            Sin => self.wave(Float::sin),
            Cos => self.wave(Float::cos),
            Tan => Ok(&self.apply(Sin)? * &self.apply(Cos)?.recip()?),
            Asin => self.abs().require(1.0, Ordering::is_le).and_then(|()| monotone(Float::asin)),
            Acos => self.abs().require(1.0, Ordering::is_le).and_then(|()| monotone(Float::acos)),
            Atan => monotone(Float::atan),
            Sinh => monotone(Float::sinh),
            Cosh => Ok(self.abs().between_ends(Float::cosh)),
            Tanh => monotone(Float::tanh),
            Asinh => monotone(Float::asinh),
            Acosh => self.require(1.0, Ordering::is_ge).and_then(|()| monotone(Float::acosh)),
            Atanh => {
                self.abs().require(1.0, Ordering::is_lt)?;
                self.shortened().abs().require(1.0, Ordering::is_lt).or(Err(NoValue::Unknown))?;
                monotone(Float::atanh)
            }
        }
    }

    fn require(&self, edge: f64, is_defined: fn(Ordering) -> bool) -> Result<(), NoValue> {
        is_defined(self.compare(&edge.into())?).then_some(()).ok_or(NoValue::Undefined)
    }

    fn shortened(&self) -> Real {
        Real { lo: rounded_down(&self.lo), hi: -rounded_down(&-&self.hi) }
    }

    fn between_ends(&self, function: fn(&Float) -> Float) -> Real {
        let x = self.shortened();
        let first = at(&x.lo, function);
        if x.lo == x.hi {
            return first;
        }
        let second = at(&x.hi, function);
        Real { lo: first.lo.min(second.lo), hi: first.hi.max(second.hi) }
    }

    /// For a function whose slope is at most 1 in size.
    fn wave(&self, function: fn(&Float) -> Float) -> Value {
        let x = self.shortened();
        let (value, width) = (at(&x.lo, function), &x.hi - &x.lo);
        (width < RBig::ONE).then(|| Real { lo: value.lo - &width, hi: value.hi + width }).ok_or(NoValue::Unknown)
    }

    fn kept_short(self) -> Real {
        let length = self.lo.numerator().bit_len() + self.lo.denominator().bit_len();
        if length > if self.lo == self.hi { MAX_BITS } else { 6 * PRECISION } { self.shortened() } else { self }
    }
}

impl Add for &Real {
    type Output = Real;

    fn add(self, other: &Real) -> Real {
        Real { lo: &self.lo + &other.lo, hi: &self.hi + &other.hi }.kept_short()
    }
}

impl Neg for &Real {
    type Output = Real;

    fn neg(self) -> Real {
        Real { lo: -&self.hi, hi: -&self.lo }
    }
}

impl Sub for &Real {
    type Output = Real;

    fn sub(self, other: &Real) -> Real {
        self + &-other
    }
}

impl Mul for &Real {
    type Output = Real;

    fn mul(self, other: &Real) -> Real {
        if let (Some(a), Some(b)) = (self.exact(), other.exact()) {
            return Real::from(a * b).kept_short();
        }
        let mut corners = [&self.lo * &other.lo, &self.lo * &other.hi, &self.hi * &other.lo, &self.hi * &other.hi];
        corners.sort();
        let [lo, _, _, hi] = corners;
        Real { lo, hi }.kept_short()
    }
}

impl fmt::Debug for Real {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{:?}", if self.as_double().is_some() { "" } else { "~" }, self.nearest())
    }
}
