//! Tightens the coefficients of the model's rows against the root's ranges, as where a big M is larger than need be.

use super::inequality::{is_oversized, largest};
use super::round::Candidate;
use super::{Round, Separator};
use crate::effort::Method;
use crate::relax::pool::Cut;

pub struct Coefficients;

impl Separator for Coefficients {
    fn method(&self) -> Method {
        Method::Coefficients
    }

    /// The new rows are kept whether the optimum violates them or not.
    fn separate(&mut self, round: &mut Round) {
        if !round.is_root || round.number > 0 {
            return;
        }
        let (view, draft) = (&round.view, &mut round.tools.draft);
        let columns = &view.quantities[..view.columns];
        let mut sources = Vec::from_iter((0..view.rows.model_rows).map(|row| [(row, false), (row, true)]));
        for member in view.pool.members.iter().filter(|member| member.is_permanent) {
            member
                .cut
                .replaces
                .into_iter()
                .for_each(|(row, side)| sources[row][usize::from(side)] = (member.row, true));
        }
        for (row, sources) in sources.into_iter().enumerate() {
            for (side, (source, is_upper)) in sources.into_iter().enumerate() {
                let (sides, entries) = (view.row(source).range, view.rows.entries(source));
                let (sign, most) = if is_upper { (1.0, sides.hi()) } else { (-1.0, -sides.lo()) };
                let own = |column: u32| &columns[column as usize];
                let terms = entries.iter().map(|&(column, entry)| largest(sign * entry.hi(), own(column).range));
                let excess = terms.sum::<f64>() - most;
                round.work += 2 * entries.len() as u64;
                if entries.iter().any(|&(column, entry)| is_oversized(entry.mag(), own(column), excess)) {
                    draft.start(view.quantities.len(), most);
                    draft.add_in_columns(view, view.columns + source, sign);
                    let Some(mut cut) = draft.finish(columns) else { continue };
                    cut.tighten(columns);
                    let cut = Cut { replaces: Some((row, side == 1)), ..cut };
                    round.found.push(Candidate { cut, score: f64::INFINITY, method: round.method });
                }
            }
        }
    }
}
