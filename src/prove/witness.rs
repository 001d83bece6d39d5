//! The last step of every proof: the checks that make a box a witness.

use dashu_ratio::RBig;

use super::implication::{Implications, RATIONAL_COST};
use super::jumps::{has_open_jump, is_across_a_jump};
use super::system::{Equation, TIGHT_COST, Zero};
use crate::interval::{Interval, Scalar, Tight, nearest};
use crate::local::End;
use crate::model::{Domain, Model, Regularity, Row};
use crate::presolve::{Restriction, outputs_at};

/// An objective whose enclosure is wider than this, relatively, has cancelled, and is worth a costlier arithmetic.
const SHARP_OBJECTIVE: f64 = 1e-9;
/// Before a whole point is evaluated in rationals, this many rows are, since most points fail at once.
const SPOT_CHECKS: usize = 4;
const MAX_SPOT_CHECK_NODES: usize = 200;
/// A box with this many faults is not examined further.
const MAX_OBJECTIONS: usize = 16;

/// A box that holds an exactly feasible point.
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

    pub fn stored(&self) -> StoredProof {
        StoredProof { witness: self.witness.clone(), objective: self.objective, point: self.point.clone() }
    }
}

/// A [`ProvedFeasible`] as a checkpoint holds it.
#[derive(Clone, Debug)]
pub struct StoredProof {
    pub witness: Vec<Interval>,
    pub objective: Interval,
    pub point: Vec<f64>,
}

/// A variable, or a row counted on from the variables, that may lie beyond an end of its range.
pub(super) type Objection = (usize, End);
type Checked<T> = Result<T, Vec<Objection>>;

/// Guesses the places of the equations that a node's value follows from.
pub(super) type PartsOf<'p> = &'p dyn Fn(usize) -> Vec<usize>;

/// Evaluates a model on boxes, and certifies those that pass.
pub struct Checker<'m> {
    pub(super) model: &'m Model,
    ranges: Vec<Interval>,
    tight: Vec<Tight>,
    regularity: Vec<Regularity>,
    term_sizes: Vec<f64>,
    pub work: u64,
}

/// `inner` holds only allowed values. An empty one has no subset, since ranges are not empty.
fn holds(row: &Row, range: Interval) -> bool {
    range.is_subset(row.inner)
}

/// Evaluates just this row in rationals, if it is short.
fn is_missed_exactly(model: &Model, row: &Row, variable: impl Fn(usize) -> RBig) -> bool {
    let Some(cone) = model.cone([row.node], |_| false, MAX_SPOT_CHECK_NODES) else { return false };
    let mut values = vec![None; row.node + 1];
    for node in cone {
        values[node] = (node < model.variables.len()).then(|| variable(node));
        values[node] = model.ops[node].exact_value(node, &values);
    }
    values[row.node].as_ref().is_some_and(|value| !row.sides.contains(value))
}

impl<'m> Checker<'m> {
    pub fn new(model: &'m Model) -> Self {
        Checker {
            model,
            ranges: Vec::new(),
            tight: Vec::new(),
            regularity: Vec::new(),
            term_sizes: Vec::new(),
            work: 0,
        }
    }

