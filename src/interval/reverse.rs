//! Reverse operations. Each keeps every point of `self` at which the operation can give a value in `result`.

use super::Interval;

/// Beyond this size, neighbouring branches of a periodic function cannot be told apart.
const PERIODIC_LIMIT: f64 = 1e15;

impl Interval {
    /// The points with `self * factor` in `result`.
    #[inline]
    pub fn where_product(self, factor: Interval, result: Interval) -> Interval {
        if !factor.contains(0.0) {
            return self.meet(result / factor);
        }
        let [first, second] = self.pieces_where_product(factor, result);
        first.join(second)
    }

    /// Extended division: as [`Interval::where_product`], but in two pieces, either of which may be empty.
    pub fn pieces_where_product(self, factor: Interval, result: Interval) -> [Interval; 2] {
        if factor.contains(0.0) && result.contains(0.0) {
            return [self, Interval::EMPTY];
        }
        // A zero factor cannot give the result, so only the negative and the positive factors count.
        let piece = |exists: bool, side: Interval| {
            if exists { self.meet(result / factor.meet(side)) } else { Interval::EMPTY }
        };
        [piece(factor.lo() < 0.0, -Interval::NON_NEGATIVE), piece(factor.hi() > 0.0, Interval::NON_NEGATIVE)]
    }

    /// The points whose absolute value lies in `result`.
    #[inline]
    pub fn where_abs(self, result: Interval) -> Interval {
        let size = result.meet(Interval::NON_NEGATIVE);
        #[cfg(test)]
        if super::sabotage::Fault::NegativeRoots.is_on() && !self.meet(size).is_empty() {
            return self.meet(size);
        }
        self.meet(size).join(self.meet(-size))
    }

    pub fn where_power(self, exponent: i32, result: Interval) -> Interval {
        let degree = exponent.unsigned_abs();
        let solve = |power: Interval| match (power.is_empty(), degree.is_multiple_of(2)) {
            (true, _) => Interval::EMPTY,
            (_, true) if power.hi() < 0.0 => Interval::EMPTY,
            (_, true) => self.where_abs(power.root(degree)),
            (_, false) => self.meet(power.root(degree)),
        };
        if exponent > 0 {
            return solve(result);
        }
        let [negative, positive] = Interval::ENTIRE.pieces_where_product(result, Interval::ONE);
        solve(negative).join(solve(positive))
    }

    /// Branch m spans `(m - 1/2) pi` to `(m + 1/2) pi`, and the sine rises on the even ones.
    pub fn where_sin(self, result: Interval) -> Interval {
        let angle = result.asin();
        self.where_periodic(0.0, |even| if even { angle } else { -angle })
    }

    /// Branch m spans `m pi` to `(m + 1) pi`, and the cosine falls on the even ones.
    pub fn where_cos(self, result: Interval) -> Interval {
        let angle = result.asin();
        self.where_periodic(0.5, |even| if even { -angle } else { angle })
    }

    pub fn where_tan(self, result: Interval) -> Interval {
        let angle = result.atan();
        self.where_periodic(0.0, |_| angle)
    }

    /// The solutions on branch m lie in `(m + phase) pi + offset(m is even)`, within pi/2 of the branch's centre.
    /// Each end moves to the first such piece that reaches it, starting from a branch that is not past it.
    fn where_periodic(self, phase: f64, offset: impl Fn(bool) -> Interval) -> Interval {
        let piece = |branch: f64| Interval::PI * (branch + phase) + offset(branch % 2.0 == 0.0);
        let branches = |x: f64| (Interval::point(x) / Interval::PI + Interval::point(0.5 - phase)).floor();
        let (mut lo, mut hi) = (self.lo(), self.hi());
        if lo.abs() < PERIODIC_LIMIT {
            let first = branches(lo).lo();
            let found = (0..4).map(|step| piece(first + f64::from(step))).find(|piece| piece.hi() >= lo);
            lo = found.map_or(lo, |piece| piece.lo().max(lo));
        }
        if hi.abs() < PERIODIC_LIMIT {
            let last = branches(hi).hi();
            let found = (0..4).map(|step| piece(last - f64::from(step))).find(|piece| piece.lo() <= hi);
            hi = found.map_or(hi, |piece| piece.hi().min(hi));
        }
        Interval::new(lo, hi)
    }

    /// Moves each end inward by Newton steps, for a function that is continuous on `self`, with range `value` and
    /// derivative `slope` over an interval. A stretch is cut off only if the mean value theorem keeps the function
    /// outside `result` on it.
    pub fn where_by_slopes(
        self,
        result: Interval,
        value: impl Fn(Interval) -> Interval,
        slope: impl Fn(Interval) -> Interval,
    ) -> Interval {
        const STEPS: usize = 3;
        let mut x = self;
        for _ in 0..STEPS {
            let (before, slopes) = (x, slope(x));
            for end in [x.lo(), x.hi()].into_iter().filter(|end| end.is_finite()).map(Interval::point) {
                let needed = result - value(end);
                if !needed.contains(0.0) {
                    let step = (x - end).where_product(slopes, needed);
                    x = if step.is_empty() { step } else { x.meet(end + step) };
                    if x.is_empty() {
                        return x;
                    }
                }
            }
            if x.width() >= 0.9 * before.width() {
                break;
            }
        }
        x
    }
}
