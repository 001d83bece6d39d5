//! Polynomials in one variable, whose range over an interval is found without overestimation.

use dashu_ratio::RBig;

use super::{Interval, Scalar};

#[derive(Clone, Debug)]
pub struct Polynomial {
    /// From the constant term upward.
    coefficients: Vec<Interval>,
    /// In increasing order. Together they hold every zero of the derivative.
    turns: Vec<Interval>,
    /// `None` for a constant.
    derivative: Option<Box<Polynomial>>,
}

/// The double halfway between two others in the order of all doubles.
fn ordinal_middle(a: f64, b: f64) -> f64 {
    let rank = |x: f64| if x < 0.0 { -(x.abs().to_bits() as i64) } else { x.abs().to_bits() as i64 };
    let middle = rank(a).midpoint(rank(b));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}

impl Polynomial {
    /// The last coefficient must not be zero.
    pub fn new(coefficients: &[RBig]) -> Polynomial {
        let lowered: Vec<RBig> = coefficients.iter().enumerate().skip(1).map(|(k, c)| c * RBig::from(k)).collect();
        let derivative = (!lowered.is_empty()).then(|| Box::new(Polynomial::new(&lowered)));
        let turns = derivative.as_ref().map_or_else(Vec::new, |derivative| derivative.zeros());
        Polynomial { coefficients: coefficients.iter().map(Interval::enclosing).collect(), turns, derivative }
    }

    pub fn coefficients(&self) -> &[Interval] {
        &self.coefficients
    }

    /// The derivative of the given order, which must not exceed the degree.
    pub fn derivative(&self, order: usize) -> &Polynomial {
        (0..order).fold(self, |polynomial, _| polynomial.derivative.as_ref().expect("the order is within the degree"))
    }

    /// Intervals, in increasing order, outside which the derivative has no zero.
    pub fn turns(&self) -> &[Interval] {
        &self.turns
    }

    #[inline]
    pub fn horner<S: Scalar>(&self, x: S) -> S {
        let mut coefficients = self.coefficients.iter().rev().map(|&coefficient| S::within(coefficient));
        let leading = coefficients.next().unwrap_or(S::of(0.0));
        coefficients.fold(leading, |sum, coefficient| sum * x + coefficient)
    }

    /// Extremes lie at the ends or where the derivative vanishes.
    #[inline]
    pub fn value<S: Scalar>(&self, x: S) -> S {
        let range = x.range();
        if S::IS_FLOAT || range.is_point() {
            return self.horner(x);
        }
        let over = |part: Interval| self.horner(S::within(part)).range();
        let ends = over(Interval::end(range.lo())).hull(over(Interval::end(range.hi())));
        let turns = self.turns.iter().map(|turn| turn.meet(range)).filter(|turn| !turn.is_empty());
        S::within(turns.fold(ends, |hull, turn| hull.hull(over(turn))))
    }

    /// The points of `x` at which the value can lie in `result`.
    pub fn preimage(&self, x: Interval, result: Interval) -> Interval {
        let slope = self.derivative(1);
        let solve = |piece: Interval| {
            if piece.is_empty() || self.value(piece).meet(result).is_empty() {
                return Interval::EMPTY;
            }
            self.without_far_ends(piece, result).where_by_slopes(result, |x| self.horner(x), |x| slope.value(x))
        };
        let mut start = x.lo();
        let mut kept = Interval::EMPTY;
        for cut in self.turns.iter().map(|turn| turn.mid()).filter(|&cut| x.lo() < cut && cut < x.hi()) {
            kept = kept.join(solve(Interval::new(start, cut)));
            start = cut;
        }
        kept.join(solve(Interval::new(start, x.hi())))
    }

    /// Newton steps creep in from far away. Tails on which the range misses `result` are cut off first.
    fn without_far_ends(&self, piece: Interval, result: Interval) -> Interval {
        let misses = |tail: Interval| self.value(tail).meet(result).is_empty();
        let reach = |end: f64, inner: f64| {
            let (mut far, mut near) = (end.abs(), inner.abs().max(1.0));
            if far < 16.0 * near || !misses(Interval::end(end)) {
                return end;
            }
            while far > 2.0 * near && near < f64::MAX / 4.0 {
                let cut = ordinal_middle(near, far);
                let tail = Interval::point(cut.copysign(end)).hull(Interval::end(end));
                if misses(tail) { far = cut } else { near = cut }
            }
            far.copysign(end)
        };
        let nearest = piece.clamp(0.0);
        Interval::new(reach(piece.lo(), nearest), reach(piece.hi(), nearest))
    }

    /// Intervals, in increasing order, that hold every zero. Between turns the polynomial is monotone.
    fn zeros(&self) -> Vec<Interval> {
        if self.derivative.is_none() {
            return Vec::new();
        }
        let mut zeros = Vec::new();
        let mut start = f64::NEG_INFINITY;
        for &turn in &self.turns {
            zeros.extend(self.zero_of_monotone(start, turn.lo()));
            zeros.extend(self.horner(turn).contains(0.0).then_some(turn));
            start = turn.hi();
        }
        zeros.extend(self.zero_of_monotone(start, f64::INFINITY));
        zeros.dedup_by(|next, kept| {
            let overlaps = next.lo() <= kept.hi();
            if overlaps {
                *kept = kept.hull(*next);
            }
            overlaps
        });
        zeros
    }

    /// A monotone function has no zero between two points at which it has the same proved sign.
    fn zero_of_monotone(&self, lo: f64, hi: f64) -> Option<Interval> {
        let sign = |x: f64| {
            let value = self.horner(Interval::end(x));
            i8::from(value.lo() > 0.0) - i8::from(value.hi() < 0.0)
        };
        if lo >= hi || sign(lo) * sign(hi) > 0 {
            return None;
        }
        let advance = |mut kept: f64, mut beyond: f64| {
            let start = sign(kept);
            loop {
                let middle = ordinal_middle(kept, beyond);
                if start == 0 || middle == kept || middle == beyond {
                    return kept;
                }
                if sign(middle) == start { kept = middle } else { beyond = middle }
            }
        };
        Some(Interval::new(advance(lo, hi), advance(hi, lo)))
    }
}
