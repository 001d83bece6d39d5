//! From a guess to a proof: the ways of moving the point and of choosing its active set, cheapest first.

use super::ProvedFeasible;
use super::system::Enclosure;
use super::witness::Checker;
use crate::effort::{Method, MethodSet, Stop, Tallies};
use crate::interval::{Interval, exact};
use crate::local::{ActiveSet, End, LocalSolver, short_fraction, typical_size};
use crate::model::Domain;

/// A proof whose objective is this near to the guess's, relatively, ends the cascade. The default gap is 1e-6.
const CLOSE_ENOUGH: f64 = 1e-8;
/// With this many rows to solve, the test that needs no basis goes first.
pub(super) const MANY_ROWS: usize = 2_000;
const NEARLY_ZERO: f64 = 1e-12;
/// Relative to each variable's size.
const SHAKES: [f64; 2] = [1e-6, 1e-3];
/// The length of the step inside from a point that has been moved already.
const SHORT_STEP_INSIDE: f64 = 1e-10;

/// Tolerances are relative to each variable's size.
#[derive(Clone, Copy, Debug)]
enum Attempt {
    /// Move every variable to a fraction within the tolerance, and evaluate exactly.
    Snap { tolerance: f64, max_denominator: f64 },
    /// Pin variables to the bounds within the tolerance, and solve the active rows for some of the others.
    Pin { tolerance: f64 },
    /// Also pin variables that are nearly zero, where a root or a power that the bounds do not mention may have its edge.
    PinZeros { tolerance: f64 },
    /// Also pin variables to multiples of 1/8, which can settle the rows that are singular.
    PinShort { tolerance: f64 },
    /// Step inside every active inequality that has an inside, and solve what stays active.
    Inward { length: f64 },
    /// The same with the variables near zero kept there. At a zero factor no first-order step leads inside.
    InwardOfZeros { tolerance: f64 },
}

use Attempt::{Inward, InwardOfZeros, Pin, PinShort, PinZeros, Snap};

const USUAL: [Attempt; 6] = [
    Pin { tolerance: 0.0 },
    Pin { tolerance: 1e-12 },
    Inward { length: 1e-13 },
    Snap { tolerance: 1e-9, max_denominator: 1e3 },
    Pin { tolerance: 1e-8 },
    Inward { length: 1e-10 },
];

/// A singular root is found only to the square root or the cube root of the rounding error.
const HARDEST: [Attempt; 12] = [
    InwardOfZeros { tolerance: 1e-11 },
    InwardOfZeros { tolerance: 1e-7 },
    PinZeros { tolerance: 1e-12 },
    PinShort { tolerance: 1e-9 },
    Snap { tolerance: 1e-6, max_denominator: 1e2 },
    PinShort { tolerance: 1e-6 },
    Inward { length: 1e-8 },
    Pin { tolerance: 1e-5 },
    PinZeros { tolerance: 1e-5 },
    Snap { tolerance: 1e-3, max_denominator: 1e1 },
    PinShort { tolerance: 1e-3 },
    Inward { length: 1e-6 },
];

/// One run of the provers on one guess.
pub struct Cascade<'c, 'm> {
    pub checker: &'c mut Checker<'m>,
    pub enclosure: &'c mut Enclosure<'m>,
    pub solver: &'c mut LocalSolver<'m>,
    pub disabled: MethodSet,
    pub stop: &'c Stop,
    pub tallies: &'c mut Tallies,
    /// The active sets that pinning has tried.
    pub pinned: Vec<ActiveSet>,
}

impl Cascade<'_, '_> {
    /// The best proof found near `guess`, which is within the bounds and has integral integers.
    pub fn prove_near(&mut self, guess: &[f64], objective: f64, tries_hardest: bool) -> Option<ProvedFeasible> {
        let mut best: Option<ProvedFeasible> = None;
        for &attempt in USUAL.iter().chain(if tries_hardest { &HARDEST[..] } else { &[] }) {
            let proof = match attempt {
                Snap { tolerance, max_denominator } => self.snap(guess, tolerance, max_denominator),
                Pin { tolerance } => self.pin(guess, tolerance, |_| None),
                PinZeros { tolerance } => {
                    self.pin(guess, tolerance, |value| (value.abs() <= NEARLY_ZERO).then_some(0.0))
                }
                PinShort { tolerance } => self.pin(guess, tolerance, |value| Some((value * 8.0).round() / 8.0)),
                Inward { .. } | InwardOfZeros { .. } if self.disabled.contains(Method::Projection) => None,
                Inward { length } => self.step_inside(guess.to_vec(), length),
                InwardOfZeros { tolerance } => self.step_inside_of_zeros(guess.to_vec(), tolerance),
            };
            log::debug!("{attempt:?} at {objective}: {:?}", proof.as_ref().map(|proof| proof.objective().hi()));
            self.tallies[Method::LocalSearch].work += self.solver.take_work();
            best = best.into_iter().chain(proof).min_by(|a, b| a.objective().hi().total_cmp(&b.objective().hi()));
            let close_enough = objective + CLOSE_ENOUGH * objective.abs().max(1.0);
            // With many rows a witness is wide whatever the attempt.
            let reached =
                |range: Interval| if self.enclosure.model.rows.len() < MANY_ROWS { range.hi() } else { range.lo() };
            if best.as_ref().is_some_and(|best| reached(best.objective()) <= close_enough) || self.stop.is_due() {
                break;
            }
        }
        best
    }

