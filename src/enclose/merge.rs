//! Shortens lists of boxes by merging, so that their union only grows.

use std::collections::BinaryHeap;

use crate::interval::Interval;
use crate::outcome::{BoxKind, SolutionBox};

/// The cuts between groups are chosen from a sample of about this many sides.
const SAMPLED_SIDES: usize = 50_000;

/// A box of a list. Lists are ordered by `rank`, least first.
#[derive(Clone, Debug)]
pub struct Piece<Sides = Vec<Interval>> {
    pub kind: BoxKind,
    pub rank: f64,
    pub sides: Sides,
}

pub type Borrowed<'a> = Piece<&'a [Interval]>;

impl Piece {
    pub fn borrowed(&self) -> Borrowed<'_> {
        Piece { kind: self.kind, rank: self.rank, sides: &self.sides }
    }

    /// The hull still holds any feasible point, but it may hold several minimizers, so it is never `Unique`.
    fn absorb(&mut self, other: &Borrowed) {
        self.kind = self.kind.max(other.kind).min(BoxKind::Feasible);
        self.rank = self.rank.min(other.rank);
        self.sides.iter_mut().zip(other.sides).for_each(|(side, &other)| *side = side.hull(other));
    }
}

impl Borrowed<'_> {
    pub fn owned(&self) -> Piece {
        Piece { kind: self.kind, rank: self.rank, sides: self.sides.to_vec() }
    }
}

/// The hull of a group, which must not be empty.
pub fn hull(group: &[Borrowed]) -> Piece {
    let mut hull = group[0].owned();
    group[1..].iter().for_each(|piece| hull.absorb(piece));
    hull
}

/// Cuts a list wherever a plane across one variable misses every box. Boxes that touch stay together, and the hulls of
/// different clusters are disjoint.
pub fn clusters<T>(items: &mut [T], sides: impl Fn(&T) -> &[Interval]) -> Vec<&[T]> {
    let variables = items.first().map_or(0, |item| sides(item).len());
    let mut clusters = Vec::new();
    // Each group comes with the variable to try next, and the number of variables that may still cut it.
    let mut pending = vec![(items, 0, variables)];
    while let Some((mut group, variable, untried)) = pending.pop() {
        if group.len() <= 1 || untried == 0 {
            clusters.extend((!group.is_empty()).then_some(&*group));
            continue;
        }
        group.sort_by(|a, b| sides(a)[variable].lo().total_cmp(&sides(b)[variable].lo()));
        let whole = group.len();
        while !group.is_empty() {
            let mut reach = sides(&group[0])[variable].hi();
            let is_beyond = |item: &T| {
                let side = sides(item)[variable];
                let is_beyond = side.lo() > reach;
                reach = reach.max(side.hi());
                is_beyond
            };
            let length = group.iter().position(is_beyond).unwrap_or(group.len());
            let (run, rest) = group.split_at_mut(length);
            pending.push((run, (variable + 1) % variables, if length == whole { untried } else { variables } - 1));
            group = rest;
        }
    }
    clusters
}

/// A node of a tree of cuts. Boxes whose middle is above `at` go to the node after `below`.
#[derive(Clone, Copy)]
struct Cut {
    variable: usize,
    at: f64,
    below: usize,
}

/// Where to cut a group, and how far its boxes are spread there, relative to the larger of 1 and their size.
fn widest_spread(group: &[&[Interval]]) -> Option<(f64, usize, f64)> {
    let mut spans = vec![Interval::EMPTY; group.first()?.len()];
    for sides in group {
        spans.iter_mut().zip(*sides).for_each(|(span, side)| *span = span.hull(Interval::point(side.mid())));
    }
    let cuts = spans.iter().enumerate().filter(|(_, span)| !span.is_point()).map(|(variable, span)| {
        let spread = 0.5 * span.hi() - 0.5 * span.lo();
        (spread / span.mig().max(1.0), variable, span.mid().min(span.hi().next_down()))
    });
    cuts.max_by(|a, b| a.0.total_cmp(&b.0))
}

/// Cuts the most widely spread group in two until there are `limit` groups. A leaf has no cut.
fn plan_cuts(sample: Vec<&[Interval]>, limit: usize) -> Vec<Option<Cut>> {
    let (mut cuts, mut groups, mut widest) = (Vec::new(), Vec::new(), BinaryHeap::new());
    let mut fresh = vec![sample];
    for _ in 1..limit {
        for group in fresh.drain(..) {
            // Floats that are not negative are ordered as their bits are.
            widest.extend(widest_spread(&group).map(|(spread, j, at)| (spread.to_bits(), cuts.len(), j, at.to_bits())));
            cuts.push(None);
            groups.push(group);
        }
        let Some((_, node, variable, at)) = widest.pop() else { break };
        let at = f64::from_bits(at);
        cuts[node] = Some(Cut { variable, at, below: cuts.len() });
        let (above, below) = std::mem::take(&mut groups[node]).iter().partition(|sides| sides[variable].mid() > at);
        fresh.extend([below, above]);
    }
    cuts.resize(cuts.len() + fresh.len(), None);
    cuts
}

/// At most `limit` boxes, in which near ones are merged. It reads each box once, and stores only the result.
pub fn merge_near<'a, I: Iterator<Item = Borrowed<'a>>>(pieces: impl Fn() -> I, limit: usize) -> Vec<Piece> {
    let count = pieces().count();
    if count <= limit {
        return pieces().map(|piece| piece.owned()).collect();
    }
    let variables = pieces().next().map_or(0, |piece| piece.sides.len());
    let sampled = (SAMPLED_SIDES / variables.max(1)).max(2 * limit);
    let cuts = plan_cuts(pieces().step_by(count.div_ceil(sampled)).map(|piece| piece.sides).collect(), limit);
    let mut leaves: Vec<Option<Piece>> = vec![None; cuts.len()];
    for piece in pieces() {
        let mut node = 0;
        while let Some(Cut { variable, at, below }) = cuts[node] {
            node = below + usize::from(piece.sides[variable].mid() > at);
        }
        match &mut leaves[node] {
            Some(hull) => hull.absorb(&piece),
            leaf => *leaf = Some(piece.owned()),
        }
    }
    leaves.into_iter().flatten().collect()
}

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

/// At most `limit` boxes, least rank first.
pub fn shortened(mut pieces: Vec<Piece>, limit: usize) -> Vec<Piece> {
    if pieces.len() > limit {
        pieces = merge_near(|| pieces.iter().map(Piece::borrowed), limit);
    }
    pieces.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    pieces
}
