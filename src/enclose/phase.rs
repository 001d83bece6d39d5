//! How far the boxes are refined: briefly by default, and to the end with `box_tol`.

use std::time::Instant;

use super::list::{component_list, product};
use super::merge::Piece;
use super::refiner::is_narrow;
use super::rounds::Refinement;
use crate::interval::Interval;
use crate::outcome::{BoxKind, Limit, SolutionBox, Status};
use crate::search::{Ending, Hooks, Search, Tree};

/// Without `box_tol`, boxes are refined to this width, for this share of the first phase's work.
const DEFAULT_TOLERANCE: f64 = 1e-7;
const DEFAULT_SHARE: u64 = 5;
/// The least work for that is some milliseconds if the best point could be isolated.
const HOPEFUL_FLOOR: u64 = 1_500_000;
/// Otherwise the minimizers are degenerate, or the model is a system whose search ended at its first root. A little
/// more work would seldom finish either.
const DOUBTFUL_FLOOR: u64 = 100_000;
/// Without `box_tol` the list has at most this many sides, a few megabytes of JSON, and costs about this much work to
/// map to the user's variables.
const MAX_LISTED_SIDES: usize = 50_000;
const MAX_POSTSOLVE_WORK: u64 = 2_000_000;
/// Once `box_tol` is met, boxes that are not verified are refined further by these factors, in the hope of telling
/// roots apart and of shrinking the cluster at a singular one. That gets as much work again, and at least the floor.
const FURTHER_FACTORS: [f64; 3] = [1e-1, 1e-3, 1e-6];
const FURTHER_FLOOR: u64 = 5_000_000;
/// A component is refined for about a second before a checkpoint may be written.
const WORK_BETWEEN_SAVES: u64 = 300_000_000;

/// Gives the list in the user's variables, and the search's ending, unless a limit keeps the list from `box_tol`.
pub fn enclose(search: &mut Search, hooks: &mut dyn Hooks, ending: Ending) -> (Vec<SolutionBox>, Ending) {
    if search.is_infeasible() {
        return (Vec::new(), ending);
    }
    let (start, is_closed, box_tol) = (Instant::now(), ending == Ending::GapClosed, search.settings.box_tol);
    let refinements = search.components.iter().map(|_| Refinement::default()).collect();
    let mut phase = SecondPhase { lower_bound: search.lower_bound(), next_save_work: 0, search, hooks, refinements };
    let result = match box_tol {
        Some(tolerance) if is_closed => phase.reach(tolerance),
        None if is_closed && phase.search.is_proved_optimal() => Ok(phase.refine_briefly()),
        _ => Ok(phase.list(None)),
    };
    let (boxes, ending) = result.map_or_else(|limit| (phase.list(None), Ending::With(limit)), |boxes| (boxes, ending));
    phase.put_back();
    log::debug!("box list: boxes={} seconds={:.6}", boxes.len(), start.elapsed().as_secs_f64());
    (boxes, ending)
}

struct SecondPhase<'a, 'm> {
    search: &'a mut Search<'m>,
    hooks: &'a mut dyn Hooks,
    refinements: Vec<Refinement<'m>>,
    /// From the first phase. The trees do not hold the settled boxes, so their bounds mean nothing until the end.
    lower_bound: f64,
    /// After a save the same boxes must be settled again. Saves grow rarer, so that this cannot take all the time.
    next_save_work: u64,
}

impl SecondPhase<'_, '_> {
    fn put_back(&mut self) {
        self.refinements.iter_mut().zip(self.search.trees_mut()).for_each(|(own, tree)| own.put_back(tree));
    }

