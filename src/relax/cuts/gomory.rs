//! Rounds the rows of the tableau whose integer is fractional.

use super::{Round, Separator};
use crate::effort::Method;

const MIN_FRACTION: f64 = 0.01;
/// Tableau rows for one round at the root, and elsewhere.
const MAX_ROOT_ROWS: usize = 200;
const MAX_ROWS: usize = 10;
/// A row that adds less than this to any column is left out of a sum. Sums with a wider spread give unstable cuts.
const NEGLIGIBLE_ROW: f64 = 1e-10;
const MAX_SPREAD: f64 = 1e6;

#[derive(Default)]
pub struct Gomory {
    multipliers: Vec<(usize, f64)>,
}

impl Separator for Gomory {
    fn method(&self) -> Method {
        Method::Gomory
    }

    fn separate(&mut self, round: &mut Round) {
        let (view, simplex) = (&round.view, &round.program.simplex);
        let is_fractional =
            |&column: &usize| view.quantities[column].fraction() > MIN_FRACTION && !simplex.is_active(column);
        let mut columns = Vec::from_iter((0..view.columns).filter(is_fractional));
        // A short tableau row gives a deep and sparse cut.
        let promise = |column: usize| view.quantities[column].fraction() / simplex.edge_weight(column).sqrt();
        columns.sort_by(|&a, &b| promise(b).total_cmp(&promise(a)));
        columns.truncate(if round.is_root { MAX_ROOT_ROWS } else { MAX_ROWS });
        for column in columns {
            if round.is_spent() {
                break;
            }
            self.multipliers.clear();
            self.multipliers.extend(round.program.tableau_row(column));
            if self.add_up(round).is_some() {
                round.round_sum(1.0);
                round.round_sum(-1.0);
            }
        }
    }
}

impl Gomory {
    fn add_up(&self, round: &mut Round) -> Option<()> {
        let (view, sum) = (&round.view, &mut round.tools.sum);
        sum.start(view.quantities.len(), 0.0);
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        for &(row, multiplier) in &self.multipliers {
            let size = multiplier.abs() * view.rows.entries(row).iter().map(|entry| entry.1.mag()).fold(0.0, f64::max);
            if size > NEGLIGIBLE_ROW {
                (size < 1e30 && view.row(row).distance().is_finite()).then_some(())?;
                (least, most) = (least.min(size), most.max(size));
                sum.add_row(view, row, multiplier);
            }
        }
        (most <= MAX_SPREAD * least).then_some(())
    }
}
