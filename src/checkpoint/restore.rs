//! Puts a snapshot into a new search, whose presolve and components may differ from those that made it.

use super::frontier::prove_again;
use super::identity::ComponentKey;
use super::{Frontier, Snapshot};
use crate::interval::Interval;
use crate::model::Model;
use crate::presolve::Component;
use crate::search::{Search, Subproblem, Tree};

/// The snapshot must be of the same problem and reading, but may have kept a margin that the search does without.
pub fn restore(snapshot: Snapshot, search: &mut Search) {
    let Snapshot { inheritance, point, frontiers, proof_until_work, refining_to, .. } = snapshot;
    let upper_bound = inheritance.bounds.hi();
    (search.inherited, search.proof_until_work, search.refining_to) = (inheritance, proof_until_work, refining_to);
    let (whole, components) = (&search.presolved.whole, &search.presolved.components);
    let keys = ComponentKey::of_each(whole, components);
    let stored = Stored::new(whole, &frontiers);
    let is_alone = keys.len() == 1 && frontiers.len() == 1;
    let mut points = vec![Vec::new(); keys.len()];
    let mut matches = vec![None; frontiers.len()];
    for (index, (tree, key)) in search.trees_mut().zip(&keys).enumerate() {
        *tree = Tree::default();
        tree.is_known_feasible = upper_bound < f64::INFINITY;
        // Only a lone component can be without variables.
        let holder = components[index].variables.first().map_or(Some(0), |&first| Some(stored.places[first]?.frontier));
        match holder.filter(|&holder| frontiers.get(holder).is_some_and(|frontier| frontier.key == *key)) {
            Some(holder) => matches[holder] = Some(index),
            None => {
                stored.project(&components[index], is_alone, tree);
                if !point.is_empty() {
                    points[index].push(key.variables.iter().map(|&user| point[user]).collect());
                }
            }
        }
    }
    for (frontier, index) in frontiers.into_iter().zip(matches) {
        if let Some(index) = index {
            frontier.add_to(&mut search.components[index], |_| true);
        }
    }
    search.components.iter_mut().zip(&points).for_each(|(component, points)| prove_again(component, points));
}

/// Where the ranges of a variable are stored.
#[derive(Clone, Copy)]
struct Place {
    frontier: usize,
    column: usize,
}

/// The stored frontiers, seen from the new presolve.
struct Stored<'s> {
    frontiers: &'s [Frontier],
    /// For each variable of the whole model. `None` if the earlier presolve had removed it.
    places: Vec<Option<Place>>,
}

impl<'s> Stored<'s> {
    fn new(whole: &Model, frontiers: &'s [Frontier]) -> Self {
        let mut places = vec![None; whole.variables.len()];
        for (frontier, stored) in frontiers.iter().enumerate() {
            for (column, &user) in stored.key.variables.iter().enumerate() {
                if let Some(place) = places.get_mut(whole.outputs[user]) {
                    *place = Some(Place { frontier, column });
                }
            }
        }
        Stored { frontiers, places }
    }

    fn subproblems(&self, frontier: usize) -> impl Iterator<Item = &'s Subproblem> {
        self.frontiers[frontier].subproblems()
    }

    /// Fills the tree of a component that no frontier matches, from the ranges of the user's variables alone.
    ///
    /// Every global minimizer lies in a product of one stored box from each frontier. So its part in this component
    /// lies in a box of the longest list that touches the component, and in the hull of each other list. The stored
    /// bounds are for other objectives, unless there was one component and still is (`is_alone`).
    ///
    /// If the new component is folded and its infimum is not attained, the stored boxes must also hold the tail of
    /// every minimizing sequence, not just of one. Each contractor keeps those.
    fn project(&self, component: &Component, is_alone: bool, tree: &mut Tree) {
        let is_unfolded = |place: &Place| !self.frontiers[place.frontier].key.folded.contains(&place.column);
        let place = |&variable: &usize| self.places[variable].filter(is_unfolded);
        let places: Vec<Option<Place>> = component.variables.iter().map(place).collect();
        let mut hull = Subproblem::of_box(&component.model, component.model.outer_box());
        let length = |&frontier: &usize| self.subproblems(frontier).count();
        let Some(longest) = places.iter().flatten().map(|place| place.frontier).max_by_key(length) else {
            return tree.push(hull);
        };
        for (side, place) in hull.ranges.iter_mut().zip(&places) {
            if let Some(place) = place {
                let ranges = self.subproblems(place.frontier).map(|stored| stored.ranges[place.column]);
                *side = side.meet(ranges.fold(Interval::EMPTY, Interval::join));
            }
        }
        for stored in self.subproblems(longest) {
            let bound = if is_alone { stored.bound } else { f64::NEG_INFINITY };
            let mut subproblem = Subproblem { bound, depth: stored.depth, ..hull.clone() };
            for (side, place) in subproblem.ranges.iter_mut().zip(&places) {
                if let Some(place) = place.filter(|place| place.frontier == longest) {
                    *side = side.meet(stored.ranges[place.column]);
                }
            }
            // A box outside the component's own bounds holds no feasible point.
            if !subproblem.ranges.iter().any(|range| range.is_empty()) {
                tree.push(subproblem);
            }
        }
    }
}
