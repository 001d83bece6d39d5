//! Lines below or above a whole curve. Its range is cut into cells, in each of which every choice takes one branch.

use std::collections::VecDeque;

use super::Curve;
use super::jet::Jet;
use crate::domain::split_point;
use crate::interval::Interval;
use crate::model::Model;
use crate::series::Series;

/// A place where the curve is not smooth is narrowed to this relative width, within this many cuts in all.
const SLIVER: f64 = 1e-10;
const MAX_CUTS: usize = 400;
const MAX_BREAKS: usize = 16;
/// An infinite range is left to series from here on.
const TAIL: f64 = 32.0;
const APPROACHES: i32 = 15;
/// A cell is halved this often, while it is longer than half that part of the range.
const HALVINGS: i32 = 2;

struct Cell {
    range: Interval,
    whole: Jet,
    /// Its ends and its middle. An infinite end is replaced by the middle.
    points: [(f64, Jet); 3],
}

pub struct Outline {
    pub curve: Curve,
    /// In increasing order. They are only where cells end, so any would be sound.
    breaks: Vec<f64>,
    /// Ranges of the argument at its edges, each with a better value than its jet has.
    limits: Vec<[Interval; 2]>,
    cells: Vec<Cell>,
    /// Guesses of points on the curve, in increasing order of the argument.
    samples: Vec<[f64; 2]>,
}

impl Outline {
    /// `None` if the curve has too many breaks on the range.
    pub fn new(
        model: &Model,
        curve: Curve,
        range: Interval,
        room: &mut [Option<Series>],
        work: &mut u64,
    ) -> Option<Outline> {
        let (mut open, mut slivers) = (VecDeque::from([range]), Vec::new());
        for _ in 0..MAX_CUTS {
            let Some(cell) = open.pop_front() else { break };
            *work += curve.cost();
            if curve.jet(model, cell, None).derivatives.is_none() {
                match split_point(cell).filter(|_| cell.width() > SLIVER * cell.mig().max(1.0)) {
                    Some(cut) => open.extend([Interval::new(cell.lo(), cut), Interval::new(cut, cell.hi())]),
                    None => slivers.push(cell),
                }
            }
        }
        slivers.extend(open);
        slivers.sort_by(|a, b| a.lo().total_cmp(&b.lo()));
        slivers.dedup_by(|next, kept| next.lo() <= kept.hi() && (*kept = kept.hull(*next), true).1);
        (slivers.len() <= MAX_BREAKS).then_some(())?;
        let tails = [Interval::at_most(-TAIL), Interval::at_least(TAIL)].map(|tail| tail.meet(range));
        let edges =
            || slivers.iter().copied().chain(tails.into_iter().filter(|tail| !tail.is_empty() && !tail.is_bounded()));
        let limit = |edge: Interval| (*work += 20 * curve.cost(), [edge, curve.range_by_series(model, edge, room)]).1;
        let limits = edges().map(limit).collect();
        let mut breaks: Vec<f64> = edges().flat_map(|edge| [edge.lo(), edge.hi()]).collect();
        // Cells that double in length lead up to a tail.
        breaks.extend(
            (0..TAIL.log2() as i32)
                .flat_map(|k| [-1.0, 1.0].map(|sign| sign * 2f64.powi(k)))
                .filter(|_| !range.is_bounded()),
        );
        // So do shrinking ones up to a place where the curve bends without limit.
        for (end, sign) in slivers.iter().flat_map(|sliver| [(sliver.lo(), -1.0), (sliver.hi(), 1.0)]) {
            let beside =
                Some(end + sign * 1e2 * SLIVER * end.abs().max(1.0)).filter(|&x| x.is_finite() && range.contains(x));
            let bend = beside.and_then(|x| curve.jet(model, Interval::point(x), None).derivatives);
            let steps = (0..APPROACHES).filter(|_| bend.is_some_and(|[_, bend]| bend.mag() > 1e4));
            breaks.extend(steps.map(|k| end + sign * 0.25f64.powi(k)));
        }
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        Some(Outline { curve, breaks, limits, cells: Vec::new(), samples: Vec::new() })
    }

    /// Covers a range of the argument with cells, for the lines that follow.
    pub fn cover(&mut self, model: &Model, range: Interval, work: &mut u64) {
        let inner = self.breaks.iter().copied().filter(|&cut| range.lo() < cut && cut < range.hi());
        let ends: Vec<f64> = [range.lo()].into_iter().chain(inner).chain([range.hi()]).collect();
        let mut cells: Vec<Interval> = ends.windows(2).map(|piece| Interval::new(piece[0], piece[1])).collect();
        let longest = range.width().min(TAIL) * 0.5f64.powi(HALVINGS + 1);
        for _ in 0..HALVINGS {
            let halves = |cell: Interval| match split_point(cell).filter(|_| cell.width() > longest) {
                Some(cut) => vec![Interval::new(cell.lo(), cut), Interval::new(cut, cell.hi())],
                None => vec![cell],
            };
            cells = cells.into_iter().flat_map(halves).collect();
        }
        let cell = |range: Interval| {
            let jet = |cell: Interval| self.curve.jet(model, cell, None);
            let (mut whole, limits) = (jet(range), self.limits.iter().filter(|limit| range.is_subset(limit[0])));
            limits.for_each(|limit| {
                whole.value = Some(whole.value.meet(limit[1])).filter(|own| !own.is_empty()).unwrap_or(whole.value)
            });
            let points = [range.lo(), range.mid(), range.hi()].map(|x| if x.is_finite() { x } else { range.mid() });
            Cell { range, whole, points: points.map(|x| (x, jet(Interval::point(x)))) }
        };
        self.cells = cells.into_iter().map(cell).collect();
        *work += 4 * self.curve.cost() * self.cells.len() as u64;
        let points = self.cells.iter().flat_map(|cell| cell.points).filter(|(_, jet)| jet.value.is_bounded());
        self.samples = points.map(|(x, jet)| [x, jet.value.mid()]).collect();
    }

