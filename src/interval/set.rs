//! Intervals as sets, and their measures. Nothing here rounds, except where it says so.

use std::fmt;

use super::Interval;

impl Interval {
    pub const fn at_most(hi: f64) -> Interval {
        Interval::new(f64::NEG_INFINITY, hi)
    }

    pub const fn at_least(lo: f64) -> Interval {
        Interval::new(lo, f64::INFINITY)
    }

    /// The reals that an end of an interval stands for: itself, or all beyond the doubles if it is infinite.
    pub fn end(value: f64) -> Interval {
        Interval::new(value.min(f64::MAX), value.max(-f64::MAX))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.lo() > self.hi()
    }

    #[inline(always)]
    pub fn is_point(self) -> bool {
        self.lo() == self.hi()
    }

    #[inline(always)]
    pub fn is_bounded(self) -> bool {
        self.mag() < f64::INFINITY
    }

    #[inline(always)]
    pub fn contains(self, value: f64) -> bool {
        self.lo() <= value && value <= self.hi()
    }

    #[inline(always)]
    pub fn is_subset(self, other: Interval) -> bool {
        !other.0.below(self.0).any()
    }

    /// Whether both ends lie strictly inside `other`.
    pub fn is_interior(self, other: Interval) -> bool {
        other.lo() < self.lo() && self.hi() < other.hi()
    }

    #[inline(always)]
    pub fn meet(self, other: Interval) -> Interval {
        Interval(self.0.min(other.0))
    }

    /// An empty operand must be [`Interval::EMPTY`] itself; see [`Interval::join`].
    #[inline(always)]
    pub fn hull(self, other: Interval) -> Interval {
        Interval(self.0.max(other.0))
    }

    /// The hull of two intervals, either of which may be an empty intersection.
    #[inline]
    pub fn join(self, other: Interval) -> Interval {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => self.hull(other),
        }
    }

    /// The integers inside, which may be none.
    #[inline]
    pub fn integers(self) -> Interval {
        Interval::new(self.lo().ceil(), self.hi().floor())
    }

    /// Rounded to nearest.
    #[inline(always)]
    pub fn width(self) -> f64 {
        self.hi() - self.lo()
    }

    /// The largest absolute value.
    #[inline(always)]
    pub fn mag(self) -> f64 {
        let [below, above] = self.0.get();
        if below > above { below } else { above }
    }

    /// The smallest absolute value.
    #[inline(always)]
    pub fn mig(self) -> f64 {
        let nearest = if self.lo() > -self.hi() { self.lo() } else { -self.hi() };
        if nearest > 0.0 { nearest } else { 0.0 }
    }

    /// A finite point inside: near the middle if there is one, else the point nearest to zero.
    #[inline]
    pub fn mid(self) -> f64 {
        self.clamp(if self.is_bounded() { 0.5 * self.lo() + 0.5 * self.hi() } else { 0.0 })
    }

    /// The point inside that is nearest to `value`.
    #[inline]
    pub fn clamp(self, value: f64) -> f64 {
        value.max(self.lo()).min(self.hi())
    }

    #[inline(always)]
    pub fn abs(self) -> Interval {
        Interval::new(self.mig(), self.mag())
    }

    /// The range of the larger of two values.
    #[inline]
    pub fn max(self, other: Interval) -> Interval {
        Interval::new(self.lo().max(other.lo()), self.hi().max(other.hi()))
    }

    pub fn floor(self) -> Interval {
        Interval::new(self.lo().floor(), self.hi().floor())
    }
}

impl PartialEq for Interval {
    #[inline(always)]
    fn eq(&self, other: &Interval) -> bool {
        !self.0.differs(other.0).any()
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "[{:?}, {:?}]", self.lo(), self.hi())
    }
}

impl Default for Interval {
    fn default() -> Interval {
        Interval::ZERO
    }
}

impl From<[f64; 2]> for Interval {
    #[inline]
    fn from([lo, hi]: [f64; 2]) -> Interval {
        Interval::new(lo, hi)
    }
}
