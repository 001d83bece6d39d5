//! Polynomials with simple, repeated and clustered zeros.

use dashu_ratio::RBig;

use super::is_proper;
use crate::interval::{Interval, Polynomial, exact};
use crate::testing::random::Draw;
use crate::testing::{Real, for_seeds, reference};

/// The polynomial that vanishes at 0 and whose derivative is `scale` times the product of all `x - turn`.
fn with_turns(scale: f64, turns: &[f64]) -> Vec<RBig> {
    let derivative = turns.iter().fold(vec![exact(scale)], |product, &turn| {
        let mut next = [&[RBig::ZERO], &product[..]].concat();
        next.iter_mut().zip(&product).for_each(|(entry, coefficient)| *entry -= coefficient * exact(turn));
        next
    });
    let integrated = derivative.iter().enumerate().map(|(degree, coefficient)| coefficient / RBig::from(degree + 1));
    [RBig::ZERO].into_iter().chain(integrated).collect()
}

#[test]
fn turns_ranges_and_preimages_miss_nothing() {
    for_seeds(1000, |random| {
        let mut turns = vec![random.ordinary()];
        for _ in 0..random.u8(..7) {
            let choices = [turns[0], turns[0] + random.size(-12.0, -2.0), random.ordinary(), random.ordinary()];
            turns.push(random.pick(&choices));
        }
        let coefficients = with_turns(random.sign() * random.size(-3.0, 3.0), &turns);
        let polynomial = Polynomial::new(&coefficients);
        for &turn in &turns {
            assert!(polynomial.turns().iter().any(|found| found.contains(turn)), "{turns:?}: {polynomial:?}");
            let range = random.around(Interval::point(turn));
            for x in [turn, random.inside(range)] {
                let (value, found) = (reference::polynomial(&coefficients, &Real::from(x)), polynomial.value(range));
                assert!(is_proper(found) && value.may_lie_in(found), "{turns:?} at {x:?} in {range:?}");
                let result = random.around(value.doubles());
                assert!(polynomial.preimage(range, result).contains(x), "{turns:?} at {x:?} in {range:?}, {result:?}");
            }
        }
    });
}

#[test]
fn a_double_well_has_no_overestimation() {
    let well = Polynomial::new(&[0.0, 0.0, -2.0, 0.0, 1.0].map(exact));
    let is_near = |found: Interval, lo: f64, hi: f64| (found.lo() - lo).abs().max((found.hi() - hi).abs()) < 1e-9;
    assert!(is_near(well.value(Interval::new(-2.0, 3.0)), -1.0, 63.0));
    assert!(well.value(Interval::ENTIRE).lo() > -1.000_001);
    assert!(well.preimage(Interval::ENTIRE, Interval::at_most(8.0)).is_subset(Interval::new(-8.0, 8.0)));
    assert!(well.preimage(Interval::ENTIRE, Interval::at_most(-1.1)).is_empty());
}
