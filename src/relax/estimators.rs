//! The rows that estimate the nonlinear nodes on one box.

use super::envelope::{Curve, Line, Shape};
use super::layout::{HUGE, Place};
use super::planes::{Plane, Surface};
use super::rows::{CUT, Origin, PLANE_CUT, Rows};
use crate::domain::{Expansion, Propagator};
use crate::interval::Interval;
use crate::model::{Function, Node};

impl Rows<'_> {
    /// Makes the standing rows of the box. `anchor` has node values at which tangents are especially useful.
    ///
    /// Only nodes that are evaluated get rows, so every node that a row names has a value in its range. The rows of the
    /// last box must have been dropped.
    pub fn relax(&mut self, propagator: &Propagator, anchor: &[f64]) {
        let (model, ranges) = (self.model, propagator.ranges());
        for position in 0..self.layout.local_nodes.len() {
            let index = self.layout.local_nodes[position];
            self.shapes[index] = Shape::Broken;
            if !propagator.is_evaluated(index) {
                continue;
            }
            match model.nodes[index] {
                Node::Sum { .. } => self.add_sum(index, self.unimplied_range(index, ranges)),
                _ if index < model.core && matches!(self.layout.places[index], Place::Alias(_)) => {}
                Node::Mul(a, b) => self.relax_product(index, [a, b], [ranges[a], ranges[b]]),
                Node::Max(a, b) => self.relax_maximum(index, [a, b], ranges),
                Node::Unary(ref function, a) => self.relax_function(index, function, a, ranges, anchor),
                Node::If { condition, then, otherwise } => {
                    self.relax_choice(index, condition, [then, otherwise], propagator)
                }
                Node::Variable | Node::Constant(_) => {}
            }
        }
        if let Some(row) = self.layout.objective_row.map(|row| &model.rows[row]) {
            let mut sizes = Vec::new();
            model.measure_terms(ranges, &mut sizes);
            self.add(row.node, 6, &[], row.outer_given(&sizes));
        }
    }

    /// `root(x) = root(c) + s (x - c)` for some slopes `s`. The row takes their middles, and its sides the rest.
    /// The expansion must have been made on a box that holds this one, and the root must be defined at its centre.
    pub fn add_mean_value(&mut self, root: usize, expansion: &Expansion, ranges: &[Interval]) {
        let slopes = expansion.slopes.entries(root);
        if self.layout.places[root] == Place::Unused || slopes.clone().any(|(_, slope)| !slope.is_bounded()) {
            return;
        }
        let mut range = expansion.at_centre[root];
        self.write(root, Interval::ONE);
        for (variable, slope) in slopes {
            let (middle, centre) = (Interval::point(slope.mid()), Interval::point(expansion.centre[variable]));
            range += (slope - middle) * (ranges[variable] - centre) - middle * centre;
            self.write(variable, -middle);
        }
        self.finish(Origin { node: root as u32, slot: 8, is_above: false, point: 0.0 }, range);
    }

    /// The surface must be in use. `start` says where the plane's point of contact is kept.
    pub fn add_plane(&mut self, surface: &Surface, plane: &Plane, start: usize) -> bool {
        let is_above = surface.is_concave();
        self.write(surface.node(), if is_above { -Interval::ONE } else { Interval::ONE });
        plane.slopes.iter().for_each(|&(node, slope)| self.write(node, if is_above { slope } else { -slope }));
        let origin = Origin { node: surface.node() as u32, slot: PLANE_CUT, is_above, point: start as f64 };
        self.finish(origin, Interval::at_least(if is_above { -plane.constant.hi() } else { plane.constant.lo() }))
    }

    /// McCormick: `(a - p) * (b - q)` has a known sign when `p` and `q` are ends of the two ranges.
    pub(super) fn relax_product(&mut self, index: usize, [a, b]: [usize; 2], ranges: [Interval; 2]) {
        if let Some((fixed, other)) = ranges.into_iter().zip([b, a]).find(|(fixed, _)| fixed.is_point()) {
            return self.add(index, 0, &[(other, -fixed)], Interval::ZERO);
        }
        let ends = |range: Interval| [range.lo(), range.hi()];
        for slot in 0..4 {
            let (p, q) = (ends(ranges[0])[slot & 1], ends(ranges[1])[slot >> 1]);
            let is_above = slot & 1 != slot >> 1;
            if self.layout.needs[index][usize::from(is_above)] && p.is_finite() && q.is_finite() {
                let (p, q) = (Interval::point(p), Interval::point(q));
                let sign = if is_above { -Interval::NON_NEGATIVE } else { Interval::NON_NEGATIVE };
                #[cfg(test)]
                let sign = if is_above {
                    sign
                } else {
                    Interval::at_least(crate::interval::sabotage::Fault::Envelope.error())
                };
                self.add(index, slot as u8, &[(a, -q), (b, -p)], sign - p * q);
            }
        }
    }

    /// The maximum is at least each operand, and at most `b` plus a chord over `max(a - b, 0)`.
    fn relax_maximum(&mut self, index: usize, [a, b]: [usize; 2], ranges: &[Interval]) {
        self.add(index, 0, &[(a, -Interval::ONE)], Interval::NON_NEGATIVE);
        self.add(index, 1, &[(b, -Interval::ONE)], Interval::NON_NEGATIVE);
        let gap = ranges[a] - ranges[b];
        if self.layout.needs[index][1] && gap.is_bounded() && !gap.is_point() {
            let share = Interval::point((gap.hi().max(0.0) / gap.width()).min(1.0));
            let excess = |end: f64| (Interval::point(end.max(0.0)) - share * end).hi();
            let most = excess(gap.lo()).max(excess(gap.hi()));
            self.add(index, 2, &[(a, -share), (b, share - Interval::ONE)], Interval::at_most(most));
        } else if self.layout.needs[index][1] && !gap.is_point() {
            let (larger, most) = if gap.lo().is_finite() { (a, -gap.lo()) } else { (b, gap.hi()) };
            self.add(index, 2, &[(larger, -Interval::ONE)], Interval::at_most(most.max(0.0)));
        }
    }

    /// A choice equals the branch that is taken. Until that is known, it differs from each branch by no more than their
    /// ranges allow, times a condition of 0 or 1 that says whether the other one is taken.
    fn relax_choice(&mut self, index: usize, condition: usize, branches: [usize; 2], propagator: &Propagator) {
        let ranges = propagator.ranges();
        let is_binary = self.model.integral[condition] && ranges[condition] == Interval::new(0.0, 1.0);
        for (side, branch) in branches.into_iter().enumerate().filter(|&(_, branch)| propagator.is_evaluated(branch)) {
            let (minus_branch, is_then) = ((branch, -Interval::ONE), side == 0);
            if Node::decision(ranges[condition]) == Some(is_then) {
                self.add(index, 0, &[minus_branch], Interval::ZERO);
            }
            let excess = ranges[index].meet(ranges[branches[1 - side]]) - ranges[branch];
            let ends = [(excess.lo(), Interval::NON_NEGATIVE), (excess.hi(), -Interval::NON_NEGATIVE)];
            for (end, (most, sign)) in ends.into_iter().enumerate().filter(|(_, end)| is_binary && end.0.is_finite()) {
                let (most, slot) = (Interval::point(most), (2 * side + end) as u8);
                let (factor, range) = if is_then { (most, sign + most) } else { (-most, sign) };
                self.add(index, slot, &[minus_branch, (condition, factor)], range);
            }
        }
    }

    fn relax_function(&mut self, index: usize, function: &Function, a: usize, ranges: &[Interval], anchor: &[f64]) {
        let x = ranges[a].meet(function.domain());
        if x.is_empty() || x.is_point() {
            return;
        }
        if matches!(function, Function::Floor) {
            return self.add(index, 0, &[(a, -Interval::ONE)], Interval::new(-1.0, 0.0));
        }
        if matches!(function, Function::IsNonNegative) && x.lo() < 0.0 && x.hi() >= 0.0 {
            // The argument lies between `lo * (1 - step)` and `hi * step`.
            for (slot, end) in [x.lo(), x.hi()].into_iter().enumerate().filter(|(_, end)| end.abs() < HUGE) {
                self.write(a, Interval::ONE);
                self.write(index, Interval::point(-end.abs()));
                let range = if slot == 0 { Interval::at_least(end) } else { Interval::at_most(0.0) };
                self.finish(Origin { node: index as u32, slot: slot as u8, is_above: false, point: 0.0 }, range);
            }
        }
        self.shapes[index] = Shape::of(function, x, || function.value(x));
        let middle = anchor.get(a).copied().filter(|&anchor| x.lo() < anchor && anchor < x.hi()).unwrap_or(x.mid());
        let needs = self.layout.needs[index];
        for is_above in [false, true].into_iter().filter(|&side| needs[usize::from(side)]) {
            let point = away_from_edges(function, x, middle);
            self.add_line(Origin { node: index as u32, slot: u8::from(is_above), is_above, point }, ranges);
        }
    }

    /// Adds lines at both ends of each function's argument. They pay when there are no earlier cuts to go on from.
    pub fn add_end_lines(&mut self, ranges: &[Interval]) {
        for position in 0..self.layout.local_nodes.len() {
            let index = self.layout.local_nodes[position];
            let Node::Unary(ref function, a) = self.model.nodes[index] else { continue };
            let x = ranges[a].meet(function.domain());
            for (is_above, end) in [(false, x.lo()), (false, x.hi()), (true, x.lo()), (true, x.hi())] {
                if self.is_refinable(index, is_above) {
                    let beyond = x.mid() + (1.0 + x.mid().abs()).copysign(end);
                    let point = away_from_edges(function, x, if end.is_finite() { end } else { beyond });
                    self.add_line(Origin { node: index as u32, slot: CUT, is_above, point }, ranges);
                }
            }
        }
    }

    /// Whether lines at other points can tighten a node's estimate from one side.
    pub fn is_refinable(&self, node: usize, is_above: bool) -> bool {
        let shape = self.shapes[node].signed(if is_above { -1.0 } else { 1.0 });
        self.layout.needs[node][usize::from(is_above)] && matches!(shape, Shape::Convex | Shape::Inflected)
    }

    /// Adds a line under or over a function. `ranges` must lie within those of the last [`Rows::relax`].
    pub fn add_line(&mut self, origin: Origin, ranges: &[Interval]) -> bool {
        let index = origin.node as usize;
        let Node::Unary(ref function, a) = self.model.nodes[index] else { return false };
        let sign = if origin.is_above { -1.0 } else { 1.0 };
        let curve =
            Curve { function, sign, range: ranges[a].meet(function.domain()), integral: self.model.integral[a] };
        let shape = self.shapes[index].signed(sign);
        self.work += function.cost() * if shape == Shape::Inflected { 20 } else { 2 };
        if curve.range.is_empty() || !origin.point.is_finite() {
            return false;
        }
        let Some(Line { slope, intercept }) = curve.line_below(shape, origin.point, &mut self.scratch) else {
            return false;
        };
        self.write(index, Interval::point(sign));
        if slope != Interval::ZERO {
            self.write(a, -slope);
        }
        self.finish(origin, Interval::at_least(intercept))
    }
}

/// At the edge of its domain a function may be too steep for a tangent, so a point there is moved into `range`.
pub fn away_from_edges(function: &Function, range: Interval, point: f64) -> f64 {
    let domain = function.domain();
    if point != domain.lo() && point != domain.hi() && !function.excludes(point) {
        return point;
    }
    let step = range.width().min(1.0 + point.abs()) / 64.0;
    if point == range.hi() { point - step } else { point + step }
}
