//! The list of boxes that holds every global minimizer, and the second phase of the search, which makes them small.

mod list;
mod merge;
mod refinement;
mod refiner;
mod smear;
#[cfg(test)]
mod tests;

use std::time::Instant;

use list::{block_list, is_narrow, product};
use merge::{Piece, shortened};
use refinement::Refinement;

use super::driver::Driver;
use super::recovery::Recovery;
use super::tree::Tree;
use crate::interval::Interval;
use crate::outcome::{BoxKind, Limit, SolutionBox, Status};

/// Without `box_tol`, boxes are refined to this width, for this share of the first phase's work.
const DEFAULT_TOLERANCE: f64 = 1e-7;
const DEFAULT_SHARE: u64 = 5;
/// The least work for that: some milliseconds if the best point could be verified. If not, the minimizers are
/// degenerate and seldom isolated, so the attempt is brief. So it is for a system, whose first phase ends at the
/// first root and leaves the whole search undone.
const HOPEFUL_FLOOR: u64 = 1_500_000;
const DOUBTFUL_FLOOR: u64 = 100_000;
/// Without `box_tol` the list has at most this many sides, a few megabytes of JSON, and costs about this much work to
/// map to the user's variables.
const MAX_LISTED_SIDES: usize = 50_000;
const MAX_RECOVERY_WORK: u64 = 2_000_000;
/// Once `box_tol` is met, boxes that are not verified are refined further by these factors, in the hope of telling
/// roots apart and of shrinking the cluster at a singular one. That gets as much work again, and at least the floor.
const FURTHER_FACTORS: [f64; 3] = [1e-1, 1e-3, 1e-6];
const FURTHER_FLOOR: u64 = 5_000_000;
/// A block is refined for about a second before a checkpoint may be written.
const WORK_BETWEEN_SAVES: u64 = 300_000_000;

/// Shortens a list to at most `limit` boxes by merging near ones, so that the union only grows.
pub fn shorten(boxes: &[SolutionBox], limit: usize) -> Vec<SolutionBox> {
    let pieces = boxes.iter().enumerate().map(|(place, listed)| Piece {
        kind: listed.kind,
        rank: place as f64,
        sides: listed.sides.iter().map(|&[lo, hi]| Interval::new(lo, hi)).collect(),
    });
    let listed = |piece: Piece| SolutionBox {
        kind: piece.kind,
        sides: piece.sides.iter().map(|side| [side.lo(), side.hi()]).collect(),
    };
    shortened(pieces.collect(), limit.max(1)).into_iter().map(listed).collect()
}

/// Refines the blocks' subproblems. Gives the list in the user's variables, and the status that goes with it.
pub fn enclose(driver: &mut Driver, recovery: &mut Recovery, status: Status) -> (Vec<SolutionBox>, Status) {
    let start = Instant::now();
    let refinements = driver.parts.iter().map(|_| Refinement::new(driver.settings)).collect();
    let mut phase = SecondPhase { lower_bound: driver.lower_bound(), next_save_work: 0, driver, recovery, refinements };
    let result = match phase.driver.settings.box_tol {
        Some(tolerance) if matches!(status, Status::Optimal | Status::OptimalTol) => phase.reach(tolerance),
        None if status == Status::Optimal => Ok(phase.refine_briefly()),
        _ => Ok(phase.list(None)),
    };
    let (boxes, limit) = result.map_or_else(|limit| (phase.list(None), Some(limit)), |boxes| (boxes, None));
    phase.put_back();
    log::debug!("box list: boxes={} seconds={:.6}", boxes.len(), start.elapsed().as_secs_f64());
    let status = match limit {
        _ if driver.parts.iter().any(|part| part.tree.is_infeasible()) => Status::Infeasible,
        Some(limit) => limit,
        None if status == Status::OptimalTol => reconsidered(driver),
        None => status,
    };
    (boxes, status)
}

/// Refinement may have proved a point, or raised the lower bound beyond the one within tolerance.
fn reconsidered(driver: &Driver) -> Status {
    let (gap, lower) = (driver.settings.gap(), driver.lower_bound());
    let tolerant: f64 = driver.parts.iter().map(|part| part.tree.incumbent.tolerant_bound()).sum();
    if gap.is_closed(lower, driver.upper_bound()) {
        Status::Optimal
    } else if gap.spans(lower, tolerant) {
        Status::OptimalTol
    } else {
        Status::Limit(Limit::Resolution)
    }
}

impl Tree {
    fn has_open_boxes(&self) -> bool {
        self.least_queued() < f64::INFINITY
    }
}

struct SecondPhase<'a, 'm, 'r> {
    driver: &'a mut Driver<'m>,
    recovery: &'a mut Recovery<'r>,
    refinements: Vec<Refinement<'m>>,
    /// From the first phase. The trees do not hold the settled boxes, so their bounds mean nothing until the end.
    lower_bound: f64,
    /// Saves grow rarer, so that settling the same boxes again cannot take all the time between them.
    next_save_work: u64,
}

