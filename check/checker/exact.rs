//! Rational numbers, and their passage to and from doubles.

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::interval::Interval;
use super::{Checked, ensure};

/// A limit on every number keeps each operation short.
const MAX_BITS: usize = 1 << 17;

pub fn bits(value: &RBig) -> usize {
    value.numerator().bit_len() + value.denominator().bit_len()
}

pub fn ensure_short(value: &RBig) -> Checked {
    ensure(bits(value) <= MAX_BITS, "a rational number has more than 131,072 bits")
}

/// It goes into every row, so it must be about as short as a double.
pub fn tolerance(value: RBig) -> Checked<RBig> {
    ensure(value >= RBig::ZERO && bits(&value) <= 4096, "the number is negative or too long").map(|()| value)
}

/// An integer, or two with a slash between them.
pub fn parse(word: &str) -> Checked<RBig> {
    let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
    let is_plain = |digits: &str| digits.len() <= MAX_BITS / 3 && digits.bytes().all(|byte| byte.is_ascii_digit());
    let parts = (is_plain(numerator.strip_prefix('-').unwrap_or(numerator)) && is_plain(denominator))
        .then(|| numerator.parse::<IBig>().ok().zip(denominator.parse::<UBig>().ok()));
    let (numerator, denominator) =
        parts.flatten().filter(|parts| !parts.1.is_zero()).ok_or("a fraction is malformed or too long")?;
    let value = RBig::from_parts(numerator, denominator);
    ensure_short(&value).map(|()| value)
}

/// `None` if it is infinite.
pub fn of_double(value: f64) -> Option<RBig> {
    RBig::try_from(value).ok()
}

/// The shortest decimal that rounds to a finite double, and the number of its digits.
fn shortest_decimal(value: f64) -> Option<(RBig, usize)> {
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
    let scale = RBig::from(10).pow(exponent.parse::<isize>().ok()? + 1 - digits as isize);
    Some((RBig::from(mantissa.replace('.', "").parse::<i64>().ok()?) * scale, digits))
}

/// What a double of the model stands for under `numbers written`.
pub fn as_written(value: f64) -> Option<RBig> {
    let is_small_integer = value.fract() == 0.0 && value.abs() < 1e15;
    let short = (!is_small_integer).then(|| shortest_decimal(value)).flatten().filter(|decimal| decimal.1 <= 15);
    short.map(|decimal| decimal.0).or_else(|| of_double(value))
}

pub fn prints_exactly(value: f64) -> bool {
    shortest_decimal(value).map(|decimal| decimal.0) == of_double(value)
}

/// The library's conversion only guesses. Exact comparisons decide.
pub fn enclose(value: &RBig) -> Interval {
    if let Some(integer) = i32::try_from(value.numerator()).ok().filter(|_| value.is_int()) {
        return Interval::point(integer.into());
    }
    let guess = value.to_f64().value().clamp(-f64::MAX, f64::MAX);
    let [mut lo, mut hi] = [guess; 2];
    while of_double(lo).is_some_and(|end| end > *value) {
        lo = lo.next_down();
    }
    while of_double(hi).is_some_and(|end| end < *value) {
        hi = hi.next_up();
    }
    Interval::new(lo, hi)
}
