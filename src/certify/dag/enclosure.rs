//! The values and derivatives of one node. Each range here holds the one that a checker finds by the specification's
//! formulas, so what follows from these follows for the checker too.

use super::{Dag, Op, Unary};
use crate::interval::{Interval, Scalar};

/// The error that a checker's elementary functions may have, relative to their values.
const ROOM: f64 = 1.0 / (1u64 << 44) as f64;
/// A checker need not tell sizes apart beyond these.
const SMALLEST: f64 = 1e-250;
const LARGEST: f64 = 1e250;
const MAX_ANGLE: f64 = 1e20;

const ENTIRE: Interval = Interval::ENTIRE;
const ONE: Interval = Interval::ONE;
const ZERO: Interval = Interval::ZERO;

/// A factor of 1 or -1 needs no rounding.
#[inline]
pub fn times(factor: Interval, x: Interval) -> Interval {
    match factor.lo() {
        1.0 if factor.is_point() => x,
        -1.0 if factor.is_point() => -x,
        _ => factor * x,
    }
}

fn with_room(x: Interval) -> Interval {
    let lower = |end: f64| match end.abs() {
        0.0 => end,
        ..SMALLEST => -SMALLEST * f64::from(end < 0.0),
        ..LARGEST => end - ROOM * end.abs(),
        _ if end > 0.0 => LARGEST * (1.0 - ROOM),
        _ => f64::NEG_INFINITY,
    };
    if x.is_empty() { x } else { Interval::new(lower(x.lo()), -lower(-x.hi())) }
}

fn exp(x: Interval) -> Interval {
    if x.is_empty() { x } else { with_room(x.exp()) }
}

fn log(x: Interval) -> Interval {
    let lo = if x.lo() < SMALLEST { 0.0 } else { x.lo() };
    if x.hi() > 0.0 { with_room(Interval::new(lo, x.hi().max(SMALLEST)).ln()) } else { Interval::EMPTY }
}

/// Away from zero, reducing the angle costs a checker a little.
fn wave(x: Interval, function: fn(Interval) -> Interval) -> Interval {
    match x.mag() {
        ..1.5 => with_room(function(x)),
        ..MAX_ANGLE => with_room(function(x)) + Interval::new(-1e-18, 1e-18),
        _ => Interval::UNIT,
    }
    .meet(Interval::UNIT)
}

fn whole(exponent: Interval) -> Option<i32> {
    (exponent.is_point() && exponent.lo().fract() == 0.0 && exponent.mag() <= 1e9).then_some(exponent.lo() as i32)
}

/// The same range as `x - 1`, but still one number if that is a double.
fn less_one(x: Interval) -> Interval {
    let is_exact = x.is_point() && x.mag() < 1e9 && (1024.0 * x.lo()).fract() == 0.0;
    if is_exact { Interval::point(x.lo() - 1.0) } else { x - ONE }
}

fn power(base: Interval, exponent: Interval) -> Interval {
    match whole(exponent) {
        Some(0) => ONE,
        Some(1) => base,
        Some(2) => base.sqr(),
        Some(..0) if base == ZERO => Interval::EMPTY,
        Some(count) => {
            // The products may be taken in another order.
            let error = f64::from(count.abs()) * f64::EPSILON;
            let size = with_room(base.powi(count.abs()) * Interval::new(1.0 - error, 1.0 + error));
            if count < 0 { with_room(size.recip()) } else { size }
        }
        None if exponent == Interval::point(0.5) => {
            if base.hi() < 0.0 {
                Interval::EMPTY
            } else {
                base.sqrt()
            }
        }
        None => {
            let raised = |base: Interval, exponent: Interval| match base.hi() > 0.0 && !exponent.is_empty() {
                true => exp(exponent * log(base)),
                false => Interval::EMPTY,
            };
            let of_negative = raised(-base, exponent.integers());
            let mut range = raised(base, exponent).join(of_negative).join(-of_negative);
            for (value, occurs) in [(ZERO, exponent.hi() > 0.0), (ONE, exponent.contains(0.0))] {
                range = if occurs && base.contains(0.0) { range.join(value) } else { range };
            }
            range
        }
    }
}

/// An operation's derivatives by its at most three operands. Those that are left out are zero.
#[derive(Default)]
pub struct Partials {
    pub slopes: Vec<(usize, Interval)>,
    /// By one operand twice, and by the first two.
    pub curvatures: Vec<(usize, Interval)>,
    pub mixed: Option<([usize; 2], Interval)>,
}

