//! Rounds single rows, and sums of a few in which the continuous columns that lie off their bounds cancel. This gives
//! flow covers and the inequalities of lot sizing too (Marchand and Wolsey, 2001).

use super::view::{TOLERANCE, View};
use super::{Round, Separator};
use crate::effort::Method;

const MAX_ROWS: usize = 6;
/// Rows are added with multipliers within this factor of 1.
const MAX_MULTIPLIER: f64 = 1e6;

#[derive(Default)]
pub struct Paths {
    /// For each continuous column, its distance from its bounds. If there is any, the tight rows that have it.
    distances: Vec<f64>,
    rows_of: Vec<Vec<(usize, f64)>>,
    /// For each row, how many such columns it has.
    loose: Vec<u32>,
    path: Vec<usize>,
    /// Where the last round ran out of work.
    next_start: usize,
}

fn is_tight(view: &View, row: usize) -> bool {
    view.row(row).distance() <= TOLERANCE * (1.0 + view.row(row).value.abs())
}

impl Separator for Paths {
    fn method(&self) -> Method {
        Method::MixedIntegerRounding
    }

    fn separate(&mut self, round: &mut Round) {
        self.index(&round.view);
        let count = round.view.rows.rows.len();
        for start in (self.next_start..self.next_start + count).map(|start| start % count) {
            if round.is_spent() {
                self.next_start = start;
                return;
            }
            if is_tight(&round.view, start) && self.is_promising(&round.view, start) {
                self.follow(round, start);
            }
        }
    }
}

impl Paths {
    fn index(&mut self, view: &View) {
        let distance = |column: usize| {
            let [below, above] = view.distances(column);
            if view.quantities[column].is_integer || below.min(above) <= TOLERANCE { 0.0 } else { below.min(above) }
        };
        self.distances.clear();
        self.distances.extend((0..view.columns).map(distance));
        self.rows_of.resize_with(view.columns, Vec::new);
        self.rows_of.iter_mut().for_each(Vec::clear);
        self.loose.clear();
        self.loose.resize(view.rows.rows.len(), 0);
        for row in (0..view.rows.rows.len()).filter(|&row| is_tight(view, row)) {
            for &(column, entry) in view.rows.entries(row).iter().filter(|entry| self.distances[entry.0 as usize] > 0.0)
            {
                self.rows_of[column as usize].push((row, entry.hi()));
                self.loose[row] += 1;
            }
        }
    }

    /// Whether the row has a fractional integer, or a column that can lead to one.
    fn is_promising(&self, view: &View, row: usize) -> bool {
        let is_fractional = |column: u32| view.quantities[column as usize].fraction() > TOLERANCE;
        let is_switched =
            |column: u32| view.variable_bounds[column as usize].iter().flatten().any(|own| is_fractional(own.binary));
        self.loose[row] > 0 || view.rows.entries(row).iter().any(|entry| is_fractional(entry.0) || is_switched(entry.0))
    }

    fn follow(&mut self, round: &mut Round, start: usize) {
        round.tools.sum.start(round.view.quantities.len(), 0.0);
        self.path.clear();
        let mut next = Some((start, 1.0));
        while let Some((row, multiplier)) = next.filter(|_| self.path.len() < MAX_ROWS) {
            round.tools.sum.add_row(&round.view, row, multiplier);
            self.path.push(row);
            if round.round_sum(1.0) | round.round_sum(-1.0) {
                return;
            }
            next = self.next_row(round);
        }
    }

    /// A row that cancels the column furthest from its bounds, and brings in few others.
    fn next_row(&self, round: &Round) -> Option<(usize, f64)> {
        let (view, mut best, mut furthest) = (&round.view, None, 0.0);
        for (column, coefficient) in round.tools.sum.terms().filter(|term| term.0 < view.columns) {
            let distance = self.distances[column];
            if distance <= furthest || coefficient.mig() < 1e-9 {
                continue;
            }
            let multiples = self.rows_of[column].iter().map(|&(row, entry)| (row, -coefficient.hi() / entry));
            let usable = multiples.filter(|(row, multiplier)| {
                (MAX_MULTIPLIER.recip()..=MAX_MULTIPLIER).contains(&multiplier.abs()) && !self.path.contains(row)
            });
            let burden =
                |&(row, _): &(usize, f64)| (row >= view.rows.model_rows, self.loose[row], view.rows.entries(row).len());
            if let Some(choice) = usable.min_by_key(burden) {
                (best, furthest) = (Some(choice), distance);
            }
        }
        best
    }
}
