//! Products, powers and their reverses against exact rationals.

use super::is_proper;
use crate::interval::{Interval, Scalar, Tight, exact};
use crate::testing::random::Draw;
use crate::testing::{Real, for_seeds};

#[test]
fn basic_operations_hold_their_exact_results() {
    for_seeds(4000, |random| {
        let (a, b) = (random.interval(), random.interval());
        let (x, y) = (Real::from(random.inside(a)), Real::from(random.inside(b)));
        let cases = [
            (Ok(&x + &y), a + b, Tight(a) + Tight(b)),
            (Ok(&x * &y), a * b, Tight(a) * Tight(b)),
            (y.recip().map(|reciprocal| &x * &reciprocal), a / b, Tight(a) / Tight(b)),
            (x.sqrt(), a.sqrt(), Tight(a).sqrt()),
        ];
        for (value, fast, Tight(tight)) in cases {
            assert!(is_proper(fast) && is_proper(tight), "{a:?}, {b:?} gives {fast:?}, {tight:?}");
            assert!(value.iter().all(|value| value.may_lie_in(fast.meet(tight))), "{x:?} in {a:?}, {y:?} in {b:?}");
        }
    });
}

#[test]
fn exact_zeros_stay_exact() {
    for_seeds(1000, |random| {
        let (x, zero) = (random.interval(), Interval::point(random.sign() * 0.0));
        assert_eq!([x * zero, zero * x, x * 0.0, zero + zero, zero.sqr(), zero.sqrt()], [Interval::ZERO; 6]);
        assert_eq!([(x.abs() * Interval::NON_NEGATIVE).lo(), x.hull(zero).sqr().lo()], [0.0; 2]);
    });
}

#[test]
fn a_rational_is_enclosed_by_neighbouring_doubles() {
    for_seeds(3000, |random| {
        let mut whole = || exact((random.sign() * random.size(0.0, 17.0)).round());
        let short = whole() / whole();
        let long = exact(random.double()) * exact(random.double()) / exact(random.pick(&[1.0, 3.0, 0.1]));
        let value = if random.bool() { short } else { long };
        let found = Interval::enclosing(&value);
        assert!(is_proper(found) && found.hi() <= found.lo().next_up(), "{found:?}");
        assert!(Real::from(value).may_lie_in(found), "{found:?}");
    });
}

#[test]
fn reverse_multiplication_keeps_every_solution() {
    for_seeds(10_000, |random| {
        let (a, b) = (random.interval(), random.interval());
        let (x, y) = (random.inside(a), random.inside(b));
        let product = (&Real::from(x) * &Real::from(y)).doubles();
        let result = random.around(product);
        assert!(a.where_product(b, result).contains(x), "{x:?} in {a:?}, {b:?}, {result:?}");
        assert!(a.pieces_where_product(b, result).iter().any(|piece| piece.contains(x)), "{a:?}, {b:?}, {result:?}");
    });
}

#[test]
fn extended_division_leaves_a_gap() {
    let [below, above] = Interval::ENTIRE.pieces_where_product(Interval::new(-1.0, 2.0), Interval::point(4.0));
    assert!(below.hi() < -3.999 && above.lo() > 1.999, "{below:?}, {above:?}");
    assert!(Interval::ENTIRE.where_product(Interval::ZERO, Interval::ONE).is_empty());
}

#[test]
fn integer_powers_and_roots_hold_their_values() {
    for_seeds(2000, |random| {
        let (range, degree) = (random.interval(), random.u8(1..12));
        let (x, exponent) = (Real::from(random.inside(range)), i32::from(degree) * random.pick(&[-1, 1]));
        if let Ok(power) = x.pow(&f64::from(exponent).into()) {
            assert!(power.may_lie_in(range.powi(exponent).meet(Tight(range).powi(exponent).0)), "{x:?} ^ {exponent}");
        }
        if let Ok(size) = x.abs().pow(&Real::from(f64::from(degree)).recip().unwrap()) {
            let is_negative = x.nearest() < 0.0;
            let root = if is_negative { -&size } else { size };
            assert!((is_negative && degree % 2 == 0) || root.may_lie_in(range.root(degree.into())), "{x:?}, {degree}");
        }
    });
}

#[test]
fn the_middle_is_a_finite_point_inside() {
    for_seeds(10_000, |random| {
        let x = random.interval();
        assert!(x.mid().is_finite() && x.contains(x.mid()), "{x:?}");
    });
}
