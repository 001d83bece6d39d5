//! Elementary functions of intervals, from power series. They use no function of the system's library.

use std::f64::consts::{FRAC_PI_2, LN_2, SQRT_2};

use dashu_ratio::RBig;

use super::exact;
use super::interval::Interval;

/// A constant as a head of 33 bits, whose small multiples are exact, and a tail that is right to the last place.
pub const LOG_TWO: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
pub const HALF_PI: [f64; 2] = [1.570_796_326_734_125_6, 6.077_100_506_506_192e-11];
/// The first 51 digits of half of pi.
pub const HALF_PI_DIGITS: &str = "157079632679489661923132169163975144209858469968755";
/// Beyond these arguments, `exp` is only bounded on one side, and `sin` and `cos` only by 1.
const MAX_EXPONENT: f64 = 700.0;
const MAX_ANGLE: f64 = 1e20;
const TERMS: usize = 18;

/// `1 / (step * i + offset)!`, or without the factorial. Each has a relative error below `2 * i + 1` roundings.
const fn coefficients(step: usize, offset: usize, is_factorial: bool) -> [f64; TERMS] {
    let (mut table, mut factorial, mut n) = ([1.0; TERMS], 1.0, 1);
    while n < step * TERMS {
        factorial *= n as f64;
        if n % step == offset {
            table[n / step] = 1.0 / if is_factorial { factorial } else { n as f64 };
        }
        n += 1;
    }
    table
}

/// A power series, with the size of argument up to which its term `i` is at most `2^-i`, its slope is at most 2, and
/// the terms after the table add up to less than `2^-60`.
struct Series([f64; TERMS], f64);

const EXP: Series = Series(coefficients(1, 0, true), 0.4);
const COS: Series = Series(coefficients(2, 0, true), 0.7);
const SIN: Series = Series(coefficients(2, 1, true), 0.7);
const ATAN: Series = Series(coefficients(2, 1, false), 0.05);

impl Series {
    /// Horner's rule rounds term `i` at most `2 * i + 1` times. With the coefficient's own error, the sum is off by
    /// less than `2^-53 * sum((4 * i + 2) * 2^-i)`, which is 12 of the 16 units that are allowed here.
    fn at(&self, t: Interval) -> Interval {
        if t == Interval::ZERO {
            return Interval::ONE;
        } else if t.is_empty() || t.magnitude() > self.1 {
            return Interval::ENTIRE;
        }
        let sum = self.0.iter().rfold(0.0, |sum, coefficient| sum * t.lo + coefficient);
        let shift = Interval::new(-2.0, 2.0) * (t - Interval::point(t.lo));
        Interval::point(sum) + (shift + Interval::new(-8.0 * f64::EPSILON, 8.0 * f64::EPSILON))
    }
}

/// `x + multiple * constant`.
fn shifted(x: Interval, multiple: f64, [head, tail]: [f64; 2]) -> Interval {
    let multiple = Interval::point(multiple);
    x + multiple * Interval::point(head) + multiple * Interval::new(tail.next_down(), tail.next_up())
}

fn power_of_two(exponent: i64) -> Interval {
    Interval::point(f64::from_bits(((exponent + 1023) as u64) << 52))
}

/// The range of an increasing function, from its enclosures at points.
fn increasing(x: Interval, at: impl Fn(f64) -> Interval) -> Interval {
    if x.is_empty() {
        return x;
    }
    if x.is_point() { at(x.lo) } else { Interval::new(at(x.lo).lo, at(x.hi).hi) }
}

pub fn exp(x: Interval) -> Interval {
    increasing(x, |x| {
        let inner = x.clamp(-MAX_EXPONENT, MAX_EXPONENT);
        let doublings = (inner / LN_2).round();
        let value = power_of_two(doublings as i64) * EXP.at(shifted(Interval::point(inner), -doublings, LOG_TWO));
        Interval::new(if x < inner { 0.0 } else { value.lo }, if x > inner { f64::INFINITY } else { value.hi })
    })
}