    /// Goes on until the tree holds only boxes that cannot be split, or each worker has done this much work.
    fn refine_component(&mut self, index: usize, tolerance: f64, mut work: u64) -> Result<(), Status> {
        while work > 0 && self.search.components[index].tree.can_split() {
            let (nodes, search) = (self.search.nodes_left(), &mut *self.search);
            work -= self.refinements[index].advance(&mut search.components[index], tolerance, work, nodes);
            if work == 0 || !search.components[index].tree.can_split() {
                break;
            }
            let is_overfull = self.refinements[index].is_overfull(search.settings.max_boxes);
            search.limit_reached().or(is_overfull.then_some(Status::Limit(Limit::Memory))).map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    /// Each component may use an equal share of the work that is left, so what one does not need goes to the others.
    fn refine_briefly(&mut self) -> Vec<SolutionBox> {
        let mut floor = HOPEFUL_FLOOR;
        for index in 0..self.refinements.len() {
            if self.search.settings.stop.is_due() {
                break;
            }
            let components_left = (self.refinements.len() - index) as u64;
            let (refinement, component) = (&mut self.refinements[index], &mut self.search.components[index]);
            let (before, workers) = (component.work(), component.workers.len().max(1) as u64);
            let share = before / workers / DEFAULT_SHARE;
            let is_hopeful = refinement.surround_incumbent(component, share) && !component.model.is_system();
            let own_floor = if is_hopeful { floor } else { floor.min(DOUBTFUL_FLOOR) };
            let work = share.max(own_floor / components_left);
            if self.refine_component(index, DEFAULT_TOLERANCE, work).is_err() {
                break;
            }
            floor = floor.saturating_sub(self.search.components[index].work() - before);
        }
        self.list(None)
    }

    fn refine(&mut self, tolerance: f64, work: u64) -> Result<(), Status> {
        for index in 0..self.refinements.len() {
            self.refinements[index].reopen(&mut self.search.components[index].tree);
            self.refine_component(index, tolerance, work)?;
        }
        Ok(())
    }

    /// A checkpoint needs every box in its tree, so the settled ones are settled again after it.
    fn refine_fully(&mut self, tolerance: f64) -> Result<(), Status> {
        self.refine(tolerance, WORK_BETWEEN_SAVES)?;
        while self.is_open() {
            if self.hooks.is_save_due() && self.search.work() >= self.next_save_work {
                self.put_back();
                self.hooks.save(self.search);
                self.next_save_work = self.search.work() + self.search.work() / 4;
            }
            for index in 0..self.refinements.len() {
                self.refine_component(index, tolerance, WORK_BETWEEN_SAVES)?;
            }
            self.search.limit_reached().filter(|_| self.is_open()).map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn is_open(&self) -> bool {
        self.search.trees().any(Tree::can_split)
    }

    /// Variables that presolve removed may be wider than the components' own, so the tolerance is lowered until the
    /// user's variables meet `box_tol`.
    fn reach(&mut self, box_tol: f64) -> Result<Vec<SolutionBox>, Status> {
        for (refinement, component) in self.refinements.iter_mut().zip(&mut self.search.components) {
            if !self.search.settings.stop.is_due() {
                refinement.surround_incumbent(component, u64::MAX);
            }
        }
        let mut tolerance = box_tol;
        let mut best = loop {
            self.refine_fully(tolerance)?;
            if let Some(boxes) = self.narrow_list(box_tol, tolerance) {
                break boxes;
            }
            let counts = self.component_lists(usize::MAX, Some(tolerance)).into_iter().map(|list| list.len());
            if counts.fold(1, usize::saturating_mul) > self.search.settings.max_boxes {
                return Err(Status::Limit(Limit::Memory));
            } else if tolerance < f64::EPSILON {
                return Err(Status::Limit(Limit::Resolution));
            }
            tolerance /= 8.0;
        };
        let unique = |boxes: &[SolutionBox]| boxes.iter().filter(|listed| listed.kind == BoxKind::Unique).count();
        let work = self.search.work().max(FURTHER_FLOOR) / (FURTHER_FACTORS.len() * self.refinements.len()) as u64;
        for factor in FURTHER_FACTORS {
            if unique(&best) == best.len() || self.refine(factor * tolerance, work).is_err() {
                break;
            }
            let is_better = |boxes: &Vec<_>| unique(boxes) > unique(&best) || boxes.len() <= best.len();
            best = self.narrow_list(box_tol, tolerance).filter(is_better).unwrap_or(best);
        }
        Ok(best)
    }

    /// A list that meets `box_tol`, with touching boxes merged if that allows it.
    fn narrow_list(&self, box_tol: f64, tolerance: f64) -> Option<Vec<SolutionBox>> {
        let is_met = |boxes: &Vec<SolutionBox>| {
            boxes.iter().flat_map(|listed| &listed.sides).all(|&[lo, hi]| is_narrow(Interval::new(lo, hi), box_tol))
        };
        [box_tol, tolerance].into_iter().map(|widest| self.list(Some(widest))).find(is_met)
    }

    fn component_lists(&self, limit: usize, widest: Option<f64>) -> Vec<Vec<Piece>> {
        let components = self.search.components.iter().zip(&self.refinements);
        components.map(|(component, own)| component_list(component, &own.settled, limit, widest)).collect()
    }

    /// With `widest`, no merge exceeds that width, and only `max_boxes` limits the length.
    fn list(&self, widest: Option<f64>) -> Vec<SolutionBox> {
        let whole = &self.search.presolved.whole;
        let affordable =
            (MAX_LISTED_SIDES / whole.outputs.len().max(1)).min((MAX_POSTSOLVE_WORK / whole.cost) as usize);
        let limit = self.search.settings.max_boxes.min(if widest.is_some() { usize::MAX } else { affordable.max(1) });
        let objective = Interval::new(self.lower_bound, self.search.upper_bound());
        product(self.component_lists(limit, widest), self.search.presolved, objective, limit)
    }
}
