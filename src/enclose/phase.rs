//! How far the boxes are refined: briefly by default, and to the end with `box_tol`.

use std::time::Instant;

use super::list::{capacity, component_lists, product, short_list};
use super::refiner::is_narrow;
use super::rounds::Refinement;
use crate::interval::Interval;
use crate::outcome::{BoxKind, Limit, SolutionBox, Status};
use crate::search::{Ending, Hooks, Search, Settled, Tree};

/// Without `box_tol`, boxes are refined to this width, for this share of the first phase's work.
const DEFAULT_TOLERANCE: f64 = 1e-7;
const DEFAULT_SHARE: u64 = 5;
/// After a long search it is this share, since what does not end soon would need about as much work again.
const LONG_SHARE: u64 = 25;
/// In a larger component a single node can cost more than the whole first phase, and splits gain nothing.
const MAX_REFINED_VARIABLES: usize = 2_000;
/// The same holds from this size on, unless the best point could be isolated.
const MAX_DOUBTFUL_VARIABLES: usize = 200;
/// The least work for that is some milliseconds if the best point could be isolated.
const HOPEFUL_FLOOR: u64 = 1_500_000;
/// Otherwise the minimizers are degenerate, or the model is a system whose search ended at its first root. A little
/// more work would seldom finish either.
const DOUBTFUL_FLOOR: u64 = 100_000;
/// Several solutions must lie in different boxes, so they are worth about half a second.
const SOLUTIONS_FLOOR: u64 = 150_000_000;
/// Once `box_tol` is met, boxes that are not verified are refined further by these factors, in the hope of telling
/// roots apart and of shrinking the cluster at a singular one. That gets as much work again, and at least the floor.
const FURTHER_FACTORS: [f64; 3] = [1e-1, 1e-3, 1e-6];
const FURTHER_FLOOR: u64 = 5_000_000;

/// Gives the list in the user's variables, and the search's ending, unless a limit keeps the list from `box_tol`.
pub fn enclose(search: &mut Search, hooks: &mut dyn Hooks, ending: Ending) -> (Vec<SolutionBox>, Ending) {
    if search.is_infeasible() {
        return (Vec::new(), ending);
    }
    let (start, is_closed, box_tol) = (Instant::now(), ending == Ending::GapClosed, search.settings.box_tol);
    let refinements = search.components.iter().map(|_| Refinement::default()).collect();
    let saved = (search.nodes(), search.settled(), search.upper_bound());
    let mut phase = SecondPhase { search, hooks, refinements };
    let result = match box_tol {
        Some(tolerance) if is_closed => phase.reach(tolerance),
        None if is_closed && phase.search.is_proved_optimal() => Ok(phase.refine_briefly()),
        _ => Ok(short_list(phase.search)),
    };
    if saved != (search.nodes(), search.settled(), search.upper_bound()) {
        hooks.save(search);
    }
    let (boxes, ending) =
        result.map_or_else(|limit| (short_list(search), Ending::With(limit)), |boxes| (boxes, ending));
    log::debug!("box list: boxes={} seconds={:.6}", boxes.len(), start.elapsed().as_secs_f64());
    (boxes, ending)
}

struct SecondPhase<'a, 'm> {
    search: &'a mut Search<'m>,
    hooks: &'a mut dyn Hooks,
    refinements: Vec<Refinement<'m>>,
}

impl SecondPhase<'_, '_> {
    /// Goes on until the tree holds only boxes that cannot be split, or each worker has done this much work.
    fn refine_component(&mut self, index: usize, tolerance: f64, mut work: u64, may_save: bool) -> Result<(), Status> {
        while work > 0 && self.search.components[index].tree.can_split() {
            let (nodes, search) = (self.search.nodes_left(), &mut *self.search);
            if nodes == 0 {
                return Err(Status::Limit(Limit::Nodes));
            }
            work -= self.refinements[index].advance(&mut search.components[index], tolerance, work, nodes).min(work);
            if work == 0 || !search.components[index].tree.can_split() {
                break;
            }
            self.hooks.after_round(search);
            let is_overfull = Refinement::is_overfull(&search.components[index].tree, search.settings.max_boxes);
            search.limit_reached().or(is_overfull.then_some(Status::Limit(Limit::Memory))).map_or(Ok(()), Err)?;
            if may_save && self.hooks.is_save_due() {
                self.hooks.save(search);
            }
        }
        Ok(())
    }

    /// Each component may use an equal share of the work that is left, so what one does not need goes to the others.
    fn refine_briefly(&mut self) -> Vec<SolutionBox> {
        let wants_several = self.search.settings.wanted_solutions() > 1;
        let mut floor = if wants_several { SOLUTIONS_FLOOR } else { HOPEFUL_FLOOR };
        for index in 0..self.refinements.len() {
            if self.search.settings.stop.is_due() {
                break;
            }
            let components_left = (self.refinements.len() - index) as u64;
            let (own, component) = (&self.search.presolved.components[index], &mut self.search.components[index]);
            if own.variables.len() > MAX_REFINED_VARIABLES || own.folded.len() == own.variables.len().max(1) {
                continue;
            }
            let (before, workers) = (component.work(), component.workers.len().max(1) as u64);
            let share = (before / DEFAULT_SHARE).min(HOPEFUL_FLOOR + before / LONG_SHARE) / workers;
            let is_hopeful = Refinement::surround_incumbent(component, share) && !component.model.is_system();
            // The minimizers of a linear program are a face, which splits would only cut into pieces.
            if !is_hopeful && (component.model.is_linear_program() || own.variables.len() > MAX_DOUBTFUL_VARIABLES) {
                continue;
            }
            let own_floor = if is_hopeful || wants_several { floor } else { floor.min(DOUBTFUL_FLOOR) };
            let work = share.max(own_floor / components_left);
            if self.refine_component(index, DEFAULT_TOLERANCE, work, true).is_err() {
                break;
            }
            floor = floor.saturating_sub(self.search.components[index].work() - before);
        }
        short_list(self.search)
    }

