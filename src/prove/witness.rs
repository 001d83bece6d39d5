//! The last step of every proof: the checks that make a box a witness.

use dashu_ratio::RBig;

use crate::interval::{Interval, Scalar, Tight, exact};
use crate::model::{Model, Regularity, Row};

/// The cost of tight and of rational arithmetic, in operations of the kernel.
const TIGHT_COST: u64 = 6;
pub(super) const RATIONAL_COST: u64 = 120;

/// A box inside the model's bounds that holds an exactly feasible point.
#[derive(Clone, Debug)]
pub struct ProvedFeasible {
    witness: Vec<Interval>,
    objective: Interval,
    point: Vec<f64>,
}

impl ProvedFeasible {
    /// Integer variables are exact points.
    pub fn witness(&self) -> &[Interval] {
        &self.witness
    }

    /// Encloses the objective at the feasible point.
    pub fn objective(&self) -> Interval {
        self.objective
    }

    /// A point in the witness.
    pub fn point(&self) -> &[f64] {
        &self.point
    }
}

/// Evaluates a model on boxes, and certifies those that pass.
pub struct Checker<'m> {
    model: &'m Model,
    ranges: Vec<Interval>,
    tight: Vec<Tight>,
    regularity: Vec<Regularity>,
    pub work: u64,
}

/// `inner` holds only allowed values. An empty one has no subset, since ranges are not empty.
fn holds(row: &Row, range: Interval) -> bool {
    range.is_subset(row.inner)
}

impl<'m> Checker<'m> {
    pub fn new(model: &'m Model) -> Self {
        Checker { model, ranges: Vec::new(), tight: Vec::new(), regularity: Vec::new(), work: 0 }
    }

    fn is_in_domain(&self, witness: &[Interval]) -> bool {
        witness.len() == self.model.variables.len()
            && witness.iter().zip(&self.model.variables).all(|(side, variable)| {
                let is_integral = side.is_point() && side.lo().fract() == 0.0;
                !side.is_empty()
                    && side.is_bounded()
                    && side.is_subset(variable.bounds)
                    && (is_integral || !variable.integer)
            })
    }

    /// Finds every node's range on the box. Gives whether the objective, rows and guards are defined on all of it.
    fn enclose(&mut self, witness: &[Interval], tightly: bool) -> bool {
        if tightly {
            self.model.evaluate(witness.iter().map(|&side| Tight(side)), &mut self.tight);
            self.ranges.clear();
            self.ranges.extend(self.tight.iter().map(|value| value.range()));
        } else {
            self.model.evaluate(witness.iter().copied(), &mut self.ranges);
        }
        self.work += self.model.cost * if tightly { TIGHT_COST } else { 2 };
        self.model.regularity(&self.ranges, |_| false, &mut self.regularity);
        self.model.overall(&self.regularity) >= Regularity::Defined
    }

    /// An upper bound on the rows' violation, if the point is within the domains and the model is proved defined at it.
    pub fn violation(&mut self, point: &[f64]) -> Option<f64> {
        let witness = thin(point)?;
        (self.is_in_domain(&witness) && (self.enclose(&witness, false) || self.enclose(&witness, true)))
            .then_some(())?;
        // The ends of `inner` are on the allowed side of the true ones, even where they cross.
        let beyond = |value: f64, side: f64| if value <= side { 0.0 } else { (value - side).next_up() };
        let miss = |row: &Row| {
            let range = self.ranges[row.node];
            beyond(range.hi(), row.inner.hi()).max(beyond(-range.lo(), -row.inner.lo()))
        };
        Some(self.model.rows.iter().map(miss).fold(0.0, f64::max))
    }

    /// Proves the point itself feasible, in the cheapest arithmetic that decides it.
    pub fn prove_point(&mut self, point: &[f64]) -> Option<ProvedFeasible> {
        let witness = thin(point).filter(|witness| self.is_in_domain(witness))?;
        let rows = &self.model.rows;
        for tightly in [false, true] {
            let is_defined = self.enclose(&witness, tightly);
            if is_defined && rows.iter().all(|row| holds(row, self.ranges[row.node])) {
                return Some(self.certificate(witness));
            }
            if rows.iter().any(|row| self.ranges[row.node].meet(row.outer).is_empty()) {
                return None;
            }
        }
        self.prove_rational(point.iter().map(|&value| exact(value)).collect())
    }

    /// Proves a rational point feasible. Its witness is the tightest box around it.
    pub(super) fn prove_rational(&mut self, point: Vec<RBig>) -> Option<ProvedFeasible> {
        let witness: Vec<Interval> = point.iter().map(Interval::enclosing).collect();
        self.is_in_domain(&witness).then_some(())?;
        self.enclose(&witness, true);
        self.work += self.model.cost * RATIONAL_COST;
        let values = self.model.evaluate_exactly(point.into_iter().map(Some));
        // An exact value exists only where the node is defined. What holds on the box holds at the point in it.
        let is_defined = |node: usize| values[node].is_some() || self.regularity[node] >= Regularity::Defined;
        let is_met = |row: &Row| match &values[row.node] {
            Some(value) => row.sides.contains(value),
            None => holds(row, self.ranges[row.node]),
        };
        (self.model.roots().all(is_defined) && self.model.rows.iter().all(is_met)).then_some(())?;
        if let Some(objective) = &values[self.model.objective] {
            self.ranges[self.model.objective] = Interval::enclosing(objective);
        }
        Some(self.certificate(witness))
    }

    fn certificate(&self, witness: Vec<Interval>) -> ProvedFeasible {
        let point = witness.iter().map(|side| side.mid()).collect();
        ProvedFeasible { witness, objective: self.ranges[self.model.objective], point }
    }
}

fn thin(point: &[f64]) -> Option<Vec<Interval>> {
    point.iter().map(|&value| value.is_finite().then(|| Interval::point(value))).collect()
}
