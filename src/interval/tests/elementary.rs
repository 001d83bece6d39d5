//! The accuracy of pxfm, on which every elementary function rests, and its behaviour where the doubles end.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{is_proper, widened};
use crate::interval::Interval;
use crate::model::Elementary::{self, *};
use crate::testing::random::Draw;
use crate::testing::{Real, for_seeds};

type Entry = (Elementary, fn(f64) -> f64, fn(Interval) -> Interval);

const FUNCTIONS: [Entry; 15] = [
    (Exp, pxfm::f_exp, Interval::exp),
    (Log, pxfm::f_log, Interval::ln),
    (Sin, |x| pxfm::f_sincos(x).0, Interval::sin),
    (Cos, |x| pxfm::f_sincos(x).1, Interval::cos),
    (Cos, pxfm::f_cos, Interval::cos),
    (Tan, pxfm::f_tan, Interval::tan),
    (Asin, pxfm::f_asin, Interval::asin),
    (Acos, pxfm::f_acos, Interval::acos),
    (Atan, pxfm::f_atan, Interval::atan),
    (Sinh, pxfm::f_sinh, Interval::sinh),
    (Cosh, pxfm::f_cosh, Interval::cosh),
    (Tanh, pxfm::f_tanh, Interval::tanh),
    (Asinh, pxfm::f_asinh, Interval::asinh),
    (Acosh, pxfm::f_acosh, Interval::acosh),
    (Atanh, pxfm::f_atanh, Interval::atanh),
];

const INFINITY: f64 = f64::INFINITY;

#[test]
fn the_library_gives_a_neighbour_of_the_true_value_and_the_interval_holds_it_closely() {
    for_seeds(1000, |random| {
        let x = random.double();
        for (function, library, enclose) in FUNCTIONS {
            let Ok(value) = Real::from(x).apply(function) else { continue };
            let (neighbours, found) = (value.doubles(), enclose(Interval::point(x)));
            assert!(neighbours.contains(library(x)), "{function:?}({x:?}) = {:?}, not {value:?}", library(x));
            assert!(is_proper(found) && value.may_lie_in(found), "{function:?}({x:?}) = {found:?}, not {value:?}");
            assert!(found.is_subset(widened(neighbours, 8.0)), "{function:?}({x:?}) = {found:?} is too wide");
        }
    });
}

/// The system's functions are cheap enough to reach every entry of the library's tables. They promise no accuracy, so
/// the reference settles each disagreement.
#[test]
fn the_library_agrees_with_the_system_on_many_points() {
    let system: [fn(f64) -> f64; 12] = [
        f64::exp,
        f64::ln,
        f64::sin,
        f64::cos,
        f64::cos,
        f64::tan,
        f64::asin,
        f64::acos,
        f64::atan,
        f64::sinh,
        f64::cosh,
        f64::tanh,
    ];
    for_seeds(100_000, |random| {
        let x = random.double();
        for ((function, library, _), expected) in FUNCTIONS.iter().zip(system.map(|function| function(x))) {
            let agrees = expected.is_nan() || widened(Interval::end(expected), 4.0).contains(library(x));
            let is_right = || Real::from(x).apply(*function).is_ok_and(|value| value.doubles().contains(library(x)));
            assert!(agrees || is_right(), "{function:?}({x:?}) = {:?}, not {expected:?}", library(x));
        }
    });
}

