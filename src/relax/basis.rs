//! Stores the program's basis as a warm start, and takes one up again.

use std::sync::Arc;

use super::planes::Surface;
use super::rows::{CUT, Origin, PLANE_CUT, POOLED, SLOTS};
use super::{Relaxation, WarmStart};
use crate::interval::Interval;
use crate::lp::Active;

const COLUMNS_PER_WORD: usize = 16;

fn key(origin: Origin) -> usize {
    origin.node as usize * SLOTS + usize::from(origin.slot)
}

fn surface_of(surfaces: &[Surface], cut: Origin) -> Option<&Surface> {
    let is_before = |surface: &Surface| (surface.node(), surface.is_concave()) < (cut.node as usize, cut.is_above);
    (cut.slot == PLANE_CUT).then(|| &surfaces[surfaces.partition_point(is_before)])
}

impl Relaxation<'_> {
    pub fn warm_start(&self) -> Arc<WarmStart> {
        let (columns, simplex) = (self.rows.layout.columns.len(), &self.program.simplex);
        let (mut tangents, mut contacts) = (Vec::new(), Vec::new());
        let mut standing = Vec::with_capacity(columns.div_ceil(COLUMNS_PER_WORD) + columns.min(self.rows.rows.len()));
        standing.resize(columns.div_ceil(COLUMNS_PER_WORD), 0);
        for Active { constraint, at_upper } in simplex.basis() {
            let constraint = constraint as usize;
            match constraint.checked_sub(columns).map(|row| self.rows.rows[row].origin) {
                None => {
                    let bits = 2 + u32::from(at_upper);
                    standing[constraint / COLUMNS_PER_WORD] |= bits << (2 * (constraint % COLUMNS_PER_WORD));
                }
                Some(origin) if origin.slot == POOLED => {}
                Some(mut origin) if origin.slot >= CUT => {
                    if let Some(surface) = surface_of(&self.surfaces, origin) {
                        let start = std::mem::replace(&mut origin.point, contacts.len() as f64) as usize;
                        contacts.extend(&self.contacts[start..start + surface.dimension()]);
                    }
                    tangents.push(origin);
                }
                Some(origin) => standing.push(2 * key(origin) as u32 + u32::from(at_upper)),
            }
        }
        let active = self.pool.members.iter().filter(|member| simplex.is_active(columns + member.row));
        Arc::new(WarmStart {
            standing: standing.into(),
            tangents: tangents.into(),
            contacts: contacts.into(),
            cuts: active.map(|member| member.cut.clone()).collect(),
            root: self.root.clone(),
        })
    }

    /// Notes where the standing rows from `first` on are.
    pub(super) fn index_slots(&mut self, first: usize) {
        for (index, row) in self.rows.rows.iter().enumerate().skip(first) {
            self.row_in_slot[key(row.origin)] = index as u32;
        }
    }

    /// Lists the constraints of a basis in `wanted`, and makes its tangents again. The standing rows must be indexed,
    /// and its cuts must be in the pool.
    pub(super) fn want(&mut self, warm: &WarmStart, ranges: &[Interval]) {
        let columns = self.rows.layout.columns.len();
        let active = |constraint: usize, at_upper: bool| Active { constraint: constraint as u32, at_upper };
        let (of_columns, of_rows) = warm.standing.split_at(columns.div_ceil(COLUMNS_PER_WORD));
        for column in 0..columns {
            let bits = of_columns[column / COLUMNS_PER_WORD] >> (2 * (column % COLUMNS_PER_WORD));
            self.wanted.extend((bits & 2 != 0).then_some(active(column, bits & 1 != 0)));
        }
        for &code in of_rows {
            let index = self.row_in_slot[code as usize / 2] as usize;
            if self
                .rows
                .rows
                .get(index)
                .is_some_and(|row| row.origin.slot < CUT && key(row.origin) == code as usize / 2)
            {
                self.wanted.push(active(columns + index, code % 2 == 1));
            }
        }
        for cut in &warm.cuts {
            self.wanted.extend(self.pool.find(cut).map(|member| active(columns + member.row, true)));
        }
        self.contacts.extend(&warm.contacts);
        for &tangent in &warm.tangents {
            let is_added = match surface_of(&self.surfaces, tangent) {
                Some(surface) => {
                    let plane =
                        surface.plane(self.model, &self.contacts[tangent.point as usize..], &mut self.rows.work);
                    plane.is_some_and(|plane| self.rows.add_plane(surface, &plane, tangent.point as usize))
                }
                None => {
                    self.rows.is_refinable(tangent.node as usize, tangent.is_above)
                        && self.rows.add_line(tangent, ranges)
                }
            };
            self.wanted.extend(is_added.then(|| active(columns + self.rows.rows.len() - 1, false)));
        }
    }
}
