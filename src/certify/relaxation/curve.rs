//! Lines below a function of one input.

use crate::certify::dag::Jets;
use crate::certify::proof::{Reason, Terms};
use crate::domain::split_point;
use crate::interval::Interval;

/// Samples of a function whose curvature changes, for a guess at its convex hull.
const SAMPLES: usize = 12;

/// At most `slope * t + curvature * t^2 / 2` for all `t` in `steps`, which include 0, with room for a checker's rounding.
pub fn least_change(slope: Interval, curvature: f64, steps: Interval) -> f64 {
    let mut least = 0.0_f64;
    for (slope, length) in [(slope.lo(), steps.hi()), (-slope.hi(), -steps.lo())] {
        if length == 0.0 || (slope >= 0.0 && curvature >= 0.0) {
            continue;
        } else if slope.is_infinite() || curvature.is_infinite() {
            return f64::NEG_INFINITY;
        }
        let (slope, half, end) = (Interval::point(slope), Interval::point(curvature) * 0.5, Interval::end(length));
        let has_vertex = curvature > 0.0 && (slope + end * curvature).hi() > 0.0;
        least = least.min(if has_vertex { -slope.sqr() / (half * 4.0) } else { end * (slope + half * end) }.lo());
    }
    least * (1.0 + 1e-14)
}

/// An end of a piece, with the form's value and slope if it is finite.
#[derive(Clone, Copy)]
struct Knot {
    at: f64,
    jet: Option<[Interval; 2]>,
}

/// A form in the one input that `jets` has selected.
pub struct Curve<'a, 'd> {
    pub jets: &'a mut Jets<'d>,
    pub terms: Terms,
    pub range: Interval,
    pub is_integral: bool,
}

impl Curve<'_, '_> {
    fn knot(&mut self, at: f64) -> Knot {
        let jet = at.is_finite().then(|| self.jets.along(&self.terms, Interval::point(at), false));
        Knot { at, jet: jet.map(|[value, slope, _]| [value, slope]) }
    }

    fn directly(&mut self, piece: Interval) -> f64 {
        if self.jets.evaluate_feasible([piece]) { self.jets.value(&self.terms).lo() } else { f64::MAX }
    }

    /// The best of the specification's bounds on a piece, and whether the form is smooth there.
    fn bound_piece(&mut self, knots: [Knot; 2], enough: f64) -> (f64, bool) {
        let piece = Interval::new(knots[0].at, knots[1].at);
        if self.is_integral && piece.width() <= 1.0 {
            return (self.directly(Interval::point(piece.lo())).min(self.directly(Interval::point(piece.hi()))), true);
        }
        let [_, slope, curvature] = self.jets.along(&self.terms, piece, true);
        let mut best = f64::NEG_INFINITY;
        if let [Some([first, _]), Some([last, _])] = knots.map(|knot| knot.jet) {
            let width = Interval::point(piece.hi()) - Interval::point(piece.lo());
            best = (first.hull(last) - curvature.hull(Interval::ZERO) * 0.125 * width.sqr()).lo();
        }
        for (at, [value, own_slope]) in knots.into_iter().filter_map(|knot| Some((knot.at, knot.jet?))) {
            let steps = piece - Interval::point(at);
            let change = Interval::at_least(least_change(own_slope, curvature.lo(), steps));
            best = best.max((value + slope * steps).lo()).max((value + change).lo());
        }
        (if best < enough { best.max(self.directly(piece)) } else { best }, curvature.is_bounded())
    }

    fn divide(&self, piece: Interval, is_smooth: bool) -> Option<f64> {
        let (near, far, sign) = (piece.mig(), piece.mag(), piece.mid().signum());
        let point = match piece.is_bounded() {
            _ if !is_smooth && piece.lo() < 0.0 && piece.hi() > 0.0 => 0.0,
            true if !is_smooth && near == 0.0 && !self.is_integral => 1e-8 * far * sign,
            true if far > 100.0 * near && near > 0.0 => near.sqrt() * far.sqrt() * sign,
            false if piece.lo().is_finite() => piece.lo() + piece.lo().abs().max(1.0),
            false if piece.hi().is_finite() => piece.hi() - piece.hi().abs().max(1.0),
            _ => split_point(piece)?,
        };
        Some(if self.is_integral { point.floor() } else { point }).filter(|&own| piece.lo() < own && own < piece.hi())
    }

