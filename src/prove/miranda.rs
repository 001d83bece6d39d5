//! Miranda's existence test, after Algorithm 2 of Füllner, Kirst and Stein, with outward rounding.
//!
//! If continuous functions `h_j` each have opposite signs on two opposite facets of a box, a different pair for each
//! `j`, then they have a common zero in it. There may be more coordinates than functions. The test is applied to
//! `y -> h(centre + A y)` on `|y| <= radii`. It holds for any matrix `A`, so floats may choose that freely.

use nalgebra::DMatrix;

use super::system::{Enclosure, System, Zero};
use crate::effort::Stop;
use crate::interval::Interval;

/// The matrices are dense, and inverting one must not hold up an interrupt.
const MAX_UNKNOWNS: usize = 250;
/// The radii of the first box, relative to each unknown's scale. The first covers the rounding of a few operations.
const RADII: [f64; 3] = [1e-14, 1e-11, 1e-8];
/// A wider result would spoil the objective's bound, and is kept only if no later stage does better.
const NARROW: f64 = 1e-10;
const MAX_SWEEPS: usize = 40;

/// A parallelepiped around the centre.
struct Frame {
    /// `A`, whose rows belong to the unknowns. `None` stands for the identity.
    axes: Option<DMatrix<f64>>,
    radii: Vec<f64>,
}

struct Test<'t, 'm> {
    enclosure: &'t mut Enclosure<'m>,
    system: &'t System,
    /// The place of each variable among the unknowns.
    place: Vec<Option<usize>>,
    thin_box: Vec<Interval>,
    at_centre: Vec<Interval>,
    stop: &'t Stop,
}

/// Tries the plain box, the extended box and then the transformed ones. `scales` has each unknown's rough size.
pub fn verify(enclosure: &mut Enclosure, system: &System, scales: &[f64], stop: &Stop) -> Option<Zero> {
    let (equations, unknowns) = (system.equations.len(), system.unknowns.len());
    (equations <= unknowns && unknowns <= MAX_UNKNOWNS).then_some(())?;
    let mut place = vec![None; system.centre.len()];
    for (index, &unknown) in system.unknowns.iter().enumerate() {
        place[unknown].replace(index).is_none().then_some(())?;
    }
    let thin_box = system.thin_box(enclosure.model);
    enclosure.differentiate(system, &thin_box).then_some(())?;
    let at_centre = system.equations.iter().map(|&equation| enclosure.residual(equation)).collect();
    let mut test = Test { enclosure, system, place, thin_box, at_centre, stop };
    let slopes = test.slopes_along(None);
    let jacobian = DMatrix::from_fn(equations, unknowns, |row, column| slopes[row][column].mid() * scales[column]);
    let in_order: Vec<usize> = (0..equations).collect();
    let allocations = [in_order, allocate_by_angle(&jacobian)];
    let (mut transformation, mut wide) = (None, None);
    for radius in RADII {
        // The paper extends a box by taking the square root of each width.
        let extended = (2.0 * radius).sqrt() / 2.0;
        for (is_transformed, size) in [(false, radius), (false, extended), (true, radius), (true, extended)] {
            let zero = if is_transformed {
                test.enclosure.work += if transformation.is_none() { (unknowns.pow(3) / 2) as u64 } else { 0 };
                let Some((axes, reach)) = transformation.get_or_insert_with(|| transform(&jacobian, scales)) else {
                    continue;
                };
                let radii = reach.iter().map(|reach| size * reach).collect();
                test.on(&Frame { axes: Some(axes.clone()), radii }, &allocations[..1])
            } else {
                test.on(&Frame { axes: None, radii: scales.iter().map(|scale| size * scale).collect() }, &allocations)
            };
            let Some(zero) = zero else { continue };
            let is_narrow = |(&unknown, scale): (&usize, &f64)| zero.sides[unknown].width() <= NARROW * scale;
            if system.unknowns.iter().zip(scales).all(is_narrow) {
                return Some(zero);
            }
            wide.get_or_insert(zero);
        }
    }
    wide
}

/// The paper's second strategy: pair the gradient and the axis with the smallest angle, and repeat with the rest.
fn allocate_by_angle(jacobian: &DMatrix<f64>) -> Vec<usize> {
    let mut pairs: Vec<(f64, usize, usize)> = Vec::new();
    for (row, gradient) in jacobian.row_iter().enumerate() {
        let length = gradient.norm().max(f64::MIN_POSITIVE);
        pairs.extend(gradient.iter().enumerate().map(|(axis, entry)| (entry.abs() / length, row, axis)));
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut axis_of, mut is_taken) = (vec![None; jacobian.nrows()], vec![false; jacobian.ncols()]);
    for (_, row, axis) in pairs {
        if axis_of[row].is_none() && !is_taken[axis] {
            (axis_of[row], is_taken[axis]) = (Some(axis), true);
        }
    }
    axis_of.into_iter().flatten().collect()
}

/// Completes the Jacobian by a basis of its null space and inverts that, so that each gradient lies along its own axis.
/// Also gives the radii of the smallest frame around the box whose radii are `scales`.
fn transform(jacobian: &DMatrix<f64>, scales: &[f64]) -> Option<(DMatrix<f64>, Vec<f64>)> {
    let mut completed = DMatrix::identity(scales.len(), scales.len());
    jacobian.transpose().qr().q_tr_mul(&mut completed);
    for (row, gradient) in jacobian.row_iter().enumerate() {
        completed.set_row(row, &(gradient / gradient.norm()));
    }
    let reach = completed.row_iter().map(|row| row.abs().sum()).collect();
    let mut axes = completed.lu().try_inverse()?;
    axes.row_iter_mut().zip(scales).for_each(|(mut row, &scale)| row *= scale);
    axes.iter().all(|entry| entry.is_finite()).then_some((axes, reach))
}

