//! Brings the rows and the program from the last box to this one.

use std::sync::Arc;

use super::lessons::Lesson;
use super::pool::Cut;
use super::warm_start::Root;
use super::{Aim, Relaxation, WarmStart};
use crate::domain::{Contracted, Propagator};
use crate::interval::Interval;

/// A cut leaves the pool after this many programs without it in their basis. The pool is swept when some are twice as old.
const MAX_AGE: u32 = 100;
/// Rows that have not entered the basis in this many programs go to sleep.
const SLEEP_PERIOD: u32 = 16;
/// A range that has shrunk to this share of the root's is as good as fixed, and needs no scale of its own.
const SQUEEZED: f64 = 1e-9;

impl Relaxation<'_> {
    pub(super) fn start(&mut self, propagator: &mut Propagator, warm: Option<&WarmStart>, aim: &Aim) -> Contracted {
        (self.is_solved, self.is_at_optimum, self.is_forgiven) = (false, false, false);
        self.drop_local_rows();
        if aim.is_root && self.model.has_integers {
            self.note_root(propagator.ranges());
        } else if let Some(root) = warm.and_then(|warm| warm.root.as_ref())
            && !self.root.as_ref().is_some_and(|own| Arc::ptr_eq(own, root))
        {
            root.cuts.iter().for_each(|cut| self.add_cut(cut));
            (self.root, self.is_scaled) = (Some(root.clone()), false);
        }
        warm.iter().flat_map(|warm| &warm.cuts).for_each(|cut| self.add_cut(cut));
        self.exchange_lessons();
        // A subproblem stores only some ranges, and the root's hold at every point of interest.
        for (root, &node) in
            self.root.iter().flat_map(|root| self.rows.layout.columns.iter().map(move |node| (root, node)))
        {
            if propagator.is_evaluated(node) {
                propagator.narrow(node, root.ranges[node])?;
            }
        }
        let (ranges, lasting) = (propagator.ranges(), self.rows.rows.len());
        self.rows.update_sides(ranges);
        self.rows.relax(propagator, aim.anchor);
        if let Some((expansion, roots)) = aim.expansion {
            roots.iter().for_each(|&root| self.rows.add_mean_value(root, expansion, ranges));
        }
        self.index_slots(lasting);
        self.surfaces.iter_mut().for_each(|surface| surface.enter(self.model, ranges, &mut self.rows.work));
        self.wanted.clear();
        self.contacts.clear();
        match warm {
            Some(warm) => self.want(warm, ranges),
            None => self.rows.add_end_lines(ranges),
        }
        self.cut_surfaces(aim.anchor, ranges, false);
        self.update_program(ranges, aim.is_refining);
        self.program.simplex.start_from(&self.wanted);
        self.program.simplex.budget = aim.budget;
        self.program.set_cost(&self.cost, self.constant.mid());
        Ok(())
    }

    /// The rows of the last box must have been dropped.
    fn exchange_lessons(&mut self) {
        let Some((own, root)) = self.subscription.as_mut().zip(self.root.as_ref()) else { return };
        for lesson in own.exchange(&root.bulletin, self.pool.solves) {
            match lesson {
                Lesson::Cut(cut) => self.add_cut(&cut),
                Lesson::Conflict(proof) => self.conflicts.iter_mut().for_each(|own| own.keep(proof.clone())),
            }
        }
    }

    /// The ranges of the nodes on the root's box, or on the model's.
    pub(super) fn root_ranges(&self) -> &[Interval] {
        self.root.as_ref().map_or(&self.model.ranges, |root| &root.ranges)
    }

    /// Keeps what is known now of the root, whose ranges these are.
    pub(super) fn note_root(&mut self, ranges: &[Interval]) {
        let cuts = self.pool.members.iter().map(|member| member.cut.clone()).collect();
        self.root = Some(Arc::new(Root {
            ranges: ranges.to_vec(),
            cuts,
            implications: self.implications(),
            ..Root::default()
        }));
        self.is_scaled = false;
    }

    /// Unless it is in the pool already.
    pub(super) fn add_cut(&mut self, cut: &Arc<Cut>) {
        if self.pool.find(cut).is_none() {
            self.pool.add(cut.clone(), self.rows.rows.len());
            self.rows.add_cut(cut);
        }
    }

    /// Old cuts go with them.
    fn drop_local_rows(&mut self) {
        let is_due = self.pool.members.iter().any(|member| member.age >= 2 * MAX_AGE);
        self.drop_rows(false, if is_due { MAX_AGE } else { u32::MAX });
    }

    /// Drops the cuts of this age or more, and the rows of the box unless they are to be kept.
    pub(super) fn drop_rows(&mut self, keeps_local: bool, age: u32) {
        let first = self.rows.model_rows;
        self.is_kept.clear();
        self.is_kept.resize(self.rows.rows.len() - first, keeps_local);
        for member in &self.pool.members {
            self.is_kept[member.row - first] = member.age < age;
        }
        if self.is_kept.contains(&false) {
            self.rows.retain(&self.is_kept);
            self.pool.retain(first, &self.is_kept);
            if self.is_scaled || keeps_local {
                self.program.retain_rows(first, &self.is_kept);
            }
        }
    }

    /// In a program that persists, a column is scaled for the root unless its scale matters on this box.
    fn scaling_range(&self, column: usize, ranges: &[Interval]) -> Interval {
        let node = self.rows.layout.columns[column];
        let (own, root) = (ranges[node], self.root_ranges()[node]);
        let matters = self.rows.layout.is_curved[column] && own.width() > SQUEEZED * root.width().min(1.0);
        if matters || !own.is_subset(root) { own } else { root }
    }

    /// If the cost is one column: that, and a range that reaches below the bound which the box has inherited. At that
    /// bound every vertex would be optimal, and say nothing of where to split.
    fn loosened_cost(&self, ranges: &[Interval]) -> Option<(usize, Interval)> {
        let [(column, entry)] = self.cost[..] else { return None };
        let (column, node) = (column as usize, self.rows.layout.columns[column as usize]);
        (!self.rows.layout.is_curved[column] && !ranges[node].is_point() && !self.model.integral[node]).then_some(())?;
        let room = Interval::new(0.0, ranges[node].width().min(1.0 + ranges[node].mig()));
        let loosened = if entry.lo() > 0.0 { ranges[node] - room } else { ranges[node] + room };
        Some((column, self.model.variables.get(node).map_or(loosened, |own| loosened.meet(own.outer))))
    }

    fn update_program(&mut self, ranges: &[Interval], is_refining: bool) {
        let (layout, mut program) = (&self.rows.layout, std::mem::take(&mut self.program));
        let own_ranges = layout.columns.iter().map(|&node| ranges[node]);
        // With integers the program is kept from one box to the next, instead of being scaled anew for each.
        let persists = self.model.has_integers && !is_refining;
        let suits =
            |column: usize| !layout.is_curved[column] || program.suits(column, self.scaling_range(column, ranges));
        if !persists {
            program.scale_for(own_ranges.clone());
        } else if !self.is_scaled || !(0..layout.columns.len()).all(suits) {
            program.scale_for((0..layout.columns.len()).map(|column| self.scaling_range(column, ranges)));
        }
        program.set_ranges(own_ranges);
        if let Some((column, range)) = self.loosened_cost(ranges) {
            program.simplex.set_bounds(column, program.scaled_range(column, range));
        }
        program.take_rows(&self.rows);
        for row in (0..self.rows.model_rows).filter(|_| persists) {
            program.set_sides(row, self.rows.rows[row].sides);
        }
        if persists && self.pool.solves.is_multiple_of(SLEEP_PERIOD) {
            program.simplex.put_idle_rows_to_sleep();
        }
        self.rows.work += 6 * layout.columns.len() as u64;
        (self.program, self.is_scaled) = (program, persists);
    }
}
