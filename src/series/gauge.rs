//! The orders of growth, and their ranges over a range of the scale.

use dashu_ratio::RBig;

use crate::interval::{Interval, bits};

/// The exponents `[r, a, b]` of `exp(r s) * s^a * log(s)^b`. A greater gauge grows faster.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Gauge(pub [RBig; 3]);

impl Gauge {
    pub const ONE: Gauge = Gauge([RBig::ZERO, RBig::ZERO, RBig::ZERO]);
    pub const LOGARITHM: Gauge = Gauge([RBig::ZERO, RBig::ZERO, RBig::ONE]);
    pub const LINEAR: Gauge = Gauge([RBig::ZERO, RBig::ONE, RBig::ZERO]);

    pub fn times(&self, other: &Gauge) -> Gauge {
        Gauge([0, 1, 2].map(|k| if other.0[k].is_zero() { self.0[k].clone() } else { &self.0[k] + &other.0[k] }))
    }

    pub fn over(&self, other: &Gauge) -> Gauge {
        Gauge([0, 1, 2].map(|k| if other.0[k].is_zero() { self.0[k].clone() } else { &self.0[k] - &other.0[k] }))
    }

    pub fn power(&self, exponent: &RBig) -> Gauge {
        Gauge(self.0.each_ref().map(|own| own * exponent))
    }

    /// Whether repeated operations have made an exponent too long to go on with.
    pub fn is_unwieldy(&self) -> bool {
        self.0.iter().any(|exponent| bits(exponent) > 512)
    }
}

/// The range of `s`, with those of its logarithm and of that one's logarithm, which are all positive.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub range: Interval,
    pub(super) log: Interval,
    log_log: Interval,
}

/// A lower end stands for the value at the start of the scale.
fn start(range: Interval) -> Interval {
    Interval::end(range.lo())
}

impl Scale {
    pub const LEAST: f64 = 4.0;

    /// The range must not begin below [`Scale::LEAST`].
    pub fn new(range: Interval) -> Scale {
        debug_assert!(range.lo() >= Scale::LEAST);
        Scale { range, log: range.ln(), log_log: range.ln().ln() }
    }

    pub(super) fn range_of(&self, gauge: &Gauge) -> Interval {
        if *gauge == Gauge::ONE {
            return Interval::ONE;
        }
        let exponents = gauge.0.each_ref().map(Interval::enclosing);
        Interval::new(-self.greatest(exponents.map(|exponent| -exponent)), self.greatest(exponents)).exp()
    }

    /// An upper bound on `r s + a log s + b log log s`. Where a slower term rises and a faster one falls, the slower
    /// one is replaced by a tangent, which lies above it wherever it is taken: here, just beyond the peak.
    fn greatest(&self, [rate, power, log_power]: [Interval; 3]) -> f64 {
        let plain = (rate * self.range + power * self.log + log_power * self.log_log).hi();
        let tangent = |weight: Interval, falling: Interval, from: Interval| {
            let peak = if falling.hi() < 0.0 { 1.01 * weight.hi() / -falling.hi() } else { 0.0 };
            let at = Interval::point(peak.max(from.lo()).min(f64::MAX));
            (weight * (at.ln() - Interval::ONE), weight / at)
        };
        let (mut constant, mut power) = (Interval::ZERO, power);
        if log_power.lo() > 0.0 {
            let (intercept, slope) = tangent(log_power, power, self.log);
            (constant, power) = (intercept, power + slope);
        } else {
            constant += log_power * self.log_log;
        }
        let by_tangents = match power.hi() > 0.0 && rate.hi() < 0.0 {
            true => {
                let (intercept, slope) = tangent(Interval::end(power.hi()), rate, start(self.range));
                intercept + (rate + slope) * self.range
            }
            false => rate * self.range + power * self.log,
        };
        plain.min((constant + by_tangents).hi())
    }
}
