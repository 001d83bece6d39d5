//! The list of boxes that holds every global minimizer, and the second phase of the search, which makes them small.

mod list;
mod merge;
mod refinement;
mod refiner;
mod smear;
#[cfg(test)]
mod tests;

use list::{block_list, is_narrow, product};
use merge::{Piece, shortened};
use refinement::{Allowance, Refinement};

use super::driver::Driver;
use super::gap::Gap;
use super::recovery::Recovery;
use super::tree::Tree;
use super::{BoxKind, Limit, SolutionBox, Status};
use crate::interval::Interval;

/// Without `box_tol`, boxes are refined to this width, for this share of the first phase's work.
const DEFAULT_TOLERANCE: f64 = 1e-7;
const DEFAULT_SHARE: u64 = 5;
/// The least work for that: some milliseconds if the best point could be verified. If not, the minimizers are
/// degenerate and seldom isolated, so the attempt is brief.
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
    let refinements = driver.parts.iter().map(|_| Refinement::new(driver.settings)).collect();
    let mut phase = SecondPhase { lower_bound: driver.lower_bound(), driver, recovery, refinements };
    let result = match phase.driver.settings.box_tol {
        Some(tolerance) if matches!(status, Status::Optimal | Status::OptimalTol) => phase.reach(tolerance),
        None if status == Status::Optimal => Ok(phase.refine_briefly()),
        _ => Ok(phase.list(None)),
    };
    let (boxes, limit) = result.map_or_else(|limit| (phase.list(None), Some(limit)), |boxes| (boxes, None));
    phase.refinements.into_iter().zip(&mut driver.parts).for_each(|(refinement, part)| refinement.finish(part));
    let status = match limit {
        _ if driver.parts.iter().any(|part| part.tree.is_infeasible()) => Status::Infeasible,
        Some(Limit::Time) if driver.settings.stop.interrupted() => Status::Interrupted,
        Some(limit) => Status::Limit(limit),
        None if status == Status::OptimalTol => reconsidered(driver),
        None => status,
    };
    (boxes, status)
}

/// Refinement may have proved a point, or raised the lower bound beyond the one within tolerance.
fn reconsidered(driver: &Driver) -> Status {
    let (gap, lower) =
        (Gap { absolute: driver.settings.abs_gap, relative: driver.settings.rel_gap }, driver.lower_bound());
    let tolerant: f64 = driver.parts.iter().map(|part| part.tree.incumbent.tolerant_bound()).sum();
    if gap.is_closed(lower, driver.upper_bound()) {
        Status::Optimal
    } else if gap.is_closed(lower.min(tolerant), lower.max(tolerant)) {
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
}

impl SecondPhase<'_, '_, '_> {
    fn nodes_left(&self) -> u64 {
        self.driver.settings.node_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.driver.nodes()))
    }

    /// Each block may use an equal share of the work that is left, so what one does not need goes to the others.
    fn refine_briefly(&mut self) -> Vec<SolutionBox> {
        let mut floor = HOPEFUL_FLOOR;
        for index in 0..self.refinements.len() {
            if self.driver.settings.stop.is_due() {
                break;
            }
            let (blocks_left, nodes) = ((self.refinements.len() - index) as u64, self.nodes_left());
            let (refinement, part) = (&mut self.refinements[index], &mut self.driver.parts[index]);
            let (before, workers) = (part.work(), part.workers.len().max(1) as u64);
            let share = before / workers / DEFAULT_SHARE;
            let own_floor = if refinement.surround_incumbent(part, share) { floor } else { floor.min(DOUBTFUL_FLOOR) };
            let work = share.max(own_floor / blocks_left);
            _ = refinement.run(part, Allowance { tolerance: DEFAULT_TOLERANCE, work, nodes });
            floor = floor.saturating_sub(part.work() - before);
        }
        self.list(None)
    }

    fn refine(&mut self, tolerance: f64, work: u64) -> Result<(), Limit> {
        for index in 0..self.refinements.len() {
            let nodes = self.nodes_left();
            let (refinement, part) = (&mut self.refinements[index], &mut self.driver.parts[index]);
            refinement.reopen(part);
            refinement.run(part, Allowance { tolerance, work, nodes })?;
        }
        Ok(())
    }

    /// Variables that presolve removed may be wider than the blocks' own, so the blocks' tolerance falls until the
    /// user's is met.
    fn reach(&mut self, box_tol: f64) -> Result<Vec<SolutionBox>, Limit> {
        for (refinement, part) in self.refinements.iter_mut().zip(&mut self.driver.parts) {
            if !self.driver.settings.stop.is_due() {
                refinement.surround_incumbent(part, u64::MAX);
            }
        }
        let mut tolerance = box_tol;
        let mut best = loop {
            self.refine(tolerance, u64::MAX)?;
            if let Some(boxes) = self.narrow_list(box_tol, tolerance) {
                break boxes;
            }
            let counts = self.block_lists(usize::MAX, Some(tolerance)).into_iter().map(|list| list.len());
            if counts.fold(1, usize::saturating_mul) > self.driver.settings.max_boxes {
                return Err(Limit::Memory);
            } else if tolerance < f64::EPSILON {
                return Err(Limit::Resolution);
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
