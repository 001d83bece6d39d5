//! Shortens lists of boxes by merging, so that their union only grows.

use std::borrow::Cow;

use crate::domain::Grouping;
use crate::interval::Interval;
use crate::outcome::{BoxKind, SolutionBox};

/// A box of a list. Lists are ordered by `rank`, least first.
#[derive(Clone, Debug)]
pub struct Piece<Sides = Vec<Interval>> {
    pub kind: BoxKind,
    pub rank: f64,
    pub sides: Sides,
}

pub type Borrowed<'a, Side = Interval> = Piece<&'a [Side]>;

impl Piece {
    pub fn borrowed(&self) -> Borrowed<'_> {
        Piece { kind: self.kind, rank: self.rank, sides: &self.sides }
    }

    /// The hull still holds any feasible point, but it may hold several minimizers, so it is never `Unique`.
    fn absorb(&mut self, other: &Borrowed<impl Copy + Into<Interval>>) {
        self.kind = self.kind.max(other.kind).min(BoxKind::Feasible);
        self.rank = self.rank.min(other.rank);
        self.sides.iter_mut().zip(other.sides).for_each(|(side, &other)| *side = side.hull(other.into()));
    }
}

impl<Side: Copy + Into<Interval>> Borrowed<'_, Side> {
    pub fn owned(&self) -> Piece {
        Piece { kind: self.kind, rank: self.rank, sides: self.sides.iter().map(|&side| side.into()).collect() }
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

/// At most `limit` boxes, in which near ones are merged. It stores only the result.
pub fn merge_near<'a, Side, I>(pieces: impl Fn() -> I, limit: usize) -> Vec<Piece>
where
    Side: Copy + Into<Interval> + 'a,
    I: Iterator<Item = Borrowed<'a, Side>>,
{
    let count = pieces().count();
    if count <= limit {
        return pieces().map(|piece| piece.owned()).collect();
    }
    let grouping = Grouping::new(pieces().map(|piece| piece.sides), count, limit);
    let mut hulls: Vec<Option<Piece>> = vec![None; grouping.numbers()];
    for piece in pieces() {
        match &mut hulls[grouping.number_of(piece.sides)] {
            Some(hull) => hull.absorb(&piece),
            unused => *unused = Some(piece.owned()),
        }
    }
    hulls.into_iter().flatten().collect()
}

/// Shortens a list to at most `limit` boxes by merging near ones, so that the union only grows.
pub fn shorten(boxes: &[SolutionBox], limit: usize) -> Cow<'_, [SolutionBox]> {
    if boxes.len() <= limit.max(1) {
        return boxes.into();
    }
    let pieces = || {
        let ranked = boxes.iter().enumerate();
        ranked.map(|(place, listed)| Piece { kind: listed.kind, rank: place as f64, sides: &listed.sides[..] })
    };
    let listed = |piece: Piece| SolutionBox {
        kind: piece.kind,
        sides: piece.sides.iter().map(|side| [side.lo(), side.hi()]).collect(),
    };
    shortened(merge_near(pieces, limit.max(1)), usize::MAX).into_iter().map(listed).collect()
}

/// At most `limit` boxes, least rank first.
pub fn shortened(mut pieces: Vec<Piece>, limit: usize) -> Vec<Piece> {
    if pieces.len() > limit {
        pieces = merge_near(|| pieces.iter().map(Piece::borrowed), limit);
    }
    pieces.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    pieces
}
