//! The state of a whole search: the components' trees, the bounds that they add up to, and the limits.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::component::ComponentSearch;
use super::inheritance::{Inheritance, Witness};
use super::memory::{self, Memory};
use super::tree::Tree;
use crate::effort::Tallies;
use crate::interval::{Interval, Tight};
use crate::outcome::{Limit, Status};
use crate::presolve::{Component, Presolved};
use crate::settings::{Aims, Settings};

/// What it takes to turn the trees into a list of boxes, and the system to take their memory back. On small models the
/// two together were measured as 0.3 microseconds for each subproblem.
const ANSWER_SECONDS_PER_SUBPROBLEM: f64 = 3e-7;
const ANSWER_SECONDS_PER_BYTE: f64 = 5e-10;

pub struct Search<'m> {
    pub presolved: &'m Presolved<'m>,
    pub settings: &'m Settings,
    pub components: Vec<ComponentSearch<'m>>,
    pub(super) memory: Memory,
    /// From earlier runs on the same problem.
    pub inherited: Inheritance,
    /// If several solutions are wanted: the last proved points that differ in an integer from the next, best last.
    pub past_witnesses: VecDeque<Witness>,
    /// Once a point within tolerance has closed the gap, the search tries for a proof until its lifetime work is this.
    pub proof_until_work: Option<u64>,
    /// Once the boxes are refined for a `box_tol`: that, and the width at which they are settled.
    pub refining_to: Option<[f64; 2]>,
    /// What other processes have done for this run.
    pub remote_work: u64,
    pub remote_tallies: Tallies,
    /// The time to set aside for saving the trees at the end.
    pub save_seconds_per_byte: f64,
}

