//! Shares the gap and the work out among the blocks, and decides when the search is over.

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::explore::Slice;
use super::gap::{Gap, Goal};
use super::part::Part;
use super::tree::Tree;
use super::{Limit, Progress, Settings, Status};
use crate::interval::{Interval, Tight};

/// Slices start short, so that small models never start a thread, and grow to some tens of milliseconds.
const FIRST_SLICE: u64 = 300_000;
const LONGEST_SLICE: u64 = 10_000_000;
/// The least work spent on proving or refuting a point within tolerance: a few tenths of a second.
const MIN_OVERTIME: u64 = 80_000_000;
/// The queue may hold this much, plus a byte for each so many units of work. Beyond that the search is depth first.
const QUEUE_BYTES: u64 = 48 << 20;
const WORK_PER_QUEUE_BYTE: u64 = 100;

pub struct Driver<'m> {
    pub settings: &'m Settings,
    pub parts: Vec<Part<'m>>,
    pool: Option<ThreadPool>,
    slice_work: u64,
    /// Each block's gap, which is tightened if the blocks' gaps add up to too much.
    block_gap: Gap,
    /// The work at which a point within tolerance is settled for, once one has closed the gap.
    overtime_end: Option<u64>,
}

/// Rounded outward. An infinite term wins.
fn total(terms: impl Iterator<Item = f64>) -> Interval {
    terms.fold(Tight(Interval::ZERO), |sum, term| sum + Tight(Interval::end(term))).0
}

impl<'m> Driver<'m> {
    pub fn new(settings: &'m Settings, parts: Vec<Part<'m>>) -> Self {
        let block_gap = Gap { absolute: settings.abs_gap / parts.len() as f64, relative: settings.rel_gap };
        Driver { settings, parts, pool: None, slice_work: FIRST_SLICE, block_gap, overtime_end: None }
    }

    fn gap(&self) -> Gap {
        Gap { absolute: self.settings.abs_gap, relative: self.settings.rel_gap }
    }

    fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.parts.iter().map(|part| &part.tree)
    }

    /// The blocks share no variable, so their minima add up.
    pub fn lower_bound(&self) -> f64 {
        total(self.trees().map(Tree::lower_bound)).lo()
    }

    pub fn upper_bound(&self) -> f64 {
        total(self.trees().map(|tree| tree.incumbent.upper_bound())).hi()
    }

    fn tolerant_bound(&self) -> f64 {
        total(self.trees().map(|tree| tree.incumbent.tolerant_bound())).hi()
    }

    pub fn work(&self) -> u64 {
        self.parts.iter().map(Part::work).sum()
    }

    pub fn nodes(&self) -> u64 {
        self.trees().map(|tree| tree.nodes).sum()
    }

    /// `confirms` says whether the blocks' points within tolerance are that on the user's own rows too.
    pub fn run(&mut self, confirms: impl Fn(&Self) -> bool, observer: &mut dyn FnMut(Progress)) -> Status {
        let mut reported = f64::INFINITY;
        loop {
            let limit = self.limit_reached();
            if let Some(status) = self.verdict(limit.is_some(), &confirms).or(limit) {
                return status;
            }
            if !self.advance() && !self.raise_demands() {
                return self.verdict(true, &confirms).unwrap_or(Status::Limit(Limit::Resolution));
            }
            let (lower_bound, upper_bound) = (self.lower_bound(), self.upper_bound());
            let new_incumbent = upper_bound < std::mem::replace(&mut reported, upper_bound);
            let open_boxes = self.trees().map(Tree::len).sum();
            observer(Progress { lower_bound, upper_bound, nodes: self.nodes(), open_boxes, new_incumbent });
        }
    }

    fn limit_reached(&self) -> Option<Status> {
        if self.settings.stop.is_due() {
            return Some(if self.settings.stop.interrupted() {
                Status::Interrupted
            } else {
                Status::Limit(Limit::Time)
            });
        }
        self.settings.node_limit.is_some_and(|limit| self.nodes() >= limit).then_some(Status::Limit(Limit::Nodes))
    }

    fn verdict(&mut self, is_last: bool, confirms: &impl Fn(&Self) -> bool) -> Option<Status> {
        if self.trees().any(Tree::is_infeasible) {
            return Some(Status::Infeasible);
        }
        if let Some(evidence) = self.trees().find_map(|tree| tree.unbounded) {
            let is_huge = evidence == super::Unboundedness::Ray || self.upper_bound() < -1e300;
            let is_feasible = self.trees().all(|tree| tree.incumbent.proved.is_some());
            return (is_feasible && is_huge).then_some(Status::Unbounded(evidence));
        }
        let (gap, lower_bound) = (self.gap(), self.lower_bound());
        if gap.is_closed(lower_bound, self.upper_bound()) {
            return Some(Status::Optimal);
        }
        for tree in self.parts.iter_mut().map(|part| &mut part.tree) {
            let (block_gap, floor) = (self.block_gap, tree.lower_bound());
            tree.incumbent
                .candidate
                .take_if(|candidate| !block_gap.is_closed(candidate.objective, floor) && candidate.objective < floor);
        }
        let tolerant = self.tolerant_bound();
        if self.settings.require_proof || !gap.is_closed(lower_bound.min(tolerant), lower_bound.max(tolerant)) {
            return None;
        }
        let work = self.work();
        let overtime_end = *self.overtime_end.get_or_insert(work + work.max(MIN_OVERTIME));
        if !is_last && work < overtime_end {
            return None;
        }
        if confirms(self) {
            return Some(Status::OptimalTol);
        }
        self.parts.iter_mut().for_each(|part| part.tree.incumbent.candidate = None);
        None
    }

    /// Gives each block that needs it a slice of work. False if none does.
    fn advance(&mut self) -> bool {
        let work = self.work();
        let is_tolerant = !self.settings.require_proof && self.overtime_end.is_none_or(|end| work >= end);
        // Once one block is unbounded, any proved point of the others will do.
        let needs_point_only = self.trees().any(|tree| tree.unbounded == Some(super::Unboundedness::Ray));
        let goal = match needs_point_only {
            true => Goal { gap: Gap { absolute: f64::INFINITY, relative: 0.0 }, is_tolerant: false },
            false => Goal { gap: self.block_gap, is_tolerant },
        };
        let bytes: usize = self.trees().map(Tree::bytes).sum();
        let is_depth_first = bytes as u64 > QUEUE_BYTES + work / WORK_PER_QUEUE_BYTE;
        let mut nodes = self.settings.node_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.nodes()));
        if self.settings.threads > 1 && self.slice_work > FIRST_SLICE && self.pool.is_none() {
            self.pool = ThreadPoolBuilder::new().num_threads(self.settings.threads - 1).build().ok();
        }
        let mut has_worked = false;
        // Small blocks go first, since the root of a large one may take all the time there is.
        let mut open: Vec<&mut Part> = self.parts.iter_mut().filter(|part| part.tree.has_work(goal)).collect();
        open.sort_by_key(|part| part.block.model.cost);
        for part in open {
            has_worked = true;
            if nodes == 0 || self.settings.stop.is_due() {
                break;
            }
            let before = part.tree.nodes;
            part.advance(Slice { goal, work: self.slice_work, nodes, is_depth_first }, self.pool.as_ref());
            nodes = nodes.saturating_sub(part.tree.nodes - before);
        }
        self.slice_work = (2 * self.slice_work).min(LONGEST_SLICE);
        has_worked
    }

    /// Every block has met its goal, but their gaps add up to too much. False if asking for more cannot help.
    fn raise_demands(&mut self) -> bool {
        let tolerant = self.tolerant_bound();
        let share =
            if tolerant.is_finite() { 0.9 * self.gap().allowance(tolerant) / self.parts.len() as f64 } else { 0.0 };
        let absolute = if self.block_gap.relative > 0.0 { share } else { share.min(self.block_gap.absolute / 2.0) };
        let has_changed = self.block_gap.relative > 0.0 || self.block_gap.absolute > share / 1024.0;
        self.block_gap = Gap { absolute, relative: 0.0 };
        has_changed
            && (absolute > 0.0
                || self.trees().any(|tree| tree.has_work(Goal { gap: self.block_gap, is_tolerant: false })))
    }
}
