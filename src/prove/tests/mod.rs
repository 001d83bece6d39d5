//! Each prover on its own, with no floating-point screening in front of it.

mod existence;
mod points;
mod rays;
mod refusals;

use super::system::{Enclosure, Equation, System, Zero};
use super::witness::Objection;
use super::{Checker, ProvedFeasible, krawczyk, least_norm, miranda};
use crate::effort::Stop;
use crate::local::{ActiveSet, End, Inverse, LocalSolver};
use crate::model::Model;

#[derive(Clone, Copy, Debug)]
enum Prover {
    Krawczyk,
    PeeledKrawczyk,
    Miranda,
    LeastNorm,
}

const PROVERS: [Prover; 4] = [Prover::Krawczyk, Prover::PeeledKrawczyk, Prover::Miranda, Prover::LeastNorm];

/// Tests the first `count` rows as equations about `centre`, wherever that is.
fn zero(prover: Prover, model: &Model, count: usize, centre: &[f64]) -> Option<Zero> {
    let stop = Stop::default();
    let (mut solver, mut enclosure) = (LocalSolver::new(model, &stop)?, Enclosure::new(model)?);
    assert!(solver.evaluator.evaluate(centre));
    solver.evaluator.differentiate();
    let is_equation = |index: usize| (centre.len()..centre.len() + count).contains(&index);
    let held: Vec<_> =
        (0..centre.len() + model.rows.len()).map(|index| is_equation(index).then_some(End::Both)).collect();
    let basis =
        solver.basis_at(centre, &ActiveSet { is_released: vec![false; held.len()], held, seeks_linearity: false })?;
    let equations = (0..count).map(|row| Equation::new(model, row, true).unwrap()).collect();
    let mut system = System { equations, unknowns: basis.unknowns.clone(), centre: centre.to_vec() };
    match prover {
        Prover::Krawczyk => krawczyk::verify(&mut enclosure, &system, &Inverse::whole(&basis), &stop),
        Prover::PeeledKrawczyk => {
            krawczyk::verify(&mut enclosure, &system, &Inverse::peeled(&basis, &mut solver)?, &stop)
        }
        Prover::Miranda => {
            system.unknowns = (0..centre.len()).collect();
            miranda::verify_near(&mut enclosure, &system, &vec![1.0; centre.len()], &stop)
        }
        Prover::LeastNorm => {
            system.unknowns = (0..centre.len()).collect();
            least_norm::verify(&mut enclosure, system, &vec![1.0; centre.len()], false, &stop)
        }
    }
}

/// The verdict on a zero that the prover must find. Exact reduction may use every equation.
fn verdict(prover: Prover, model: &Model, count: usize, centre: &[f64]) -> Result<ProvedFeasible, Vec<Objection>> {
    let zero = zero(prover, model, count, centre).unwrap_or_else(|| panic!("{prover:?} finds no zero"));
    Checker::new(model).accept(zero, Some(&|_| (0..count).collect()))
}
