//! The orders of growth, and their ranges over a range of the scale.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

use dashu_base::Sign;
use dashu_ratio::RBig;

use crate::interval::{Interval, bits, exact};

/// `exp(r s) * s^a * log(s)^b`. A greater gauge grows faster, unless their rates differ only by errors.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Gauge {
    /// `[r, a, b]`.
    pub exponents: [RBig; 3],
    /// An irrational rate is `r` plus multiples of errors. Each error has a name, so that it can cancel with itself.
    errors: BTreeMap<Error, RBig>,
}

/// One real at each point, whose size is at most the double with these bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Error {
    name: u64,
    size: u64,
}

impl Gauge {
    pub const ONE: Gauge = Gauge::new([RBig::ZERO, RBig::ZERO, RBig::ZERO]);
    pub const LOGARITHM: Gauge = Gauge::new([RBig::ZERO, RBig::ZERO, RBig::ONE]);
    pub const LINEAR: Gauge = Gauge::new([RBig::ZERO, RBig::ONE, RBig::ZERO]);

    pub const fn new(exponents: [RBig; 3]) -> Gauge {
        Gauge { exponents, errors: BTreeMap::new() }
    }

    /// `exp(r s)` for a rate in a bounded range.
    pub fn of_rate(rate: Interval) -> Gauge {
        static NAMES: AtomicU64 = AtomicU64::new(0);
        let size = (rate - Interval::point(rate.mid())).mag().to_bits();
        let error = Error { name: NAMES.fetch_add(1, Ordering::Relaxed), size };
        Gauge { exponents: [exact(rate.mid()), RBig::ZERO, RBig::ZERO], errors: [(error, RBig::ONE)].into() }
    }

    fn combined(&self, other: &Gauge, sign: Sign) -> Gauge {
        let mut result = self.clone();
        let pairs = result.exponents.iter_mut().zip(&other.exponents);
        pairs.filter(|(_, other)| !other.is_zero()).for_each(|(own, other)| *own += other.clone() * sign);
        other
            .errors
            .iter()
            .for_each(|(&error, multiple)| *result.errors.entry(error).or_default() += multiple.clone() * sign);
        result.errors.retain(|_, multiple| !multiple.is_zero());
        result
    }

    pub fn times(&self, other: &Gauge) -> Gauge {
        self.combined(other, Sign::Positive)
    }

    pub fn over(&self, other: &Gauge) -> Gauge {
        self.combined(other, Sign::Negative)
    }

    /// The exponent is not zero.
    pub fn power(&self, exponent: &RBig) -> Gauge {
        let errors = self.errors.iter().map(|(&error, multiple)| (error, multiple * exponent)).collect();
        Gauge { exponents: self.exponents.each_ref().map(|own| own * exponent), errors }
    }

    /// Holds what the rate has besides `r`.
    pub fn rate_error(&self) -> Interval {
        let part = |(error, multiple): (&Error, &RBig)| {
            Interval::UNIT * f64::from_bits(error.size) * Interval::enclosing(multiple)
        };
        self.errors.iter().map(part).fold(Interval::ZERO, |sum, part| sum + part)
    }

    /// Whether it is proved to grow without end.
    pub fn grows(&self) -> bool {
        match self.errors.is_empty() {
            true => *self > Gauge::ONE,
            false => (Interval::enclosing(&self.exponents[0]) + self.rate_error()).lo() > 0.0,
        }
    }

    /// Whether repeated operations have made it too long to go on with.
    pub fn is_unwieldy(&self) -> bool {
        self.errors.len() > 8 || self.exponents.iter().any(|exponent| bits(exponent) > 512)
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
        let mut exponents = gauge.exponents.each_ref().map(Interval::enclosing);
        if !gauge.errors.is_empty() {
            exponents[0] += gauge.rate_error();
        }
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
