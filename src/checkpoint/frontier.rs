//! All or some of a component's subproblems, with its best points: what a checkpoint stores and a cluster sends.

use std::sync::Arc;

use super::identity::ComponentKey;
use crate::outcome::Unboundedness;
use crate::prove::{Candidate, Incumbent};
use crate::search::{ComponentSearch, Cutoff, Subproblem, Tree};

/// `S` is a subproblem or a reference to one.
#[derive(Clone, Debug)]
pub struct Frontier<S = Subproblem> {
    pub key: ComponentKey,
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
    pub fn of_tree(key: &ComponentKey, tree: &'t Tree) -> Self {
        Frontier { stuck: tree.stuck().collect(), ..Frontier::of_share(key, tree, tree.queued()) }
    }

    /// The tree's points, with only some of its subproblems.
    pub fn of_share(key: &ComponentKey, tree: &Tree, share: impl IntoIterator<Item = &'t Subproblem>) -> Self {
        let incumbent = &tree.incumbent;
        let cutoff = tree.cutoff.as_ref().filter(|cutoff| cutoff.upper_bound < incumbent.upper_bound());
        let proved = cutoff.map(|cutoff| &cutoff.point).or(incumbent.proved.as_ref().map(|known| &known.point));
        let others = [&incumbent.tolerated, &incumbent.reference].into_iter().flatten().map(|known| &known.point);
        let mut points: Vec<Vec<f64>> = proved.into_iter().chain(others).cloned().collect();
        points.dedup();
        let (key, queued) = (key.clone(), share.into_iter().collect());
        Frontier { key, upper_bound: tree.ceiling(), unbounded: tree.unbounded, points, queued, stuck: Vec::new() }
    }
}

impl Frontier {
    /// Adds the subproblems and the upper bound to the tree of a component with the same key, and gives the points.
    pub fn add_to(self, tree: &mut Tree) -> Vec<Vec<f64>> {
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
pub fn prove_again(component: &mut ComponentSearch, points: &[Vec<f64>]) {
    let Some(last) = points.last() else { return };
    component.ensure_workers(1);
    let (worker, tree, feas_tol) = (&mut component.workers[0], &mut component.tree, component.settings.feas_tol);
    let offer = |candidate: Option<Candidate>, incumbent: &mut Incumbent| {
        candidate.into_iter().for_each(|candidate| incumbent.offer(&Arc::new(candidate), feas_tol));
    };
    for point in points {
        offer(worker.heuristics.local.prover.prove_near(point, tree.incumbent.upper_bound()), &mut tree.incumbent);
    }
    // A local solve recovers the multipliers, and gives a point that resisted proof a second chance.
    offer(worker.heuristics.local.descend(last, tree.incumbent.upper_bound()), &mut tree.incumbent);
}
