//! From a guess to a proof: the ways of moving the point and the tests to apply, cheapest first.

use super::system::{Enclosure, Equation, System, Zero};
use super::witness::Checker;
use super::{ProvedFeasible, krawczyk, least_norm, miranda};
use crate::effort::{Method, MethodSet, Stop, Tallies};
use crate::interval::{Interval, exact};
use crate::local::{ActiveSet, Basis, End, Inverse, LocalSolver, short_fraction, typical_size};
use crate::model::Model;

/// A proof whose objective is this near to the guess's, relatively, ends the cascade. The default gap is 1e-6.
const CLOSE_ENOUGH: f64 = 1e-8;
/// How often the active set is changed because the witness may violate a row or a bound.
const MAX_REPAIRS: usize = 8;
/// The first rounds mend all of those at once.
const BULK_REPAIRS: usize = 2;
/// Larger systems are first peeled, since their whole inverse costs a solve for each unknown.
const MAX_UNPEELED: usize = 24;
/// With this many rows to solve, the test that needs no basis goes first.
const MANY_ROWS: usize = 2_000;
/// From further away, an existence test would do the work of a Newton step, and leave a wide witness.
const MAX_UNPROJECTED_MISS: f64 = 1e-9;
const SHORT_STEP_INSIDE: f64 = 1e-10;

