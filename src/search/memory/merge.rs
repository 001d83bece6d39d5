//! Shortens a list of subproblems by replacing neighbours with their hull.

use crate::domain::Grouping;
use crate::search::Subproblem;

/// Leaves at most `limit` of those from `start` on, but at least one. It works in place, since memory is short.
pub fn merge(subproblems: &mut Vec<Subproblem>, start: usize, limit: usize) {
    let count = subproblems.len() - start;
    if count <= limit.max(1) {
        return;
    }
    let grouping = Grouping::new(subproblems[start..].iter().map(|next| &next.ranges[..]), count, limit);
    let (mut places, mut end) = (vec![None; grouping.numbers()], start);
    for next in start..subproblems.len() {
        match &mut places[grouping.number_of(&subproblems[next].ranges)] {
            Some(place) => {
                let [hull, other] = subproblems.get_disjoint_mut([*place, next]).expect("hulls lie before the rest");
                absorb(hull, other);
            }
            unused => {
                subproblems.swap(end, next);
                (*unused, end) = (Some(end), end + 1);
            }
        }
    }
    subproblems.truncate(end);
}

/// A minimizer of either lies in the hull, and has an objective of at least the lesser bound. Whatever else the hull
/// covers was discarded or is still in a subproblem of its own.
fn absorb(hull: &mut Subproblem, other: &Subproblem) {
    hull.ranges.iter_mut().zip(&other.ranges).for_each(|(range, &next)| *range = range.join(next));
    (hull.bound, hull.depth) = (hull.bound.min(other.bound), hull.depth.min(other.depth));
    (hull.warm, hull.step) = (None, None);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interval::Interval;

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
            merge(&mut after, 0, limit);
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
        merge(&mut list, 0, 4);
        assert!(list.iter().flat_map(|next| &next.ranges).all(|range| range.width() <= 2.0));
    }
}
