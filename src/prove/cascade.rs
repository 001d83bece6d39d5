//! From a guess to a proof: the ways of moving the point and the tests to apply, cheapest first.

use super::system::{Enclosure, Equation, System, Zero};
use super::witness::Checker;
use super::{ProvedFeasible, krawczyk, miranda};
use crate::effort::{Method, MethodSet, Stop, Tallies};
use crate::interval::exact;
use crate::local::{ActiveSet, Basis, End, Inverse, LocalSolver, short_fraction, typical_size};

/// A proof whose objective is this near to the guess's, relatively, ends the cascade. The default gap is 1e-6.
const CLOSE_ENOUGH: f64 = 1e-8;
/// How often the active set is changed because the witness may violate a row or a bound.
const MAX_REPAIRS: usize = 8;
/// The first rounds mend all of those at once.
const BULK_REPAIRS: usize = 2;
/// Larger systems are first peeled, since their whole inverse costs a solve for each unknown.
const MAX_UNPEELED: usize = 24;

/// Tolerances are relative to each variable's size.
#[derive(Clone, Copy)]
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
}

use Attempt::{Inward, Pin, PinShort, PinZeros, Snap};

const USUAL: [Attempt; 6] = [
    Pin { tolerance: 0.0 },
    Pin { tolerance: 1e-12 },
    Inward { length: 1e-13 },
    Snap { tolerance: 1e-9, max_denominator: 1e3 },
    Pin { tolerance: 1e-8 },
    Inward { length: 1e-10 },
];

/// A singular root is found only to the square root or the cube root of the rounding error.
const HARDEST: [Attempt; 9] = [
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
                Inward { length } => self.step_inside(guess.to_vec(), length),
            };
            self.tallies[Method::LocalSearch].work += self.solver.take_work();
            best = best.into_iter().chain(proof).min_by(|a, b| a.objective().hi().total_cmp(&b.objective().hi()));
            let close_enough = objective + CLOSE_ENOUGH * objective.abs().max(1.0);
            if best.as_ref().is_some_and(|best| best.objective().hi() <= close_enough) || self.stop.is_due() {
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
        let mut active = ActiveSet::at(&mut self.solver.evaluator, &mut point, 100.0 * length)?;
        let direction = self.solver.inward_direction(&point, &mut active)?;
        direction.iter().any(|&change| change != 0.0).then_some(())?;
        for ((value, change), variable) in point.iter_mut().zip(direction).zip(&self.enclosure.model.variables) {
            *value = variable.bounds.clamp(*value + length * change);
        }
        self.solve(point, active)
    }

    /// Solves the held rows, proves that a solution exists, and makes active what its box may violate.
    fn solve(&mut self, mut point: Vec<f64>, mut active: ActiveSet) -> Option<ProvedFeasible> {
        let (model, count) = (self.enclosure.model, point.len());
        let mut tried = Vec::new();
        for round in 0..=MAX_REPAIRS {
            let basis = self.solver.settle(&mut point, &mut active)?;
            let equation = |&row: &usize| Equation::new(model, row, active.held[count + row] == Some(End::Upper));
            let equations = basis.rows.iter().map(equation).collect::<Option<_>>()?;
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
        let in_equations = basis.rows.iter().flat_map(|&row| self.solver.evaluator.row_gradient(row));
        system.unknowns =
            in_equations.map(|entry| entry.0).filter(|&variable| active.held[variable].is_none()).collect();
        system.unknowns.sort_unstable();
        system.unknowns.dedup();
        let scale = |&unknown: &usize| {
            let (value, bounds) = (system.centre[unknown], model.variables[unknown].bounds);
            typical_size(value, bounds).min(1e6 * (value - bounds.lo()).min(bounds.hi() - value))
        };
        let scales: Vec<f64> = system.unknowns.iter().map(scale).collect();
        match miranda::verify(self.enclosure, &system, &scales, self.stop) {
            Some(zero) => Some((Method::Miranda, zero)),
            None => self.record(Method::Miranda, None),
        }
    }
}
