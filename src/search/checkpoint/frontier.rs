//! A block's search, or a share of it, apart from its tree: what a checkpoint stores and a cluster sends.

use std::sync::Arc;

use super::identity::BlockKey;
use crate::outcome::Unboundedness;
use crate::search::part::Part;
use crate::search::subproblem::Subproblem;
use crate::search::tree::{Cutoff, Tree};
use crate::settings::{Goal, Settings};

/// `S` is a subproblem or a reference to one.
#[derive(Clone, Debug)]
pub struct Frontier<S = Subproblem> {
    pub key: BlockKey,
    /// Proved. The subproblems were contracted against it.
    pub upper_bound: f64,
    pub unbounded: Option<Unboundedness>,
    /// Hints, to be proved again. The one behind the upper bound is the first, and the best local minimizer the last.
    pub points: Vec<Vec<f64>>,
    /// Open and retired.
    pub queued: Vec<S>,
    pub stuck: Vec<S>,
}

impl<'t> Frontier<&'t Subproblem> {
    pub fn of_tree(key: &BlockKey, tree: &'t Tree) -> Self {
        Frontier { stuck: tree.stuck().collect(), ..Frontier::of_share(key, tree, tree.queued()) }
    }

    /// The tree's points, with only some of its subproblems.
    pub fn of_share(key: &BlockKey, tree: &Tree, share: impl IntoIterator<Item = &'t Subproblem>) -> Self {
        let incumbent = &tree.incumbent;
        let cutoff = tree.cutoff.as_ref().filter(|cutoff| cutoff.upper_bound < incumbent.upper_bound());
        let proved = cutoff.map(|cutoff| &cutoff.point).or(incumbent.proved.as_ref().map(|find| &find.point));
        let others = [&incumbent.candidate, &incumbent.guide].into_iter().flatten().map(|find| &find.point);
        let mut points: Vec<Vec<f64>> = proved.into_iter().chain(others).cloned().collect();
        points.dedup();
        let (key, queued) = (key.clone(), share.into_iter().collect());
        Frontier { key, upper_bound: tree.ceiling(), unbounded: tree.unbounded, points, queued, stuck: Vec::new() }
    }
}

impl Frontier {
    /// Adds the subproblems and the upper bound to the tree of a block with the same key, and gives the points.
    pub fn pour_into(self, tree: &mut Tree) -> Vec<Vec<f64>> {
        if let Some(point) = self.points.first().filter(|_| self.upper_bound < tree.ceiling()) {
            tree.cutoff = Some(Cutoff { upper_bound: self.upper_bound, point: point.clone() });
        }
        tree.unbounded = tree.unbounded.or(self.unbounded);
        self.queued.into_iter().for_each(|subproblem| tree.push(subproblem));
        self.stuck.into_iter().for_each(|subproblem| tree.push_stuck(subproblem));
        self.points
    }
}

/// Nothing about the points is trusted: each becomes an incumbent only by what is proved of it here.
pub fn prove_again(part: &mut Part, points: &[Vec<f64>], settings: &Settings, goal: Goal) {
    let Some(last) = points.last() else { return };
    part.hire(1, goal);
    let (scout, incumbent) = (&mut part.workers[0].bounder.scout, &mut part.tree.incumbent);
    for point in points {
        if let Some(find) = scout.seeker.prove_near(point, incumbent.upper_bound(), &mut scout.tallies) {
            incumbent.offer(&Arc::new(find), settings.feas_tol);
        }
    }
    // A local solve recovers the multipliers, and gives a point that resisted proof a second chance.
    if let Some(find) = scout.seeker.descend(last, incumbent.upper_bound(), &mut scout.tallies) {
        incumbent.offer(&Arc::new(find), settings.feas_tol);
    }
    scout.adopt(incumbent);
}
