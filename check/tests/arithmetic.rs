//! The intervals, beside rationals and floats of 300 bits.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_ratio::RBig;
use fastrand::Rng;

use crate::checker::elementary::{HALF_PI, HALF_PI_DIGITS, LOG_TWO, atan, cos, exp, log, pow, sin};
use crate::checker::exact::{self, enclose, of_double};
use crate::checker::interval::Interval;

type Float = FBig<HalfEven>;

fn float(x: f64) -> Float {
    Float::try_from(x).unwrap().with_precision(300).value()
}

fn rational(x: Float) -> RBig {
    RBig::try_from(x).unwrap()
}

fn holds(range: Interval, value: &RBig) -> bool {
    !range.is_empty()
        && of_double(range.lo).is_none_or(|lo| lo <= *value)
        && of_double(range.hi).is_none_or(|hi| *value <= hi)
}

/// Any finite double, often a small integer, an extreme, or near a multiple of half of pi.
fn double(random: &mut Rng) -> f64 {
    let size = match random.u8(..6) {
        0 => f64::from(random.u8(..5)),
        1 => [f64::MAX, f64::MIN_POSITIVE, 5e-324, 700.0, 1e6, 1e20][random.usize(..6)],
        2 => f64::from_bits(random.u64(..f64::MAX.to_bits())),
        3 => f64::from(random.u32(..2_000_000) >> random.u32(..20)) * std::f64::consts::FRAC_PI_2,
        4 => 1.0 + (random.f64() - 0.5) * 10f64.powi(-random.i32(0..16)),
        _ => 10f64.powf(8.0 * random.f64() - 5.0),
    };
    if random.bool() { size } else { -size }
}

/// A range, which may be infinite, and a point in it.
fn range_around(random: &mut Rng) -> (Interval, f64) {
    let x = double(random);
    let mut reach = || [0.0, random.f64(), 4.0 * random.f64(), double(random).abs(), f64::INFINITY][random.usize(..5)];
    (Interval::new(x - reach(), x + reach()), x)
}

#[test]
fn the_basic_operations_enclose_their_results_tightly() {
    let mut random = Rng::with_seed(1);
    for _ in 0..20_000 {
        let [(a, x), (b, y)] = [(); 2].map(|()| range_around(&mut random));
        let ([p, q], [s, t]) = ([x, y].map(|own| of_double(own).unwrap()), [x, y].map(Interval::point));
        let mut results = vec![
            (a + b, s + t, &p + &q),
            (a - b, s - t, &p - &q),
            (a * b, s * t, &p * &q),
            (a.square(), s.square(), p.sqr()),
        ];
        results.extend((y != 0.0).then(|| (b.recip(), t.recip(), RBig::ONE / &q)));
        for (wide, thin, value) in results {
            assert!(holds(wide, &value) && holds(thin, &value), "{a:?} {x} {b:?} {y}");
            assert!(thin == enclose(&value) || thin.magnitude() < 1e-289 || x.abs().min(y.abs()) < 1e-289, "{x} {y}");
        }
        let root = a.sqrt();
        let square = |end: f64| of_double(end).map(|end| end.sqr());
        assert!(x < 0.0 || (square(root.lo).unwrap() <= p && square(root.hi).is_none_or(|end| p <= end)), "{a:?}");
        let exponent = random.i64(-5..6);
        assert!((x == 0.0 && exponent < 0) || holds(a.powi(exponent), &p.pow(exponent as isize)), "{a:?} {exponent}");
    }
}

#[test]
fn the_elementary_functions_enclose_their_values_as_closely_as_specified() {
    type Pair = (fn(Interval) -> Interval, fn(&Float) -> Float, [f64; 2], f64);
    let functions: [Pair; 5] = [
        (exp, Float::exp, [-3e3, 3e3], 0.0),
        (log, Float::ln, [5e-324, f64::MAX], 0.0),
        (atan, Float::atan, [-f64::MAX, f64::MAX], 0.0),
        (sin, Float::sin, [-1e30, 1e30], 1e-19),
        (cos, Float::cos, [-1e30, 1e30], 1e-19),
    ];
    let mut random = Rng::with_seed(2);
    for (enclosure, reference, [least, most], slack) in functions {
        for (range, x) in (0..1_500).map(|_| range_around(&mut random)).filter(|own| (least..=most).contains(&own.1)) {
            let (value, thin) = (rational(reference(&float(x))), enclosure(Interval::point(x)));
            // Below that size, 300 bits cannot tell these functions from the first terms of their series.
            assert!(x.abs() < 1e-40 || (holds(enclosure(range), &value) && holds(thin, &value)), "{range:?} {x}");
            let is_ordinary = |size: f64| (1e-250..1e250).contains(&size);
            if is_ordinary(x.abs()) && is_ordinary(enclose(&value).magnitude()) && (slack == 0.0 || x.abs() <= 1e20) {
                assert!(thin.width().hi <= thin.magnitude() / (1u64 << 45) as f64 + slack, "{x}: {thin:?}");
            }
        }
    }
}

#[test]
fn a_power_holds_its_value_wherever_it_is_defined() {
    let mut random = Rng::with_seed(3);
    for _ in 0..3_000 {
        let [(base, x), (exponent, y)] = [(); 2].map(|()| range_around(&mut random));
        let value = match (x, y.fract() == 0.0) {
            (0.0, _) if y >= 0.0 => RBig::from(u8::from(y == 0.0)),
            (_, true) if x != 0.0 && y.abs() < 10.0 => of_double(x).unwrap().pow(y as isize),
            (_, false) if x > 0.0 && (1e-40..2e3).contains(&(y * x.ln()).abs()) => {
                rational((float(x).ln() * float(y)).exp())
            }
            _ => continue,
        };
        assert!(holds(pow(base, exponent), &value), "{base:?} {x} {exponent:?} {y}");
    }
}

#[test]
fn the_constants_are_right() {
    let half_pi = rational(float(1.0).atan()) * RBig::from(2);
    for ([head, tail], value) in [(LOG_TWO, rational(float(2.0).ln())), (HALF_PI, half_pi.clone())] {
        assert!(holds(Interval::new(tail.next_down(), tail.next_up()), &(value - of_double(head).unwrap())));
    }
    assert_eq!(RBig::from((half_pi * RBig::from(10).pow(50)).floor()), exact::parse(HALF_PI_DIGITS).unwrap());
}

#[test]
fn a_short_decimal_is_read_as_written_and_any_other_number_as_its_double() {
    for (double, written) in [(0.1, "1/10"), (-2.5e-7, "-1/4000000"), (1e22, "10000000000000000000000"), (0.0, "0")] {
        assert_eq!(exact::as_written(double), exact::parse(written).ok());
    }
    assert_eq!(exact::as_written(0.1 + 0.2), of_double(0.1 + 0.2));
    assert_eq!(exact::as_written(f64::INFINITY), None);
}
