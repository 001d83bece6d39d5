//! Turns the witness into a point that a checker accepts: exact values, and a small box for the unknowns of equations.

mod echelon;
mod newton;
mod trial;

use dashu_ratio::RBig;
use trial::Trial;

use super::dag::Dag;
use crate::effort::Stop;
use crate::interval::{Interval, exact};

/// Fixing variables can make rows linear, which can fix more of them.
const MAX_STAGES: usize = 30;

pub struct Point {
    pub lines: Vec<u8>,
    /// At least the objective there.
    pub objective: f64,
}

/// Where an exactly feasible point is known to be.
pub struct Witness {
    point: Vec<f64>,
    sides: Vec<Interval>,
}

impl Witness {
    /// The returned point need not be the witness's.
    pub fn new(sides: &[[f64; 2]], returned: Option<&[f64]>) -> Witness {
        let sides = Vec::from_iter(sides.iter().copied().map(Interval::from));
        let inside = returned.filter(|point| sides.iter().zip(*point).all(|(side, &x)| side.contains(x)));
        Witness { point: inside.map_or_else(|| sides.iter().map(|side| side.mid()).collect(), Vec::from), sides }
    }

    fn simplest(&self, variable: usize) -> RBig {
        let [lo, hi] = [self.sides[variable].lo(), self.sides[variable].hi()].map(exact);
        if lo == hi { lo } else { RBig::simplest_in(lo, hi) }
    }

    /// The value of an integer, or a bound that lies in the witness.
    fn forced(&self, dag: &Dag, variable: usize) -> Option<RBig> {
        if dag.is_integral[variable] {
            return Some(exact(self.point[variable].round()));
        }
        let (sides, side) = (&dag.conditions[variable].sides, self.sides[variable]);
        [&sides.lower, &sides.upper].into_iter().flatten().find(|own| Interval::enclosing(own).is_subset(side)).cloned()
    }
}

pub fn certify(dag: &Dag, witness: &Witness, stop: &Stop) -> Option<Point> {
    let choices: [&dyn Fn(usize) -> Option<RBig>; 3] = [
        &|variable| Some(witness.simplest(variable)),
        &|variable| witness.sides[variable].is_point().then(|| exact(witness.point[variable])),
        &|_| None,
    ];
    choices.into_iter().enumerate().find_map(|(number, choice)| {
        let mut values = Vec::from_iter((0..dag.variables).map(|own| witness.forced(dag, own).or_else(|| choice(own))));
        for stage in 0..MAX_STAGES {
            match Trial::new(dag, witness, values, stop).and_then(Trial::advance) {
                Ok(trial::Progress::Fixed(more)) => values = more,
                Ok(trial::Progress::Proved(point)) => return Some(point),
                Err(reason) => {
                    log::debug!("certificate: choice {number} of the point fails at stage {stage}: {reason}");
                    break;
                }
            }
        }
        None
    })
}
