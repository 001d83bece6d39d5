//! Each function of one argument: its range, reverse, regularity and derivatives.

use std::sync::Arc;

use fastrand::Rng;

use crate::interval::{Interval, Polynomial, Tight, exact};
use crate::model::{Elementary, Function, Regularity};
use crate::testing::random::Draw;
use crate::testing::{NoValue, Real, Value, for_seeds, reference};

type Definition = Box<dyn Fn(&Real) -> Value>;

macro_rules! namesakes {
    ($($name:ident)*) => { [$((Function::$name, Elementary::$name)),*] };
}

fn random_function(random: &mut Rng) -> (Function, Definition) {
    let power = |exponent: f64| -> Definition { Box::new(move |x| x.pow(&exponent.into())) };
    match random.u8(..28) {
        0 => (Function::Square, power(2.0)),
        1 => (Function::Sqrt, power(0.5)),
        2..5 => {
            let exponent = random.pick(&[-6, -5, -4, -3, -2, -1, 3, 4, 5, 6, 7, 10, 41]);
            (Function::Power(exponent), power(exponent.into()))
        }
        5..7 => {
            let exponent = random.pick(&[-2.5, -0.5, -0.1, 0.01, 1.0 / 3.0, 0.999, 1.5, 1.9, 2.1, 7.3]);
            (Function::RealPower(Interval::point(exponent)), power(exponent))
        }
        7..9 => {
            let mut coefficients: Vec<_> = (0..random.u8(2..7)).map(|_| exact(random.ordinary())).collect();
            coefficients.push(exact(random.sign() * random.size(-2.0, 1.0)));
            let polynomial = Arc::new(Polynomial::new(&coefficients));
            (Function::Polynomial(polynomial), Box::new(move |x| Ok(reference::polynomial(&coefficients, x))))
        }
        9 => (Function::XLogX, Box::new(|x| Ok(x * &x.apply(Elementary::Log)?))),
        10 => (Function::Softplus, Box::new(|x| (&x.apply(Elementary::Exp)? + &1.0.into()).apply(Elementary::Log))),
        _ => {
            let (function, elementary) = random.pick(&namesakes!(
                Exp Log Sin Cos Tan Asin Acos Atan Sinh Cosh Tanh Asinh Acosh Atanh Abs Floor IsNonNegative IsZero
            ));
            (function, Box::new(move |x| x.apply(elementary)))
        }
    }
}

#[test]
fn ranges_hold_the_values_and_reverses_hold_the_arguments() {
    for_seeds(10_000, |random| {
        let ((function, definition), range) = (random_function(random), random.interval());
        let x = random.inside(range);
        let case = format!("{function:?} at {x:?} in {range:?}");
        let found = function.value(range).meet(function.value(Tight(range)).0);
        assert!(!found.is_empty(), "{case}");
        match definition(&x.into()) {
            Ok(value) => {
                assert!(value.may_lie_in(found), "{case} is {value:?}, not in {found:?}");
                for result in [value.doubles(), random.around(value.doubles()), random.around(value.doubles())] {
                    assert!(function.preimage(range, result).contains(x), "{case} is lost by {result:?}");
                }
            }
            Err(NoValue::Undefined) => assert_eq!(function.regularity(range), Regularity::Partial, "{case}"),
            Err(NoValue::Unknown) => {}
        }
    });
}

#[test]
fn reverses_find_the_argument_of_a_monotone_function() {
    for_seeds(500, |random| {
        let ((function, definition), x) = (random_function(random), random.pick(&[0.7, 1.3]));
        let range = Interval::new(x - 0.01, x + 0.01);
        if let Ok(value) = definition(&x.into())
            && function.first(range, function.value(range)).mig() > 0.1
        {
            let kept = function.preimage(range, value.doubles());
            assert!(kept.contains(x) && kept.width() < 2e-3, "{function:?} at {x} keeps {kept:?}");
        }
    });
}

/// A difference quotient is a first derivative somewhere between its points, and a second one half a second derivative.
#[test]
fn derivatives_hold_the_difference_quotients() {
    for_seeds(5000, |random| {
        let ((function, definition), start) = (random_function(random), random.double());
        let narrow = Interval::point(start).hull(Interval::point(start * (1.0 - random.size(-14.0, -3.0))));
        let range = if random.bool() { narrow } else { random.interval() };
        let points = [(); 3].map(|()| Real::from(random.inside(range)));
        let values = points.each_ref().map(&definition);
        let quotient = |i: usize, j: usize| -> Value {
            Ok(&(&values[i].clone()? - &values[j].clone()?) * &(&points[i] - &points[j]).recip()?)
        };
        let bend = || -> Value { Ok(&(&quotient(0, 1)? - &quotient(1, 2)?) * &(&points[0] - &points[2]).recip()?) };
        let value = function.value(range);
        let (first, second) = (function.first(range, value), function.second(range, value));
        let case = format!("{function:?} at {points:?} in {range:?}");
        assert!(quotient(0, 1).iter().all(|slope| slope.may_lie_in(first)), "{case}: first derivative {first:?}");
        assert!(bend().iter().all(|half| (half + half).may_lie_in(second)), "{case}: second derivative {second:?}");
    });
}

#[test]
fn floats_agree_with_intervals() {
    for_seeds(3000, |random| {
        let ((function, _), x) = (random_function(random), 6.0 * random.f64() - 3.0);
        let range = Interval::new(x - 1e-9, x + 1e-9);
        if function.regularity(range) == Regularity::Smooth {
            let (y, values) = (function.value(x), function.value(range));
            let floats = [y, function.first(x, y), function.second(x, y)];
            let ranges = [values, function.first(range, values), function.second(range, values)];
            for (float, range) in floats.into_iter().zip(ranges) {
                let error = (range - Interval::point(float)).mag();
                assert!(error <= 1e-4 * (1.0 + float.abs()), "{function:?} at {x:?}: {floats:?}, {ranges:?}");
            }
        }
    });
}