impl Test<'_, '_> {
    /// Encloses `centre + A y`.
    fn transformed_back(&mut self, frame: &Frame, coordinates: &[Interval]) -> Vec<Interval> {
        let mut sides = self.thin_box.clone();
        for (index, &unknown) in self.system.unknowns.iter().enumerate() {
            let offset = frame.axes.as_ref().map_or(coordinates[index], |axes| {
                self.enclosure.work += coordinates.len() as u64;
                axes.row(index).iter().zip(coordinates).fold(Interval::ZERO, |sum, (&entry, &y)| sum + y * entry)
            });
            if offset != Interval::ZERO {
                sides[unknown] += offset;
            }
        }
        sides
    }

    /// The slopes of each equation along each axis, on the box of the last differentiation.
    fn slopes_along(&mut self, axes: Option<&DMatrix<f64>>) -> Vec<Vec<Interval>> {
        let mut matrix = vec![vec![Interval::ZERO; self.system.unknowns.len()]; self.system.equations.len()];
        let mut work = matrix.len() * self.system.unknowns.len();
        for (equation, row) in self.system.equations.iter().zip(&mut matrix) {
            for (index, slope) in
                self.enclosure.slopes(equation.row).filter_map(|(j, slope)| Some((self.place[j]?, slope)))
            {
                match axes {
                    None => row[index] = slope,
                    Some(axes) => row.iter_mut().zip(&axes.row(index)).for_each(|(sum, &entry)| *sum += slope * entry),
                }
                work += axes.map_or(0, |axes| 2 * axes.ncols());
            }
        }
        self.enclosure.work += work as u64;
        matrix
    }

    /// The sign test with each allocation, which gives every equation an axis of its own.
    fn on(&mut self, frame: &Frame, allocations: &[Vec<usize>]) -> Option<Zero> {
        let (stop, is_proper) = (self.stop, |radius: &f64| radius.is_finite() && *radius > 0.0);
        (frame.radii.iter().all(is_proper) && !stop.is_due()).then_some(())?;
        let whole: Vec<Interval> = frame.radii.iter().map(|&radius| Interval::new(-radius, radius)).collect();
        let sides = self.transformed_back(frame, &whole);
        self.enclosure.differentiate(self.system, &sides).then_some(())?;
        let slopes = self.slopes_along(frame.axes.as_ref());
        let allocation = allocations.iter().find(|allocation| {
            (0..slopes.len()).all(|equation| {
                !stop.is_due() && self.changes_sign(frame, &whole, equation, allocation[equation], &slopes[equation])
            })
        })?;
        // The signs hold on every slice across the axes that no equation has, so those can stay at the centre.
        let mut coordinates = vec![Interval::ZERO; whole.len()];
        allocation.iter().for_each(|&axis| coordinates[axis] = whole[axis]);
        self.narrow(&mut coordinates, allocation, &slopes);
        Some(self.system.zero_in(self.enclosure.model, self.transformed_back(frame, &coordinates)))
    }

    /// Bounds the equation on both facets by its centred form, and if that leaves a sign open, by its natural range.
    fn changes_sign(
        &mut self,
        frame: &Frame,
        whole: &[Interval],
        equation: usize,
        axis: usize,
        slopes: &[Interval],
    ) -> bool {
        let rest = self.centred_without(equation, axis, whole, slopes);
        let [low, high] = [whole[axis].lo(), whole[axis].hi()].map(|end| {
            let centred = rest + slopes[axis] * end;
            if !centred.contains(0.0) {
                return centred;
            }
            let mut facet = whole.to_vec();
            facet[axis] = Interval::point(end);
            let sides = self.transformed_back(frame, &facet);
            self.enclosure.evaluate(&sides);
            centred.meet(self.enclosure.residual(self.system.equations[equation]))
        });
        (low.hi() <= 0.0 && high.lo() >= 0.0) || (low.lo() >= 0.0 && high.hi() <= 0.0)
    }

    /// The centred form of an equation, less the term of one axis.
    fn centred_without(&mut self, equation: usize, axis: usize, steps: &[Interval], slopes: &[Interval]) -> Interval {
        self.enclosure.work += 2 * slopes.len() as u64;
        let others = slopes.iter().zip(steps).enumerate().filter(|&(other, _)| other != axis);
        others.fold(self.at_centre[equation], |sum, (_, (&slope, &y))| sum + slope * y)
    }

    /// Gauss-Seidel on the centred forms. It keeps every zero, and so the one that was proved.
    fn narrow(&mut self, coordinates: &mut [Interval], allocation: &[usize], slopes: &[Vec<Interval>]) {
        for _ in 0..MAX_SWEEPS {
            let mut has_gained = false;
            for (equation, &axis) in allocation.iter().enumerate().filter(|&(j, &axis)| !slopes[j][axis].contains(0.0))
            {
                let solved =
                    -self.centred_without(equation, axis, coordinates, &slopes[equation]) / slopes[equation][axis];
                has_gained |= solved.width() < 0.9 * coordinates[axis].width();
                coordinates[axis] = coordinates[axis].meet(solved);
            }
            if !has_gained {
                break;
            }
        }
    }
}