    /// A proved lower bound, from pieces that start at the seeds. The worst piece is divided until the bound is within
    /// `tolerance` of `hope` or of a value that was seen.
    pub fn bound(
        mut self,
        seeds: &[f64],
        (mut hope, tolerance): (f64, f64),
        pieces: usize,
    ) -> Option<(Terms, f64, Reason)> {
        let (range, is_integral) = (self.range, self.is_integral);
        let inner = seeds.iter().flat_map(|&x| if is_integral { [x.floor(), x.ceil()] } else { [x; 2] });
        let mut points = Vec::from_iter(inner.filter(|&x| range.lo() < x && x < range.hi()));
        points.sort_by(f64::total_cmp);
        points.dedup();
        let points = [range.lo()].into_iter().chain(points).chain([range.hi()]);
        let mut knots = Vec::from_iter(points.map(|at| self.knot(at)));
        let seen = |knot: &Knot| knot.jet.filter(|jet| jet[1].is_bounded()).map_or(f64::INFINITY, |jet| jet[0].lo());
        hope = knots.iter().map(seen).fold(hope, f64::min);
        let mut bounds =
            Vec::from_iter(knots.windows(2).map(|own| self.bound_piece([own[0], own[1]], hope - tolerance)));
        loop {
            let worst = (0..bounds.len()).min_by(|&a, &b| bounds[a].0.total_cmp(&bounds[b].0))?;
            let ((least, is_smooth), [left, right]) = (bounds[worst], [knots[worst], knots[worst + 1]]);
            let goes_on = least < hope - tolerance && bounds.len() < pieces;
            let Some(point) = goes_on.then(|| self.divide(Interval::new(left.at, right.at), is_smooth)).flatten()
            else {
                let reason =
                    Reason::Curve { input: self.jets.inputs[0], points: knots.iter().map(|own| own.at).collect() };
                return (least.abs() < 1e200).then_some((self.terms, least, reason));
            };
            let knot = self.knot(point);
            hope = hope.min(seen(&knot));
            knots.insert(worst + 1, knot);
            bounds[worst] = self.bound_piece([left, knot], hope - tolerance);
            bounds.insert(worst + 1, self.bound_piece([knot, right], hope - tolerance));
        }
    }

    /// A guess at the convex hull above a point: its slope, its value, and where it touches.
    pub fn guess_hull(&mut self, x: f64) -> Option<(f64, f64, [f64; 2])> {
        let reach = 10.0 * x.abs().max(1.0);
        let [lo, hi] = [(self.range.lo(), -reach), (self.range.hi(), reach)]
            .map(|own| if own.0.is_finite() { own.0 } else { x + own.1 });
        let grid = (0..=SAMPLES).map(|step| (lo + (hi - lo) * step as f64 / SAMPLES as f64).min(hi));
        let is_integral = self.is_integral;
        let mut value = |at: f64| {
            let at = if is_integral { at.round() } else { at };
            let value = self.jets.evaluate_feasible([Interval::point(at)]).then(|| self.jets.value(&self.terms));
            value.filter(|value| value.is_bounded()).map(|value| (at, value.mid()))
        };
        let near =
            if is_integral { [x.floor(), x.ceil()] } else { [1.0 - 1e-6, 1e-6].map(|share| lo + share * (hi - lo)) };
        let samples = Vec::from_iter(grid.chain(near).filter(|at| at.is_finite()).filter_map(&mut value));
        let chords = samples.iter().filter(|a| a.0 <= x).flat_map(|&a| samples.iter().map(move |&b| (a, b)));
        let lowest = chords.filter(|(a, b)| b.0 >= x && b.0 > a.0).map(|(a, b)| {
            let slope = (b.1 - a.1) / (b.0 - a.0);
            (slope, a.1 + slope * (x - a.0), [a.0, b.0])
        });
        let chord = lowest.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let [own, slope, _] = self.jets.along(&self.terms, Interval::point(x), false);
        let is_tangent = !is_integral && own.lo() <= chord.1 + 1e-12 * chord.1.abs() && slope.is_bounded();
        Some(if is_tangent { (slope.mid(), own.mid(), [x; 2]) } else { chord }).filter(|own| own.0.is_finite())
    }
}
