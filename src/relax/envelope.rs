//! Lines that lie below or above a function of one argument. Floats choose the slope; intervals place the line.

use super::layout::HUGE;
use crate::interval::Interval;
use crate::model::{Function, Regularity};

/// A function with more changes of curvature than this on a range is bounded by its range alone.
const MAX_INFLECTIONS: usize = 4;
const SLOPE_ROUNDS: usize = 4;
const NEWTON_STEPS: usize = 6;

/// `sign * f(x) >= slope * x + intercept` wherever `f` is defined on the range, for one real in `slope`.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub slope: Interval,
    pub intercept: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Convex,
    Concave,
    Inflected,
    /// No line is known.
    Broken,
}

impl Shape {
    /// `values` must hold the function's values on all of `x`.
    pub fn of(function: &Function, x: Interval, values: impl FnOnce() -> Interval) -> Shape {
        let has_gap = match function {
            Function::Square | Function::Abs | Function::Exp | Function::XLogX => return Shape::Convex,
            Function::Softplus | Function::Cosh => return Shape::Convex,
            Function::Sqrt | Function::Log => return Shape::Concave,
            Function::Power(..0) => x.lo() < 0.0 && x.hi() > 0.0,
            Function::Tan => function.regularity(x) < Regularity::Smooth,
            _ => function.is_step(),
        };
        if has_gap {
            return Shape::Broken;
        }
        let uses_values = !matches!(function, Function::Power(_) | Function::RealPower(_) | Function::Polynomial(_));
        let curvature = function.second(x, if uses_values { values() } else { Interval::ENTIRE });
        match (curvature.lo() >= 0.0, curvature.hi() <= 0.0) {
            (true, _) => Shape::Convex,
            (_, true) => Shape::Concave,
            _ if x.is_bounded() && function.regularity(x) >= Regularity::Continuous => Shape::Inflected,
            _ => Shape::Broken,
        }
    }

    /// The shape of the function times `sign`.
    pub fn signed(self, sign: f64) -> Shape {
        match self {
            Shape::Convex if sign < 0.0 => Shape::Concave,
            Shape::Concave if sign < 0.0 => Shape::Convex,
            _ => self,
        }
    }
}

/// `sign * function` on a range within the function's closed domain.
pub struct Curve<'a> {
    pub function: &'a Function,
    /// 1 or -1.
    pub sign: f64,
    pub range: Interval,
    /// Whether the argument takes only integer values.
    pub integral: bool,
}

