//! Decimals for people, rounded outward so that a printed bound is still a bound.

/// The significant digits of a bound in a message or a summary.
pub const BOUND_DIGITS: usize = 15;

/// No double has more significant decimal digits than this.
const EXACT_DIGITS: usize = 767;

/// The greatest decimal of at most `digits` (1 to 18) significant digits that is not above `value`.
pub fn below(value: f64, digits: usize) -> String {
    directed(value, digits, value < 0.0)
}

/// The least decimal of at most `digits` (1 to 18) significant digits that is not below `value`.
pub fn above(value: f64, digits: usize) -> String {
    directed(value, digits, value > 0.0)
}

/// The distance between two bounds, to three digits and never too small.
pub fn gap(lower: f64, upper: f64) -> String {
    if lower >= upper {
        return "0".to_owned();
    }
    // The difference may have been rounded down.
    let difference = upper - lower;
    let is_exact = upper - difference == lower && lower + difference == upper;
    above(if is_exact { difference } else { difference.next_up() }, 3)
}

/// The same over the larger magnitude, which is what `rel_gap` limits. It is a percentage unless it is tiny.
pub fn relative_gap(lower: f64, upper: f64) -> String {
    match (upper - lower) / lower.abs().max(upper.abs()) {
        _ if lower >= upper => "0".to_owned(),
        share if share < 1e-4 => above(share, 3),
        share if share.is_finite() => format!("{}%", above(100.0 * share, 3)),
        _ => "inf".to_owned(),
    }
}

/// The shortest decimal that reads back as `value`, for numbers that are not bounds.
pub fn shortest(value: f64) -> String {
    format!("{:?}", value + 0.0).trim_end_matches(".0").to_owned()
}

/// The nearest decimal of at most this many significant digits, for numbers that are not bounds.
pub fn rounded(value: f64, digits: usize) -> String {
    shortest(format!("{value:.*e}", digits - 1).parse().ok().filter(|own: &f64| own.is_finite()).unwrap_or(value))
}

fn directed(value: f64, digits: usize, away_from_zero: bool) -> String {
    if value == 0.0 || !value.is_finite() {
        return shortest(value);
    }
    let exact = format!("{:.EXACT_DIGITS$e}", value.abs()).replace('.', "");
    let (mantissa, exponent) = exact.split_once('e').expect("scientific notation has an exponent");
    let (kept, dropped) = mantissa.split_at(digits);
    let step = away_from_zero && dropped.bytes().any(|digit| digit != b'0');
    let rounded = (kept.parse::<u64>().expect("18 digits fit") + u64::from(step)).to_string();
    let exponent = exponent.parse::<i32>().expect("the exponent is an integer") + i32::from(rounded.len() > digits);
    format!("{}{}", if value < 0.0 { "-" } else { "" }, place_point(rounded.trim_end_matches('0'), exponent))
}

/// Writes `d.ddd * 10^exponent`, without an exponent where that is short.
fn place_point(digits: &str, exponent: i32) -> String {
    let point_after = |whole: usize| match digits.split_at_checked(whole) {
        Some((whole, fraction)) if !fraction.is_empty() => format!("{whole}.{fraction}"),
        _ => format!("{digits:0<whole$}"),
    };
    match exponent {
        0..=9 => point_after(exponent as usize + 1),
        -3..=-1 => format!("0.{}{digits}", "0".repeat((-exponent - 1) as usize)),
        _ => format!("{}e{exponent}", point_after(1)),
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::{IBig, UBig};
    use dashu_ratio::RBig;

    use super::*;

    fn exact_value(text: &str) -> RBig {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = exponent.parse::<i32>().unwrap() - fraction.len() as i32;
        let digits = RBig::from(format!("{whole}{fraction}").parse::<IBig>().unwrap());
        let scale = RBig::from(UBig::from(10_u8).pow(exponent.unsigned_abs() as usize));
        if exponent < 0 { digits / scale } else { digits * scale }
    }

    #[test]
    fn short_cases_read_naturally() {
        let both = |value, digits| format!("{} {}", below(value, digits), above(value, digits));
        assert_eq!(both(0.1, 3), "0.1 0.101");
        assert_eq!(both(-0.3, 3), "-0.3 -0.299");
        assert_eq!(both(1500.0, 15), "1500 1500");
        assert_eq!(both(999.9, 3), "999 1000");
        assert_eq!(both(1.2345e-7, 3), "1.23e-7 1.24e-7");
        assert_eq!(both(-0.0, 3), "0 0");
        assert_eq!(both(f64::NEG_INFINITY, 3), "-inf -inf");
        assert_eq!(both(f64::MAX, 2), "1.7e308 1.8e308");
    }

    #[test]
    fn printed_bounds_and_gaps_enclose_the_exact_values() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut previous = 0.0_f64;
        for round in 0..2000 {
            let value = if round % 2 == 0 { f64::from_bits(random.u64(..)) } else { random.f64() * 2e3 - 1e3 };
            let Ok(exact) = RBig::try_from(value) else { continue };
            let digits = random.usize(1..=18);
            assert!(exact_value(&below(value, digits)) <= exact, "{value:e}");
            assert!(exact_value(&above(value, digits)) >= exact, "{value:e}");
            let (lower, upper) = (value.min(previous), value.max(previous));
            let distance = RBig::try_from(upper).unwrap() - RBig::try_from(lower).unwrap();
            assert!(exact_value(&gap(lower, upper)) >= distance, "{lower:e} {upper:e}");
            previous = value;
        }
        assert_eq!(gap(-1e-30, 1.0), "1.01");
        assert_eq!(gap(1.0, 1.5), "0.5");
    }
}
