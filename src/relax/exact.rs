//! Bounds a box by exact multipliers. A rounded multiplier leaves a residual on each column, and on a column with no
//! bound that makes the interval certificate infinite.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::Relaxation;
use super::layout::Place;
use super::rows::Part;
use crate::domain::{Contracted, Empty, Propagator};
use crate::effort::Stop;
use crate::exact::{Finding, Held, Program, Row, Simplex};
use crate::interval::{Interval, exact};
use crate::lp::{Active, Verdict};
use crate::model::{Op, Sides};

/// The float vertex is taken to be feasible if it misses by no more than this.
const TOLERANCE: f64 = 1e-6;

/// A constant plus entries over the columns.
#[derive(Default)]
pub(super) struct LinearForm {
    constant: RBig,
    pub entries: BTreeMap<usize, RBig>,
}

/// The finite ends of a range, less an offset.
pub fn exact_sides(range: Interval, offset: &RBig) -> [Option<RBig>; 2] {
    let Sides { lower, upper } = Sides::between(range.lo(), range.hi());
    [lower, upper].map(|side| Some(side? - offset))
}

impl Relaxation<'_> {
    /// Whether floats found a conflict in the last program that intervals did not confirm.
    pub fn has_unproved_conflict(&self) -> bool {
        self.seems_infeasible() || self.is_forgiven
    }

    /// Whether the last program has a verdict that is not certified: it has a conflict, or its value exceeds `level`.
    pub fn is_uncertified(&self, level: f64) -> bool {
        let falls_short = self.is_solved && self.program.untilted_value() > level;
        self.rows.keeps_parts && (self.has_unproved_conflict() || (falls_short && !self.program.runs_away()))
    }

    /// Call this after [`Relaxation::bound`] on the same box. Gives up after about `budget` work.
    pub fn bound_exactly(&mut self, propagator: &mut Propagator, budget: u64, stop: &Stop) -> Contracted {
        self.is_at_optimum = false;
        if self.verdict == Verdict::Optimal {
            self.program.remove_tilt();
            self.verdict = self.program.simplex.solve(f64::INFINITY, stop);
        }
        // A conflict may be only with the bounds that the float method makes up.
        if self.has_unproved_conflict() {
            self.solve_exactly(propagator, true, budget, stop)?;
        }
        self.solve_exactly(propagator, false, budget, stop)
    }

    /// A conflict is looked at alone: with no cost, and without the other rows.
    fn solve_exactly(
        &mut self,
        propagator: &mut Propagator,
        is_conflict: bool,
        budget: u64,
        stop: &Stop,
    ) -> Contracted {
        let objective = self.rows.layout.objective;
        let (mut program, basis) = self.exact_program(propagator.ranges(), is_conflict);
        let mut cost = LinearForm::default();
        if !is_conflict {
            self.write_exactly(&mut cost, objective, RBig::ONE);
        }
        cost.entries.into_iter().for_each(|(column, entry)| program.cost[column] = entry);
        let mut simplex = Simplex::new(&program, basis, stop);
        (simplex.budget, simplex.tolerance) = (budget, if is_conflict { 0.0 } else { TOLERANCE });
        let finding = simplex.solve();
        let size: usize = program.rows.iter().map(Vec::len).sum();
        propagator.work += self.take_work() + simplex.work() + 200 * size as u64;
        // Every point of interest is feasible in the program, and its cost is at most the objective.
        match finding {
            Some(Finding::Infeasible(multipliers)) if program.is_refuted_by(&multipliers) => Err(Empty),
            Some(Finding::Optimal(multipliers)) if !is_conflict => {
                let Some(least) = program.bound(&multipliers) else { return Ok(()) };
                let least = Interval::at_least(Interval::enclosing(&(least + cost.constant)).lo());
                [objective, self.model.objective].into_iter().try_for_each(|node| propagator.narrow(node, least))
            }
            _ => Ok(()),
        }
    }

    /// The rows and the basis, without a cost.
    fn exact_program(&self, ranges: &[Interval], is_conflict: bool) -> (Program, Vec<Held>) {
        let (columns, simplex) = (&self.rows.layout.columns, &self.program.simplex);
        let mut program = Program::new(columns.iter().map(|&node| exact_sides(ranges[node], &RBig::ZERO)));
        let mut is_wanted = vec![!is_conflict; columns.len() + self.rows.rows.len()];
        simplex.ray().filter(|_| is_conflict).for_each(|(constraint, _)| is_wanted[constraint] = true);
        for (row, &is_wanted) in is_wanted[columns.len()..].iter().enumerate() {
            let (entries, sides) = if is_wanted { self.exact_row(row, ranges) } else { Default::default() };
            program.add_row(entries, sides);
        }
        let value = |column: usize| if column < columns.len() { self.program.column_value(column) } else { 0.0 };
        let hold = |active: Active| program.hold(active, value(active.constraint as usize));
        let basis = simplex.basis().map(hold).collect();
        (program, basis)
    }

    /// A factor that is known only within an interval is replaced by one of its ends, and the sides take the
    /// difference.
    pub(super) fn exact_row(&self, row: usize, ranges: &[Interval]) -> (Row, [Option<RBig>; 2]) {
        let (mut form, (parts, mut range)) = (LinearForm::default(), self.rows.parts(row));
        for &part in parts {
            let Part::Multiple(node, factor) = part else {
                self.write_out_exactly(&mut form, self.rows.rows[row].origin.node as usize, &RBig::ONE);
                continue;
            };
            if !factor.is_bounded() {
                return Default::default();
            }
            if factor.is_point() {
                self.write_exactly(&mut form, node, exact(factor.lo()));
                continue;
            }
            let widened = |end: f64| range + (Interval::point(end) - factor) * ranges[node];
            let finite_ends = |range: Interval| u8::from(range.lo().is_finite()) + u8::from(range.hi().is_finite());
            let is_lower = finite_ends(widened(factor.lo())) > finite_ends(widened(factor.hi()));
            let end = if is_lower { factor.lo() } else { factor.hi() };
            range = widened(end);
            self.write_exactly(&mut form, node, exact(end));
        }
        (form.entries.into_iter().filter(|entry| !entry.1.is_zero()).collect(), exact_sides(range, &form.constant))
    }

    pub(super) fn write_exactly(&self, form: &mut LinearForm, node: usize, factor: RBig) {
        match self.rows.layout.places[node] {
            Place::Column(column) => *form.entries.entry(column as usize).or_default() += factor,
            Place::Alias(target) => self.write_exactly(form, target, factor),
            Place::Inline | Place::Unused => self.write_out_exactly(form, node, &factor),
        }
    }

    fn write_out_exactly(&self, form: &mut LinearForm, node: usize, factor: &RBig) {
        match &self.model.ops[node] {
            Op::Constant(value) => form.constant += value * factor,
            Op::Sum(constant, terms) => {
                form.constant += constant * factor;
                terms.iter().for_each(|(operand, own)| self.write_exactly(form, *operand, own * factor));
            }
            _ => unreachable!("only sums and constants are written out"),
        }
    }
}
