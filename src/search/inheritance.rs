//! What one run of a search leaves to the next, besides its trees.

use crate::interval::Interval;
use crate::presolve::Presolved;

/// A proved point of the whole problem, in the user's variables.
#[derive(Clone, Debug)]
pub struct Witness {
    /// They hold an exactly feasible point.
    pub sides: Vec<[f64; 2]>,
    /// Holds the objective there, for the minimization.
    pub objective: Interval,
    /// Finite values within the sides.
    pub point: Vec<f64>,
}

impl Witness {
    /// From a proof in the variables of the presolved model.
    pub(super) fn new(presolved: &Presolved, sides: &[Interval], objective: Interval, point: &[f64]) -> Witness {
        let (sides, mut point) = presolved.witness(sides, point, objective);
        for (value, side) in point.iter_mut().zip(&sides) {
            *value = value.max(side[0]).min(side[1]).clamp(-f64::MAX, f64::MAX);
        }
        Witness { sides, objective, point }
    }
}

#[derive(Clone, Debug)]
pub struct Inheritance {
    /// Proved, for the minimization. The upper one may lack a witness.
    pub bounds: Interval,
    pub witness: Option<Witness>,
    pub work: u64,
}

impl Default for Inheritance {
    fn default() -> Self {
        Inheritance { bounds: Interval::ENTIRE, witness: None, work: 0 }
    }
}
