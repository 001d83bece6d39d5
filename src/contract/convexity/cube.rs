//! A small box around a local minimizer, on whose faces the augmented Lagrangian is proved to be higher.
//!
//! That function is `objective + sum(p(r))`, where `r <= 0` is a row's distance beyond its side and
//! `p(r) = (max(0, m + w r)^2 - m^2) / (2 w)`. Each `p` is convex, rises, and is not positive where the row holds. An
//! equality adds a multiple of its squared distance from its middle, less the most that this can be.

use super::lagrangian::Lagrangian;
use crate::definite::SymmetricMatrix;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::model::Regularity;

/// The squares of rows may add this many products to the Hessian.
const MAX_PRODUCTS: usize = 2_000_000;
/// On the cube a row's square may reach this multiple of the largest change that the Hessian makes.
const AUGMENTATION: f64 = 100.0;
/// The slopes of a curved row are intervals. With this share of the largest weight, their widths spoil nothing.
const CURVED_SHARE: f64 = 1e-2;

/// On the cube, the function is at least `value + loss + sum(slope * d + curvature * d^2)` for a step `d`.
pub(super) struct Cube {
    /// `None` for a variable that the function does not depend on.
    pub sides: Vec<Option<Interval>>,
    /// At the centre.
    pub value: Interval,
    pub loss: Interval,
    pub parts: Vec<(Interval, f64)>,
    /// The change from the centre is at least `fall` everywhere, and at least the positive `rise` on each face that is
    /// not also a face of the whole box.
    pub fall: Interval,
    pub rise: f64,
}

/// The function's expansion, while it is put together.
struct Expansion<'a, 'l> {
    lagrangian: &'a Lagrangian<'l>,
    /// Each variable's place in the matrix.
    places: Vec<usize>,
    steps: Vec<Interval>,
    value: Interval,
    loss: Interval,
    gradient: Vec<Interval>,
    matrix: SymmetricMatrix,
    products_left: usize,
}

impl Cube {
    pub fn new(
        lagrangian: &mut Lagrangian,
        equalities: &[usize],
        radius: f64,
        stop: &Stop,
        work: &mut u64,
    ) -> Option<Cube> {
        let (model, sparsity) = (lagrangian.model, lagrangian.derivatives.sparsity);
        sparsity.hessian_is_complete.then_some(())?;
        *work += 2 * (4 * model.cost + sparsity.gradient_cost() + sparsity.hessian_cost());
        let used: Vec<usize> = lagrangian.weights().map(|(node, _)| node).chain(equalities.iter().copied()).collect();
        let mut is_used = vec![false; model.variables.len()];
        used.iter().flat_map(|&node| sparsity.support(node)).for_each(|&variable| is_used[variable as usize] = true);
        let at_centre = lagrangian.at_centre.clone();
        let bends = hessian(lagrangian, &at_centre);
        let side = |j: usize| is_used[j].then(|| side_of(lagrangian, j, bends[j].mid(), radius));
        let sides: Vec<Option<Interval>> = (0..is_used.len()).map(side).collect();
        let (mut ranges, mut regularity) = (Vec::new(), Vec::new());
        model.evaluate(sides.iter().zip(&at_centre).map(|(side, &centre)| side.unwrap_or(centre)), &mut ranges);
        model.regularity(&ranges, |_| false, &mut regularity);
        used.iter().all(|&node| regularity[node] >= Regularity::Smooth).then_some(())?;
        let entries = hessian(lagrangian, &ranges);

        let mut expansion = Expansion::new(lagrangian, &sides, &entries);
        expansion.add_squares(equalities, &entries);
        (0..sides.len()).filter(|&j| is_used[j]).for_each(|j| expansion.borrow_from_slope(j));
        *work += 10 * (MAX_PRODUCTS - expansion.products_left) as u64;
        let diagonal = expansion.matrix.diagonal_below(stop, work)?;
        let curvature =
            |j: usize| if is_used[j] { (Interval::point(diagonal[expansion.places[j]]) * 0.5).lo() } else { 0.0 };
        let parts: Vec<(Interval, f64)> =
            expansion.gradient.iter().copied().zip((0..sides.len()).map(curvature)).collect();
        let (mut fall, mut least_rise) = (expansion.loss, f64::MAX);
        for (j, side) in sides.iter().enumerate().filter_map(|(j, side)| Some((j, (*side)?))) {
            let ((slope, bend), whole) = (parts[j], lagrangian.ranges[j]);
            (bend > 0.0).then_some(())?;
            // Only a slope that falls along a step can lower the part, and by no more than at the parabola's vertex.
            let drop = |falling: f64, step: f64| {
                let falling = Interval::end(falling.max(0.0));
                (falling * step).hi().min((falling.sqr() / (Interval::point(bend) * 4.0)).hi())
            };
            let steps = expansion.steps[j];
            let own_fall = Interval::end(-drop(-slope.lo(), steps.hi()).max(drop(slope.hi(), -steps.lo())));
            fall += own_fall;
            for (end, _) in
                [(side.lo(), whole.lo()), (side.hi(), whole.hi())].into_iter().filter(|ends| ends.0 != ends.1)
            {
                let step = Interval::point(end) - Interval::point(lagrangian.centre[j]);
                least_rise = least_rise.min((slope * step + step.sqr() * bend - own_fall).lo());
            }
        }
        let rise = (Interval::end(least_rise) + fall).lo();
        (rise > 0.0).then_some(Cube { sides, value: expansion.value, loss: expansion.loss, parts, fall, rise })
    }
}

