//! Shortens a list of subproblems by replacing neighbours with their hull.

use crate::interval::Interval;
use crate::search::Subproblem;

/// Leaves at most `limit`, but at least one. Those are merged whose middles share a cell of a grid, which is as fine
/// as the limit allows, so distant clusters stay apart.
pub fn merge(subproblems: &mut Vec<Subproblem>, limit: usize) {
    if subproblems.len() <= limit.max(1) {
        return;
    }
    let grid = Grid::around(subproblems);
    let mut cells: Vec<(u64, usize)> = subproblems.iter().map(|next| grid.cell(next)).zip(0..).collect();
    cells.sort_unstable();
    let mut parting_at = [0; u64::BITS as usize + 1];
    cells.windows(2).for_each(|pair| parting_at[shared_bits(pair[0].0, pair[1].0)] += 1);
    let group_counts = parting_at[..u64::BITS as usize].iter().scan(1, |groups, partings| {
        *groups += partings;
        Some(*groups)
    });
    let depth = group_counts.take_while(|&groups| groups <= limit).count();

    let mut is_absorbed = vec![false; subproblems.len()];
    for group in cells.chunk_by(|a, b| shared_bits(a.0, b.0) >= depth) {
        for &(_, other) in &group[1..] {
            let [hull, next] = subproblems.get_disjoint_mut([group[0].1, other]).expect("each has one cell");
            absorb(hull, next);
            is_absorbed[other] = true;
        }
    }
    let mut is_absorbed = is_absorbed.into_iter();
    subproblems.retain(|_| is_absorbed.next() == Some(false));
}

/// A minimizer of either lies in the hull, and has an objective of at least the lesser bound. Whatever else the hull
/// covers was discarded or is still in a subproblem of its own.
fn absorb(hull: &mut Subproblem, other: &Subproblem) {
    hull.ranges.iter_mut().zip(&other.ranges).for_each(|(range, &next)| *range = range.join(next));
    (hull.bound, hull.depth) = (hull.bound.min(other.bound), hull.depth.min(other.depth));
    (hull.warm, hull.step) = (None, None);
}

fn shared_bits(a: u64, b: u64) -> usize {
    (a ^ b).leading_zeros() as usize
}

/// The first axes along which the middles differ, each with the range of those middles.
struct Grid(Vec<(usize, Interval)>);

impl Grid {
    fn around(subproblems: &[Subproblem]) -> Grid {
        let mut spans = vec![Interval::EMPTY; subproblems[0].ranges.len()];
        for subproblem in subproblems {
            for (span, range) in spans.iter_mut().zip(&subproblem.ranges) {
                *span = span.hull(Interval::end(range.mid()));
            }
        }
        Grid(spans.into_iter().enumerate().filter(|(_, span)| !span.is_point()).take(u64::BITS as usize).collect())
    }

    /// The coordinates' bits, interleaved: each further bit halves the cell along the next axis.
    fn cell(&self, subproblem: &Subproblem) -> u64 {
        let mut cell = 0;
        for (first_bit, &(axis, span)) in self.0.iter().enumerate() {
            let offset = |value: f64| value / 2.0 - span.lo() / 2.0;
            let coordinate = (offset(subproblem.ranges[axis].mid()) / offset(span.hi()) * u64::MAX as f64) as u64;
            for (level, bit) in (first_bit..u64::BITS as usize).step_by(self.0.len()).enumerate() {
                cell |= (coordinate << level & 1 << 63) >> bit;
            }
        }
        cell
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_subproblem(random: &mut fastrand::Rng, centre: &[f64]) -> Subproblem {
        let ranges = centre.iter().map(|middle| Interval::new(middle - random.f64(), middle + random.f64())).collect();
        Subproblem { bound: random.f64(), ranges, depth: 1, warm: None, step: None }
    }

    #[test]
    fn each_subproblem_stays_in_one_whose_bound_is_no_higher() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let centre = vec![0.0; random.usize(0..80)];
            let mut before: Vec<_> =
                (0..random.usize(1..60)).map(|_| random_subproblem(&mut random, &centre)).collect();
            for range in before.iter_mut().flat_map(|next| &mut next.ranges).filter(|_| random.u8(..50) == 0) {
                *range = Interval::at_least(range.lo());
            }
            let (mut after, limit) = (before.clone(), random.usize(0..40));
            merge(&mut after, limit);
            assert!(after.len() <= limit.max(1));
            for old in &before {
                let holds = |new: &Subproblem| old.ranges.iter().zip(&new.ranges).all(|(a, &b)| a.is_subset(b));
                assert!(after.iter().any(|new| new.bound <= old.bound && holds(new)));
            }
        }
    }

    #[test]
    fn distant_clusters_stay_apart() {
        let mut random = fastrand::Rng::with_seed(2);
        let centres = [[0.0, 0.0], [0.0, 100.0], [100.0, 30.0]];
        let mut list: Vec<_> = (0..900).map(|index| random_subproblem(&mut random, &centres[index % 3])).collect();
        merge(&mut list, 4);
        assert!(list.iter().flat_map(|next| &next.ranges).all(|range| range.width() <= 2.0));
    }
}
