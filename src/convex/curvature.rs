//! The calculus of convexity, by power means.
//!
//! A function that is not negative is *p-convex* if its value between two points is at most the weighted p-th power
//! mean of its values there. So `p = 1` is convex, `p = 0` log-convex, `p = 1/2` the square of a convex function, and
//! `p = inf` quasiconvex. Hölder's and Minkowski's inequalities then give log-sum-exp, norms, square over linear and
//! products of powers without a rule for each.

use dashu_ratio::RBig;

use crate::interval::Interval;
use crate::model::{Function, Regularity};

/// The order of a power mean. A lower one says more.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Order {
    Minimum,
    Finite(RBig),
    Maximum,
    Unknown,
}

use Order::{Finite, Maximum, Minimum, Unknown};

const ARITHMETIC: Order = Finite(RBig::ONE);
const GEOMETRIC: Order = Finite(RBig::ZERO);
const HARMONIC: Order = Finite(RBig::NEG_ONE);
const NEARLY: f64 = 1e-9;

impl Order {
    /// Hölder: `M_p(a) M_q(b) <= M_r(a b)` with `1/r = 1/p + 1/q`, if `p + q <= 0`.
    fn of_product(&self, other: &Order) -> Order {
        match (self, other) {
            (Minimum, order) | (order, Minimum) => order.clone(),
            (Finite(p), Finite(q)) if p.is_zero() && q.is_zero() => GEOMETRIC,
            (Finite(p), Finite(q)) if (p + q).is_zero() => Maximum,
            (Finite(p), Finite(q)) if p + q < RBig::ZERO => Finite(p * q / (p + q)),
            _ => Unknown,
        }
    }

    fn of_power(&self, exponent: &RBig) -> Order {
        if let Finite(p) = self { Finite(p / exponent) } else { self.clone() }
    }
}

/// Orders other than those of plain and quasi-convexity are claimed only of functions that are not negative.
#[derive(Clone, Debug, PartialEq)]
pub struct Curvature {
    /// The value is at most the mean of this order.
    pub(super) upper: Order,
    /// It is at least the mean of minus this order, as if the reciprocal were at most that of this order.
    pub(super) lower: Order,
}

impl Curvature {
    pub const UNKNOWN: Curvature = Curvature { upper: Unknown, lower: Unknown };
    pub const AFFINE: Curvature = Curvature { upper: ARITHMETIC, lower: HARMONIC };
    /// A positive variable, along paths that are straight in its logarithm.
    pub(super) const LOG_AFFINE: Curvature = Curvature { upper: GEOMETRIC, lower: GEOMETRIC };
    pub(super) const POSITIVE_CONSTANT: Curvature = Curvature { upper: Minimum, lower: Minimum };

    /// From whether it is convex and concave, and else whether it is quasiconvex and quasiconcave.
    pub(super) fn new(plain: [bool; 2], quasi: [bool; 2]) -> Curvature {
        let weaker = |side: usize| if quasi[side] { Maximum } else { Unknown };
        Curvature {
            upper: if plain[0] { ARITHMETIC } else { weaker(0) },
            lower: if plain[1] { HARMONIC } else { weaker(1) },
        }
    }

    /// Whether it is convex, and whether it is concave.
    pub fn plain(&self) -> [bool; 2] {
        [self.upper <= ARITHMETIC, self.lower <= HARMONIC]
    }

    /// Whether it stays below the greater of its two values, and whether it stays above the lesser.
    pub fn quasi(&self) -> [bool; 2] {
        [self.upper <= Maximum, self.lower <= Maximum]
    }

    /// A power just below 1 of which it is concave, though it is not itself. Rounded exponents that were meant to add up
    /// to 1 leave that.
    pub fn nearly_concave_power(&self) -> Option<RBig> {
        let Finite(order) = &self.lower else { return None };
        Some(-order).filter(|power| *power < RBig::ONE && power.to_f64_fast() > 1.0 - NEARLY)
    }

    pub(super) fn is_affine(&self) -> bool {
        self.plain() == [true; 2]
    }

    /// Both claims hold.
    pub(super) fn and(self, other: Curvature) -> Curvature {
        Curvature { upper: self.upper.min(other.upper), lower: self.lower.min(other.lower) }
    }

    pub(super) fn negated(&self) -> Curvature {
        let ([convex, concave], [below, above]) = (self.plain(), self.quasi());
        Curvature::new([concave, convex], [above, below])
    }

    /// The curvature of `|f|`, given the range of `f`.
    fn of_size(&self, range: Interval) -> Curvature {
        match (range.lo() >= 0.0, range.hi() <= 0.0) {
            (true, _) => self.clone(),
            (_, true) => self.negated(),
            _ => Curvature::new([self.is_affine(), false], [self.quasi() == [true; 2], false]),
        }
    }

