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
const MAX_NEWTON_STEPS: usize = 60;
/// Narrowing goes on while some width falls to this share.
const MIN_SHRINKING: f64 = 0.9;

/// A parallelepiped around the centre.
struct Frame {
    /// `A`, whose rows belong to the unknowns. `None` stands for the identity.
    axes: Option<DMatrix<f64>>,
    radii: Vec<f64>,
}

/// The proportions of a box, and what the test needs for all boxes that have them.
struct Shape {
    scales: Vec<f64>,
    jacobian: DMatrix<f64>,
    allocations: [Vec<usize>; 2],
    /// Found on first use.
    transformation: Option<Option<(DMatrix<f64>, Vec<f64>)>>,
}

/// A part of a frame that holds a zero. It is flat along the axes that no equation has.
struct Slice {
    frame: Frame,
    coordinates: Vec<Interval>,
    /// The axis of each equation.
    allocation: Vec<usize>,
}

struct Test<'t, 'm> {
    enclosure: &'t mut Enclosure<'m>,
    system: &'t System,
    /// The place of each variable among the unknowns.
    place: Vec<Option<usize>>,
    thin_box: Vec<Interval>,
    at_centre: Vec<Interval>,
    slopes_at_centre: Vec<Vec<Interval>>,
    stop: &'t Stop,
}

/// Tests tiny boxes around a centre that is nearly a zero. `scales` has each unknown's rough size.
pub fn verify_near(enclosure: &mut Enclosure, system: &System, scales: &[f64], stop: &Stop) -> Option<Zero> {
    let mut test = Test::new(enclosure, system, stop)?;
    let (mut shape, mut wide) = (test.shape(scales), None);
    for radius in RADII {
        for (is_transformed, size) in stages(radius, extended(radius)) {
            let Some(slice) = test.on_shape(&mut shape, is_transformed, size) else { continue };
            let zero = test.zero_in(&slice);
            if is_narrow(&zero, system, scales) {
                return Some(zero);
            }
            wide.get_or_insert(zero);
        }
    }
    wide
}

/// Tests a box of any size, given by its radii about the centre, and then closes in on the zero that it has proved.
pub fn verify_in(enclosure: &mut Enclosure, system: &System, radii: &[f64], stop: &Stop) -> Option<Zero> {
    let mut test = Test::new(enclosure, system, stop)?;
    let mut shapes = [test.shape(radii), test.shape(&Vec::from_iter(radii.iter().copied().map(extended)))];
    let scales = Vec::from_iter(system.unknowns.iter().map(|&unknown| system.centre[unknown].abs().max(1.0)));
    let stages = stages(0, 1).into_iter().filter(|&(_, shape)| shape == 0 || radii.iter().any(|&r| extended(r) > r));
    Vec::from_iter(stages).into_iter().find_map(|(is_transformed, shape)| {
        let mut slice = test.on_shape(&mut shapes[shape], is_transformed, 1.0)?;
        test.close_in(&mut slice);
        Some(test.zero_in(&slice)).filter(|zero| is_narrow(zero, system, &scales))
    })
}

/// The plain box, the extended box, and then both in transformed coordinates.
fn stages<T: Copy>(plain: T, extended: T) -> [(bool, T); 4] {
    [(false, plain), (false, extended), (true, plain), (true, extended)]
}

/// The paper extends a box by taking the square root of each width below 1.
fn extended(radius: f64) -> f64 {
    radius.max((2.0 * radius).sqrt() / 2.0)
}