    fn refine(&mut self, tolerance: f64, work: u64, may_save: bool) -> Result<(), Status> {
        (0..self.refinements.len()).try_for_each(|index| self.refine_component(index, tolerance, work, may_save))
    }

    fn reopen_unverified(&mut self) {
        self.search.trees_mut().for_each(|tree| tree.reopen(|_, is_verified| !is_verified));
    }

    /// Variables that presolve removed may be wider than the components' own, so the tolerance is lowered until the
    /// user's variables meet `box_tol`. A resumed search goes on at the tolerance that it had reached.
    fn reach(&mut self, box_tol: f64) -> Result<Vec<SolutionBox>, Status> {
        let reached = self.search.refining_to.filter(|&[wanted, _]| wanted == box_tol);
        for component in &mut self.search.components {
            let variables = component.model.variables.len();
            let is_wide = |sides: &[Interval]| !sides[..variables].iter().all(|&side| is_narrow(side, box_tol));
            component.tree.reopen(|next, is_verified| reached.is_none() && !is_verified && is_wide(&next.ranges));
            if !self.search.settings.stop.is_due() {
                Refinement::surround_incumbent(component, u64::MAX);
            }
        }
        let mut tolerance = reached.map_or(box_tol, |[_, tolerance]| tolerance);
        let best = loop {
            self.search.refining_to = Some([box_tol, tolerance]);
            self.refine(tolerance, u64::MAX, true)?;
            if let Some(boxes) = self.narrow_list(box_tol, tolerance)? {
                break boxes;
            }
            let counts = component_lists(self.search, usize::MAX, Some(tolerance)).into_iter().map(|list| list.len());
            if counts.fold(1, usize::saturating_mul) > self.search.settings.max_boxes {
                return Err(Status::Limit(Limit::Memory));
            } else if tolerance < f64::EPSILON {
                return Err(Status::Limit(Limit::Resolution));
            }
            tolerance /= 8.0;
            self.reopen_unverified();
        };
        Ok(self.refine_further(best, box_tol, tolerance))
    }

    /// The trees are left as they were when the best list was made, so that a resumed search makes that list again.
    fn refine_further(&mut self, mut best: Vec<SolutionBox>, box_tol: f64, tolerance: f64) -> Vec<SolutionBox> {
        let unique = |boxes: &[SolutionBox]| boxes.iter().filter(|listed| listed.kind == BoxKind::Unique).count();
        if unique(&best) == best.len() || self.search.room() < 3.0 * self.search.bytes() as f64 {
            return best;
        }
        let copy = |search: &Search| search.trees().map(|tree| tree.settled.clone()).collect::<Vec<Settled>>();
        let mut kept = copy(self.search);
        let work = self.search.work().max(FURTHER_FLOOR) / (FURTHER_FACTORS.len() * self.refinements.len()) as u64;
        for factor in FURTHER_FACTORS {
            self.reopen_unverified();
            if unique(&best) == best.len() || self.refine(factor * tolerance, work, false).is_err() {
                break;
            }
            // What is still open is part of a box that was narrow.
            self.search.trees_mut().for_each(Tree::settle_queue);
            let is_better = |boxes: &Vec<_>| unique(boxes) > unique(&best) || boxes.len() <= best.len();
            let boxes = self.narrow_list(box_tol, tolerance).ok().flatten();
            if let Some(boxes) = boxes.filter(|boxes| unique(boxes) >= unique(&best)).filter(is_better) {
                (best, kept) = (boxes, copy(self.search));
            }
        }
        // With an empty queue, each copy held every global minimizer that is not in a stuck box.
        for (tree, settled) in self.search.trees_mut().zip(kept) {
            tree.settle_queue();
            tree.settled = settled;
        }
        best
    }

    /// A list that meets `box_tol`, with touching boxes merged if that allows it. Fails if a limit leaves no room.
    fn narrow_list(&self, box_tol: f64, tolerance: f64) -> Result<Option<Vec<SolutionBox>>, Status> {
        let (search, max_boxes) = (&*self.search, self.search.settings.max_boxes);
        let is_met = |boxes: &Vec<SolutionBox>| {
            boxes.iter().flat_map(|listed| &listed.sides).all(|&[lo, hi]| is_narrow(Interval::new(lo, hi), box_tol))
        };
        // Telling the clusters apart takes about as much memory again as the boxes have.
        if search.room() < search.bytes() as f64 {
            return Err(Status::Limit(Limit::Memory));
        }
        for widest in [box_tol, tolerance] {
            let lists = component_lists(search, max_boxes, Some(widest));
            let (count, (most, cause)) = (lists.iter().map(Vec::len).fold(1, usize::saturating_mul), capacity(search));
            if count.min(max_boxes) > most {
                return Err(Status::Limit(cause));
            }
            if let Some(boxes) = Some(product(lists, search, max_boxes)).filter(is_met) {
                return Ok(Some(boxes));
            }
        }
        Ok(None)
    }
}