    /// A slope and an intercept with `sign * curve >= slope * x + intercept` on the covered range, high at `point`.
    pub fn line_below(&self, model: &Model, sign: f64, point: f64, work: &mut u64) -> Option<(f64, f64)> {
        let at_point = self.curve.jet(model, Interval::point(point), None);
        let tangent = at_point.derivatives.map(|[slope, _]| sign * slope.mid());
        *work += self.curve.cost() + 200 * self.cells.len() as u64;
        let line = |slope: f64| {
            let slope = Some(self.within_tails(sign, slope)).filter(|slope| slope.is_finite())?;
            let intercept = self
                .cells
                .iter()
                .map(|cell| cell.least_height(sign, slope, (point, at_point)))
                .fold(f64::INFINITY, f64::min);
            intercept.is_finite().then_some((slope, intercept))
        };
        let lines = self.bridge(sign, point).into_iter().chain(tangent).filter_map(line);
        lines.max_by(|a, b| (a.0 * point + a.1).total_cmp(&(b.0 * point + b.1)))
    }

    /// Guesses the slope of the convex envelope at a point, from the samples' lower hull.
    fn bridge(&self, sign: f64, point: f64) -> Option<f64> {
        let slope = |a: [f64; 2], b: [f64; 2]| sign * (b[1] - a[1]) / (b[0] - a[0]);
        let mut hull: Vec<[f64; 2]> = Vec::new();
        for &sample in &self.samples {
            let is_beside = |last: &[f64; 2]| sample[0] - last[0] <= 1e3 * SLIVER * sample[0].abs().max(1.0);
            if hull.last().is_some_and(|last| is_beside(last) && sign * last[1] <= sign * sample[1]) {
                continue;
            }
            hull.pop_if(|last| is_beside(last));
            while hull.last_chunk().is_some_and(|&[a, b]| slope(a, b) >= slope(b, sample)) {
                hull.pop();
            }
            hull.push(sample);
        }
        let edge = hull.windows(2).find(|edge| point <= edge[1][0]).or(hull.windows(2).last());
        Some(edge.map_or(0.0, |edge| slope(edge[0], edge[1])))
    }

    /// A steeper line would cross the curve on the way to infinity.
    fn within_tails(&self, sign: f64, slope: f64) -> f64 {
        self.cells.iter().fold(slope, |slope, cell| match cell.whole.derivatives.map(|own| own[0] * sign) {
            _ if cell.range.is_bounded() => slope,
            _ if (cell.whole.value * sign).lo().is_finite() && slope * cell.range.mid() <= 0.0 => slope,
            _ if cell.whole.value.is_bounded() => 0.0,
            Some(slopes) if cell.range.hi().is_infinite() => slope.min(slopes.lo()),
            Some(slopes) => slope.max(slopes.hi()),
            None => slope,
        })
    }
}

impl Cell {
    /// A lower bound on `sign * curve - slope * x`: by the range, by the ends of a concave piece, and by Taylor's
    /// theorem about each point that lies in the cell.
    fn least_height(&self, sign: f64, slope: f64, extra: (f64, Jet)) -> f64 {
        let by_range = (self.whole.value * sign - self.range * slope).lo();
        let Some([slopes, bends]) = self.whole.derivatives.map(|own| own.map(|own| own * sign)) else {
            return by_range;
        };
        let height = |&(x, jet): &(f64, Jet)| jet.value * sign - Interval::point(x) * slope;
        if bends.hi() <= 0.0 && self.range.is_bounded() {
            return height(&self.points[0]).lo().min(height(&self.points[2]).lo());
        }
        let (slope, bend) = (Interval::point(slope), Interval::end((bends * 0.5).lo()));
        let about = |point: &(f64, Jet)| {
            let (tilt, steps) = (point.1.derivatives?[0] * sign - slope, self.range - Interval::point(point.0));
            let at = |step: f64| (Interval::end(step) * (tilt + bend * Interval::end(step))).lo();
            let mut parabola = at(steps.lo()).min(at(steps.hi()));
            if bend.lo() > 0.0 && !(-tilt / (bend + bend)).meet(steps).is_empty() {
                parabola = parabola.min((-tilt.sqr() / (bend * 4.0)).lo());
            }
            Some((height(point) + Interval::end(parabola.max(((slopes - slope) * steps).lo()))).lo())
        };
        let points = self.points.iter().chain([&extra]).filter(|point| self.range.contains(point.0));
        points.filter_map(about).fold(by_range, f64::max)
    }
}