    /// Shakes the guess and returns to the rows. Next to a singular point most feasible points are regular.
    pub fn prove_beside(&mut self, guess: &[f64]) -> Option<ProvedFeasible> {
        let (model, mut random) = (self.enclosure.model, fastrand::Rng::with_seed(1));
        let range = |(&value, own): (&f64, &Domain)| if own.integer { Interval::point(value) } else { own.bounds };
        let bounds = Vec::from_iter(guess.iter().zip(&model.variables).map(range));
        SHAKES.into_iter().find_map(|length| {
            let shaken = |(&x, &side): (&f64, &Interval)| x + length * typical_size(x, side) * (random.f64() - 0.5);
            let beside = self.solver.nearest_feasible(&Vec::from_iter(guess.iter().zip(&bounds).map(shaken)), &bounds);
            self.pinned.clear();
            let proof = beside.and_then(|own| {
                self.pin(&own.point, 0.0, |_| None).or_else(|| self.step_inside(own.point, SHORT_STEP_INSIDE))
            });
            self.tallies[Method::LocalSearch].work += self.solver.take_work();
            proof
        })
    }

    pub(super) fn record<T>(&mut self, method: Method, result: Option<T>) -> Option<T> {
        let work = std::mem::take(&mut self.checker.work) + std::mem::take(&mut self.enclosure.work);
        self.tallies.record(method, result.is_some(), work);
        result
    }

    fn snap(&mut self, guess: &[f64], tolerance: f64, max_denominator: f64) -> Option<ProvedFeasible> {
        (!self.disabled.contains(Method::ExactPoint)).then_some(())?;
        let snapped = |(&value, variable): (&f64, &Domain)| {
            let (bounds, margin) = (variable.bounds, tolerance * typical_size(value, variable.bounds));
            let short =
                short_fraction(value, margin, max_denominator).filter(|short| bounds.contains(short.0 / short.1));
            short.or_else(|| End::near(value, bounds, margin).map(|end| (end.of(bounds), 1.0))).unwrap_or((value, 1.0))
        };
        let fractions: Vec<(f64, f64)> = guess.iter().zip(&self.enclosure.model.variables).map(snapped).collect();
        let rounded: Vec<f64> = fractions.iter().map(|(numerator, denominator)| numerator / denominator).collect();
        let evaluator = &mut self.solver.evaluator;
        (evaluator.evaluate(&rounded) && evaluator.violation() <= 1e-9).then_some(())?;
        let rational = |(&(above, below), variable): (&(f64, f64), &Domain)| match below {
            1.0 => variable.value_of(above),
            _ => exact(above) / exact(below),
        };
        // Where the data are doubles, the rounded fraction may be the solution where the true one is not.
        let proof = self.checker.prove_point(&rounded).or_else(|| {
            self.checker.prove_rational(fractions.iter().zip(&self.enclosure.model.variables).map(rational).collect())
        });
        self.record(Method::ExactPoint, proof)
    }

    fn pin(&mut self, guess: &[f64], tolerance: f64, shorten: fn(f64) -> Option<f64>) -> Option<ProvedFeasible> {
        let mut point = guess.to_vec();
        let mut active = ActiveSet::at(&mut self.solver.evaluator, &mut point, tolerance)?;
        for (variable, value) in point.iter_mut().enumerate() {
            let Some(short) = shorten(*value) else { continue };
            let bounds = self.enclosure.model.variables[variable].bounds;
            if active.held[variable].is_none() && (short - *value).abs() <= tolerance * typical_size(*value, bounds) {
                (*value, active.held[variable]) = (bounds.clamp(short), Some(End::Both));
            }
        }
        (!self.pinned.contains(&active)).then(|| self.pinned.push(active.clone()))?;
        self.solve(point, active)
    }

    fn step_inside(&mut self, mut point: Vec<f64>, length: f64) -> Option<ProvedFeasible> {
        let active = ActiveSet::at(&mut self.solver.evaluator, &mut point, 100.0 * length)?;
        self.step_and_solve(point, active, length)
    }

    fn step_inside_of_zeros(&mut self, mut point: Vec<f64>, tolerance: f64) -> Option<ProvedFeasible> {
        let mut active = ActiveSet::at(&mut self.solver.evaluator, &mut point, tolerance)?;
        let zeros = Vec::from_iter((0..point.len()).filter(|&j| point[j] == 0.0 && active.held[j] != Some(End::Both)));
        zeros.iter().for_each(|&j| active.held[j] = Some(End::Both));
        (!zeros.is_empty()).then(|| self.solver.settle(&mut point, &mut active))??;
        (0..point.len()).filter(|&j| point[j] == 0.0).for_each(|j| active.held[j] = Some(End::Both));
        self.step_and_solve(point, active, SHORT_STEP_INSIDE)
    }

    fn step_and_solve(&mut self, mut point: Vec<f64>, mut active: ActiveSet, length: f64) -> Option<ProvedFeasible> {
        let direction = self.solver.inward_direction(&point, &mut active)?;
        direction.iter().any(|&change| change != 0.0).then_some(())?;
        for ((value, change), variable) in point.iter_mut().zip(direction).zip(&self.enclosure.model.variables) {
            *value = variable.bounds.clamp(*value + length * change);
        }
        self.solve(point, active)
    }
}
