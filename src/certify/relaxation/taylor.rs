//! Planes below a function of several variables, from an enclosure of its second derivatives.

use nalgebra::DMatrix;

use super::curve::least_change;
use crate::certify::dag::Jets;
use crate::certify::proof::{Reason, Terms};
use crate::interval::Interval;

/// The second-order term on a box, as squares and a diagonal rest.
pub struct Quadratic {
    sides: Vec<Interval>,
    weights: Vec<f64>,
    squares: Vec<Terms>,
    /// At most the rest's curvature along each input.
    curvatures: Vec<f64>,
}

impl Quadratic {
    /// `terms` must depend only on the inputs that `jets` has selected.
    pub fn on_box(jets: &mut Jets, terms: &Terms, ranges: &[Interval]) -> Option<Quadratic> {
        let sides = Vec::from_iter(jets.inputs.iter().map(|&input| ranges[input]));
        jets.evaluate(sides.iter().copied());
        jets.differentiate(true)?;
        let (count, mut entries) = (sides.len(), vec![Interval::ZERO; jets.slot(sides.len(), 0)]);
        jets.derivatives(terms).iter().for_each(|&(slot, own)| entries[slot as usize] = own);
        let slot = |i: usize, j: usize| jets.slot(i.max(j), i.min(j));
        let free = Vec::from_iter((0..count).filter(|&i| !sides[i].is_point()));
        let weights = Vec::from_iter(sides.iter().map(|own| own.width().clamp(1e-100, 1e3 * own.mig().max(1.0))));

        // The middle matrix, scaled by the weights, less all that its radii can take from the diagonal.
        let mut matrix = DMatrix::from_fn(free.len(), free.len(), |a, b| match (free[a], free[b]) {
            (i, j) if i != j => entries[slot(i, j)].mid() * weights[i] * weights[j],
            (i, _) => {
                let radius = |&j: &usize| if j == i { 0.0 } else { 0.5 * entries[slot(i, j)].width() * weights[j] };
                (entries[slot(i, i)].lo() * weights[i] - free.iter().map(radius).sum::<f64>()) * weights[i]
            }
        });
        (!free.is_empty() && matrix.iter().all(|entry| entry.abs() < 1e100)).then_some(())?;
        let eigenvalues = matrix.clone().try_symmetric_eigen(f64::EPSILON, 100 * count)?.eigenvalues;
        let shift = eigenvalues.min().min(0.9 * eigenvalues.min()) - 2e-15 * count as f64 * eigenvalues.amax() - 1e-200;
        (0..free.len()).for_each(|a| matrix[(a, a)] -= shift);
        let factor = matrix.cholesky()?.unpack();
        let square = |b: usize| {
            (b..free.len()).map(|a| (free[a], factor[(a, b)] / weights[free[a]])).filter(|own| own.1 != 0.0).collect()
        };
        let squares: Vec<Terms> = (0..free.len()).map(square).collect();

        for square in &squares {
            for (place, &(i, x)) in square.iter().enumerate() {
                square[..=place].iter().for_each(|&(j, y)| entries[slot(i, j)] -= Interval::point(x) * y);
            }
        }
        let curvature = |i: usize| {
            let pull =
                |&j: &usize| entries[slot(i, j)].abs() * (Interval::point(weights[j]) / Interval::point(weights[i]));
            let pulls = free.iter().filter(|&&j| j != i).map(pull).fold(Interval::ZERO, |sum, own| sum + own);
            // A checker may add these up in another order.
            let slack = Interval::new(1.0 - 1e-13, 1.0 + 1e-13);
            (entries[slot(i, i)] * slack - pulls * slack).lo()
        };
        let curvatures = (0..count).map(curvature).collect();
        jets.work += (count * count * (20 + 2 * count)) as u64;
        Some(Quadratic { sides, weights, squares, curvatures })
    }

    /// The row from the expansion around a point of the box. Its slopes follow the chord of each concave part.
    pub fn plane(&self, jets: &mut Jets, terms: &Terms, centre: &[f64]) -> Option<(Terms, f64, Reason)> {
        jets.evaluate(centre.iter().map(|&x| Interval::point(x)));
        jets.differentiate(false)?;
        let gradient = |jets: &mut Jets, terms: &Terms| {
            let mut dense = vec![Interval::ZERO; centre.len()];
            jets.derivatives(terms).iter().for_each(|&(slot, own)| dense[slot as usize] = own);
            dense
        };
        let steps = Vec::from_iter(self.sides.iter().zip(centre).map(|(&side, &x)| side - Interval::point(x)));
        let mut row = Terms::new();
        for (i, slope) in gradient(jets, terms).into_iter().enumerate().filter(|own| !self.sides[own.0].is_point()) {
            let (curvature, own) = (self.curvatures[i], slope.mid());
            // Where it is convex, a slope that is nearly zero is not worth a term.
            let is_flat = own * own < 1e-12 * curvature;
            let slope = if curvature < 0.0 { own + curvature * steps[i].mid() } else { own };
            slope.is_finite().then_some(())?;
            row.extend((!is_flat && slope != 0.0).then_some((jets.inputs[i], -slope)));
        }
        row.extend(terms);
        let changes = gradient(jets, &row)
            .into_iter()
            .enumerate()
            .map(|(i, own)| least_change(own, self.curvatures[i], steps[i]));
        let least = changes.fold(jets.value(&row), |sum, change| sum + Interval::at_least(change)).lo();
        let centre = jets.inputs.iter().copied().zip(centre.iter().copied()).collect();
        let reason = Reason::Taylor { centre, weights: self.weights.clone(), squares: self.squares.clone() };
        least.is_finite().then_some((row, least, reason))
    }
}
