//! From what is left of each component to one list in the user's variables.

use super::merge::{Piece, clusters, hull, merge_near, shortened};
use super::refiner::is_narrow;
use crate::exclude::{Content, is_within};
use crate::interval::Interval;
use crate::outcome::{BoxKind, Limit, SolutionBox};
use crate::presolve::Component;
use crate::search::{ComponentSearch, Search, Subproblem, Verified};

/// Subproblems that are still open are merged into at most this many boxes, before those that touch are.
const MAX_OPEN_BOXES: usize = 256;
/// A short list has at most this many sides, a few megabytes of JSON, and costs about this much work to map to the
/// user's variables.
const MAX_LISTED_SIDES: usize = 50_000;
const MAX_POSTSOLVE_WORK: u64 = 2_000_000;
/// What a listed box takes besides its sides, and the time to make and write a box for each side and unit of work.
const BYTES_PER_BOX: usize = 100;
const SECONDS_PER_SIDE: f64 = 1e-7;
const SECONDS_PER_WORK: f64 = 1e-8;

fn short_length(search: &Search) -> usize {
    let whole = &search.presolved.whole;
    (MAX_LISTED_SIDES / whole.outputs.len().max(1)).min((MAX_POSTSOLVE_WORK / whole.cost) as usize).max(1)
}

/// A list that takes little time and memory, whatever its boxes' widths.
pub fn short_list(search: &Search) -> Vec<SolutionBox> {
    let limit = search.settings.max_boxes.min(short_length(search));
    product(component_lists(search, limit, None), search, limit)
}

/// The most boxes that there is room and time for, and the limit that allows no more.
pub fn capacity(search: &Search) -> (usize, Limit) {
    let (whole, sides) = (&search.presolved.whole, search.presolved.whole.outputs.len());
    let by_memory = search.room() / (BYTES_PER_BOX + sides * size_of::<[f64; 2]>()) as f64;
    let by_time =
        search.time_left().as_secs_f64() / (SECONDS_PER_SIDE * sides as f64 + SECONDS_PER_WORK * whole.cost as f64);
    let most = (by_memory.min(by_time) as usize).max(short_length(search));
    (most, if by_memory <= by_time { Limit::Memory } else { Limit::Time })
}

pub fn component_lists(search: &Search, limit: usize, widest: Option<f64>) -> Vec<Vec<Piece>> {
    let whole = &search.presolved.whole;
    let list = |(component, own): (&ComponentSearch, &Component)| {
        let folded: Vec<_> = own.folded.iter().map(|&j| (j, whole.variables[own.variables[j]].outer)).collect();
        component_list(component, &folded, limit, widest)
    };
    search.components.iter().zip(&search.presolved.components).map(list).collect()
}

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
/// Each `folded` variable gets its whole range, which holds all the copies of a minimizer.
fn component_list(
    component: &ComponentSearch,
    folded: &[(usize, Interval)],
    limit: usize,
    widest: Option<f64>,
) -> Vec<Piece> {
    let (variables, incumbent) = (component.model.variables.len(), &component.tree.incumbent);
    let (upper_bound, settled) = (incumbent.upper_bound(), &component.tree.settled);
    fn piece(subproblem: &Subproblem, variables: usize) -> Piece<&[Interval]> {
        Piece { kind: BoxKind::Unknown, rank: subproblem.bound, sides: &subproblem.ranges[..variables] }
    }
    let open =
        merge_near(|| component.tree.subproblems().map(|open| piece(open, variables)), limit.min(MAX_OPEN_BOXES));
    let narrow =
        || settled.narrow().iter().filter(|narrow| narrow.bound <= upper_bound).map(|narrow| piece(narrow, variables));
    let narrow = merge_near(
        narrow,
        if component.tree.can_split() || (widest.is_none() && settled.len() > MAX_LISTED_SIDES) {
            limit.min(MAX_OPEN_BOXES)
        } else {
            usize::MAX
        },
    );
    let mut unverified: Vec<_> = open.iter().chain(&narrow).map(Piece::borrowed).collect();
    let mut pieces = verified_pieces(settled.verified(), upper_bound);
    for cluster in clusters(&mut unverified, |piece| piece.sides) {
        let merged = hull(cluster);
        if widest.is_none_or(|widest| merged.sides.iter().all(|&side| is_narrow(side, widest))) {
            pieces.push(merged);
        } else {
            pieces.extend(cluster.iter().map(Piece::owned));
        }
    }
    if !folded.is_empty() {
        for piece in &mut pieces {
            piece.kind = piece.kind.min(BoxKind::Feasible);
            folded.iter().for_each(|&(variable, range)| piece.sides[variable] = range);
        }
        let mut copies: Vec<_> = pieces.iter().map(Piece::borrowed).collect();
        pieces = clusters(&mut copies, |piece| piece.sides).into_iter().map(hull).collect();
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
pub fn product(lists: Vec<Vec<Piece>>, search: &Search, limit: usize) -> Vec<SolutionBox> {
    let (presolved, objective) = (search.presolved, Interval::new(search.lower_bound(), search.upper_bound()));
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