#[test]
fn the_library_gives_the_limits_at_infinity_and_at_the_ends_of_domains() {
    let limits = [
        (Exp, [-INFINITY, -f64::MAX, f64::MAX, INFINITY], [0.0, 0.0, INFINITY, INFINITY]),
        (Log, [-0.0, 0.0, 1.0, INFINITY], [-INFINITY, -INFINITY, 0.0, INFINITY]),
        (Asin, [-1.0, -0.0, 0.0, 1.0], [-FRAC_PI_2, -0.0, 0.0, FRAC_PI_2]),
        (Acos, [-1.0, -0.0, 0.0, 1.0], [PI, FRAC_PI_2, FRAC_PI_2, 0.0]),
        (Atan, [-INFINITY, -5e-324, 5e-324, INFINITY], [-FRAC_PI_2, -5e-324, 5e-324, FRAC_PI_2]),
        (Sinh, [-INFINITY, -f64::MAX, f64::MAX, INFINITY], [-INFINITY, -INFINITY, INFINITY, INFINITY]),
        (Cosh, [-0.0, 0.0, f64::MAX, INFINITY], [1.0, 1.0, INFINITY, INFINITY]),
        (Tanh, [-INFINITY, -f64::MAX, f64::MAX, INFINITY], [-1.0, -1.0, 1.0, 1.0]),
        (Asinh, [-INFINITY, -5e-324, 5e-324, INFINITY], [-INFINITY, -5e-324, 5e-324, INFINITY]),
        (Atanh, [-1.0, -5e-324, 5e-324, 1.0], [-INFINITY, -5e-324, 5e-324, INFINITY]),
    ];
    for (function, arguments, expected) in limits {
        let (_, library, _) = FUNCTIONS.iter().find(|entry| entry.0 == function).unwrap();
        assert_eq!(arguments.map(|x| library(x).to_bits()), expected.map(f64::to_bits), "{function:?}");
    }
    assert_eq!([1.0, INFINITY].map(pxfm::f_acosh), [0.0, INFINITY]);
    assert_eq!([-INFINITY, -8.0, INFINITY].map(pxfm::f_cbrt), [-INFINITY, -2.0, INFINITY]);
}

#[test]
fn the_whole_line_gives_each_function_its_range() {
    for (function, _, enclose) in FUNCTIONS {
        let range = match function {
            Exp | Acosh => Interval::NON_NEGATIVE,
            Cosh => Interval::at_least(1.0),
            Sin | Cos | Tanh => Interval::UNIT,
            Asin | Atan => Interval::HALF_PI.hull(-Interval::HALF_PI),
            Acos => Interval::PI.hull(Interval::ZERO),
            _ => Interval::ENTIRE,
        };
        let found = enclose(Interval::ENTIRE);
        assert!(range.is_subset(found) && found.is_subset(widened(range, 8.0)), "{function:?} gives {found:?}");
    }
}

#[test]
fn overflow_and_underflow_keep_the_true_value_inside() {
    for size in [3001.0, 1e19, f64::MAX].map(Interval::point) {
        for huge in [size.exp(), size.sinh(), -(-size).sinh(), (-size).cosh(), size.powf(size)] {
            assert!(is_proper(huge) && huge.lo() > 1e308 && huge.hi() == INFINITY, "{huge:?}");
        }
        for tiny in [(-size).exp(), size.powf(-size)] {
            assert!(tiny.lo() == 0.0 && 0.0 < tiny.hi() && tiny.hi() < 1e-300, "{tiny:?}");
        }
        assert!(size.tanh().lo() < 1.0 && size.tanh().hi() == 1.0);
    }
}

#[test]
fn the_constants_enclose_pi() {
    let half = Real::from(1.0).apply(Asin).unwrap();
    assert_eq!((Interval::HALF_PI, Interval::PI), (half.doubles(), (&half + &half).doubles()));
}

#[test]
fn waves_reach_the_extremes_between_their_ends() {
    let half_pi = Real::from(1.0).apply(Asin).unwrap();
    for_seeds(4000, |random| {
        let quarters = (random.sign() * random.size(-0.5, 15.0)) as i64;
        let turn = (&half_pi * &Real::from(quarters as f64)).doubles();
        let x = random.around(turn);
        let extreme = if quarters.rem_euclid(4) < 2 { 1.0 } else { -1.0 };
        if quarters % 2 == 0 {
            assert!(x.cos().contains(extreme), "{x:?}");
        } else {
            assert!(x.sin().contains(extreme) && x.may_hold_pole_of_tan() && x.tan() == Interval::ENTIRE, "{x:?}");
        }
    });
}