impl<'m> Search<'m> {
    pub fn new(presolved: &'m Presolved, settings: &'m Settings) -> Self {
        let debug_point = settings.debug_point.as_ref().map(|point| presolved.presolved_point(point));
        let start = |Component { model, variables, folded }: &'m Component| {
            // Of a folded model, the search may keep only a copy of the point.
            let own_point = debug_point
                .as_ref()
                .filter(|_| folded.is_empty())
                .map(|point| variables.iter().map(|&index| point[index]).collect());
            ComponentSearch::new(model, settings, own_point)
        };
        Search {
            presolved,
            settings,
            components: presolved.components.iter().map(start).collect(),
            memory: Memory::new(settings),
            inherited: Inheritance::default(),
            past_witnesses: VecDeque::new(),
            proof_until_work: None,
            refining_to: None,
            remote_work: 0,
            remote_tallies: Tallies::default(),
            save_seconds_per_byte: 0.0,
        }
    }

    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.components.iter().map(|component| &component.tree)
    }

    pub fn trees_mut(&mut self) -> impl Iterator<Item = &mut Tree> {
        self.components.iter_mut().map(|component| &mut component.tree)
    }

    /// The components share no variable, so their bounds add up. The sum is rounded outward, and an infinite term wins.
    fn total(&self, term: impl Fn(&Tree) -> f64) -> Interval {
        self.trees().fold(Tight(Interval::ZERO), |sum, tree| sum + Tight(Interval::end(term(tree)))).0
    }

    /// Capped at the inherited upper bound: earlier runs discarded the boxes above it, even if this run cannot prove
    /// its point again.
    pub fn lower_bound(&self) -> f64 {
        self.total(Tree::lower_bound).lo().min(self.inherited.bounds.hi()).max(self.inherited.bounds.lo())
    }

    /// That of [`Search::witness`].
    pub fn upper_bound(&self) -> f64 {
        self.own_upper_bound().min(self.inherited.witness.as_ref().map_or(f64::INFINITY, |known| known.objective.hi()))
    }

    fn own_upper_bound(&self) -> f64 {
        self.total(|tree| tree.incumbent.upper_bound()).hi()
    }

    /// The best of this run's and the inherited one. Components share no variable, so their points combine freely.
    pub fn witness(&self) -> Option<Witness> {
        let proofs: Option<Vec<_>> = self.trees().map(|tree| tree.incumbent.proof()).collect();
        let Some(proofs) = proofs.filter(|_| self.own_upper_bound() <= self.upper_bound()) else {
            return self.inherited.witness.clone();
        };
        let presolved = self.presolved;
        let sides = presolved.join(proofs.iter().map(|proof| proof.witness()));
        let point = presolved.join(proofs.iter().map(|proof| proof.point()));
        let objective = proofs.iter().fold(Tight(Interval::ZERO), |sum, proof| sum + Tight(proof.objective())).0;
        Some(Witness::new(presolved, &sides, objective, &point))
    }

    pub(super) fn remember_witness(&mut self) {
        let (wanted, problem) = (self.settings.wanted_solutions(), self.presolved.problem);
        let is_new = || self.past_witnesses.back().is_none_or(|last| self.upper_bound() < last.objective.hi());
        let Some(witness) = (wanted > 1 && is_new()).then(|| self.witness()).flatten() else { return };
        self.past_witnesses.retain(|past| !problem.integers_of(&past.point).eq(problem.integers_of(&witness.point)));
        self.past_witnesses.push_back(witness);
        self.past_witnesses.drain(..self.past_witnesses.len().saturating_sub(wanted));
    }

    pub fn aims(&self) -> Aims {
        self.settings.aims(self.presolved.problem.maximize)
    }

    pub(super) fn share_aims(&mut self) {
        let aims = self.aims();
        if aims != Aims::default() {
            let bounds = Vec::from_iter(self.trees().map(|tree| [tree.lower_bound(), tree.incumbent.upper_bound()]));
            self.trees_mut().zip(aims.shares(&bounds)).for_each(|(tree, share)| tree.incumbent.aims = share);
        }
    }

    /// The best upper bound that any run or process has proved. Unlike `upper_bound`, it may lack a witness.
    pub fn ceiling(&self) -> f64 {
        self.total(Tree::ceiling).hi().min(self.inherited.bounds.hi())
    }

    /// The objective of the best points that are proved or within tolerance. It is no bound on the optimum.
    pub fn tolerant_bound(&self) -> f64 {
        self.total(|tree| tree.incumbent.tolerant_bound()).hi()
    }

    pub fn is_proved_optimal(&self) -> bool {
        let upper_bound = self.upper_bound();
        self.settings.gap().is_closed(self.lower_bound(), upper_bound) && self.aims().admits(upper_bound)
    }

    pub fn is_infeasible(&self) -> bool {
        self.trees().any(Tree::is_infeasible)
    }

    /// The work done by this process.
    pub fn work(&self) -> u64 {
        self.components.iter().map(ComponentSearch::work).sum()
    }

    /// The work of this process, of its cluster and of earlier runs.
    pub fn lifetime_work(&self) -> u64 {
        self.inherited.work.saturating_add(self.work()).saturating_add(self.remote_work)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.components)
    }

    pub fn subproblems(&self) -> usize {
        self.trees().map(Tree::len).sum()
    }

    /// Those of the subproblems that the second phase has settled.
    pub fn settled(&self) -> usize {
        self.trees().map(|tree| tree.settled.len()).sum()
    }

    /// The bytes that the memory limit leaves.
    pub fn room(&self) -> f64 {
        self.memory.room(&self.components)
    }

    pub fn nodes(&self) -> u64 {
        self.trees().map(|tree| tree.nodes).sum()
    }

    pub fn nodes_left(&self) -> u64 {
        self.settings.node_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.nodes()))
    }

    /// What is left for the search, after setting aside the time for the checkpoint and the answer.
    pub fn time_left(&self) -> Duration {
        let Some(deadline) = self.settings.stop.deadline else { return Duration::MAX };
        let per_byte = ANSWER_SECONDS_PER_BYTE + self.save_seconds_per_byte;
        let reserve = per_byte * self.bytes() as f64 + ANSWER_SECONDS_PER_SUBPROBLEM * self.subproblems() as f64;
        deadline.saturating_duration_since(Instant::now() + Duration::from_secs_f64(reserve))
    }

    pub fn limit_reached(&self) -> Option<Status> {
        if self.settings.stop.interrupted() {
            Some(Status::Interrupted)
        } else if self.time_left().is_zero() {
            Some(Status::Limit(Limit::Time))
        } else if self.nodes_left() == 0 || self.settings.work_limit.is_some_and(|limit| self.work() >= limit) {
            Some(Status::Limit(Limit::Nodes))
        } else {
            self.memory.is_full(&self.components).then_some(Status::Limit(Limit::Memory))
        }
    }
}
