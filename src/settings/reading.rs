//! Which problem a file's numbers stand for.

use std::io::{Cursor, Write};

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::interval::exact;

/// Every decimal of this many significant digits has a double of its own.
const MAX_WRITTEN_DIGITS: u32 = 15;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Numbers {
    /// A double with a short decimal form is that decimal.
    #[default]
    Written,
    Double,
}

/// All that decides which problem is solved, besides the file and the choice of its objective.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub numbers: Numbers,
    pub row_tol: f64,
    /// Whether rounded data get a margin. Never with [`Numbers::Double`].
    pub allows_margin: bool,
}

impl Numbers {
    pub const ALL: [Numbers; 2] = [Numbers::Written, Numbers::Double];

    pub fn name(self) -> &'static str {
        match self {
            Numbers::Written => "written",
            Numbers::Double => "double",
        }
    }

    /// What a finite double stands for. That rounds to the double, so the order of numbers is kept.
    pub fn value(self, number: f64) -> RBig {
        if self == Numbers::Double || (number.fract() == 0.0 && number.abs() < 1e15) {
            return exact(number);
        }
        let (digits, exponent) = shortest_decimal(number);
        if digits >= 10u64.pow(MAX_WRITTEN_DIGITS) {
            return exact(number);
        }
        let numerator = if number < 0.0 { -IBig::from(digits) } else { IBig::from(digits) };
        let places = exponent.unsigned_abs();
        let power = 10u64.checked_pow(places).map_or_else(|| UBig::from(10u8).pow(places as usize), UBig::from);
        if exponent < 0 { RBig::from_parts(numerator, power) } else { RBig::from(numerator * power) }
    }
}

/// Those of the shortest decimal that rounds to the number. Zero and the infinities have none.
pub fn significant_digits(number: f64) -> u32 {
    if number == 0.0 || number.is_infinite() { 0 } else { shortest_decimal(number).0.ilog10() + 1 }
}

/// The digits and the power of ten of the shortest decimal that rounds to a finite number's size.
fn shortest_decimal(number: f64) -> (u64, i32) {
    // Both operands of the quotient are exact, so it is the double that the decimal rounds to.
    let scaled = Some((number.abs() * 1e9).round()).filter(|&scaled| (1.0..1e15).contains(&scaled));
    if let Some(scaled) = scaled.filter(|scaled| scaled / 1e9 == number.abs()) {
        let (mut digits, mut exponent) = (scaled as u64, -9);
        while digits.is_multiple_of(10) {
            (digits, exponent) = (digits / 10, exponent + 1);
        }
        return (digits, exponent);
    }
    let mut text = Cursor::new([0u8; 32]);
    write!(text, "{:e}", number.abs()).expect("17 digits and an exponent fit");
    let text = str::from_utf8(&text.get_ref()[..text.position() as usize]).expect("a number is ASCII");
    let (mantissa, exponent) = text.split_once('e').expect("scientific notation has an exponent");
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).fold(0, |sum, digit| 10 * sum + u64::from(digit - b'0'));
    let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    (digits, exponent.parse::<i32>().expect("the exponent is an integer") - decimals)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::for_seeds;

    #[test]
    fn a_decimal_of_up_to_fifteen_digits_is_read_back_exactly() {
        for_seeds(3000, |random| {
            let length = random.u32(1..=15);
            let (digits, exponent) = (
                random.i64(1..10i64.pow(length)) * [1, -1][random.usize(..2)],
                if random.bool() { random.i32(-300..290) } else { random.i32(-12..3) },
            );
            let number: f64 = format!("{digits}e{exponent}").parse().unwrap();
            assert_eq!(Numbers::Written.value(number), RBig::from(digits) * RBig::from(10).pow(exponent as isize));
            assert_eq!(significant_digits(number) as usize, digits.abs().to_string().trim_end_matches('0').len());
        });
    }

    #[test]
    fn any_other_number_is_its_double() {
        for number in [0.1 + 0.2, 1.0 / 3.0, 2f64.powi(60), 2f64.powi(-30), 1_000_000_000_000_002.0, f64::MAX] {
            assert_eq!(Numbers::Written.value(number), exact(number));
        }
        assert_eq!(Numbers::Double.value(0.1), exact(0.1));
    }
}
