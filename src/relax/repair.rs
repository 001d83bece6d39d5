//! Corrects a few multipliers in rationals, so that no residual is left on the columns whose ranges would make the bound
//! infinite. All else stays in intervals, which costs far less than an exact basis (after Jansson, 2004).

use dashu_ratio::RBig;

use super::Relaxation;
use super::exact::LinearForm;
use crate::domain::{Contracted, Propagator};
use crate::effort::Stop;
use crate::exact::{Row, solve_partly};
use crate::interval::{Interval, exact};
use crate::lp::Verdict;

/// A correction may spoil other columns, which then join the next.
const MAX_ROUNDS: usize = 5;
/// A scaled multiplier of this size keeps its sign when it is corrected.
const FIRM: f64 = 1e-9;
/// The work of making one entry exact.
const ENTRY_WORK: u64 = 200;

/// A row of the basis that has a spoilt column.
struct ExactRow {
    entries: Row,
    sides: Interval,
    multiplier: RBig,
    is_adjustable: bool,
}

impl Relaxation<'_> {
    /// Call this after [`Relaxation::bound`] on the same box. The tilt may cost the bound about `allowance`.
    pub fn repair_bound(
        &mut self,
        propagator: &mut Propagator,
        allowance: f64,
        budget: u64,
        stop: &Stop,
    ) -> Contracted {
        self.is_at_optimum = false;
        for _ in 0..MAX_ROUNDS {
            if self.verdict != Verdict::Optimal || !self.program.limit_tilt(allowance) {
                break;
            }
            self.verdict = self.program.solve(f64::INFINITY, stop);
        }
        let is_finite = self.verdict == Verdict::Optimal && self.repair(propagator.ranges(), budget, stop).is_some();
        propagator.work += self.take_work();
        if is_finite { self.apply_certificate(propagator) } else { Ok(()) }
    }

    /// Leaves a certificate with a finite bound, if it finds one.
    fn repair(&mut self, ranges: &[Interval], budget: u64, stop: &Stop) -> Option<()> {
        let mut cost = LinearForm::default();
        self.write_exactly(&mut cost, self.rows.layout.objective, RBig::ONE);
        let mut spoilt = Vec::new();
        for _ in 0..=MAX_ROUNDS {
            self.certify_exactly_on(&spoilt, &cost, ranges, budget, stop)?;
            let terms = self.rows.layout.columns.iter().zip(&self.certificate.residuals).enumerate();
            let is_spoilt = |residual: Interval, node: usize| (residual * ranges[node]).lo() == f64::NEG_INFINITY;
            let count = spoilt.len();
            spoilt.extend(terms.filter(|(_, (node, residual))| is_spoilt(**residual, **node)).map(|term| term.0));
            if spoilt.len() == count {
                self.certificate.sum_up(&self.rows, ranges);
                return Some(());
            }
            spoilt.sort_unstable();
            spoilt.dedup();
            (spoilt.len() > count).then_some(())?;
        }
        None
    }

    /// As [`super::certificate::Certificate::add_up`], which holds for any multipliers. Every row that has a spoilt column
    /// and a multiplier is taken in rationals, so those columns' residuals are known exactly.
    fn certify_exactly_on(
        &mut self,
        spoilt: &[usize],
        cost: &LinearForm,
        ranges: &[Interval],
        budget: u64,
        stop: &Stop,
    ) -> Option<()> {
        let mut places = vec![None; self.rows.layout.columns.len()];
        spoilt.iter().enumerate().for_each(|(place, &column)| places[column] = Some(place));
        let (mut plain, mut rows) = (Vec::new(), Vec::new());
        for (constraint, dual) in self.program.simplex.duals() {
            let Some((row, multiplier)) = self.program.row_multiplier(constraint, dual) else { continue };
            let (sides, is_firm) = (self.rows.rows[row].sides, dual.abs() > FIRM);
            let multiplier =
                if multiplier.is_normal() && (sides * multiplier).lo().is_finite() { multiplier } else { 0.0 };
            let is_adjustable = sides.is_bounded() || (is_firm && multiplier != 0.0);
            if self.rows.entries(row).iter().all(|entry| places[entry.0 as usize].is_none()) {
                plain.push((row, multiplier, sides));
            } else if is_adjustable || multiplier != 0.0 {
                let (entries, sides) = self.exact_row(row, ranges);
                self.rows.work += ENTRY_WORK * entries.len() as u64;
                let [lo, hi] = sides.map(|side| side.as_ref().map_or(Interval::ENTIRE, Interval::enclosing));
                let sides = Interval::new(lo.lo(), hi.hi());
                rows.push(ExactRow { entries, sides, multiplier: exact(multiplier), is_adjustable });
            }
        }
        let residuals = |rows: &[ExactRow]| {
            let mut left =
                Vec::from_iter(spoilt.iter().map(|column| cost.entries.get(column).cloned().unwrap_or_default()));
            for row in rows.iter().filter(|row| !row.multiplier.is_zero()) {
                for (column, entry) in &row.entries {
                    places[*column].into_iter().for_each(|place| left[place] -= entry * &row.multiplier);
                }
            }
            left
        };
        let mut equations = vec![Row::new(); spoilt.len()];
        for (unknown, row) in rows.iter().enumerate().filter(|(_, row)| row.is_adjustable) {
            for (column, entry) in &row.entries {
                places[*column].into_iter().for_each(|place| equations[place].push((unknown, entry.clone())));
            }
        }
        let budget = budget.saturating_sub(self.rows.work);
        let (changes, work) = solve_partly(&equations, residuals(&rows), rows.len(), budget, stop);
        self.rows.work += work;
        rows.iter_mut().zip(changes?).for_each(|(row, change)| row.multiplier += change);

        let certificate = &mut self.certificate;
        certificate.add_up(&self.rows, (&self.cost, self.constant), plain.into_iter());
        for row in rows.iter().filter(|row| !row.multiplier.is_zero()) {
            let multiplier = Interval::enclosing(&row.multiplier);
            certificate.constant += row.sides * multiplier;
            for (column, entry) in &row.entries {
                certificate.residuals[*column] -= Interval::enclosing(entry) * multiplier;
            }
        }
        for (&column, residual) in spoilt.iter().zip(residuals(&rows)) {
            certificate.residuals[column] = Interval::enclosing(&residual);
        }
        certificate.constant.lo().is_finite().then_some(())
    }
}
