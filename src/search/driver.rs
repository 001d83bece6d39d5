//! Shares the gap and the work out among the blocks, and decides when the search is over.

use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::checkpoint::Saver;
use super::cluster::{Coordinator, Demand};
use super::explore::Slice;
use super::memory::{self, Memory};
use super::part::Part;
use super::tree::Tree;
use crate::interval::{Interval, Tight};
use crate::outcome::{Limit, Progress, Status};
use crate::settings::{Gap, Goal, Settings};

/// Slices start short, so that small models never start a thread, and grow to some tens of milliseconds.
const FIRST_SLICE: u64 = 300_000;
const LONGEST_SLICE: u64 = 10_000_000;
/// The least work spent on proving or refuting a point within tolerance: a few tenths of a second.
const MIN_OVERTIME: u64 = 80_000_000;
/// What it takes to turn the trees into a list of boxes and to give their memory back. On small models this was
/// measured as 1 to 2.5 microseconds for each subproblem.
const ANSWER_SECONDS_PER_SUBPROBLEM: f64 = 2e-6;
const ANSWER_SECONDS_PER_BYTE: f64 = 2e-9;

pub struct Driver<'m> {
    pub settings: &'m Settings,
    pub parts: Vec<Part<'m>>,
    pool: Option<ThreadPool>,
    slice_work: u64,
    /// Each block's gap, which is tightened if the blocks' gaps add up to too much.
    block_gap: Gap,
    /// The work at which a point within tolerance is settled for, once one has closed the gap.
    overtime_end: Option<u64>,
    /// What earlier runs have proved about the whole model, and the work that they did.
    inherited: Interval,
    inherited_work: u64,
    memory: Memory,
    pub saver: Option<Saver<'m>>,
    pub coordinator: Option<Coordinator<'m>>,
}

/// Rounded outward. An infinite term wins.
fn total(terms: impl Iterator<Item = f64>) -> Interval {
    terms.fold(Tight(Interval::ZERO), |sum, term| sum + Tight(Interval::end(term))).0
}

impl<'m> Driver<'m> {
    pub fn new(settings: &'m Settings, parts: Vec<Part<'m>>) -> Self {
        let block_gap = Gap { absolute: settings.abs_gap / parts.len() as f64, relative: settings.rel_gap };
        Driver {
            settings,
            parts,
            pool: None,
            slice_work: FIRST_SLICE,
            block_gap,
            overtime_end: None,
            inherited: Interval::ENTIRE,
            inherited_work: 0,
            memory: Memory::new(settings.memory_limit),
            saver: None,
            coordinator: None,
        }
    }

    /// The bounds must have been proved for the same problem.
    pub fn inherit(&mut self, lower_bound: f64, upper_bound: f64, work: u64) {
        (self.inherited, self.inherited_work) = (Interval::new(lower_bound, upper_bound), work);
    }

    fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.parts.iter().map(|part| &part.tree)
    }

    /// The blocks share no variable, so their minima add up. Boxes were discarded against the inherited upper bound,
    /// so nothing is known beyond it, even if its point could not be proved again.
    pub fn lower_bound(&self) -> f64 {
        total(self.trees().map(Tree::lower_bound)).lo().min(self.inherited.hi()).max(self.inherited.lo())
    }

    /// The best upper bound that any run or process has proved. Unlike `upper_bound`, it may lack a witness.
    pub fn ceiling(&self) -> f64 {
        total(self.trees().map(Tree::ceiling)).hi().min(self.inherited.hi())
    }

    pub fn upper_bound(&self) -> f64 {
        total(self.trees().map(|tree| tree.incumbent.upper_bound())).hi()
    }

    fn tolerant_bound(&self) -> f64 {
        total(self.trees().map(|tree| tree.incumbent.tolerant_bound())).hi()
    }

    /// Of this process.
    pub fn work(&self) -> u64 {
        self.parts.iter().map(Part::work).sum()
    }

    /// With that of a cluster and of earlier runs.
    pub fn lifetime_work(&self) -> u64 {
        self.inherited_work.saturating_add(self.run_work())
    }

    fn run_work(&self) -> u64 {
        self.work() + self.coordinator.as_ref().map_or(0, |coordinator| coordinator.work)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.parts)
    }

    pub fn nodes(&self) -> u64 {
        self.trees().map(|tree| tree.nodes).sum()
    }

    /// `confirms` says whether the blocks' points within tolerance are that on the user's own rows too.
    pub fn run(&mut self, confirms: impl Fn(&Self) -> bool, observer: &mut dyn FnMut(Progress)) -> Status {
        let status = self.search(confirms, observer);
        if let Some(coordinator) = &mut self.coordinator {
            coordinator.recall_all(&mut self.parts);
        }
        self.parts.iter_mut().for_each(|part| part.tree.set_depth_first(None));
        status
    }

    pub fn is_save_due(&self) -> bool {
        self.saver.as_ref().is_some_and(Saver::is_due)
    }

    /// Writes the checkpoint, if one is wanted. Every subproblem must be in its tree.
    pub fn save(&mut self) {
        if let Some(mut saver) = self.saver.take() {
            saver.save(self);
            self.saver = Some(saver);
        }
    }

    fn search(&mut self, confirms: impl Fn(&Self) -> bool, observer: &mut dyn FnMut(Progress)) -> Status {
        let mut reported = f64::INFINITY;
        loop {
            let (goal, work) = (self.goal(), self.lifetime_work());
            self.memory.tend(&mut self.parts, goal, work);
            let limit = self.limit_reached();
            if let Some(status) = self.verdict(limit.is_some(), &confirms).or(limit) {
                return status;
            }
            if self.is_save_due() {
                self.save();
            }
            if !self.advance() && !self.raise_demands() {
                return self.verdict(true, &confirms).unwrap_or(Status::Limit(Limit::Resolution));
            }
            log::trace!("frontier: nodes={} open={}", self.nodes(), self.count_open(self.goal()));
            let (lower_bound, upper_bound) = (self.lower_bound(), self.upper_bound());
            let new_incumbent = upper_bound < std::mem::replace(&mut reported, upper_bound);
            let open_boxes = self.subproblems();
            observer(Progress { lower_bound, upper_bound, nodes: self.nodes(), open_boxes, new_incumbent });
        }
    }

    fn subproblems(&self) -> usize {
        self.trees().map(Tree::len).sum()
    }

    fn count_open(&self, goal: Goal) -> usize {
        let open = |tree: &Tree| {
            let target = tree.incumbent.target(goal);
            tree.queued().filter(|subproblem| subproblem.bound < target).count()
        };
        self.trees().map(open).sum()
    }

    /// What is left for the search, after setting aside the time for the checkpoint and the answer.
    fn time_left(&self) -> Duration {
        let Some(deadline) = self.settings.stop.deadline else { return Duration::MAX };
        let per_byte = ANSWER_SECONDS_PER_BYTE + self.saver.as_ref().map_or(0.0, |saver| saver.seconds_per_byte);
        let reserve = per_byte * self.bytes() as f64 + ANSWER_SECONDS_PER_SUBPROBLEM * self.subproblems() as f64;
        deadline.saturating_duration_since(Instant::now() + Duration::from_secs_f64(reserve))
    }

    pub fn limit_reached(&self) -> Option<Status> {
        if self.settings.stop.interrupted() {
            Some(Status::Interrupted)
        } else if self.time_left().is_zero() {
            Some(Status::Limit(Limit::Time))
        } else if self.settings.node_limit.is_some_and(|limit| self.nodes() >= limit) {
            Some(Status::Limit(Limit::Nodes))
        } else {
            self.memory.is_full(&self.parts).then_some(Status::Limit(Limit::Memory))
        }
    }

    fn verdict(&mut self, is_last: bool, confirms: &impl Fn(&Self) -> bool) -> Option<Status> {
        if self.trees().any(Tree::is_infeasible) {
            return Some(Status::Infeasible);
        }
        if let Some(evidence) = self.trees().find_map(|tree| tree.unbounded) {
            let is_huge = evidence == crate::outcome::Unboundedness::Ray || self.upper_bound() < -1e300;
            let is_feasible = self.trees().all(|tree| tree.incumbent.proved.is_some());
            return (is_feasible && is_huge).then_some(Status::Unbounded(evidence));
        }
        let (gap, lower_bound) = (self.settings.gap(), self.lower_bound());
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
        if self.settings.require_proof || !gap.spans(lower_bound, tolerant) {
            return None;
        }
        let work = self.run_work();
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

    /// What each block works towards now.
    pub fn goal(&self) -> Goal {
        let is_tolerant = !self.settings.require_proof && self.overtime_end.is_none_or(|end| self.run_work() >= end);
        // Once one block is unbounded, any proved point of the others will do.
        let needs_point_only = self.trees().any(|tree| tree.unbounded == Some(crate::outcome::Unboundedness::Ray));
        match needs_point_only {
            true => Goal { gap: Gap { absolute: f64::INFINITY, relative: 0.0 }, is_tolerant: false },
            false => Goal { gap: self.block_gap, is_tolerant },
        }
    }

    /// Gives each block that needs it a slice of work, or leaves that to the cluster. False if none does.
    fn advance(&mut self) -> bool {
        let (goal, is_depth_first, time_left) = (self.goal(), self.memory.is_tight, self.time_left());
        for tree in self.parts.iter_mut().map(|part| &mut part.tree) {
            tree.set_depth_first(is_depth_first.then(|| tree.incumbent.target(goal)));
        }
        let mut nodes = self.settings.node_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.nodes()));
        if let Some(coordinator) = &mut self.coordinator
            && coordinator.advance(&mut self.parts, Demand { goal, nodes, is_depth_first }, time_left)
        {
            return true;
        }
        if self.settings.threads > 1 && self.slice_work > FIRST_SLICE && self.pool.is_none() {
            self.pool = ThreadPoolBuilder::new().num_threads(self.settings.threads - 1).build().ok();
        }
        let (mut has_worked, room) = (false, self.memory.room_in_nodes(&self.parts));
        // Small blocks go first, since the root of a large one may take all the time there is.
        let mut open: Vec<&mut Part> = self.parts.iter_mut().filter(|part| part.tree.has_work(goal)).collect();
        open.sort_by_key(|part| part.block.model.cost);
        for part in open {
            has_worked = true;
            if nodes == 0 || self.settings.stop.is_due() {
                break;
            }
            let before = part.tree.nodes;
            let slice = Slice { goal, work: self.slice_work, nodes: nodes.min(room), is_depth_first };
            part.advance(slice, self.pool.as_ref());
            nodes = nodes.saturating_sub(part.tree.nodes - before);
        }
        self.slice_work = (2 * self.slice_work).min(LONGEST_SLICE);
        has_worked
    }

    /// Every block has met its goal, but their gaps add up to too much. False if asking for more cannot help.
    fn raise_demands(&mut self) -> bool {
        let tolerant = self.tolerant_bound();
        let share = if tolerant.is_finite() {
            0.9 * self.settings.gap().allowance(tolerant) / self.parts.len() as f64
        } else {
            0.0
        };
        let absolute = if self.block_gap.relative > 0.0 { share } else { share.min(self.block_gap.absolute / 2.0) };
        let has_changed = self.block_gap.relative > 0.0 || self.block_gap.absolute > share / 1024.0;
        self.block_gap = Gap { absolute, relative: 0.0 };
        has_changed
            && (absolute > 0.0
                || self.trees().any(|tree| tree.has_work(Goal { gap: self.block_gap, is_tolerant: false })))
    }
}