    /// For a function that is not negative, and an exponent that is not zero.
    pub(super) fn power(&self, exponent: &RBig) -> Curvature {
        if *exponent < RBig::ZERO {
            return Curvature { upper: self.lower.clone(), lower: self.upper.clone() }.power(&-exponent);
        }
        Curvature { upper: self.upper.of_power(exponent), lower: self.lower.of_power(exponent) }
    }

    /// Each factor comes with its range.
    pub(super) fn product(factors: [(&Curvature, Interval); 2]) -> Curvature {
        if factors.iter().any(|(_, range)| range.lo() < 0.0 && range.hi() > 0.0) {
            return Curvature::UNKNOWN;
        }
        let [a, b] = factors.map(|(own, range)| own.of_size(range));
        let size = Curvature { upper: a.upper.of_product(&b.upper), lower: a.lower.of_product(&b.lower) };
        if (factors[0].1.lo() < 0.0) == (factors[1].1.lo() < 0.0) { size } else { size.negated() }
    }

    /// The curvature of a multiple, given the range of the constant factor.
    pub(super) fn scaled(&self, factor: Interval) -> Curvature {
        match (factor.lo() >= 0.0, factor.hi() <= 0.0) {
            (true, _) => self.clone(),
            (_, true) => self.negated(),
            _ => Curvature::new([self.is_affine(); 2], [false; 2]),
        }
    }

    /// The curvature of a sum of two terms that vary. Minkowski: means of order at most 1 are superadditive, and those
    /// of order at least 1 subadditive. Orders beyond the plain ones say that a term is not negative.
    pub(super) fn plus(&self, other: &Curvature) -> Curvature {
        let sum = |a: &Order, b: &Order, plain: Order| Some(a.max(b).clone()).filter(|order| *order <= plain);
        Curvature {
            upper: sum(&self.upper, &other.upper, ARITHMETIC).unwrap_or(Unknown),
            lower: sum(&self.lower, &other.lower, HARMONIC).unwrap_or(Unknown),
        }
    }

    /// After adding a constant with this range.
    pub(super) fn shifted(&self, constant: Interval) -> Curvature {
        let kept = Curvature::new(self.plain(), self.quasi());
        match constant {
            _ if constant == Interval::ZERO => self.clone(),
            _ if constant.lo() >= 0.0 => kept.and(self.plus(&Curvature::POSITIVE_CONSTANT)),
            _ => kept,
        }
    }

    /// A maximum of means is at most the mean of the maxima.
    pub(super) fn maximum(&self, other: &Curvature) -> Curvature {
        Curvature { upper: self.upper.clone().max(other.upper.clone()), lower: Unknown }
    }

    /// The curvature of a function of an argument with this one. `exponent` is the exact one of a power.
    pub(super) fn through(&self, function: &Function, exponent: Option<&RBig>, range: Interval) -> Curvature {
        let range = range.meet(function.domain());
        if range.is_empty() {
            return Curvature::UNKNOWN;
        }
        let (plain, quasi) = (self.plain(), self.quasi());
        let logarithmic = |is_plain: bool| if is_plain { GEOMETRIC } else { Unknown };
        let special = match (function, exponent) {
            (Function::Abs, _) => self.of_size(range),
            (_, Some(exponent)) => {
                let size = self.of_size(range).power(exponent);
                match exponent.is_int() && exponent.numerator() % 2i32 != 0 && range.lo() < 0.0 {
                    false => size,
                    true if range.hi() <= 0.0 => size.negated(),
                    true => Curvature::UNKNOWN,
                }
            }
            (Function::Exp, _) => Curvature { upper: logarithmic(plain[0]), lower: logarithmic(plain[1]) },
            (Function::Cosh, _) => Curvature { upper: logarithmic(self.of_size(range).plain()[0]), lower: Unknown },
            (Function::Log, _) => Curvature::new([self.upper <= GEOMETRIC, self.lower <= GEOMETRIC], quasi),
            _ => Curvature::UNKNOWN,
        };
        special.and(self.composed(function, range))
    }

    /// The usual rule, from the signs of the function's derivatives on the range, which is within its domain.
    pub(super) fn composed(&self, function: &Function, range: Interval) -> Curvature {
        let is_broken = match function {
            Function::Power(..0) => range.lo() < 0.0 && range.hi() > 0.0,
            Function::Tan => function.regularity(range) < Regularity::Smooth,
            _ => function.is_step(),
        };
        if is_broken {
            return Curvature::UNKNOWN;
        }
        let values = function.value(range);
        let signs = |derivative: Interval| [derivative.lo() >= 0.0, derivative.hi() <= 0.0];
        let ([rises, falls], bends) = (signs(function.first(range, values)), signs(function.second(range, values)));
        let follows = |own: [bool; 2], side: usize| (rises && own[side]) || (falls && own[1 - side]);
        let plain = [0, 1].map(|side| bends[side] && (self.is_affine() || follows(self.plain(), side)));
        Curvature::new(plain, [0, 1].map(|side| follows(self.quasi(), side)))
    }
}
