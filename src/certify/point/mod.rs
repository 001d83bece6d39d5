//! Turns the witness into a point that a checker accepts: exact values, and a small box for the unknowns of equations.

mod echelon;
mod inward;
mod newton;
mod trial;

use dashu_ratio::RBig;
use trial::{Progress, Trial};

use super::dag::Dag;
use crate::effort::Stop;
use crate::interval::{Interval, bits, exact};

/// Fixing variables can make rows linear, which can fix more of them.
const MAX_STAGES: usize = 30;
/// As shares of the variables' sizes.
const INWARD_STEPS: [f64; 3] = [1e-11, 1e-9, 3e-8];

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
    /// The returned point need not be the witness's. `None` if that reaches beyond the doubles.
    pub fn new(sides: &[[f64; 2]], returned: Option<&[f64]>) -> Option<Witness> {
        sides.as_flattened().iter().all(|end| end.is_finite()).then_some(())?;
        let sides = Vec::from_iter(sides.iter().copied().map(Interval::from));
        let inside = returned.filter(|point| sides.iter().zip(*point).all(|(side, &x)| side.contains(x)));
        Some(Witness { point: inside.map_or_else(|| sides.iter().map(|side| side.mid()).collect(), Vec::from), sides })
    }

    fn simplest(&self, variable: usize) -> RBig {
        let [lo, hi] = [self.sides[variable].lo(), self.sides[variable].hi()].map(exact);
        if lo == hi { lo } else { RBig::simplest_in(lo, hi) }
    }

    /// Many different denominators would make a sum over the variables too long, so most values stay doubles.
    fn plain(&self, variable: usize) -> RBig {
        Some(self.simplest(variable)).filter(|own| bits(own) <= 24).unwrap_or_else(|| exact(self.point[variable]))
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

/// Tries the simplest fractions in the witness, the witness's own unknowns, and then points a little further inside.
pub fn certify(dag: &Dag, witness: &Witness, stop: &Stop) -> Option<Point> {
    let values = |value: &dyn Fn(usize) -> Option<RBig>| {
        Vec::from_iter((0..dag.variables).map(|own| witness.forced(dag, own).or_else(|| value(own))))
    };
    let thin = |variable: usize| witness.sides[variable].is_point().then(|| exact(witness.point[variable]));
    let choices: [&dyn Fn(usize) -> Option<RBig>; 3] = [&|variable| Some(witness.simplest(variable)), &thin, &|_| None];
    choices.into_iter().find_map(|choice| complete(dag, witness, values(choice), stop)).or_else(|| {
        let direction = inward::direction(dag, witness, stop)?;
        INWARD_STEPS.into_iter().find_map(|step| {
            let point = Vec::from_iter(witness.point.iter().zip(&direction).map(|(x, rate)| x + step * rate));
            let moved = Witness::new(&Vec::from_iter(point.iter().map(|&x| [x; 2])), None)?;
            let kept = |own: usize| witness.forced(dag, own).filter(|_| direction[own] == 0.0);
            complete(dag, &moved, (0..dag.variables).map(kept).collect(), stop)
        })
    })
}

/// Finds values or a box for the variables that have no value yet.
fn complete(dag: &Dag, witness: &Witness, mut values: Vec<Option<RBig>>, stop: &Stop) -> Option<Point> {
    for stage in 0..MAX_STAGES {
        let progress = Trial::new(dag, witness, values, stop).and_then(Trial::advance);
        match progress.inspect_err(|reason| log::debug!("certificate: no point at stage {stage}: {reason}")).ok()? {
            Progress::Fixed(more) => values = more,
            Progress::Proved(point) => return Some(point),
        }
    }
    None
}
