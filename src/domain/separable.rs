//! Bounds and contraction from a sum of terms that each depend on one node.

use super::{Contracted, Empty, Propagator};
use crate::interval::Interval;

/// `slope * d + curvature * d^2`, where `d` is the node's value less `centre`.
#[derive(Clone, Copy, Debug)]
struct Part {
    node: usize,
    centre: f64,
    slope: Interval,
    curvature: f64,
}

/// A constant plus parts. The caller vouches that at each point of interest, some choice of the interval
/// coefficients makes the sum satisfy the relation that is then enforced.
#[derive(Debug, Default)]
pub struct Separable {
    parts: Vec<Part>,
    /// The range of each part, and of the constant with all parts before it.
    partial_sums: Vec<[Interval; 2]>,
    total: Option<Interval>,
}

/// The least of `slope * d + curvature * d^2` for `d` in `steps`, which are not negative.
fn least(slope: f64, curvature: f64, steps: Interval) -> f64 {
    if steps.is_empty() {
        return f64::INFINITY;
    }
    let (slope, bend) = (Interval::end(slope), Interval::point(curvature));
    let at = |step: f64| (Interval::end(step) * (slope + bend * Interval::end(step))).lo();
    let ends = at(steps.lo()).min(at(steps.hi()));
    if curvature <= 0.0 {
        return ends;
    }
    let vertex = -slope / (bend + bend);
    if vertex.meet(steps).is_empty() { ends } else { ends.min((vertex * slope * 0.5).lo()) }
}

/// The steps in `steps`, which are not negative, with `slope * d + curvature * d^2 <= limit`.
fn steps_below(slope: f64, curvature: f64, steps: Interval, limit: f64) -> Interval {
    if steps.is_empty() || !slope.is_finite() {
        return steps;
    }
    // Completing the square: curvature * (d - vertex)^2 <= limit + curvature * vertex^2.
    let bend = Interval::point(curvature);
    let vertex = -Interval::point(slope) / (bend + bend);
    let square = (Interval::at_most(limit) / bend + vertex.sqr()).meet(Interval::NON_NEGATIVE);
    let distance = if square.is_empty() { square } else { (steps - vertex).where_abs(square.sqrt()) };
    // The factored form does better where the curvature is slight.
    let factored = steps.where_product(Interval::point(slope) + bend * steps, Interval::at_most(limit));
    if distance.is_empty() { distance } else { factored.meet(distance + vertex) }
}

impl Part {
    fn steps(&self, ranges: &[Interval]) -> Interval {
        if self.centre == 0.0 { ranges[self.node] } else { ranges[self.node] - Interval::point(self.centre) }
    }

    /// With curvature, only the lower end is found.
    fn range(&self, steps: Interval) -> Interval {
        if self.curvature == 0.0 {
            return self.slope * steps;
        }
        let upward = least(self.slope.lo(), self.curvature, steps.meet(Interval::NON_NEGATIVE));
        let downward = least(-self.slope.hi(), self.curvature, (-steps).meet(Interval::NON_NEGATIVE));
        Interval::at_least(upward.min(downward).min(f64::MAX))
    }

    fn steps_within(&self, steps: Interval, allowed: Interval) -> Interval {
        if self.curvature == 0.0 {
            return steps.where_product(self.slope, allowed);
        }
        let side = |slope: f64, steps: Interval| {
            steps_below(slope, self.curvature, steps.meet(Interval::NON_NEGATIVE), allowed.hi())
        };
        side(self.slope.lo(), steps).join(-side(-self.slope.hi(), -steps))
    }
}

impl Separable {
    pub fn start(&mut self, constant: Interval) {
        self.parts.clear();
        self.partial_sums.clear();
        self.total = Some(constant);
    }

    /// Adds `slope * d + curvature * d^2`, where `d` is the node's value less `centre`. Both floats are finite.
    #[inline]
    pub fn add(&mut self, ranges: &[Interval], node: usize, centre: f64, slope: Interval, curvature: f64) {
        let part = Part { node, centre, slope, curvature };
        let (range, before) = (part.range(part.steps(ranges)), self.range());
        self.parts.push(part);
        self.partial_sums.push([range, before]);
        self.total = Some(before + range);
    }

    #[inline]
    pub fn range(&self) -> Interval {
        self.total.unwrap_or(Interval::ENTIRE)
    }

    /// Keeps the points at which the sum can lie in `allowed`.
    pub fn enforce(&self, propagator: &mut Propagator, allowed: Interval) -> Contracted {
        propagator.work += 4 * self.parts.len() as u64;
        if self.range().meet(allowed).is_empty() {
            return Err(Empty);
        }
        let mut rest = allowed;
        for (part, &[range, before]) in self.parts.iter().zip(&self.partial_sums).rev() {
            let own = rest - before;
            if !range.is_subset(own) {
                let steps = part.steps_within(part.steps(propagator.ranges()), own);
                if steps.is_empty() {
                    return Err(Empty);
                }
                let values = if part.centre == 0.0 { steps } else { steps + Interval::point(part.centre) };
                propagator.narrow(part.node, values)?;
            }
            rest -= range;
        }
        Ok(())
    }
}
