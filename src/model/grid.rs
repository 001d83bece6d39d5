//! The evenly spaced values to which integers confine a sum. Rounding its range to them is the gcd test of a row.

use dashu_base::{Abs, Gcd};
use dashu_int::UBig;
use dashu_ratio::RBig;

use crate::interval::{Interval, bits};

/// A step of more bits than this is too fine to round anything.
const MAX_STEP_BITS: usize = 64;

/// The values `offset + k * step` for whole `k`. The step is not negative.
#[derive(Clone)]
pub struct ExactGrid {
    pub offset: RBig,
    pub step: RBig,
}

#[derive(Clone, Debug)]
pub struct Grid {
    pub(super) offset: Interval,
    pub(super) step: Interval,
}

fn common_divisor(a: &RBig, b: &RBig) -> RBig {
    if a.is_zero() || b.is_zero() {
        return (a + b).abs();
    }
    let multiple: UBig = a.denominator() / a.denominator().gcd(b.denominator()) * b.denominator();
    RBig::from_parts(a.numerator().gcd(b.numerator()).into(), multiple)
}

impl ExactGrid {
    /// Of a constant plus multiples of nodes. `None` if one of them has no grid.
    pub fn of_sum<'a>(
        constant: &RBig,
        terms: &[(usize, RBig)],
        grid_of: impl Fn(usize) -> Option<&'a ExactGrid>,
    ) -> Option<ExactGrid> {
        terms.iter().try_fold(ExactGrid { offset: constant.clone(), step: RBig::ZERO }, |sum, (node, factor)| {
            let own = grid_of(*node)?;
            let step = if own.step.is_one() {
                common_divisor(&sum.step, factor)
            } else {
                common_divisor(&sum.step, &(factor * &own.step))
            };
            let offset = if own.offset.is_zero() { sum.offset } else { sum.offset + factor * &own.offset };
            (bits(&step) <= MAX_STEP_BITS).then_some(ExactGrid { offset, step })
        })
    }

    pub fn integers() -> ExactGrid {
        ExactGrid { offset: RBig::ZERO, step: RBig::ONE }
    }

    pub fn enclosed(&self) -> Option<Grid> {
        let (offset, step) = (Interval::enclosing(&self.offset), Interval::enclosing(&self.step));
        (step.lo() > 0.0 && offset.mag() < 1e100).then_some(Grid { offset, step })
    }
}

impl Grid {
    /// Holds each `k` whose value lies in a range. It may be empty.
    #[inline]
    pub fn indices(&self, range: Interval) -> Interval {
        ((range - self.offset) / self.step).integers()
    }

    /// The part of a range that holds its values on the grid. It may be empty.
    #[inline]
    pub fn within(&self, range: Interval) -> Interval {
        let indices = self.indices(range);
        if indices.is_empty() { Interval::EMPTY } else { range.meet(self.offset + self.step * indices) }
    }
}
