//! Sorts boxes into a limited number of groups of near ones, by a tree of cuts. Any grouping is sound for a merge.

use std::collections::BinaryHeap;

use crate::interval::Interval;

/// The cuts are chosen from a sample of about this many sides.
const SAMPLED_SIDES: usize = 50_000;
/// Boxes that pile up towards a point would otherwise make a long chain of cuts, which each of them has to pass.
const MAX_DEPTH: u32 = 48;

/// Boxes whose middle is above `at` go to the node after `below`.
#[derive(Clone, Copy)]
struct Cut {
    axis: usize,
    at: f64,
    below: usize,
}

/// A leaf has no cut.
pub struct Grouping(Vec<Option<Cut>>);

fn middle<Side: Copy + Into<Interval>>(sides: &[Side], axis: usize) -> f64 {
    sides[axis].into().mid()
}

/// Where to cut a group, and how far it is spread there. Beyond 1 distances are relative, so that boxes which are
/// spread geometrically are cut in two like any others.
fn widest_spread<Side: Copy + Into<Interval>>(group: &[&[Side]]) -> Option<(f64, usize, f64)> {
    let mut spans = vec![Interval::EMPTY; group.first()?.len()];
    for sides in group {
        spans.iter_mut().enumerate().for_each(|(axis, span)| *span = span.hull(Interval::point(middle(sides, axis))));
    }
    let scaled = |value: f64| value.abs().ln_1p().copysign(value);
    let spreads = spans.iter().enumerate().filter(|(_, span)| !span.is_point());
    let spreads = spreads.map(|(axis, span)| ((scaled(span.hi()) - scaled(span.lo())).max(0.0), axis));
    let (spread, axis) = spreads.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let (span, halfway) = (spans[axis], 0.5 * (scaled(spans[axis].lo()) + scaled(spans[axis].hi())));
    let at = if spread < 1.0 { span.mid() } else { span.clamp(halfway.abs().exp_m1().copysign(halfway)) };
    Some((spread, axis, at.min(span.hi().next_down())))
}

impl Grouping {
    /// Cuts the most widely spread group in two until there are `limit` groups. `count` is about the number of boxes.
    pub fn new<'b, Side>(boxes: impl Iterator<Item = &'b [Side]>, count: usize, limit: usize) -> Grouping
    where
        Side: Copy + Into<Interval> + 'b,
    {
        let mut boxes = boxes.peekable();
        let sampled = (SAMPLED_SIDES / boxes.peek().map_or(1, |first| first.len().max(1))).max(limit.saturating_mul(2));
        let (mut cuts, mut groups, mut widest) = (Vec::new(), Vec::new(), BinaryHeap::new());
        let mut fresh = vec![(Vec::from_iter(boxes.step_by(count.div_ceil(sampled.max(1)).max(1))), 0)];
        for _ in 1..limit {
            for (group, depth) in fresh.drain(..) {
                // Floats that are not negative are ordered as their bits are.
                let spread = (depth < MAX_DEPTH).then(|| widest_spread(&group)).flatten();
                widest.extend(spread.map(|(spread, axis, at)| (spread.to_bits(), cuts.len(), axis, at.to_bits())));
                cuts.push(None);
                groups.push((group, depth));
            }
            let Some((_, node, axis, at)) = widest.pop() else { break };
            let (at, (group, depth)) = (f64::from_bits(at), std::mem::take(&mut groups[node]));
            cuts[node] = Some(Cut { axis, at, below: cuts.len() });
            let (above, below) = group.into_iter().partition(|sides| middle(sides, axis) > at);
            fresh.extend([(below, depth + 1), (above, depth + 1)]);
        }
        cuts.resize(cuts.len() + fresh.len(), None);
        Grouping(cuts)
    }

    /// Every group's number is below this.
    pub fn numbers(&self) -> usize {
        self.0.len()
    }

    pub fn number_of<Side: Copy + Into<Interval>>(&self, sides: &[Side]) -> usize {
        let mut node = 0;
        while let Some(Cut { axis, at, below }) = self.0[node] {
            node = below + usize::from(middle(sides, axis) > at);
        }
        node
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_that_are_spread_geometrically_make_a_shallow_tree_and_even_groups() {
        let boxes: Vec<[Interval; 1]> = (0..4000).map(|power| [Interval::point(1.1f64.powi(power))]).collect();
        let grouping = Grouping::new(boxes.iter().map(|sides| &sides[..]), boxes.len(), 256);
        let mut sizes = vec![0; grouping.numbers()];
        boxes.iter().for_each(|sides| sizes[grouping.number_of(sides)] += 1);
        assert_eq!(sizes.iter().filter(|&&size| size > 0).count(), 256);
        assert!(sizes.iter().all(|&size| size < 64), "{sizes:?}");
    }
}
