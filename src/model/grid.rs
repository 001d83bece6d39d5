//! The evenly spaced values to which integers confine a sum. Rounding its range to them is the gcd test of a row.

use dashu_base::{Abs, Gcd};
use dashu_int::UBig;
use dashu_ratio::RBig;

use super::{Model, Op};
use crate::interval::{Interval, bits};

/// A step of more bits than this is too fine to round anything.
const MAX_STEP_BITS: usize = 64;

/// The values `offset + k * step` for whole `k`. The step is not negative.
#[derive(Clone)]
pub struct ExactGrid {
    pub offset: RBig,
    pub step: RBig,
}

#[derive(Clone, Debug)]
pub struct Grid {
    offset: Interval,
    step: Interval,
    /// False for an objective that is on the grid only at minimizers. Its upper end is left alone.
    is_everywhere: bool,
}

fn common_divisor(a: &RBig, b: &RBig) -> RBig {
    if a.is_zero() || b.is_zero() {
        return (a + b).abs();
    }
    let multiple: UBig = a.denominator() / a.denominator().gcd(b.denominator()) * b.denominator();
    RBig::from_parts(a.numerator().gcd(b.numerator()).into(), multiple)
}

impl ExactGrid {
    /// Of a constant plus multiples of nodes. `None` if one of them has no grid.
    pub fn of_sum<'a>(
        constant: &RBig,
        terms: &[(usize, RBig)],
        grid_of: impl Fn(usize) -> Option<&'a ExactGrid>,
    ) -> Option<ExactGrid> {
        terms.iter().try_fold(ExactGrid { offset: constant.clone(), step: RBig::ZERO }, |sum, (node, factor)| {
            let own = grid_of(*node)?;
            let step = if own.step.is_one() { common_divisor(&sum.step, factor) } else { common_divisor(&sum.step, &(factor * &own.step)) };
            let offset = if own.offset.is_zero() { sum.offset } else { sum.offset + factor * &own.offset };
            (bits(&step) <= MAX_STEP_BITS).then_some(ExactGrid { offset, step })
        })
    }

    pub fn integers() -> ExactGrid {
        ExactGrid { offset: RBig::ZERO, step: RBig::ONE }
    }

    pub fn enclosed(&self) -> Option<Grid> {
        let (offset, step) = (Interval::enclosing(&self.offset), Interval::enclosing(&self.step));
        (step.lo() > 0.0 && offset.mag() < 1e100).then_some(Grid { offset, step, is_everywhere: true })
    }
}

impl Grid {
    /// Holds each `k` whose value lies in a range. It may be empty.
    #[inline]
    pub fn indices(&self, range: Interval) -> Interval {
        ((range - self.offset) / self.step).integers()
    }

    /// The part of a range that holds its values on the grid. It may be empty.
    #[inline]
    pub fn within(&self, range: Interval) -> Interval {
        let indices = self.indices(range);
        if !self.is_everywhere {
            return range.meet(self.offset + self.step * Interval::at_least(indices.lo()));
        }
        if indices.is_empty() { Interval::EMPTY } else { range.meet(self.offset + self.step * indices) }
    }
}

impl Model {
    /// Roughly the greatest value below a finite level that a node takes, if it takes only separate ones.
    pub fn value_below(&self, node: usize, level: f64) -> Option<f64> {
        let (offset, step) = match self.grids.get(node) {
            Some(Some(grid)) => (grid.offset.mid(), grid.step.mid()),
            _ => self.integral[node].then_some((0.0, 1.0))?,
        };
        Some(offset + step * (((level - offset) / step - 1e-9).ceil() - 1.0)).filter(|below| *below < level)
    }

    /// For each node, unless it has none or is just any integer. Empty if no node has one.
    pub(super) fn find_grids(&self) -> Vec<Option<Grid>> {
        if !self.integral.contains(&true) {
            return Vec::new();
        }
        let (integers, mut exact) = (ExactGrid::integers(), Vec::<Option<ExactGrid>>::with_capacity(self.ops.len()));
        let grid_of = |exact: &[Option<ExactGrid>], constant: &RBig, terms: &[(usize, RBig)]| {
            ExactGrid::of_sum(constant, terms, |node| exact[node].as_ref().or(self.integral[node].then_some(&integers)))
        };
        for op in &self.ops {
            exact.push(if let Op::Sum(constant, terms) = op { grid_of(&exact, constant, terms) } else { None });
        }
        let is_plain = |grid: &ExactGrid, node: usize| self.integral[node] && grid.step.is_one();
        let enclosed = |(node, grid): (usize, &Option<ExactGrid>)| grid.as_ref().filter(|grid| !is_plain(grid, node))?.enclosed();
        let mut grids = Vec::from_iter(exact.iter().enumerate().map(enclosed));
        if let Some((constant, terms)) = self.epigraph() {
            let grid = grid_of(&exact, &constant, &terms).and_then(|grid| grid.enclosed());
            grids[self.objective] = grid.map(|grid| Grid { is_everywhere: false, ..grid });
        }
        if grids.iter().any(Option::is_some) { grids } else { Vec::new() }
    }

    /// If the objective is a line in a continuous variable that only one row keeps from improving it: the objective as a
    /// sum, where that row is tight. It is at every minimizer, so a lower bound may be rounded up to that sum's grid.
    fn epigraph(&self) -> Option<(RBig, Vec<(usize, RBig)>)> {
        let (shift, variable, slope) = match &self.ops[self.objective] {
            Op::Sum(constant, terms) if terms.len() == 1 => (constant.clone(), terms[0].0, terms[0].1.clone()),
            _ => (RBig::ZERO, self.objective, RBig::ONE),
        };
        let (own, is_rising) = (self.variables.get(variable).filter(|own| !own.integer)?, slope > RBig::ZERO);
        own.walls()[usize::from(!is_rising)].is_none().then_some(())?;
        let uses = |node: usize, operand: usize| self.nodes[node].operands().any(|own| own == operand);
        let mut users = (0..self.core).filter(|&node| node != self.objective && uses(node, variable));
        let (sum, None) = (users.next()?, users.next()) else { return None };
        let is_elsewhere = |node: usize| node != variable && (0..self.core).any(|user| uses(user, node));
        let mut rows = self.rows.iter().filter(|row| [sum, variable, self.objective].contains(&row.node));
        let (Op::Sum(constant, terms), row, None) = (&self.ops[sum], rows.next()?, rows.next()) else { return None };
        (row.node == sum && !self.has_margin && !is_elsewhere(sum) && !is_elsewhere(self.objective)).then_some(())?;
        let factor = &terms.iter().find(|term| term.0 == variable)?.1;
        let side = if (*factor > RBig::ZERO) == is_rising { &row.sides.lower } else { &row.sides.upper }.as_ref()?;
        let ratio = slope / factor;
        let others = terms.iter().filter(|term| term.0 != variable).map(|(node, own)| (*node, -own * &ratio));
        Some((shift + (side - constant) * &ratio, others.collect()))
    }
}
