//! The rows that stand for nonlinear operations.

use super::curve::Curve;
use super::{MIN_VIOLATION, Relaxation, Source};
use crate::certify::dag::{Op, Unary};
use crate::certify::proof::{Proof, Reason};
use crate::interval::Interval;

/// The pieces that may be spent on a line below a convex or concave operation.
const PIECES: usize = 10;

/// A guess that `sign * node + slopes * operands` is at least `side`.
#[derive(Clone, Copy)]
pub struct Line {
    node: usize,
    sign: f64,
    /// A function of one operand has the slope 0 for the second, and touches the line at these points.
    operands: [(usize, f64); 2],
    touches: [f64; 2],
    side: f64,
}

impl Relaxation<'_> {
    /// The one operand that is not constant.
    fn only_operand(&self, node: usize) -> Option<usize> {
        let mut varying = self.dag.ops[node].operands().filter(|&own| !self.dag.is_constant[own]);
        varying.next().filter(|_| varying.next().is_none())
    }

    /// An operation's value and first two derivatives where its one operand lies in `x`.
    fn jet(&mut self, node: usize, operand: usize, x: Interval, ranges: &[Interval]) -> [Interval; 3] {
        self.dag.ops[node].operands().for_each(|own| self.scratch[own] = if own == operand { x } else { ranges[own] });
        self.work += 30;
        let value = self.dag.enclose(node, &self.scratch, true);
        self.scratch[node] = if value.is_empty() { Interval::ENTIRE } else { value };
        self.dag.partials(node, &self.scratch, &mut self.partials);
        let of =
            |list: &[(usize, Interval)]| list.iter().find(|own| own.0 == operand).map_or(Interval::ZERO, |own| own.1);
        [self.scratch[node], of(&self.partials.slopes), of(&self.partials.curvatures)]
    }

    /// The operation's value for its operands' values in the program.
    pub(super) fn at_optimum(&mut self, node: usize, ranges: &[Interval]) -> Option<f64> {
        self.dag.ops[node]
            .operands()
            .for_each(|own| self.scratch[own] = Interval::point(ranges[own].clamp(self.values[own])));
        self.work += 10;
        Some(self.dag.enclose(node, &self.scratch, true))
            .filter(|own| !own.is_empty() && own.is_bounded())
            .map(Interval::mid)
    }

    /// The sign with which the operation is convex on the range, if there is one.
    fn convex_sign(&mut self, node: usize, operand: usize, ranges: &[Interval]) -> Option<f64> {
        let x = ranges[operand];
        let curvature = match self.dag.ops[node] {
            Op::Unary(Unary::Abs | Unary::Pos, _) => Interval::ONE,
            Op::Unary(Unary::Log, _) => -Interval::ONE,
            // A power keeps its curvature on each side of zero.
            Op::Pow([base, _]) if base == operand && (x.lo() >= 0.0 || x.hi() <= 0.0) => {
                self.jet(node, operand, Interval::point(if x.lo() >= 0.0 { 1.0 } else { -1.0 }), ranges)[2]
            }
            _ => self.jet(node, operand, x, ranges)[2],
        };
        if curvature.lo() >= 0.0 { Some(1.0) } else { (curvature.hi() <= 0.0).then_some(-1.0) }
    }

    fn add_guess(&mut self, line: Line) {
        if line.side.is_finite() && line.operands.iter().all(|own| own.1.is_finite()) {
            let terms = line.operands.into_iter().filter(|own| own.1 != 0.0).chain([(line.node, line.sign)]);
            self.program.add_row(terms, Interval::at_least(line.side));
            self.sources.push(Source::Guess(line));
            self.work += 40;
        }
    }

    /// The line through the graph at two points, or the tangent at one.
    fn add_touching(&mut self, (node, operand): (usize, usize), sign: f64, touches: [f64; 2], ranges: &[Interval]) {
        if touches.iter().any(|own| own.is_infinite()) {
            return;
        }
        let [value, slope, _] = self.jet(node, operand, Interval::point(touches[0]), ranges);
        let slope = match touches[0] == touches[1] {
            true => slope,
            false => {
                (self.jet(node, operand, Interval::point(touches[1]), ranges)[0] - value)
                    / Interval::end(touches[1] - touches[0])
            }
        };
        if value.is_bounded() && slope.is_bounded() {
            let (slope, value) = (-sign * slope.mid(), sign * value.mid());
            let (operands, side) = ([(operand, slope), (operand, 0.0)], value + slope * touches[0]);
            self.add_guess(Line { node, sign, operands, touches, side });
        }
    }

    /// On an integer, the chord between two neighbours is better than a tangent.
    fn add_tangent(&mut self, (node, operand): (usize, usize), sign: f64, x: f64, ranges: &[Interval]) {
        let below = x.floor().min(ranges[operand].hi() - 1.0);
        let touches = if self.dag.is_integral[operand] && x.abs() < 1e9 { [below, below + 1.0] } else { [x; 2] };
        self.add_touching((node, operand), sign, touches, ranges);
    }

    /// McCormick's rows for a product, and the chord and a few tangents for a convex or concave operation.
    pub(super) fn add_first_lines(&mut self, node: usize, ranges: &[Interval]) {
        if let Op::Mul([x, y]) = self.dag.ops[node] {
            let (first, second) = (ranges[x], ranges[y]);
            let corners = [
                (first.lo(), second.lo()),
                (first.hi(), second.hi()),
                (first.lo(), second.hi()),
                (first.hi(), second.lo()),
            ];
            for (sign, (a, b)) in [1.0, 1.0, -1.0, -1.0].into_iter().zip(corners) {
                let (operands, side) = ([(x, -sign * b), (y, -sign * a)], -sign * a * b);
                #[cfg(test)]
                let side = side + crate::interval::sabotage::Fault::Envelope.error();
                self.add_guess(Line { node, sign, operands, touches: [a, b], side });
            }
        } else if let Some(operand) = self.only_operand(node).filter(|&own| !ranges[own].is_point())
            && let Some(sign) = self.convex_sign(node, operand, ranges)
        {
            let (x, pair) = (ranges[operand], (node, operand));
            self.add_touching(pair, -sign, [x.lo(), x.hi()], ranges);
            let anchor = self.anchor.map(|values| values[operand]).filter(|&own| x.lo() < own && own < x.hi());
            let points = [x.lo(), x.hi(), x.mid()].into_iter().chain(anchor).filter(|own| own.abs() < 1e9);
            let count = if self.dag.is_integral[operand] && x.width() <= 1.0 { 1 } else { 4 };
            points.take(count).for_each(|point| self.add_tangent(pair, sign, point, ranges));
        }
    }

    /// Derives the line with a side that is proved, and gives its number.
    pub(super) fn prove(&mut self, proof: &mut Proof, line: Line) -> Option<usize> {
        let Line { node, sign, operands, touches, side } = line;
        let (terms, side, reason) = if let Op::Mul([x, y]) = self.dag.ops[node] {
            let [a, b] = touches.map(Interval::point);
            // The form is `sign * ((x - a) * (y - b) - a * b)`.
            let least = ((proof.ranges[x] - a) * (proof.ranges[y] - b) * sign - a * b * sign).lo();
            #[cfg(test)]
            let least = least + crate::interval::sabotage::Fault::Envelope.error();
            (vec![operands[0], operands[1], (node, sign)], Some(least).filter(|own| own.is_finite())?, Reason::Product)
        } else {
            let (input, range) = (operands[0].0, proof.ranges[operands[0].0]);
            self.jets.select([node].into_iter(), &[input]);
            let (terms, is_integral) = (vec![operands[0], (node, sign)], self.dag.is_integral[input]);
            let tolerance = 1e-12 * (side.abs() + (operands[0].1 * touches[1]).abs()) + 1e-14;
            Curve { jets: &mut self.jets, terms, range, is_integral }.bound(&touches, (side, tolerance), PIECES)?
        };
        Some(proof.derive(terms, side, reason))
    }

    /// Adds rows that the optimum violates. Tells whether there are any.
    pub(super) fn separate(&mut self, proof: &mut Proof, is_first_round: bool) -> bool {
        let before = self.sources.len();
        for place in 0..self.nonlinear.len() {
            let (node, ranges) = (self.nonlinear[place], &proof.ranges);
            if matches!(self.dag.ops[node], Op::Mul(_))
                || self.dag.ops[node].operands().all(|own| ranges[own].is_point())
            {
                continue;
            }
            let (own, value) = (self.values[node], self.at_optimum(node, ranges));
            if value
                .is_some_and(|value| (value - own).abs() <= MIN_VIOLATION * ranges[node].width().min(1.0 + own.abs()))
            {
                continue;
            }
            let operand = self.only_operand(node);
            match operand.and_then(|operand| Some((operand, self.convex_sign(node, operand, ranges)?))) {
                Some((operand, sign)) if value.is_none_or(|value| sign * (value - own) > 0.0) => {
                    // At the edge of a domain the tangent is vertical, so it is taken a little inside.
                    let (x, at) = (ranges[operand], self.near_value(operand, ranges));
                    let inward = if at == 0.0 { 1e-3 * x.mid() + f64::from(x.hi().is_infinite()) } else { 0.0 };
                    self.add_tangent((node, operand), sign, at + inward, ranges);
                }
                Some(_) => {}
                None => _ = self.separate_whole(proof, &[(node, 1.0)], operand, [true; 2]),
            }
        }
        self.separate_groups(proof, is_first_round);
        self.sources.len() > before
    }
}