impl Curve<'_> {
    /// A line below the curve that is high at `point`. `shape` is that of the signed curve.
    pub fn line_below(&self, shape: Shape, point: f64, cuts: &mut Vec<f64>) -> Option<Line> {
        let point = self.range.clamp(point);
        let line = match shape {
            Shape::Convex if self.integral && point.abs() < 1e9 => self.integer_chord(point),
            Shape::Convex => self.tangent(point),
            Shape::Concave if !self.range.is_bounded() => self.asymptote(),
            Shape::Concave => self.chord(self.range.lo(), self.range.hi()),
            Shape::Inflected => self.supporting_line(point, cuts),
            Shape::Broken => None,
        }?;
        (line.slope.is_bounded() && line.intercept.is_finite()).then_some(line)
    }

    fn signed(&self, value: Interval) -> Interval {
        if self.sign < 0.0 { -value } else { value }
    }

    /// The value at a point, or its limit there. `None` at a pole.
    fn at(&self, x: f64) -> Option<Interval> {
        let has_value = x.is_finite() && (!self.function.excludes(x) || matches!(self.function, Function::XLogX));
        has_value.then(|| self.signed(self.function.value(Interval::point(x)))).filter(|value| value.is_bounded())
    }

    /// A convex function lies above each tangent. The slope stays an interval, so the range need not be bounded.
    fn tangent(&self, point: f64) -> Option<Line> {
        let (value, x) = (self.at(point)?, Interval::point(point));
        let slope = match self.function {
            Function::Abs => Interval::point(if point < 0.0 { -1.0 } else { 1.0 }),
            _ => self.function.first(x, self.signed(value)),
        };
        let slope = self.signed(slope);
        let line = Line { slope, intercept: (value - slope * x).lo() };
        let is_free = self.range.lo() < -HUGE && self.range.hi() > HUGE && slope.is_bounded() && !slope.is_point();
        Some(is_free.then(|| self.with_one_slope(line, point)).flatten().unwrap_or(line))
    }

    /// Exact multipliers need an exact slope `m`. If the curve's slope passes `m` between two points, then
    /// `f(x) - m x` is least between them, and there it differs little from the tangent.
    fn with_one_slope(&self, tangent: Line, point: f64) -> Option<Line> {
        let (slope, reach) = (Interval::point(tangent.slope.mid()), 1.0 + point.abs());
        let near = Some(Interval::new(point - reach, point + reach)).filter(|near| near.is_interior(self.range))?;
        let slope_at = |x: Interval| self.signed(self.function.first(x, self.function.value(x)));
        let [left, right] = [near.lo(), near.hi()].map(|end| slope_at(Interval::point(end)));
        let intercept = (Interval::end(tangent.intercept) + (tangent.slope - slope) * near).lo();
        (left.hi() <= slope.lo() && slope.hi() <= right.lo()).then_some(Line { slope, intercept })
    }

    /// A line that is below a concave function at two points is below it between them.
    fn chord(&self, from: f64, to: f64) -> Option<Line> {
        let (left, right) = (self.at(from)?, self.at(to)?);
        let slope = (right.mid() - left.mid()) / (to - from);
        let height = |value: Interval, x: f64| (value - Interval::point(x) * slope).lo();
        slope.is_finite().then_some(())?;
        Some(Line { slope: Interval::point(slope), intercept: height(left, from).min(height(right, to)) })
    }

    /// The chord to an infinite end. From the finite end the curve falls no faster than its steepest slope.
    fn asymptote(&self) -> Option<Line> {
        let slopes = self.signed(self.function.first(self.range, self.function.value(self.range)));
        let (end, slope) =
            if self.range.lo().is_finite() { (self.range.lo(), slopes.lo()) } else { (self.range.hi(), slopes.hi()) };
        let value = self.at(end).filter(|_| slope.is_finite())?;
        Some(Line { slope: Interval::point(slope), intercept: (value - Interval::point(end) * slope).lo() })
    }

    /// A convex function lies above the line through two neighbouring integers, except between them.
    fn integer_chord(&self, point: f64) -> Option<Line> {
        let from = point.floor().min(self.range.hi() - 1.0);
        let left = self.at(from).filter(|_| from >= self.range.lo())?;
        let slope = self.at(from + 1.0)? - left;
        Some(Line { slope, intercept: (left - slope * from).lo() })
    }

    fn supporting_line(&self, point: f64, cuts: &mut Vec<f64>) -> Option<Line> {
        self.function.inflections(self.range, MAX_INFLECTIONS, cuts).then_some(())?;
        cuts.insert(0, self.range.lo());
        cuts.push(self.range.hi());
        let slope = Some(self.envelope_slope(point, cuts)).filter(|slope| slope.is_finite())?;
        let lows = cuts.windows(2).map(|piece| self.least_height(slope, piece[0], piece[1]));
        Some(Line { slope: Interval::point(slope), intercept: lows.fold(f64::INFINITY, f64::min) })
    }

    fn float(&self, x: f64) -> f64 {
        self.sign * self.function.value(x)
    }

    fn float_derivatives(&self, x: f64) -> (f64, f64) {
        let value = self.function.value(x);
        (self.sign * self.function.first(x, value), self.sign * self.function.second(x, value))
    }

    /// Guesses the slope of the convex envelope at `point`: the tangent's, or that of the bridge over the point.
    fn envelope_slope(&self, point: f64, cuts: &[f64]) -> f64 {
        let lowest = |slope: f64| {
            let inner = cuts.windows(2).filter_map(|piece| self.touch_point(slope, piece[0], piece[1]));
            let heights = inner.chain([self.range.lo(), self.range.hi()]).map(|x| (x, self.float(x) - slope * x));
            heights.fold((point, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
        };
        let (tangent, bend) = self.float_derivatives(point);
        let own_height = self.float(point) - tangent * point;
        if bend > 0.0 && lowest(tangent).1 >= own_height - 1e-9 * (1.0 + own_height.abs()) {
            return tangent;
        }
        let (mut left, mut right) = (self.range.lo(), self.range.hi());
        let bridge = |left: f64, right: f64| (self.float(right) - self.float(left)) / (right - left);
        for _ in 0..SLOPE_ROUNDS {
            match lowest(bridge(left, right)).0 {
                contact if contact > left && contact <= point && contact < right => left = contact,
                contact if contact > point && contact < right => right = contact,
                _ => break,
            }
        }
        bridge(left, right)
    }

    /// Guesses where `f(x) - slope * x` is least on a piece, if the piece seems convex.
    fn touch_point(&self, slope: f64, mut from: f64, mut to: f64) -> Option<f64> {
        let mut x = from.midpoint(to);
        let (piece, tolerance) = (Interval::new(from, to), 1e-4 * (to - from));
        for step in 0..NEWTON_STEPS {
            let (first, second) = self.float_derivatives(x);
            if second <= 0.0 || second.is_nan() {
                return (step > 0).then_some(x);
            }
            if first < slope {
                from = x
            } else {
                to = x
            }
            let next = x - (first - slope) / second;
            let before = std::mem::replace(&mut x, if from <= next && next <= to { next } else { from.midpoint(to) });
            if (x - before).abs() < tolerance {
                break;
            }
        }
        Some(piece.clamp(x))
    }

    /// A lower bound on `f(x) - slope * x` over a piece. Taylor's theorem, or the error of linear interpolation, makes
    /// it true whatever the curvature really is; the guesses only make it tight.
    fn least_height(&self, slope: f64, from: f64, to: f64) -> f64 {
        let piece = Interval::new(from, to);
        let values = self.function.value(piece);
        let curvature = self.signed(self.function.second(piece, values));
        let height = |x: f64| self.at(x).map_or(Interval::ENTIRE, |value| value - Interval::point(x) * slope);
        let by_range = (self.signed(values) - piece * slope).lo();
        let by_curvature = match self.touch_point(slope, from, to) {
            Some(touch) => {
                let (x, step) = (Interval::point(touch), piece - Interval::point(touch));
                let tilt = self.signed(self.function.first(x, self.function.value(x))) - Interval::point(slope);
                height(touch) + tilt * step + curvature * step.sqr() * 0.5
            }
            None => {
                let width = Interval::point(to) - Interval::point(from);
                height(from).hull(height(to)) - curvature.hull(Interval::ZERO) * width.sqr() * 0.125
            }
        };
        by_range.max(by_curvature.lo())
    }
}
