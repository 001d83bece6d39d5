//! Solves equations for some of their variables, and finds a box that passes Krawczyk's test.

use nalgebra::DMatrix;

use crate::certify::dag::Jets;
use crate::interval::Interval;

/// An equation is independent if this share of its gradient is left after elimination.
const MIN_PIVOT: f64 = 1e-10;
const STEPS: usize = 4;
const INFLATIONS: usize = 6;

type Gradient = Vec<(u32, Interval)>;

/// Equations are nodes that should be zero, as functions of the inputs that `jets` has selected.
pub struct System<'a, 'd> {
    pub jets: &'a mut Jets<'d>,
    pub equations: &'a [usize],
}

impl System<'_, '_> {
    /// The values and the gradients on a box.
    fn on(&mut self, sides: impl Iterator<Item = Interval>) -> Option<(Vec<Interval>, Vec<Gradient>)> {
        self.jets.evaluate(sides);
        self.jets.differentiate(false)?;
        let jet = |&own: &usize| (self.jets.values[own], self.jets.derivatives(&[(own, 1.0)]).to_vec());
        Some(self.equations.iter().map(jet).unzip())
    }

    /// Pairs of an equation and an input that make a regular system. Earlier equations are preferred, and so are inputs
    /// with a greater `freedom`.
    pub fn pivots(&mut self, point: &[f64], freedom: &[f64]) -> Option<Vec<(usize, usize)>> {
        let mut chosen: Vec<(usize, usize, Vec<f64>)> = Vec::new();
        for (place, gradient) in self.on(point.iter().map(|&x| Interval::point(x)))?.1.into_iter().enumerate() {
            let mut row = vec![0.0; point.len()];
            for (input, own) in gradient.into_iter().filter(|own| own.1.is_bounded() && !own.1.contains(0.0)) {
                row[input as usize] = own.mid() * freedom[input as usize];
            }
            let mut sizes = Vec::from_iter(row.iter().map(|own| own.abs()));
            for (_, input, pivot) in &chosen {
                let multiple = row[*input] / pivot[*input];
                for ((entry, size), own) in row.iter_mut().zip(&mut sizes).zip(pivot).take_while(|_| multiple != 0.0) {
                    (*entry, *size) = (*entry - multiple * own, size.max((multiple * own).abs()));
                }
                row[*input] = 0.0;
            }
            row.iter_mut().zip(sizes).filter(|(own, size)| own.abs() < MIN_PIVOT * size).for_each(|own| *own.0 = 0.0);
            let best = (0..row.len()).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()));
            chosen.extend(best.filter(|&input| row[input].is_normal()).map(|input| (place, input, row)));
        }
        Some(chosen.into_iter().map(|own| (own.0, own.1)).collect())
    }

    /// For a square system: a centre and radii with room to spare, since a checker has an inverse of its own.
    pub fn enclose_zero(&mut self, mut centre: Vec<f64>) -> Option<(Vec<f64>, Vec<f64>)> {
        let size = centre.len();
        let thin = |centre: &[f64]| Vec::from_iter(centre.iter().map(|&x| Interval::point(x))).into_iter();
        let mut matrix = DMatrix::zeros(size, size);
        for (i, gradient) in self.on(thin(&centre))?.1.into_iter().enumerate() {
            gradient.into_iter().for_each(|(j, own)| matrix[(i, j as usize)] = own.mid());
        }
        let scales = Vec::from_iter(matrix.row_iter().map(|row| row.amax().recip()));
        let mut inverse = DMatrix::from_fn(size, size, |i, j| matrix[(i, j)] * scales[i]).lu().try_inverse()?;
        inverse.column_iter_mut().zip(scales).for_each(|(mut column, scale)| column *= scale);
        inverse.iter().all(|own| own.is_finite()).then_some(())?;
        let step =
            |values: &[Interval], i: usize| (0..size).fold(Interval::ZERO, |sum, k| sum - values[k] * inverse[(i, k)]);
        for _ in 0..STEPS {
            let values = self.on(thin(&centre))?.0;
            centre.iter_mut().enumerate().for_each(|(i, x)| *x += step(&values, i).mid());
            centre.iter().all(|x| x.is_finite()).then_some(())?;
        }
        let values = self.on(thin(&centre))?.0;
        let steps = Vec::from_iter((0..size).map(|i| step(&values, i).mag() + 2.0 * f64::EPSILON * centre[i].abs()));
        let floor = 1e-8 * steps.iter().fold(1e-200, |most: f64, &own| most.max(own));
        let mut radii = Vec::from_iter(steps.iter().map(|own| (3.0 * own).max(floor)));
        for _ in 0..INFLATIONS {
            radii.iter().all(|own| own.is_finite()).then_some(())?;
            let slopes = self.on(around(&centre, &radii))?.1;
            let reach = |i: usize| {
                let (mut rest, mut noise) = (vec![Interval::ZERO; size], 0.0);
                rest[i] = Interval::ONE;
                for (gradient, &weight) in slopes.iter().zip(inverse.row(i).iter()) {
                    for &(j, slope) in gradient {
                        rest[j as usize] -= slope * weight;
                        noise += 1e-14 * (slope.mag() * weight).abs() * radii[j as usize];
                    }
                }
                steps[i] + noise + rest.iter().zip(&radii).map(|(own, radius)| own.mag() * radius).sum::<f64>()
            };
            let reaches = Vec::from_iter((0..size).map(reach));
            // Half of the radius is far more than the rounding of these sums of positive terms.
            if reaches.iter().zip(&radii).all(|(reach, radius)| 2.0 * reach < *radius) {
                return Some((centre, radii));
            }
            radii.iter_mut().zip(reaches).for_each(|(radius, reach)| *radius = radius.max(3.0 * reach));
        }
        None
    }
}

pub fn around<'a>(centre: &'a [f64], radii: &'a [f64]) -> impl Iterator<Item = Interval> + 'a {
    centre.iter().zip(radii).map(|(&x, &radius)| Interval::point(x) + Interval::new(-radius, radius))
}