/// Leaves the gradients for the same ranges in the derivatives.
fn hessian(lagrangian: &mut Lagrangian, ranges: &[Interval]) -> Vec<Interval> {
    let weights: Vec<_> = lagrangian.weights().map(|(node, weight)| (node, Interval::point(weight))).collect();
    let (derivatives, mut entries) = (&mut lagrangian.derivatives, Vec::new());
    derivatives.differentiate(ranges);
    derivatives.sweep_forward();
    derivatives.sweep_backward(weights);
    derivatives.hessian(ranges, &mut entries);
    entries
}

/// A variable that is near a bound, but not pressed against it, may be near the edge of a function's domain.
fn side_of(lagrangian: &Lagrangian, variable: usize, bend: f64, radius: f64) -> Interval {
    let (centre, own) = (lagrangian.centre[variable], lagrangian.model.variables[variable].outer);
    let distance = (centre - own.lo()).min(own.hi() - centre);
    let is_pressed = lagrangian.gradient[variable].mag() >= bend * distance;
    let reach = radius * centre.abs().max(1.0).min(if is_pressed { f64::INFINITY } else { 100.0 * distance });
    lagrangian.ranges[variable].meet(Interval::new((centre - reach).max(-f64::MAX), (centre + reach).min(f64::MAX)))
}

impl<'a, 'l> Expansion<'a, 'l> {
    /// Taylor's theorem for the plain Lagrangian, with its Hessian on the cube.
    fn new(lagrangian: &'a Lagrangian<'l>, sides: &[Option<Interval>], hessian: &[Interval]) -> Self {
        let mut count = 0;
        let places: Vec<usize> = sides.iter().map(|side| (count, count += usize::from(side.is_some())).0).collect();
        let mut matrix = SymmetricMatrix::new(count);
        for (&(i, j), &entry) in lagrangian.derivatives.sparsity.hessian.iter().zip(hessian) {
            if sides[i as usize].is_some() && sides[j as usize].is_some() {
                matrix.add(places[i as usize], places[j as usize], entry);
            }
        }
        let step = |(side, &centre): (&Option<Interval>, &f64)| {
            side.map_or(Interval::ZERO, |side| side - Interval::point(centre))
        };
        let steps = sides.iter().zip(&lagrangian.centre).map(step).collect();
        let (value, gradient) = (lagrangian.value, lagrangian.gradient.clone());
        Expansion {
            lagrangian,
            places,
            steps,
            value,
            loss: Interval::ZERO,
            gradient,
            matrix,
            products_left: MAX_PRODUCTS,
        }
    }