fn is_narrow(zero: &Zero, system: &System, scales: &[f64]) -> bool {
    system.unknowns.iter().zip(scales).all(|(&unknown, scale)| zero.sides[unknown].width() <= NARROW * scale)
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

impl<'t, 'm> Test<'t, 'm> {
    fn new(enclosure: &'t mut Enclosure<'m>, system: &'t System, stop: &'t Stop) -> Option<Self> {
        (system.equations.len() <= system.unknowns.len() && system.unknowns.len() <= MAX_UNKNOWNS).then_some(())?;
        let mut place = vec![None; system.centre.len()];
        for (index, &unknown) in system.unknowns.iter().enumerate() {
            place[unknown].replace(index).is_none().then_some(())?;
        }
        let thin_box = system.thin_box(enclosure.model);
        enclosure.differentiate(system, &thin_box).then_some(())?;
        let at_centre = system.equations.iter().map(|&equation| enclosure.residual(equation)).collect();
        let mut test = Test { enclosure, system, place, thin_box, at_centre, slopes_at_centre: Vec::new(), stop };
        test.slopes_at_centre = test.slopes_along(None);
        Some(test)
    }

    fn shape(&self, scales: &[f64]) -> Shape {
        let (slopes, equations) = (&self.slopes_at_centre, self.system.equations.len());
        let jacobian = DMatrix::from_fn(equations, scales.len(), |row, axis| slopes[row][axis].mid() * scales[axis]);
        let allocations = [(0..equations).collect(), allocate_by_angle(&jacobian)];
        Shape { scales: scales.to_vec(), jacobian, allocations, transformation: None }
    }

    fn on_shape(&mut self, shape: &mut Shape, is_transformed: bool, size: f64) -> Option<Slice> {
        let Shape { scales, jacobian, allocations, transformation } = shape;
        let scaled = |radii: &[f64]| radii.iter().map(|radius| size * radius).collect();
        if !is_transformed {
            return self.on(Frame { axes: None, radii: scaled(scales) }, allocations);
        }
        self.enclosure.work += if transformation.is_none() { (scales.len().pow(3) / 2 + 300) as u64 } else { 0 };
        let (axes, reach) = transformation.get_or_insert_with(|| transform(jacobian, scales)).as_ref()?;
        self.on(Frame { axes: Some(axes.clone()), radii: scaled(reach) }, &allocations[..1])
    }

    fn zero_in(&mut self, slice: &Slice) -> Zero {
        let sides = self.transformed_back(&slice.frame, &slice.coordinates);
        self.system.zero_in(self.enclosure.model, sides)
    }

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
    fn on(&mut self, frame: Frame, allocations: &[Vec<usize>]) -> Option<Slice> {
        let (stop, is_proper) = (self.stop, |radius: &f64| radius.is_finite() && *radius > 0.0);
        (frame.radii.iter().all(is_proper) && !stop.is_due()).then_some(())?;
        let whole: Vec<Interval> = frame.radii.iter().map(|&radius| Interval::new(-radius, radius)).collect();
        let sides = self.transformed_back(&frame, &whole);
        self.enclosure.differentiate(self.system, &sides).then_some(())?;
        let slopes = self.slopes_along(frame.axes.as_ref());
        let allocation = allocations.iter().find(|allocation| {
            (0..slopes.len()).all(|equation| {
                !stop.is_due() && self.changes_sign(&frame, &whole, equation, allocation[equation], &slopes[equation])
            })
        })?;
        // The signs hold on every slice across the axes that no equation has, so those can stay at the centre.
        let mut coordinates = vec![Interval::ZERO; whole.len()];
        allocation.iter().for_each(|&axis| coordinates[axis] = whole[axis]);
        self.enclosure.work += narrow(&mut coordinates, allocation, &self.at_centre, &slopes);
        Some(Slice { frame, coordinates, allocation: allocation.clone() })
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
        self.enclosure.work += 2 * slopes.len() as u64;
        let rest = centred_without(axis, self.at_centre[equation], slopes, whole);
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

    /// Interval Newton steps on a slice. They keep every zero in it, since any combination of the equations vanishes there.
    fn close_in(&mut self, slice: &mut Slice) -> Option<()> {
        let Slice { frame, coordinates, allocation } = slice;
        for _ in 0..MAX_NEWTON_STEPS {
            let middle = Vec::from_iter(coordinates.iter().map(|side| Interval::point(side.mid())));
            let [at_middle, sides] = [&middle, &*coordinates].map(|own| self.transformed_back(frame, own));
            self.enclosure.evaluate(&at_middle);
            let values = Vec::from_iter(self.system.equations.iter().map(|&own| self.enclosure.residual(own)));
            (self.enclosure.differentiate(self.system, &sides) && !self.stop.is_due()).then_some(())?;
            let (slopes, count) = (self.slopes_along(frame.axes.as_ref()), allocation.len());
            let inverse = DMatrix::from_fn(count, count, |row, k| slopes[row][allocation[k]].mid()).try_inverse()?;
            inverse.iter().all(|weight| weight.is_finite()).then_some(())?;
            let combined = |row: usize, entry: &dyn Fn(usize) -> Interval| {
                (0..count).fold(Interval::ZERO, |sum, other| sum + entry(other) * inverse[(row, other)])
            };
            let values = Vec::from_iter((0..count).map(|row| combined(row, &|other| values[other])));
            let row_slopes = |row| (0..middle.len()).map(|axis| combined(row, &|other| slopes[other][axis])).collect();
            let mut steps = Vec::from_iter(coordinates.iter().zip(&middle).map(|(&side, &middle)| side - middle));
            self.enclosure.work += (2 * count * count * middle.len()) as u64;
            self.enclosure.work += narrow(&mut steps, allocation, &values, &Vec::from_iter((0..count).map(row_slopes)));
            let mut has_gained = false;
            for &axis in allocation.iter() {
                let narrowed = coordinates[axis].meet(middle[axis] + steps[axis]);
                has_gained |= narrowed.width() < MIN_SHRINKING * coordinates[axis].width();
                coordinates[axis] = narrowed;
            }
            has_gained.then_some(())?;
        }
        Some(())
    }
}

/// A centred form, less the term of one axis.
fn centred_without(axis: usize, value: Interval, slopes: &[Interval], steps: &[Interval]) -> Interval {
    let others = slopes.iter().zip(steps).enumerate().filter(|&(other, _)| other != axis);
    others.fold(value, |sum, (_, (&slope, &step))| sum + slope * step)
}

/// Gauss-Seidel on centred forms. It keeps every zero, and so the one that was proved. Gives its work.
fn narrow(steps: &mut [Interval], allocation: &[usize], values: &[Interval], slopes: &[Vec<Interval>]) -> u64 {
    let mut work = 0;
    for _ in 0..MAX_SWEEPS {
        let mut has_gained = false;
        for (equation, &axis) in allocation.iter().enumerate().filter(|&(j, &axis)| !slopes[j][axis].contains(0.0)) {
            let solved = -centred_without(axis, values[equation], &slopes[equation], steps) / slopes[equation][axis];
            has_gained |= solved.width() < MIN_SHRINKING * steps[axis].width();
            steps[axis] = steps[axis].meet(solved);
            work += 2 * steps.len() as u64;
        }
        if !has_gained {
            break;
        }
    }
    work
}
