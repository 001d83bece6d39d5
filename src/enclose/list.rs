//! From what is left of each component to one list in the user's variables.

use super::merge::{Piece, clusters, hull, merge_near, shortened};
use super::refiner::{Settled, Verified, is_narrow};
use crate::exclude::{Content, is_within};
use crate::interval::Interval;
use crate::outcome::{BoxKind, SolutionBox};
use crate::presolve::Presolved;
use crate::search::{ComponentSearch, Subproblem};

/// Subproblems that are still open are merged into at most this many boxes, before those that touch are.
const MAX_OPEN_BOXES: usize = 256;

/// One box for each root or minimizer. Verified boxes that touch hold the same one if a region covers them all.
fn verified_pieces(verified: &[Verified], upper_bound: f64) -> Vec<Piece> {
    let mut alive: Vec<&Verified> = verified.iter().filter(|found| found.subproblem.bound <= upper_bound).collect();
    let piece = |cluster: &[&Verified]| {
        let kind = |found: &Verified| match found.region.content {
            Content::ExactlyOne => BoxKind::Unique,
            _ => BoxKind::Unknown,
        };
        let pieces = cluster.iter().map(|found| Piece {
            kind: kind(found),
            rank: found.subproblem.bound,
            sides: &found.region.inner[..],
        });
        let hull = hull(&pieces.collect::<Vec<_>>());
        let covers = |found: &&&Verified| kind(found) == BoxKind::Unique && is_within(&hull.sides, &found.region.outer);
        match cluster.iter().find(covers) {
            Some(found) => Piece { kind: BoxKind::Unique, rank: hull.rank, sides: found.region.inner.clone() },
            None => hull,
        }
    };
    clusters(&mut alive, |found| &found.region.inner).into_iter().map(piece).collect()
}

/// A component's boxes, at most `limit`. Touching ones are merged, except where that would exceed `widest`.
pub fn component_list(component: &ComponentSearch, settled: &Settled, limit: usize, widest: Option<f64>) -> Vec<Piece> {
    let (variables, incumbent) = (component.model.variables.len(), &component.tree.incumbent);
    let upper_bound = incumbent.upper_bound();
    fn piece(subproblem: &Subproblem, variables: usize) -> Piece<&[Interval]> {
        Piece { kind: BoxKind::Unknown, rank: subproblem.bound, sides: &subproblem.ranges[..variables] }
    }
    let open =
        merge_near(|| component.tree.subproblems().map(|open| piece(open, variables)), limit.min(MAX_OPEN_BOXES));
    let narrow =
        || settled.narrow.iter().filter(|narrow| narrow.bound <= upper_bound).map(|narrow| piece(narrow, variables));
    let narrow = merge_near(narrow, if component.tree.can_split() { limit.min(MAX_OPEN_BOXES) } else { usize::MAX });
    let mut unverified: Vec<_> = open.iter().chain(&narrow).map(Piece::borrowed).collect();
    let mut pieces = verified_pieces(&settled.verified, upper_bound);
    for cluster in clusters(&mut unverified, |piece| piece.sides) {
        let merged = hull(cluster);
        if widest.is_none_or(|widest| merged.sides.iter().all(|&side| is_narrow(side, widest))) {
            pieces.push(merged);
        } else {
            pieces.extend(cluster.iter().map(Piece::owned));
        }
    }
    let mut pieces = shortened(pieces, limit);
    if let Some(proof) = incumbent.proof() {
        // What is left has the model's infimum. So if that is a single point, and feasible, it is the only minimizer.
        let is_last_point = matches!(&pieces[..], [only] if only.sides.iter().all(|side| side.is_point()));
        for piece in pieces.iter_mut().filter(|piece| is_within(proof.witness(), &piece.sides)) {
            piece.kind = piece.kind.max(if is_last_point { BoxKind::Unique } else { BoxKind::Feasible });
        }
    }
    pieces
}

/// The components share no variable and their objectives add up. So a point is feasible, or a local or global
/// minimizer, exactly if each of its parts is. Presolve maps such points one to one to the user's.
pub fn product(lists: Vec<Vec<Piece>>, presolved: &Presolved, objective: Interval, limit: usize) -> Vec<SolutionBox> {
    let (mut room, mut enclose) = (limit, presolved.encloser());
    let fit = |list: Vec<Piece>| {
        let list = shortened(list, room);
        room /= list.len().max(1);
        list
    };
    let lists: Vec<Vec<Piece>> = lists.into_iter().map(fit).collect();
    let combination = |mut number: usize| {
        let choose = |list: &'_ Vec<Piece>| {
            let place = number % list.len();
            number /= list.len();
            place
        };
        let chosen: Vec<&Piece> = lists.iter().map(choose).zip(&lists).map(|(place, list)| &list[place]).collect();
        let kind = chosen.iter().map(|piece| piece.kind).min()?;
        let sides = presolved.join(chosen.iter().map(|piece| &piece.sides[..]));
        // If a variable that presolve removed jumps, each side of the jump may hold a local minimizer of its own.
        let kind = if kind == BoxKind::Unique && presolved.may_jump(&sides) { BoxKind::Feasible } else { kind };
        // The point that a verified box holds need not be a global minimizer, so the objective may not cut that box.
        let sides = enclose(&sides, if kind == BoxKind::Unknown { objective } else { Interval::ENTIRE })?;
        Some((chosen.iter().map(|piece| piece.rank).sum::<f64>(), SolutionBox { kind, sides }))
    };
    let mut boxes: Vec<_> = (0..lists.iter().map(Vec::len).product()).filter_map(combination).collect();
    boxes.sort_by(|a, b| a.0.total_cmp(&b.0));
    boxes.into_iter().map(|ranked| ranked.1).collect()
}