    /// A row's `p(r)` is `m r + w r^2 / 2` while `w |r| <= m`, which the weight ensures on the whole cube.
    fn add_squares(&mut self, equalities: &[usize], hessian: &[Interval]) {
        let lagrangian = self.lagrangian;
        let reach = |node: usize| {
            let slopes = lagrangian.derivatives.entries(node);
            slopes.fold(Interval::ZERO, |sum, (j, slope)| sum + slope * self.steps[j]).mag()
        };
        let (row_reaches, equality_reaches): (Vec<f64>, Vec<f64>) = (
            lagrangian.rows.iter().map(|row| reach(row.0)).collect(),
            equalities.iter().map(|&node| reach(node)).collect(),
        );
        let by_bends =
            self.steps.iter().zip(hessian).map(|(step, bend)| AUGMENTATION * bend.mig() * step.mag().powi(2));
        let by_rows = lagrangian.rows.iter().zip(&row_reaches).map(|(row, reach)| CURVED_SHARE * row.1.abs() * reach);
        let energy = by_bends.chain(by_rows).fold(0.0, f64::max);
        for (&node, reach) in equalities.iter().zip(equality_reaches) {
            let (middle, weight) = (Interval::point(lagrangian.ranges[node].mid()), energy / (reach * reach));
            let weight = if self.is_curved(node) { CURVED_SHARE * weight } else { weight };
            if self.add_square(node, lagrangian.at_centre[node] - middle, weight) {
                self.value -= Interval::point((lagrangian.ranges[node] - middle).mag()).sqr() * weight * 0.5;
            }
        }
        let is_equality: rustc_hash::FxHashSet<usize> = equalities.iter().copied().collect();
        for (&(node, multiplier), reach) in
            lagrangian.rows.iter().zip(row_reaches).filter(|(row, _)| !is_equality.contains(&row.0))
        {
            let range = lagrangian.ranges[node];
            let offset =
                lagrangian.at_centre[node] - Interval::end(if multiplier > 0.0 { range.hi() } else { range.lo() });
            let most = (Interval::point(multiplier.abs()) / (offset.abs() + Interval::end(reach))).lo();
            let weight = (if self.is_curved(node) { CURVED_SHARE * most } else { most }).min(energy / (reach * reach));
            self.add_square(node, offset, weight);
        }
    }

    fn is_curved(&self, node: usize) -> bool {
        self.lagrangian.derivatives.gradient(node).iter().any(|slope| slope.width() > 1e-12 * slope.mag())
    }

    /// Adds `weight * (offset + slopes * d)^2 / 2`, unless the row is too long. Says whether it did.
    fn add_square(&mut self, node: usize, offset: Interval, weight: f64) -> bool {
        let slopes = self.lagrangian.derivatives.entries(node);
        let products = slopes.clone().count().pow(2) / 2;
        if !weight.is_normal() || weight < 0.0 || products > self.products_left / 2 {
            return false;
        }
        self.products_left -= products;
        self.value += offset.sqr() * weight * 0.5;
        for (count, (i, first)) in slopes.clone().enumerate() {
            self.gradient[i] += offset * first * weight;
            self.matrix.add(self.places[i], self.places[i], first.sqr() * weight);
            for (j, second) in slopes.clone().take(count) {
                self.matrix.add(self.places[i], self.places[j], first * second * weight);
            }
        }
        true
    }

    /// A variable at a bound needs no curvature of its own. With steps from `-e` to `l` and a slope `g > 0`,
    /// `g d / 2` is at least `g d^2 / (2 l)` less `g e`, if `e <= l`. A fixed variable takes any curvature.
    fn borrow_from_slope(&mut self, variable: usize) {
        let (steps, slope, place) = (self.steps[variable], self.gradient[variable], self.places[variable]);
        let ahead = if slope.lo() > 0.0 { steps } else { -steps };
        if steps == Interval::ZERO {
            self.matrix.add(place, place, Interval::point(1e100));
        } else if slope.mig() > 0.0 && slope.is_bounded() && -ahead.lo() <= 0.01 * ahead.hi() {
            let half = Interval::point(slope.mig()) * 0.5;
            self.gradient[variable] -= if slope.lo() > 0.0 { half } else { -half };
            self.matrix.add(place, place, Interval::point(slope.mig()) / Interval::point(ahead.hi()));
            self.loss += Interval::point(slope.mig()) * ahead.lo();
        }
    }
}
