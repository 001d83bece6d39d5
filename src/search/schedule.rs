//! Shares the gap and the work out among the components, and decides when the search is over.

use super::component::{ComponentSearch, HUGE_OBJECTIVE, Threads};
use super::explore::Slice;
use super::start::try_start;
use super::state::Search;
use super::tree::Tree;
use crate::outcome::{Limit, Outcome, Status, Unboundedness};
use crate::settings::{Gap, Goal};

/// Slices start short, so that small models are done after few, and grow to some tens of milliseconds.
const FIRST_SLICE: u64 = 300_000;
const LONGEST_SLICE: u64 = 10_000_000;
/// The least work spent on proving or refuting a point within tolerance: under a tenth of a second.
const MIN_PROOF_WORK: u64 = 20_000_000;
/// A short search may have made only a descent or two, so it gets this multiple of its work, up to the ample amount.
/// A system always gets that: its first such point closes the gap, and any other root would do as well.
const SHORT_SEARCH_FACTOR: u64 = 3;
const AMPLE_PROOF_WORK: u64 = 80_000_000;
/// Where only another minimizer could be proved, the work so far is divided by this instead.
const FUTILE_PROOF_DIVISOR: u64 = 8;

/// How the caller takes part in a search: checkpoints, the cluster and the progress table. Whenever a method gets the
/// search, each subproblem is in its tree. `save` is also called after `finish`, while the boxes are refined.
pub trait Hooks {
    /// Before the first slice. It may fill the trees with what an earlier run has left.
    fn start(&mut self, _search: &mut Search) {}

    /// Offers to have a slice searched elsewhere. False if this process should search by itself.
    fn delegate(&mut self, _search: &mut Search, _slice: Slice) -> bool {
        false
    }

    fn after_slice(&mut self, _search: &Search) {}

    /// The same while the boxes are refined.
    fn after_round(&mut self, _search: &Search) {}

    /// After the last slice. Whatever was lent must be returned to the trees.
    fn finish(&mut self, _search: &mut Search) {}

    fn is_save_due(&self) -> bool {
        false
    }

    fn save(&mut self, _search: &mut Search) {}

    /// The status is final. What still comes only adds to the outcome: further solutions, or why there is none.
    fn decided(&mut self, _outcome: &Outcome) {}
}

/// For a search that stands alone.
pub struct NoHooks;

impl Hooks for NoHooks {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// By a proved point, or by one that the judge has accepted. The caller chooses between `optimal` and `optimal_tol`.
    GapClosed,
    With(Status),
}

struct Schedule {
    threads: Threads,
    slice_work: u64,
    /// Each component's gap, which is tightened if the components' gaps add up to too much.
    gap: Gap,
    /// Whether rounded data leave no exact point near the first one that closed the gap.
    is_proof_futile: bool,
}

/// Looks at the best points within tolerance in the user's own terms.
pub trait Judge {
    /// Whether they are good enough to end the search.
    fn accepts(&mut self, search: &Search) -> bool;

    /// Whether rounded data leave no exactly feasible point near them.
    fn sees_no_proof(&mut self, _search: &Search) -> bool {
        false
    }
}

/// For a search that stands alone and whose point is of no interest.
impl Judge for NoHooks {
    fn accepts(&mut self, _: &Search) -> bool {
        true
    }
}

pub fn run(search: &mut Search, hooks: &mut dyn Hooks, judge: &mut dyn Judge) -> Ending {
    let gap = Gap { absolute: search.settings.abs_gap / search.components.len() as f64, ..search.settings.gap() };
    let mut schedule = Schedule { threads: Threads::default(), slice_work: FIRST_SLICE, gap, is_proof_futile: false };
    hooks.start(search);
    if try_start(search) {
        hooks.after_slice(search);
    }
    let ending = loop {
        search.remember_witness();
        search.share_aims();
        let (goal, work) = (schedule.goal(search), search.lifetime_work());
        search.memory.compact_if_due(&mut search.components, goal, work);
        let limit = search.limit_reached().map(Ending::With);
        if let Some(ending) = schedule.ending(search, limit.is_some(), judge).or(limit) {
            break ending;
        }
        if hooks.is_save_due() {
            hooks.save(search);
        }
        if !schedule.advance(search, hooks) && !schedule.tighten_gap(search) {
            search.components.iter_mut().for_each(ComponentSearch::offer_worst_box);
            let exhausted = Ending::With(Status::Limit(Limit::Resolution));
            break schedule.ending(search, true, judge).unwrap_or(exhausted);
        }
        let open = || search.trees().map(|tree| tree.count_open(schedule.goal(search))).sum::<usize>();
        log::trace!("frontier: nodes={} open={}", search.nodes(), open());
        hooks.after_slice(search);
    };
    hooks.finish(search);
    search.trees_mut().for_each(|tree| tree.set_depth_first(None));
    hooks.save(search);
    ending
}

