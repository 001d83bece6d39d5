//! All or some of a component's subproblems, with its best points: what a checkpoint stores and a cluster sends.

use std::borrow::Borrow;
use std::sync::Arc;

use super::identity::ComponentKey;
use crate::outcome::Unboundedness;
use crate::prove::{Candidate, Incumbent, ProvedFeasible, StoredProof};
use crate::search::{ComponentSearch, Cutoff, Settled, Subproblem, Tree, Verified};

/// `S` is a subproblem or a reference to one.
#[derive(Clone, Debug)]
pub struct Frontier<S = Subproblem> {
    pub key: ComponentKey,
    /// Proved. The subproblems were contracted against it.
    pub upper_bound: f64,
    pub unbounded: Option<Unboundedness>,
    /// The best point's, which may not succeed a second time.
    pub proof: Option<StoredProof>,
    /// Hints, to be proved again. The one behind the upper bound is the first, and the best local minimizer the last.
    pub points: Vec<Vec<f64>>,
    /// Open and retired.
    pub queued: Vec<S>,
    pub stuck: Vec<S>,
    /// Settled in the second phase.
    pub narrow: Vec<S>,
    pub verified: Vec<Verified<S>>,
}

impl<'t> Frontier<&'t Subproblem> {
    pub fn of_tree(key: &ComponentKey, tree: &'t Tree) -> Self {
        let borrowed = |found: &'t Verified| Verified { subproblem: &found.subproblem, region: found.region.clone() };
        Frontier {
            stuck: tree.stuck().collect(),
            narrow: tree.settled.narrow().iter().collect(),
            verified: tree.settled.verified().iter().map(borrowed).collect(),
            ..Frontier::of_share(key, tree, tree.queued())
        }
    }

    /// The tree's points, with only some of its subproblems.
    pub fn of_share(key: &ComponentKey, tree: &Tree, share: impl IntoIterator<Item = &'t Subproblem>) -> Self {
        Frontier {
            key: key.clone(),
            upper_bound: tree.ceiling(),
            unbounded: tree.unbounded,
            proof: tree.incumbent.proof().map(ProvedFeasible::stored),
            points: best_points(tree),
            queued: share.into_iter().collect(),
            stuck: Vec::new(),
            narrow: Vec::new(),
            verified: Vec::new(),
        }
    }
}

pub fn best_points(tree: &Tree) -> Vec<Vec<f64>> {
    let incumbent = &tree.incumbent;
    let cutoff = tree.cutoff.as_ref().filter(|cutoff| cutoff.upper_bound < incumbent.upper_bound());
    let proved = cutoff.map(|cutoff| &cutoff.point).or(incumbent.proved.as_ref().map(|known| &known.point));
    let others = [&incumbent.tolerated, &incumbent.reference].into_iter().flatten().map(|known| &known.point);
    let mut points: Vec<Vec<f64>> = proved.into_iter().chain(others).cloned().collect();
    points.dedup();
    points.extend(incumbent.nearest.as_ref().filter(|_| points.is_empty()).map(|known| known.point.clone()));
    points
}

impl<S: Borrow<Subproblem>> Frontier<S> {
    pub fn subproblems(&self) -> impl Iterator<Item = &Subproblem> {
        let verified = self.verified.iter().map(|found| &found.subproblem);
        self.queued.iter().chain(&self.stuck).chain(&self.narrow).chain(verified).map(Borrow::borrow)
    }
}

impl Frontier {
    /// Adds all this to a component with the same key. Of the points, only those that are `new` are looked at.
    pub fn add_to(self, component: &mut ComponentSearch, is_new: impl Fn(&Vec<f64>) -> bool) {
        let tree = &mut component.tree;
        if let Some(point) = self.points.first().filter(|_| self.upper_bound < tree.ceiling()) {
            tree.cutoff = Some(Cutoff { upper_bound: self.upper_bound, point: point.clone() });
        }
        tree.unbounded = tree.unbounded.or(self.unbounded);
        tree.push_all(self.queued);
        self.stuck.into_iter().for_each(|subproblem| tree.push_stuck(subproblem));
        tree.settled.append(Settled::new(self.verified, self.narrow));
        if let Some(proof) = self.proof {
            component.ensure_workers(1);
            let candidate = component.workers[0].heuristics.local.prover.adopt(proof);
            offer(candidate, &mut component.tree.incumbent, component.settings.feas_tol);
        }
        prove_again(component, &Vec::from_iter(self.points.into_iter().filter(is_new)));
    }
}

fn offer(candidate: Option<Candidate>, incumbent: &mut Incumbent, feas_tol: f64) {
    candidate.into_iter().for_each(|candidate| incumbent.offer(&Arc::new(candidate), feas_tol));
}

/// Nothing about the points is trusted: each becomes an incumbent only by what is proved of it here.
pub fn prove_again(component: &mut ComponentSearch, points: &[Vec<f64>]) {
    let Some(last) = points.last() else { return };
    component.ensure_workers(1);
    let (local, feas_tol) = (&mut component.workers[0].heuristics.local, component.settings.feas_tol);
    let incumbent = &mut component.tree.incumbent;
    for point in points {
        // The point as it is comes first, since a proof may move it to a worse one.
        offer(local.prover.try_within_margin(point, incumbent.tolerant_bound()), incumbent, feas_tol);
        offer(local.prover.prove_near(point, incumbent.upper_bound()), incumbent, feas_tol);
    }
    // A local solve recovers the multipliers, and gives a point that resisted proof a second chance.
    offer(local.descend(last, incumbent.upper_bound()), incumbent, feas_tol);
}