impl Dag {
    /// The branch that an `if` takes on all of the ranges.
    pub fn chosen([condition, then, otherwise]: [usize; 3], ranges: &[Interval]) -> Option<usize> {
        if ranges[condition] == ZERO { Some(otherwise) } else { (!ranges[condition].contains(0.0)).then_some(then) }
    }

    pub fn is_in_domain(&self, node: usize, ranges: &[Interval]) -> bool {
        match self.ops[node] {
            Op::Unary(Unary::Log, a) => ranges[a].lo() > 0.0,
            Op::Pow([a, b]) => match whole(ranges[b]) {
                Some(count) => count >= 0 || !ranges[a].contains(0.0),
                None => ranges[a].lo() > 0.0 || (ranges[a].lo() == 0.0 && ranges[b].lo() >= 0.0),
            },
            _ => true,
        }
    }

    /// Outside its domain an operation has the value 0. That is left out if the node is known to be defined.
    pub fn enclose(&self, node: usize, ranges: &[Interval], is_defined: bool) -> Interval {
        let inside = match self.ops[node] {
            Op::Variable => ranges[node],
            Op::Sum(_) => {
                self.terms(node).iter().fold(self.sums[node].constant, |sum, own| sum + times(own.1, ranges[own.0]))
            }
            Op::Mul([a, b]) => ranges[a] * ranges[b],
            Op::Pow([a, b]) => power(ranges[a], ranges[b]),
            Op::If(parts) => {
                Dag::chosen(parts, ranges).map_or(ranges[parts[1]].hull(ranges[parts[2]]), |own| ranges[own])
            }
            Op::Unary(function, a) => {
                let x = ranges[a];
                match function {
                    Unary::Abs => x.abs(),
                    Unary::Pos => x.max(ZERO),
                    Unary::Floor => x.floor(),
                    Unary::NonNeg => Interval::new(f64::from(x.lo() >= 0.0), f64::from(x.hi() >= 0.0)),
                    Unary::IsZero => Interval::new(f64::from(x == ZERO), f64::from(x.contains(0.0))),
                    Unary::Exp => exp(x),
                    Unary::Log => log(x),
                    Unary::Sin => wave(x, Interval::sin),
                    Unary::Cos => wave(x, Interval::cos),
                    Unary::Atan => with_room(x.atan()),
                }
            }
        };
        if is_defined || self.is_in_domain(node, ranges) { inside } else { inside.join(ZERO) }
    }

    /// The node's values at feasible points. It may be empty.
    pub fn enclose_feasible(&self, node: usize, ranges: &[Interval]) -> Interval {
        let range = self.enclose(node, ranges, self.is_required[node]);
        match self.ops[node] {
            Op::Mul([x, factor]) if self.ops[factor] == Op::Unary(Unary::Log, x) && ranges[x].hi() > 0.0 => {
                let end = Interval::end(ranges[x].hi());
                range.meet(Interval::at_least(if end.hi() < 0.36 { (end * log(end)).lo() } else { -0.368 }))
            }
            _ => range,
        }
    }

