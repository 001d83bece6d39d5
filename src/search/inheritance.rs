//! What one run of a search leaves to the next, besides its trees.

use crate::interval::Interval;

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