/// Of the positive part.
pub fn log(x: Interval) -> Interval {
    increasing(if x.hi > 0.0 { x.meet(Interval::POSITIVE) } else { Interval::EMPTY }, |x| {
        if !x.is_normal() {
            return if x < 1.0 { Interval::new(f64::NEG_INFINITY, -MAX_EXPONENT) } else { Interval::POSITIVE };
        }
        // With `x = m * 2^k` and `z = (m - 1) / (m + 1)`, it is `k * log(2) + 2 * atanh(z)`.
        let (k, m) = ((x.to_bits() >> 52) as f64 - 1023.0, f64::from_bits((x.to_bits() << 12 >> 12) | 1f64.to_bits()));
        let (k, m) = if m > SQRT_2 { (k + 1.0, Interval::point(0.5 * m)) } else { (k, Interval::point(m)) };
        let z = (m - Interval::ONE) / (m + Interval::ONE);
        shifted((z + z) * ATAN.at(z.square()), k, LOG_TWO)
    })
}

pub fn atan(x: Interval) -> Interval {
    let halved = |x: Interval| x / (Interval::ONE + (Interval::ONE + x.square()).sqrt());
    let up_to_one = |x: Interval| {
        let z = halved(halved(x));
        Interval::point(4.0) * z * ATAN.at(-z.square())
    };
    increasing(x, |x| match x.abs() <= 1.0 {
        true => up_to_one(Interval::point(x)),
        false if x.is_infinite() => shifted(Interval::ZERO, x.signum(), HALF_PI),
        false => shifted(-up_to_one(Interval::point(x).recip()), x.signum(), HALF_PI),
    })
}

/// A whole number of quarter turns, and the rest of the angle.
fn quarter_turns(x: f64) -> Option<(i128, Interval)> {
    if x.abs() < 1e6 {
        let turns = (x / FRAC_PI_2).round();
        return Some((turns as i128, shifted(Interval::point(x), -turns, HALF_PI)));
    }
    let angle = exact::of_double(x).filter(|_| x.abs() <= MAX_ANGLE)?;
    let half_pi = exact::parse(HALF_PI_DIGITS).ok()? / RBig::from(10).pow(50);
    let turns = (&angle / &half_pi).round();
    // Each of the at most 1e20 turns is off by less than 1e-50.
    let rest = exact::enclose(&(angle - half_pi * &turns)) + Interval::new(-2e-30, 2e-30);
    Some((turns.try_into().ok()?, rest))
}

/// The sine of `x` plus some quarter turns. It is monotone between whole quarter turns.
fn sine(x: Interval, phase: i128) -> Interval {
    let unit = Interval::new(-1.0, 1.0);
    let Some((first, last)) = quarter_turns(x.lo).zip(quarter_turns(x.hi)) else {
        return if x.is_empty() { x } else { unit };
    };
    let at = |(turns, rest): (i128, Interval)| {
        let value = if (turns + phase) & 1 == 0 { rest * SIN.at(-rest.square()) } else { COS.at(-rest.square()) };
        if (turns + phase) & 2 == 0 { value } else { -value }
    };
    let passed = first.0 + i128::from(first.1.lo > 0.0)..=last.0 - i128::from(last.1.hi < 0.0);
    let ends = if x.is_point() { at(first) } else { at(first).hull(at(last)) };
    passed.take(4).fold(ends, |range, turns| range.hull(at((turns, Interval::ZERO)))).meet(unit)
}

pub fn sin(x: Interval) -> Interval {
    sine(x, 0)
}

pub fn cos(x: Interval) -> Interval {
    sine(x, 1)
}

/// The exponent, if it is one integer of moderate size.
pub fn small_integer(exponent: Interval) -> Option<i64> {
    let is_small = exponent.is_point() && exponent.lo.fract() == 0.0 && exponent.magnitude() <= 1e9;
    is_small.then_some(exponent.lo as i64)
}

/// Where it is defined: a negative base needs an integer exponent, and zero one that is not negative.
pub fn pow(base: Interval, exponent: Interval) -> Interval {
    if let Some(exponent) = small_integer(exponent) {
        return base.powi(exponent);
    } else if exponent == Interval::point(0.5) {
        return base.sqrt();
    }
    let of_negative = exp(exponent.integers() * log(-base));
    let of_zero = |value: Interval, occurs: bool| if base.contains(0.0) && occurs { value } else { Interval::EMPTY };
    let of_zero = of_zero(Interval::ZERO, exponent.hi > 0.0).hull(of_zero(Interval::ONE, exponent.contains(0.0)));
    exp(exponent * log(base)).hull(of_zero).hull(of_negative).hull(-of_negative)
}