    /// For any node but a sum. `ranges` holds its own value too.
    pub fn partials(&self, node: usize, ranges: &[Interval], out: &mut Partials) {
        out.slopes.clear();
        out.curvatures.clear();
        out.mixed = None;
        let known = |range: Interval| if range.is_empty() { ENTIRE } else { range };
        let mut note = |operand: usize, slope: Interval, curvature: Interval| {
            out.slopes.push((operand, slope));
            out.curvatures.extend((curvature != ZERO).then_some((operand, curvature)));
        };
        let value = ranges[node];
        match self.ops[node] {
            Op::Variable | Op::Sum(_) => {}
            Op::Mul([a, b]) => {
                note(a, ranges[b], ZERO);
                note(b, ranges[a], ZERO);
                out.mixed = Some(([a, b], ONE));
            }
            Op::If(parts) => match Dag::chosen(parts, ranges) {
                Some(branch) => note(branch, ONE, ZERO),
                None => parts.into_iter().for_each(|part| note(part, ENTIRE, ENTIRE)),
            },
            Op::Pow([a, b]) if ranges[b] == Interval::point(2.0) && self.ops[b].constant().is_some() => {
                note(a, ranges[a] * 2.0, ranges[b]);
            }
            Op::Pow([a, b]) => {
                let (x, p) = (ranges[a], ranges[b]);
                let (is_positive, lowered) = (x.lo() > 0.0, known(power(x, less_one(p))));
                match is_positive || (whole(p).is_some() && self.is_in_domain(node, ranges)) {
                    true => note(a, p * lowered, p * less_one(p) * known(power(x, less_one(less_one(p))))),
                    false => note(a, ENTIRE, ENTIRE),
                }
                if self.ops[b].constant().is_none() {
                    let if_positive =
                        |range: &dyn Fn(Interval) -> Interval| if is_positive { range(log(x)) } else { ENTIRE };
                    note(b, if_positive(&|log| value * log), if_positive(&|log| value * log.sqr()));
                    out.mixed = Some(([a, b], if_positive(&|log| lowered * (ONE + p * log))));
                }
            }
            Op::Unary(function, a) => {
                let (x, before_kink) = (ranges[a], Interval::point(-f64::from(function == Unary::Abs)));
                match function {
                    Unary::Abs | Unary::Pos if x.lo() >= 0.0 && x != ZERO => note(a, ONE, ZERO),
                    Unary::Abs | Unary::Pos if x.hi() <= 0.0 && x != ZERO => note(a, before_kink, ZERO),
                    Unary::Abs | Unary::Pos => note(a, before_kink.hull(ONE), ENTIRE),
                    Unary::Floor | Unary::NonNeg | Unary::IsZero if value.is_point() => note(a, ZERO, ZERO),
                    Unary::Exp => note(a, value, value),
                    Unary::Log if x.lo() > 0.0 => note(a, x.recip(), -x.recip().sqr()),
                    Unary::Sin => note(a, wave(x, Interval::cos), -value),
                    Unary::Cos => note(a, -wave(x, Interval::sin), -value),
                    Unary::Atan => {
                        let slope = (ONE + x.sqr()).recip();
                        note(a, slope, x * -2.0 * slope.sqr());
                    }
                    _ => note(a, ENTIRE, ENTIRE),
                }
            }
        }
    }

    /// A guess at the part of an operand's range that the node's own range allows. Nothing rests on it.
    pub fn guess_operand(&self, node: usize, operand: usize, ranges: &[Interval]) -> Interval {
        let (x, result, positive) = (ranges[operand], ranges[node], Interval::NON_NEGATIVE);
        match self.ops[node] {
            Op::Mul([a, b]) => x.where_product(ranges[a + b - operand], result),
            Op::Pow([a, b]) if a == operand => match whole(ranges[b]) {
                Some(0) => x,
                Some(count) => x.where_power(count, result),
                None if ranges[b].contains(0.0) || (x.lo() < 0.0 && !ranges[b].integers().is_empty()) => x,
                None => result.powf(ranges[b].recip()),
            },
            Op::Pow([a, _]) if ranges[a].lo() > 0.0 && result.hi() > 0.0 => {
                x.where_product(ranges[a].ln(), result.ln())
            }
            Op::Unary(Unary::Abs, _) => x.where_abs(result),
            Op::Unary(Unary::Pos, _) => {
                if result.lo() > 0.0 {
                    result
                } else {
                    Interval::at_most(result.hi())
                }
            }
            Op::Unary(Unary::Floor, _) => result + Interval::new(0.0, 1.0),
            Op::Unary(Unary::NonNeg, _) if result.is_point() => positive * (2.0 * result.lo() - 1.0),
            Op::Unary(Unary::IsZero, _) if result == ONE => ZERO,
            Op::Unary(Unary::IsZero, _) if result == ZERO && self.is_integral[operand] => {
                x.where_abs(Interval::at_least(1.0))
            }
            Op::Unary(Unary::Exp, _) if result.hi() > 0.0 => result.ln(),
            Op::Unary(Unary::Log, _) => result.exp(),
            Op::Unary(Unary::Sin, _) => x.where_sin(result),
            Op::Unary(Unary::Cos, _) => x.where_cos(result),
            Op::Unary(Unary::Atan, _) => {
                let end = |angle: f64| if angle.abs() < 1.57 { angle.tan() } else { angle * f64::INFINITY };
                Interval::new(end(result.lo().min(1.56)), end(result.hi().max(-1.56)))
            }
            Op::If(parts) if Dag::chosen(parts, ranges) == Some(operand) => result,
            Op::If([condition, then, otherwise]) if condition == operand => {
                match [then, otherwise].map(|branch| ranges[branch].meet(result).is_empty()) {
                    [true, _] => ZERO,
                    [_, true] if self.is_integral[operand] => x.where_abs(Interval::at_least(1.0)),
                    _ => x,
                }
            }
            _ => x,
        }
    }
}