impl SecondPhase<'_, '_, '_> {
    fn put_back(&mut self) {
        self.refinements
            .iter_mut()
            .zip(&mut self.driver.parts)
            .for_each(|(refinement, part)| refinement.put_back(part));
    }

    /// Goes on until the block's tree holds only boxes that cannot be split, or each worker has done this much work.
    fn refine_block(&mut self, index: usize, tolerance: f64, mut work: u64) -> Result<(), Status> {
        while work > 0 && self.driver.parts[index].tree.has_open_boxes() {
            let driver = &mut *self.driver;
            let nodes = driver.settings.node_limit.map_or(u64::MAX, |limit| limit.saturating_sub(driver.nodes()));
            work -= self.refinements[index].advance(&mut driver.parts[index], tolerance, work, nodes);
            if work == 0 || !driver.parts[index].tree.has_open_boxes() {
                break;
            }
            let is_overfull = self.refinements[index].is_overfull();
            driver.limit_reached().or(is_overfull.then_some(Status::Limit(Limit::Memory))).map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    /// Each block may use an equal share of the work that is left, so what one does not need goes to the others.
    fn refine_briefly(&mut self) -> Vec<SolutionBox> {
        let mut floor = HOPEFUL_FLOOR;
        for index in 0..self.refinements.len() {
            if self.driver.settings.stop.is_due() {
                break;
            }
            let blocks_left = (self.refinements.len() - index) as u64;
            let (refinement, part) = (&mut self.refinements[index], &mut self.driver.parts[index]);
            let (before, workers) = (part.work(), part.workers.len().max(1) as u64);
            let share = before / workers / DEFAULT_SHARE;
            let is_hopeful = refinement.surround_incumbent(part, share) && !part.block.model.is_system();
            let own_floor = if is_hopeful { floor } else { floor.min(DOUBTFUL_FLOOR) };
            let work = share.max(own_floor / blocks_left);
            if self.refine_block(index, DEFAULT_TOLERANCE, work).is_err() {
                break;
            }
            floor = floor.saturating_sub(self.driver.parts[index].work() - before);
        }
        self.list(None)
    }

    fn refine(&mut self, tolerance: f64, work: u64) -> Result<(), Status> {
        for index in 0..self.refinements.len() {
            self.refinements[index].reopen(&mut self.driver.parts[index]);
            self.refine_block(index, tolerance, work)?;
        }
        Ok(())
    }

    /// A checkpoint needs every box in its tree, so the settled ones are settled again after it.
    fn refine_fully(&mut self, tolerance: f64) -> Result<(), Status> {
        self.refine(tolerance, WORK_BETWEEN_SAVES)?;
        while self.is_open() {
            if self.driver.is_save_due() && self.driver.work() >= self.next_save_work {
                self.put_back();
                self.driver.save();
                self.next_save_work = self.driver.work() + self.driver.work() / 4;
            }
            for index in 0..self.refinements.len() {
                self.refine_block(index, tolerance, WORK_BETWEEN_SAVES)?;
            }
            self.driver.limit_reached().filter(|_| self.is_open()).map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn is_open(&self) -> bool {
        self.driver.parts.iter().any(|part| part.tree.has_open_boxes())
    }

    /// Variables that presolve removed may be wider than the blocks' own, so the blocks' tolerance falls until the
    /// user's is met.
    fn reach(&mut self, box_tol: f64) -> Result<Vec<SolutionBox>, Status> {
        for (refinement, part) in self.refinements.iter_mut().zip(&mut self.driver.parts) {
            if !self.driver.settings.stop.is_due() {
                refinement.surround_incumbent(part, u64::MAX);
            }
        }
        let mut tolerance = box_tol;
        let mut best = loop {
            self.refine_fully(tolerance)?;
            if let Some(boxes) = self.narrow_list(box_tol, tolerance) {
                break boxes;
            }
            let counts = self.block_lists(usize::MAX, Some(tolerance)).into_iter().map(|list| list.len());
            if counts.fold(1, usize::saturating_mul) > self.driver.settings.max_boxes {
                return Err(Status::Limit(Limit::Memory));
            } else if tolerance < f64::EPSILON {
                return Err(Status::Limit(Limit::Resolution));
            }
            tolerance /= 8.0;
        };
        let unique = |boxes: &[SolutionBox]| boxes.iter().filter(|listed| listed.kind == BoxKind::Unique).count();
        let work = self.driver.work().max(FURTHER_FLOOR) / (FURTHER_FACTORS.len() * self.refinements.len()) as u64;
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
    fn narrow_list(&mut self, box_tol: f64, tolerance: f64) -> Option<Vec<SolutionBox>> {
        let is_met = |boxes: &Vec<SolutionBox>| {
            boxes.iter().flat_map(|listed| &listed.sides).all(|&[lo, hi]| is_narrow(Interval::new(lo, hi), box_tol))
        };
        [box_tol, tolerance].into_iter().map(|widest| self.list(Some(widest))).find(is_met)
    }

    fn block_lists(&self, limit: usize, widest: Option<f64>) -> Vec<Vec<Piece>> {
        let blocks = self.driver.parts.iter().zip(&self.refinements);
        blocks.map(|(part, refinement)| block_list(part, &refinement.settled, limit, widest)).collect()
    }

    /// With `widest`, no merge exceeds that width, and only `max_boxes` limits the length.
    fn list(&mut self, widest: Option<f64>) -> Vec<SolutionBox> {
        let whole = self.recovery.whole;
        let affordable = (MAX_LISTED_SIDES / whole.outputs.len().max(1)).min((MAX_RECOVERY_WORK / whole.cost) as usize);
        let limit = self.driver.settings.max_boxes.min(if widest.is_some() { usize::MAX } else { affordable.max(1) });
        let objective = Interval::new(self.lower_bound, self.driver.upper_bound());
        product(self.block_lists(limit, widest), self.recovery, objective, limit)
    }
}