impl Schedule {
    /// `None` if the search should go on. With `is_last` there is no more time to prove a point within tolerance.
    fn ending(&mut self, search: &mut Search, is_last: bool, judge: &mut dyn Judge) -> Option<Ending> {
        if search.is_infeasible() {
            return Some(Ending::With(Status::Infeasible));
        }
        if let Some(evidence) = search.trees().find_map(|tree| tree.unbounded) {
            let is_huge = evidence == Unboundedness::Ray || search.upper_bound() < HUGE_OBJECTIVE;
            let is_feasible = search.trees().all(|tree| tree.incumbent.proved.is_some());
            return (is_feasible && is_huge).then_some(Ending::With(Status::Unbounded(evidence)));
        }
        let aims = search.aims();
        if aims.is_cut_off(search.lower_bound()) {
            return Some(Ending::With(Status::Cutoff));
        }
        if search.is_proved_optimal() {
            return Some(Ending::GapClosed);
        }
        if aims.is_reached(search.upper_bound()) {
            return Some(Ending::With(Status::Limit(Limit::Target)));
        }
        // A point within tolerance that lies far below the lower bound is near no feasible point.
        for tree in search.trees_mut() {
            let (floor, tolerated) = (tree.lower_bound(), &mut tree.incumbent.tolerated);
            tolerated.take_if(|point| point.objective < floor && !self.gap.is_closed(point.objective, floor));
        }
        let tolerant = search.tolerant_bound();
        let is_closed = search.settings.gap().spans(search.lower_bound(), tolerant) && aims.admits(tolerant);
        if search.settings.require_proof || !is_closed {
            return None;
        }
        let work = search.lifetime_work();
        let proof_until_work = search.proof_until_work.unwrap_or_else(|| {
            let is_system = search.presolved.whole.is_system();
            self.is_proof_futile = !is_system && !is_last && judge.sees_no_proof(search);
            let wanted = if is_system { u64::MAX } else { work.saturating_mul(SHORT_SEARCH_FACTOR) };
            let least = wanted.clamp(MIN_PROOF_WORK, AMPLE_PROOF_WORK);
            work.saturating_add(if self.is_proof_futile { work / FUTILE_PROOF_DIVISOR } else { work.max(least) })
        });
        search.proof_until_work = Some(proof_until_work);
        if !is_last && !self.is_proof_futile {
            search.components.iter_mut().for_each(ComponentSearch::prove_tolerated_point);
            if search.is_proved_optimal() {
                return Some(Ending::GapClosed);
            }
        }
        if !is_last && work < proof_until_work {
            return None;
        }
        if judge.accepts(search) {
            return Some(Ending::GapClosed);
        }
        search.trees_mut().for_each(|tree| tree.incumbent.tolerated = None);
        None
    }

    /// What each component works towards now.
    fn goal(&self, search: &Search) -> Goal {
        // Once one component is unbounded, any proved point of the others will do.
        if search.trees().any(|tree| tree.unbounded == Some(Unboundedness::Ray)) {
            return Goal { gap: Gap { absolute: f64::INFINITY, relative: 0.0 }, is_tolerant: false };
        }
        let seeks_proof = search.proof_until_work.is_some_and(|until| search.lifetime_work() < until);
        Goal { gap: self.gap, is_tolerant: !search.settings.require_proof && !seeks_proof }
    }

    /// Gives each component that needs it a slice of work, here or elsewhere. False if none does.
    fn advance(&mut self, search: &mut Search, hooks: &mut dyn Hooks) -> bool {
        let (goal, is_depth_first, settings) = (self.goal(search), search.memory.is_tight, search.settings);
        for tree in search.trees_mut() {
            tree.set_depth_first(is_depth_first.then_some(goal));
            // An earlier run may have settled boxes at a wider gap.
            let target = tree.incumbent.target(goal);
            if tree.settled.least_bound().is_some_and(|least| least < target) {
                tree.reopen(|settled, _| settled.bound < target);
            }
        }
        let for_proof = search.proof_until_work.and_then(|until| until.checked_sub(search.lifetime_work()));
        let work = self.slice_work.min(for_proof.map_or(u64::MAX, |left| left.max(FIRST_SLICE)));
        let mut slice = Slice { goal, work, nodes: search.nodes_left(), is_depth_first };
        if hooks.delegate(search, slice) {
            return true;
        }
        self.slice_work = (2 * self.slice_work).min(LONGEST_SLICE);
        let room = search.memory.room_in_nodes(&search.components);
        let mut open: Vec<_> = search.components.iter_mut().filter(|component| component.tree.has_work(goal)).collect();
        // Small components go first, since the root of a large one may take all the time there is.
        open.sort_by_key(|component| component.model.cost);
        for component in &mut open {
            if slice.nodes == 0 || settings.stop.is_due() {
                break;
            }
            let before = component.tree.nodes;
            component.advance(Slice { nodes: slice.nodes.min(room), ..slice }, Some(&self.threads));
            slice.nodes = slice.nodes.saturating_sub(component.tree.nodes - before);
        }
        !open.is_empty()
    }

    /// For when every component has met its goal, but their gaps add up to too much. False if no tighter gap can help.
    fn tighten_gap(&mut self, search: &Search) -> bool {
        let (tolerant, Gap { absolute: old, relative }) = (search.tolerant_bound(), self.gap);
        let best = if search.settings.require_proof { search.upper_bound() } else { tolerant };
        // A point that is worse than the cutoff may retire only what is worse too.
        let excess = if search.aims().admits(best) { f64::INFINITY } else { best - search.aims().cutoff };
        let whole =
            if tolerant.is_finite() { 0.9 * search.settings.gap().allowance(tolerant).min(excess) } else { 0.0 };
        let share = whole / search.components.len() as f64;
        self.gap = Gap { absolute: if relative > 0.0 { share } else { share.min(old / 2.0) }, relative: 0.0 };
        let has_work = |tree: &Tree| tree.has_work(Goal { gap: self.gap, is_tolerant: false });
        (relative > 0.0 || old > share / 1024.0) && (self.gap.absolute > 0.0 || search.trees().any(has_work))
    }
}