    /// Whether each side is bounded, a single integer where it must be, and passes `is_allowed`.
    fn is_in_domain(&self, witness: &[Interval], is_allowed: impl Fn(usize, &Domain) -> bool) -> bool {
        witness.len() == self.model.variables.len()
            && witness.iter().zip(&self.model.variables).enumerate().all(|(j, (side, variable))| {
                let is_integral = side.is_point() && side.lo().fract() == 0.0;
                !side.is_empty() && side.is_bounded() && (is_integral || !variable.integer) && is_allowed(j, variable)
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

    /// An upper bound on how far the rows are beyond their sides and margins, if the point is within the domains and
    /// their margins, and the model is proved defined at it. It is infinite if the miss reaches across a jump.
    pub fn violation(&mut self, point: &[f64]) -> Option<f64> {
        let witness = thin(point)?;
        self.is_in_domain(&witness, |j, variable| variable.outer.contains(point[j])).then_some(())?;
        (self.enclose(&witness, false) || self.enclose(&witness, true)).then_some(())?;
        self.model.measure_terms(&self.ranges, &mut self.term_sizes);
        let beyond = |value: f64, side: f64| if value <= side { 0.0 } else { (value - side).next_up() };
        let miss = |row: &Row| {
            // The ends of `inner` are on the allowed side of the true ones, even where they cross.
            let size = self.term_sizes.get(row.node).copied().unwrap_or(0.0);
            let (range, sides) = (self.ranges[row.node], row.margin.widen(row.inner, size));
            beyond(range.hi(), sides.hi()).max(beyond(-range.lo(), -sides.lo()))
        };
        let (model, violation) = (self.model, self.model.rows.iter().map(miss).fold(0.0, f64::max));
        let is_across = model.has_jumps && is_across_a_jump(model, &self.ranges, |row| miss(&model.rows[row]) > 0.0);
        self.work += if model.has_jumps { 3 * model.cost } else { 0 };
        Some(if is_across { f64::INFINITY } else { violation })
    }

    /// False if some row is missed by every point within rounding of this finite one.
    pub(super) fn may_be_feasible_near(&mut self, point: &[f64]) -> bool {
        self.enclose(&Vec::from_iter(point.iter().map(|x| Interval::new(x.next_down(), x.next_up()))), false);
        self.model.rows.iter().all(|row| !self.ranges[row.node].meet(row.tight).is_empty())
    }

    /// The objective's range at the point of the last [`Checker::violation`].
    pub fn last_objective(&self) -> Interval {
        self.ranges[self.model.objective]
    }

    /// Proves the point itself feasible, in the cheapest arithmetic that decides it. A coordinate on a bound that is
    /// no double stands for that bound.
    pub fn prove_point(&mut self, point: &[f64]) -> Option<ProvedFeasible> {
        let (rows, variables, mut witness) = (&self.model.rows, &self.model.variables, thin(point)?);
        self.is_in_domain(&witness, |j, own| own.inner.contains(point[j]) || own.bound_at(point[j]).is_some())
            .then_some(())?;
        for ((side, variable), &value) in witness.iter_mut().zip(variables).zip(point) {
            *side = variable.bound_at(value).map_or(*side, Interval::enclosing);
        }
        let mut proof = None;
        for tightly in [false, true] {
            let is_defined = self.enclose(&witness, tightly);
            if is_defined && rows.iter().all(|row| holds(row, self.ranges[row.node])) {
                let objective = proof.insert(self.certificate(witness.clone(), point.to_vec())).objective;
                if objective.width() <= SHARP_OBJECTIVE * objective.mig().max(1.0) {
                    return proof;
                }
            } else if rows.iter().any(|row| self.ranges[row.node].meet(row.tight).is_empty()) {
                return None;
            }
        }
        let value = |variable: usize| variables[variable].value_of(point[variable]);
        let mut doubtful = rows.iter().filter(|row| !holds(row, self.ranges[row.node])).take(SPOT_CHECKS);
        (!doubtful.any(|row| is_missed_exactly(self.model, row, value))).then_some(())?;
        self.prove_rational((0..point.len()).map(value).collect()).or(proof)
    }

    /// Proves a rational point feasible. Its witness is the tightest box around it.
    pub(super) fn prove_rational(&mut self, point: Vec<RBig>) -> Option<ProvedFeasible> {
        let witness: Vec<Interval> = point.iter().map(Interval::enclosing).collect();
        self.is_in_domain(&witness, |j, variable| variable.allows(&point[j], witness[j])).then_some(())?;
        let (model, rounded) = (self.model, point.iter().map(nearest).collect());
        self.work += model.cost * (TIGHT_COST + RATIONAL_COST);
        let values = model.evaluate_exactly(point.into_iter().map(Some));
        // These ranges hold at the point alone, which is all that is asked of them.
        self.tight = model.enclose_values(&values);
        self.ranges.clear();
        self.ranges.extend(self.tight.iter().map(|value| value.range()));
        model.regularity(&self.ranges, |_| false, &mut self.regularity);
        // An exact value exists only where the node is defined.
        let is_defined = |node: usize| values[node].is_some() || self.regularity[node] >= Regularity::Defined;
        let is_met = |row: &Row| match &values[row.node] {
            Some(value) => row.sides.contains(value),
            None => holds(row, self.ranges[row.node]),
        };
        (self.model.roots().all(is_defined) && self.model.rows.iter().all(is_met)).then_some(())?;
        Some(self.certificate(witness, rounded))
    }

    /// Proves the zero feasible: its box must lie within the bounds, the model must be defined on all of it, and each
    /// row must be an equation, hold on the whole box, or follow from the equations.
    ///
    /// Without `parts_of` no exact reduction is tried. No objection is given if the model may be undefined, or if
    /// rounding leaves a jump in an equation open. The box would then span both outcomes, and its middle meet neither.
    pub(super) fn accept(&mut self, zero: Zero, parts_of: Option<PartsOf>) -> Checked<ProvedFeasible> {
        let (model, Zero { equations, at_bounds, sides: mut witness }) = (self.model, zero);
        let mut is_open = vec![true; model.rows.len()];
        for equation in &equations {
            is_open[equation.row] = false;
            // A row on a variable alone says where the zero is.
            if let Some(side) = witness.get_mut(model.rows[equation.row].node) {
                *side = side.meet(equation.enclosed_side(model));
            }
        }
        let mut is_outside: Vec<bool> =
            witness.iter().zip(&model.variables).map(|(side, own)| !side.is_subset(own.inner)).collect();
        at_bounds.iter().for_each(|&(variable, _)| is_outside[variable] = false);
        let outside: Vec<usize> = (0..witness.len()).filter(|&variable| is_outside[variable]).collect();
        if !outside.is_empty() {
            self.enclose(&witness, true);
            self.deduce(&outside, &equations, &at_bounds, parts_of)?;
            outside.iter().for_each(|&j| witness[j] = witness[j].meet(model.variables[j].sides().tight_and_inner().0));
        }
        // Each variable has now been shown to be within its bounds at the zero.
        self.is_in_domain(&witness, |_, _| true).then_some(()).ok_or(Vec::new())?;
        // A variable that is within rounding of a bound is reported on it.
        let middle = |((side, own), &is_at_bound): ((&Interval, &Domain), &bool)| {
            let is_on_bound = is_at_bound && side.width() <= 4.0 * f64::EPSILON * side.mag().max(1.0);
            let bound = [own.bounds.lo(), own.bounds.hi()].into_iter().find(|&end| is_on_bound && side.contains(end));
            bound.unwrap_or(side.clamp(own.bounds.clamp(side.mid())))
        };
        let mut point: Vec<f64> = witness.iter().zip(&model.variables).zip(&is_outside).map(middle).collect();
        at_bounds.iter().for_each(|(variable, bound)| point[*variable] = nearest(bound));
        let mut open: Vec<usize> = (0..model.rows.len()).filter(|&row| is_open[row]).collect();
        let mut is_defined = false;
        for tightly in [false, true] {
            is_defined = self.enclose(&witness, tightly);
            open.retain(|&row| !holds(&model.rows[row], self.ranges[model.rows[row].node]));
            is_defined &= !has_open_jump(model, &self.ranges, equations.iter().map(|own| own.row));
            if is_defined && open.is_empty() {
                return Ok(self.certificate(witness, point));
            }
        }
        is_defined.then_some(()).ok_or(Vec::new())?;
        open.iter_mut().for_each(|row| *row += witness.len());
        self.deduce(&open, &equations, &at_bounds, parts_of)?;
        Ok(self.certificate(witness, point))
    }

    /// Proves from the equations that these variables and rows are within their ranges.
    /// Such rows and the equations must be defined on the box of the last enclosure.
    fn deduce(
        &mut self,
        doubts: &[usize],
        equations: &[Equation],
        at_bounds: &[(usize, RBig)],
        parts_of: Option<PartsOf>,
    ) -> Checked<()> {
        let model = self.model;
        let mut implications = Implications::new(model, &self.ranges);
        at_bounds.iter().for_each(|(variable, bound)| implications.fix(*variable, bound.clone()));
        let mut is_assumed = vec![false; equations.len()];
        let mut objection = |&index: &usize| {
            let (node, sides, inner) = match index.checked_sub(model.variables.len()).map(|row| &model.rows[row]) {
                Some(row) => (row.node, row.sides.clone(), row.inner),
                None => (index, model.variables[index].sides(), model.variables[index].inner),
            };
            let Some(parts_of) = parts_of.filter(|_| implications.has_budget()) else {
                return Some((index, if self.ranges[node].lo() < inner.lo() { End::Lower } else { End::Upper }));
            };
            implications.work += (model.variables.len() + 4 * equations.len()) as u64;
            let parts = parts_of(node).into_iter().filter(|&part| !std::mem::replace(&mut is_assumed[part], true));
            parts.for_each(|part| implications.assume(equations[part]));
            let verdict = implications.imply(node, &sides).or_else(|end| {
                // Other equations may decide the factors of its products.
                (!model.is_linear && sides.only_value().is_some() && is_assumed.contains(&false))
                    .then_some(())
                    .ok_or(end)?;
                let rest = (0..equations.len()).filter(|&part| !std::mem::replace(&mut is_assumed[part], true));
                rest.for_each(|part| implications.assume(equations[part]));
                implications.imply(node, &sides)
            });
            verdict.err().map(|end| (index, end))
        };
        let objections: Vec<Objection> = doubts.iter().filter_map(&mut objection).take(MAX_OBJECTIONS).collect();
        self.work += implications.work;
        if objections.is_empty() { Ok(()) } else { Err(objections) }
    }

    /// The proof must have been made for this very model. It is trusted like the bounds that were stored with it, and
    /// is refused only if the model contradicts it.
    pub(super) fn adopt(&mut self, StoredProof { witness, objective, point }: StoredProof) -> Option<ProvedFeasible> {
        let holds_point = |j: usize| point.get(j).is_some_and(|&value| witness[j].contains(value));
        self.is_in_domain(&witness, |j, own| holds_point(j) && !witness[j].meet(own.outer).is_empty()).then_some(())?;
        self.enclose(&witness, true);
        let meets = |node: usize, range: Interval| !self.ranges[node].meet(range).is_empty();
        let is_possible =
            meets(self.model.objective, objective) && self.model.rows.iter().all(|row| meets(row.node, row.tight));
        is_possible.then_some(ProvedFeasible { witness, objective, point })
    }

    /// The proof must have been made for this restriction of this very model. The image of its feasible point is then
    /// feasible here, with the same objective, and so within the bounds.
    pub(super) fn lift(&mut self, part: &Restriction, proof: &ProvedFeasible) -> Option<ProvedFeasible> {
        let within_bounds = |((image, value), own): ((Interval, f64), &Domain)| {
            let side = image.meet(own.sides().tight_and_inner().0);
            (side, side.clamp(own.bounds.clamp(value)))
        };
        let images = outputs_at(&part.model, &proof.witness, &proof.point, proof.objective);
        let (witness, point) = images.into_iter().zip(&self.model.variables).map(within_bounds).unzip();
        self.adopt(StoredProof { witness, objective: proof.objective, point })
    }

    fn certificate(&self, witness: Vec<Interval>, point: Vec<f64>) -> ProvedFeasible {
        ProvedFeasible { witness, objective: self.ranges[self.model.objective], point }
    }
}

fn thin(point: &[f64]) -> Option<Vec<Interval>> {
    point.iter().map(|&value| value.is_finite().then(|| Interval::point(value))).collect()
}
