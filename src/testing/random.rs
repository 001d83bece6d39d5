//! Random numbers, intervals and settings that favour the awkward cases.

use std::f64::consts::FRAC_PI_2;

use fastrand::Rng;

use crate::effort::{Method, MethodSet};
use crate::interval::Interval;

/// Zeros, the ends of the subnormals and of the doubles, and where functions overflow, saturate or change their method.
const EDGES: [f64; 22] = [
    0.0,
    5e-324,
    f64::MIN_POSITIVE,
    4.0 * f64::MIN_POSITIVE,
    1.5e-154,
    f64::EPSILON,
    1e-8,
    0.367_879_441_171_442_33,
    0.5,
    1.0,
    2.0,
    19.06,
    708.396_418_532_264_1,
    709.782_712_893_384,
    710.475_860_073_943_9,
    745.133_219_101_941_1,
    1e15,
    4_503_599_627_370_496.0,
    9_007_199_254_740_992.0,
    1.340_780_792_994_259_7e154,
    // The double nearest to a multiple of pi/2.
    5.319_372_648_326_541e255,
    f64::MAX,
];

pub trait Draw {
    fn rng(&mut self) -> &mut Rng;

    fn chance(&mut self, probability: f64) -> bool {
        self.rng().f64() < probability
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng().usize(..choices.len())].clone()
    }

    fn sign(&mut self) -> f64 {
        self.pick(&[-1.0, 1.0])
    }

    /// Positive, with a decimal exponent uniform between the two given.
    fn size(&mut self, least: f64, most: f64) -> f64 {
        10f64.powf(least + (most - least) * self.rng().f64())
    }

    /// As in everyday models: mostly small integers, quarters and tenths.
    fn ordinary(&mut self) -> f64 {
        match self.rng().u8(..20) {
            0..7 => f64::from(self.rng().i8(-3..=3)),
            7..12 => f64::from(self.rng().i8(-16..=16)) / 4.0,
            12..15 => f64::from(self.rng().i8(-30..=30)) / 10.0,
            15..19 => 8.0 * self.rng().f64() - 4.0,
            _ => self.sign() * self.size(-7.0, 7.0),
        }
    }

    /// Any finite double, often within a few steps of an edge or of a multiple of pi/2.
    fn double(&mut self) -> f64 {
        let size = match self.rng().u8(..8) {
            0 | 1 => self.pick(&EDGES),
            2 => f64::from_bits(self.rng().u64(..f64::INFINITY.to_bits())),
            3 => FRAC_PI_2 * self.size(0.0, 4.0).powi(self.rng().i32(1..=4)).floor(),
            4 => self.size(-20.0, 20.0),
            5 => self.rng().f64(),
            _ => self.ordinary().abs(),
        };
        let steps = if self.chance(0.3) { self.rng().i64(-3..=3) } else { 0 };
        self.sign() * f64::from_bits(size.to_bits().saturating_add_signed(steps)).min(f64::MAX)
    }

    /// Holds `inner`. Each side is equal to it, near, far or infinite.
    fn around(&mut self, inner: Interval) -> Interval {
        let mut beyond = |end: f64| {
            let further = match self.rng().u8(..12) {
                0 | 1 => end,
                2 => f64::INFINITY,
                3 => end + end.abs() * self.size(-16.0, -3.0),
                4 => end + self.size(-3.0, 4.0),
                5 => 0.0,
                6 | 7 => end.floor() + f64::from(self.rng().u8(1..4)),
                _ => end + self.size(-2.0, 0.7),
            };
            further.max(end)
        };
        Interval::new(-beyond(-inner.lo()), beyond(inner.hi()))
    }

    /// Not empty.
    fn interval(&mut self) -> Interval {
        let first = Interval::point(self.double());
        match self.rng().u8(..8) {
            0 => first,
            1..3 => first.hull(Interval::point(self.double())),
            _ => self.around(first),
        }
    }

    /// A finite point, often an end.
    fn inside(&mut self, range: Interval) -> f64 {
        let share = self.rng().f64();
        let point = match self.rng().u8(..8) {
            0 => range.lo(),
            1 => range.hi(),
            2 => self.double(),
            _ if range.is_bounded() => range.lo() * (1.0 - share) + range.hi() * share,
            _ => range.mid() + self.ordinary(),
        };
        range.clamp(if point.is_finite() { point } else { self.double() })
    }

    /// Anything that a solver in trouble might give.
    fn garbage(&mut self) -> f64 {
        match self.rng().u8(..16) {
            0 => self.pick(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY]),
            1 => self.double(),
            _ => self.ordinary(),
        }
    }

    /// None, a few or most of the methods.
    fn methods(&mut self) -> MethodSet {
        let share = self.pick(&[0.0, 0.2, 0.5, 0.8]);
        Method::ALL.iter().copied().filter(|_| self.chance(share)).collect()
    }
}

impl Draw for Rng {
    fn rng(&mut self) -> &mut Rng {
        self
    }
}
