//! inari's results are the tightest, so ours must hold them and be little wider.

use std::ops::{Add, Div, Mul, Sub};

use super::{is_proper, widened};
use crate::interval::tight::error_free;
use crate::interval::{Interval, Tight};
use crate::testing::for_seeds;
use crate::testing::random::Draw;

type Oracle = fn(inari::Interval, inari::Interval) -> inari::Interval;

/// Calls `check` with random operands and the tightest result, where there is one.
fn for_operands(oracle: Oracle, check: impl Fn(Interval, Interval, Interval)) {
    let convert = |x: Interval| inari::Interval::try_from((x.lo(), x.hi())).unwrap();
    for_seeds(50_000, |random| {
        let (a, b) = (random.interval(), random.interval());
        let tightest = oracle(convert(a), convert(b));
        if !tightest.is_empty() {
            check(a, b, Interval::new(tightest.inf(), tightest.sup()));
        }
    });
}

fn assert_close(found: Interval, tightest: Interval, operands: [Interval; 2]) {
    let is_close = tightest.is_subset(found) && found.is_subset(widened(tightest, 4.0));
    assert!(is_proper(found) && is_close, "{operands:?} gives {found:?}, not {tightest:?}");
}

fn check_kernel(operation: fn(Interval, Interval) -> Interval, oracle: Oracle) {
    for_operands(oracle, |a, b, tightest| assert_close(operation(a, b), tightest, [a, b]));
}

#[test]
fn the_kernel_is_within_a_few_units_of_the_tightest() {
    check_kernel(|a, b| a + b, |a, b| a + b);
    check_kernel(|a, b| a - b, |a, b| a - b);
    check_kernel(|a, b| a * b, |a, b| a * b);
    check_kernel(|a, _| a.sqr(), |a, _| a.sqr());
    check_kernel(|a, _| a.sqrt(), |a, _| a.sqrt());
    check_kernel(|a, _| a.recip(), |a, _| a.recip());
    check_kernel(|a, _| a.abs(), |a, _| a.abs());
    check_kernel(|a, _| a.floor(), |a, _| a.floor());
    check_kernel(Interval::max, inari::Interval::max);
}

#[test]
fn scaling_is_within_a_few_units_of_the_tightest_product() {
    for_operands(inari::Interval::mul, |a, b, tightest| {
        if b.is_bounded() && !b.contains(0.0) {
            assert_close(a.scaled(b), tightest, [a, b]);
        }
        if b.is_point() {
            assert_close(a * b.lo(), tightest, [a, b]);
        }
    });
}

fn is_moderate(x: Interval) -> bool {
    [x.lo(), x.hi()].iter().all(|&end| end == 0.0 || (1e-100..1e100).contains(&end.abs()))
}

/// A quotient goes through a reciprocal, which may overflow or underflow where the quotient does not.
#[test]
fn a_quotient_holds_the_tightest() {
    for_operands(inari::Interval::div, |a, b, tightest| {
        assert!(is_proper(a / b) && tightest.is_subset(a / b), "{a:?} / {b:?}");
        if is_moderate(b) {
            assert!((a / b).is_subset(widened(tightest, 8.0)), "{a:?} / {b:?}");
        }
    });
}

#[test]
fn the_error_free_fallback_is_the_tightest_on_moderate_operands() {
    let check = |operation: fn(Interval, Interval) -> Interval, oracle: Oracle| {
        for_operands(oracle, |a, b, tightest| {
            let found = operation(a, b);
            assert!(is_proper(found) && tightest.is_subset(found), "{a:?}, {b:?} gives {found:?}");
            if is_moderate(a) && is_moderate(b) && tightest.is_bounded() {
                assert_eq!(found, tightest, "{a:?}, {b:?}");
            }
        });
    };
    check(error_free::add, inari::Interval::add);
    check(error_free::mul, inari::Interval::mul);
    check(error_free::div, inari::Interval::div);
    check(|a, _| error_free::sqrt(a), |a, _| a.sqrt());
}

#[test]
fn the_proof_arithmetic_is_the_tightest() {
    for_operands(inari::Interval::sub, |a, b, tightest| assert_eq!((Tight(a) - Tight(b)).0, tightest));
    for_operands(inari::Interval::mul, |a, b, tightest| assert_eq!((Tight(a) * Tight(b)).0, tightest));
    for_operands(inari::Interval::div, |a, b, tightest| assert_eq!((Tight(a) / Tight(b)).0, tightest));
}