/// Tolerances are relative to each variable's size.
#[derive(Clone, Copy, Debug)]
enum Attempt {
    /// Move every variable to a fraction within the tolerance, and evaluate exactly.
    Snap { tolerance: f64, max_denominator: f64 },
    /// Pin variables to the bounds within the tolerance, and solve the active rows for some of the others.
    Pin { tolerance: f64 },
    /// Also pin variables to zero, where a root or a power that the bounds do not mention may have its edge.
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
const HARDEST: [Attempt; 11] = [
    InwardOfZeros { tolerance: 1e-11 },
    InwardOfZeros { tolerance: 1e-7 },
    PinZeros { tolerance: 1e-12 },
    PinShort { tolerance: 1e-9 },
    Snap { tolerance: 1e-6, max_denominator: 1e2 },
    PinShort { tolerance: 1e-6 },
    Inward { length: 1e-8 },
    Pin { tolerance: 1e-5 },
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

/// Each of the rows at the side at which it is held.
fn equations(model: &Model, rows: &[usize], active: &ActiveSet) -> Option<Vec<Equation>> {
    let held = &active.held[model.variables.len()..];
    rows.iter().map(|&row| Equation::new(model, row, held[row] == Some(End::Upper))).collect()
}

impl Cascade<'_, '_> {
    /// The best proof found near `guess`, which is within the bounds and has integral integers.
    pub fn prove_near(&mut self, guess: &[f64], objective: f64, tries_hardest: bool) -> Option<ProvedFeasible> {
        let mut best: Option<ProvedFeasible> = None;
        for &attempt in USUAL.iter().chain(if tries_hardest { &HARDEST[..] } else { &[] }) {
            let proof = match attempt {
                Snap { tolerance, max_denominator } => self.snap(guess, tolerance, max_denominator),
                Pin { tolerance } => self.pin(guess, tolerance, None),
                PinZeros { tolerance } => self.pin(guess, tolerance, Some(|_| 0.0)),
                PinShort { tolerance } => self.pin(guess, tolerance, Some(|value| (value * 8.0).round() / 8.0)),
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

    fn record<T>(&mut self, method: Method, result: Option<T>) -> Option<T> {
        let work = std::mem::take(&mut self.checker.work) + std::mem::take(&mut self.enclosure.work);
        self.tallies.record(method, result.is_some(), work);
        result
    }

    fn snap(&mut self, guess: &[f64], tolerance: f64, max_denominator: f64) -> Option<ProvedFeasible> {
        (!self.disabled.contains(Method::ExactPoint)).then_some(())?;
        let snapped = |(&value, variable): (&f64, &crate::model::Domain)| {
            let (bounds, margin) = (variable.bounds, tolerance * typical_size(value, variable.bounds));
            let short =
                short_fraction(value, margin, max_denominator).filter(|short| bounds.contains(short.0 / short.1));
            short.or_else(|| End::near(value, bounds, margin).map(|end| (end.of(bounds), 1.0))).unwrap_or((value, 1.0))
        };
        let fractions: Vec<(f64, f64)> = guess.iter().zip(&self.enclosure.model.variables).map(snapped).collect();
        let rounded: Vec<f64> = fractions.iter().map(|(numerator, denominator)| numerator / denominator).collect();
        let evaluator = &mut self.solver.evaluator;
        (evaluator.evaluate(&rounded) && evaluator.violation() <= 1e-9).then_some(())?;
        let rational = |(&(above, below), variable): (&(f64, f64), &crate::model::Domain)| match below {
            1.0 => variable.value_of(above),
            _ => exact(above) / exact(below),
        };
        // Where the data are doubles, the rounded fraction may be the solution where the true one is not.
        let proof = self.checker.prove_point(&rounded).or_else(|| {
            self.checker.prove_rational(fractions.iter().zip(&self.enclosure.model.variables).map(rational).collect())
        });
        self.record(Method::ExactPoint, proof)
    }

    fn pin(&mut self, guess: &[f64], tolerance: f64, shorten: Option<fn(f64) -> f64>) -> Option<ProvedFeasible> {
        let mut point = guess.to_vec();
        let mut active = ActiveSet::at(&mut self.solver.evaluator, &mut point, tolerance)?;
        for (variable, value) in point.iter_mut().enumerate() {
            let Some(shorten) = shorten else { break };
            let (short, bounds) = (shorten(*value), self.enclosure.model.variables[variable].bounds);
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

    /// Solves the held rows, and proves that a solution exists.
    fn solve(&mut self, point: Vec<f64>, active: ActiveSet) -> Option<ProvedFeasible> {
        if active.held[point.len()..].iter().flatten().count() >= MANY_ROWS {
            self.solve_without_basis(&point, &active).or_else(|| self.solve_a_basis(point, active))
        } else {
            self.solve_a_basis(point, active)
        }
    }

    fn solve_without_basis(&mut self, point: &[f64], active: &ActiveSet) -> Option<ProvedFeasible> {
        (!self.disabled.contains(Method::LeastNorm) && !self.disabled.contains(Method::Krawczyk)).then_some(())?;
        let (model, count, evaluator) = (self.enclosure.model, point.len(), &self.solver.evaluator);
        let has_unknown =
            |row: usize| evaluator.row_gradient(row).any(|own| active.held[own.0].is_none() && own.1 != 0.0);
        let rows =
            Vec::from_iter((0..model.rows.len()).filter(|&row| active.held[count + row].is_some() && has_unknown(row)));
        let (unknowns, scales) = self.free_unknowns(&rows, point, active);
        let system = System { equations: equations(model, &rows, active)?, unknowns, centre: point.to_vec() };
        (system.unknowns.len() >= rows.len()).then_some(())?;
        let projects = !self.disabled.contains(Method::Projection);
        let zero = least_norm::verify(self.enclosure, system, &scales, projects, self.stop);
        let proof = zero.and_then(|zero| self.checker.accept(zero, None).ok());
        self.record(Method::LeastNorm, proof)
    }

    /// The variables of these rows that are not held, and for each a rough size that heeds its distance to a bound.
    fn free_unknowns(&self, rows: &[usize], point: &[f64], active: &ActiveSet) -> (Vec<usize>, Vec<f64>) {
        let in_rows = rows.iter().flat_map(|&row| self.solver.evaluator.row_gradient(row)).map(|entry| entry.0);
        let mut unknowns = Vec::from_iter(in_rows.filter(|&variable| active.held[variable].is_none()));
        unknowns.sort_unstable();
        unknowns.dedup();
        let scale = |&unknown: &usize| {
            let (value, bounds) = (point[unknown], self.enclosure.model.variables[unknown].bounds);
            typical_size(value, bounds).min(1e6 * (value - bounds.lo()).min(bounds.hi() - value))
        };
        let scales = unknowns.iter().map(scale).collect();
        (unknowns, scales)
    }

    /// Solves a regular square part of the held rows, and makes active what the box of its solution may violate.
    fn solve_a_basis(&mut self, mut point: Vec<f64>, mut active: ActiveSet) -> Option<ProvedFeasible> {
        let (model, count) = (self.enclosure.model, point.len());
        let mut tried = Vec::new();
        for round in 0..=MAX_REPAIRS {
            let basis = match self.disabled.contains(Method::Projection) {
                true => self
                    .solver
                    .basis_at(&point, &active)
                    .filter(|_| round == 0 && self.solver.evaluator.violation() <= MAX_UNPROJECTED_MISS)?,
                false => self.solver.settle(&mut point, &mut active)?,
            };
            let equations = equations(model, &basis.rows, &active)?;
            let system = System { equations, unknowns: basis.unknowns.clone(), centre: point.clone() };
            let (method, zero) = self.find_zero(system, &basis, &active)?;
            let parts_of = |node: usize| basis.parts_of(&self.solver.evaluator, node);
            let reduces_exactly = !self.disabled.contains(Method::ExactPoint);
            let objections = match self.checker.accept(zero, reduces_exactly.then_some(&parts_of)) {
                Ok(proof) => return self.record(method, Some(proof)),
                Err(objections) => objections,
            };
            self.record::<()>(method, None);
            (!objections.is_empty()).then_some(())?;
            // An equality that was left out may follow from the others only through products.
            let is_equality = |&(index, _): &(usize, End)| index >= count && model.rows[index - count].is_equality;
            if !model.is_linear && !active.seeks_linearity && objections.iter().any(is_equality) {
                active.seeks_linearity = true;
                tried.push(active.clone());
                continue;
            }
            active.release_rows_except(&basis.rows, count);
            tried.push(active.clone());
            // Many faults are independent, and are best mended at once. Later, one at a time avoids cycles.
            for &objection in &objections[..if round < BULK_REPAIRS { objections.len() } else { 1 }] {
                self.solver.exchange(objection, &basis, &mut active);
                if let (Some(value), (variable, end)) = (point.get_mut(objection.0), objection) {
                    *value = end.of(model.variables[variable].bounds);
                }
            }
            let comparable = &tried[round.min(BULK_REPAIRS)..];
            (!comparable.contains(&active)).then_some(())?;
        }
        None
    }

    fn find_zero(&mut self, mut system: System, basis: &Basis, active: &ActiveSet) -> Option<(Method, Zero)> {
        let (model, is_on) = (self.enclosure.model, |method: &Method| !self.disabled.contains(*method));
        let [krawczyk_is_on, miranda_is_on] = [Method::Krawczyk, Method::Miranda].map(|method| is_on(&method));
        if system.equations.is_empty() {
            // Every point solves an empty system, so any test that is enabled would succeed.
            let method = [Method::ExactPoint, Method::Krawczyk, Method::Miranda].into_iter().find(is_on)?;
            return Some((method, system.zero_in(model, system.thin_box(model))));
        }
        if krawczyk_is_on {
            let peeled = (system.unknowns.len() > MAX_UNPEELED).then(|| Inverse::peeled(basis, self.solver)).flatten();
            let mut inverses = peeled.into_iter().chain([Inverse::whole(basis)]);
            match inverses.find_map(|inverse| krawczyk::verify(self.enclosure, &system, &inverse, self.stop)) {
                Some(zero) => return Some((Method::Krawczyk, zero)),
                None => self.record::<()>(Method::Krawczyk, None),
            };
        }
        miranda_is_on.then_some(())?;
        let scales;
        (system.unknowns, scales) = self.free_unknowns(&basis.rows, &system.centre, active);
        match miranda::verify_near(self.enclosure, &system, &scales, self.stop) {
            Some(zero) => Some((Method::Miranda, zero)),
            None => self.record(Method::Miranda, None),
        }
    }
}
