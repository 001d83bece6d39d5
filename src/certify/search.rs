//! The second search: depth first, with the bound to prove known from the start, and with a checker's steps only.

use std::time::Instant;

use super::branching::{Branching, Split};
use super::dag::Dag;
use super::proof::{End, Mark, Needs, Open, Proof};
use super::relaxation::{Relaxation, Start};
use crate::domain::extent;
use crate::effort::Stop;

/// The stack holds this many splits.
const MAX_DEPTH: usize = 1_500;
/// A branch is bounded again while some range shrinks to this share of its width, at most so often.
const SHRINKAGE: f64 = 0.7;
const PASSES: [usize; 2] = [40, 4];
/// What tightening gets if it gains nothing: a share of all work, and this much at the root.
const TIGHTENING_SHARE: f64 = 0.1;
const ROOT_TIGHTENING: f64 = 3e7;

pub struct Limits {
    pub stop: Stop,
    pub nodes: u64,
    pub bytes: usize,
}

/// A tree whose leaves are all closed. Its lines are in reverse.
pub struct Tree {
    pub bound: f64,
    pub lines: Vec<u8>,
    pub nodes: u64,
}

struct Search<'d> {
    dag: &'d Dag,
    limits: &'d Limits,
    proof: Proof<'d>,
    relaxation: Relaxation<'d>,
    branching: Branching<'d>,
    nodes: u64,
    wants_cuts: bool,
    /// The work that tightening has taken, less what it has earned: in the tree, and at the root.
    debts: [f64; 2],
}

enum Next {
    Split(Split),
    Bound,
    BoundWithCuts,
    /// Nothing can be split.
    Concede,
}

/// How a branch came about: the split, its side, and the value of the parent's program.
type Origin<'a> = (&'a Split, usize, f64);

/// Proves the target, or a lower bound where a limit comes first. `anchor` has the best point's value for each node.
pub fn search(dag: &Dag, anchor: Option<&[f64]>, target: f64, limits: &Limits) -> Tree {
    let (proof, relaxation) = (Proof::new(dag, target), Relaxation::new(dag, anchor, &limits.stop));
    let mut search = Search {
        dag,
        limits,
        proof,
        relaxation,
        branching: Branching::new(dag),
        nodes: 0,
        wants_cuts: true,
        debts: [0.0; 2],
    };
    let began = Instant::now();
    search.close(0, None, &Start::default());
    let Search { proof: Proof { target: bound, lines, .. }, nodes, .. } = search;
    log::debug!("certificate: {bound} of {target} in {nodes} nodes, {} bytes and {:.3?}", lines.len(), began.elapsed());
    Tree { bound, lines, nodes }
}

impl Search<'_> {
    fn side(&self, split: &Split, side: usize) -> (End, f64) {
        let lower = End { node: split.node, is_upper: true };
        if side == 0 { (lower, split.value) } else { (lower.opposite(), self.proof.other_side(lower, split.value)) }
    }

    /// Closes a branch, and gives what its steps need of those before them.
    fn close(&mut self, depth: usize, origin: Option<Origin>, start: &Start) -> Needs {
        let mark = self.proof.mark();
        let mut needs = match self.enter(depth, origin, start) {
            Ok((split, start)) => self.close_both(depth, &split, &start),
            Err(_) => self.proof.close(),
        };
        self.proof.unwind(mark, &mut needs);
        needs
    }

    /// A side whose steps make no use of the split closes the whole branch.
    fn close_both(&mut self, depth: usize, split: &Split, start: &Start) -> Needs {
        let (value, first_line) = (self.relaxation.value, self.proof.lines.len());
        let mut needs = self.close(depth + 1, Some((split, 0, value)), start);
        if !needs.supply(self.side(split, 0).0) {
            return needs;
        }
        let (second_line, (end, at)) = (self.proof.lines.len(), self.side(split, 1));
        let mut later = self.close(depth + 1, Some((split, 1, value)), start);
        if !later.supply(end) {
            self.proof.lines.drain(first_line..second_line);
            return later;
        }
        self.proof.write_split(end, at);
        needs.unite(&later);
        needs
    }

    fn is_spent(&self) -> bool {
        self.nodes > self.limits.nodes || self.proof.lines.len() > self.limits.bytes || self.limits.stop.is_due()
    }

    /// Narrows a branch until it is closed or must be split.
    #[inline(never)]
    fn enter(&mut self, depth: usize, origin: Option<Origin>, start: &Start) -> Open<(Split, Start)> {
        match origin.map(|(split, side, _)| self.side(split, side)) {
            Some((end, value)) => self.proof.assume_target().and_then(|()| self.proof.assume(end, value))?,
            None => self.proof.start()?,
        }
        (self.nodes, self.relaxation.is_root) = (self.nodes + 1, depth == 0);
        let (mut lesson, mut start) = (origin, start.clone());
        for pass in 0.. {
            self.proof.propagate()?;
            if self.is_spent() || depth > MAX_DEPTH {
                break;
            }
            let mark = self.proof.mark();
            self.relaxation.load(&mut self.proof, &start);
            let result = self.relaxation.bound(&mut self.proof);
            if let Some((split, side, before)) = lesson.take() {
                let value = if matches!(result, Ok(true)) { self.relaxation.value } else { self.proof.target };
                self.branching.learn(split, side, value - before);
            }
            start = self.relaxation.start_for_children();
            match self.decide(result?, (pass < PASSES[depth.min(1)]).then_some(mark))? {
                Next::Split(split) => return Ok((split, start)),
                Next::Bound => {}
                Next::BoundWithCuts => start = Start::default(),
                Next::Concede => return self.proof.refute_by_one_sum().and_then(|()| Err(self.proof.concede())),
            }
        }
        Err(self.proof.concede())
    }

    /// What to do once the program has been solved, or has failed. `since` is the state before that, if there is
    /// patience for another pass.
    fn decide(&mut self, is_solved: bool, since: Option<Mark>) -> Open<Next> {
        let (is_root, is_linear) = (self.relaxation.is_root, self.relaxation.is_linear());
        let fractional = if is_solved { self.branching.fractional(&self.proof, &self.relaxation) } else { Vec::new() };
        if !fractional.is_empty() {
            return self.decide_on_integers(fractional, since);
        }
        let errors = if is_solved { self.relaxation.errors(&self.proof) } else { Vec::new() };
        if is_linear && is_root {
            self.relaxation.refute_linear_program(&mut self.proof)?;
        } else if !is_linear && is_solved && since.is_some() {
            self.tighten()?;
        }
        self.proof.propagate()?;
        if since.is_some_and(|mark| self.has_shrunk(mark)) {
            return Ok(Next::Bound);
        }
        let values = is_solved.then_some(&self.relaxation.values[..]);
        Ok(self.branching.spatial(&self.proof.ranges, &errors, values).map_or(Next::Concede, Next::Split))
    }

    /// The root is tightened and gets its cuts first.
    fn decide_on_integers(&mut self, fractional: Vec<Split>, since: Option<Mark>) -> Open<Next> {
        if self.wants_cuts && self.relaxation.is_root {
            if let Some(mark) = since.filter(|_| !self.relaxation.is_linear()) {
                self.tighten()?;
                if self.has_shrunk(mark) || !self.relaxation.bound(&mut self.proof)? {
                    return Ok(Next::Bound);
                }
            }
            self.wants_cuts = false;
            return self.relaxation.add_cuts(&mut self.proof).map(|()| Next::BoundWithCuts);
        }
        let split = self.branching.among(fractional, &mut self.proof, &mut self.relaxation)?;
        self.proof.propagate()?;
        Ok(split.filter(|own| self.proof.ranges[own.node].contains(own.value + 0.5)).map_or(Next::Bound, Next::Split))
    }

    fn has_shrunk(&self, mark: Mark) -> bool {
        let matters = |node: usize| node < self.dag.variables || self.dag.is_argument(node);
        let mut changes = self.proof.changes_since(mark).iter();
        changes.any(|&(node, old)| extent(self.proof.ranges[node]) < SHRINKAGE * extent(old) && matters(node))
    }

    /// Runs while it has credit. Closing the branch earns what it has cost, and each halving of the box a part of that.
    fn tighten(&mut self) -> Open {
        let (before, is_root) = (self.relaxation.work() + self.proof.work, self.relaxation.is_root);
        let credit =
            if is_root { ROOT_TIGHTENING } else { TIGHTENING_SHARE * before as f64 } - self.debts[usize::from(is_root)];
        if credit <= 0.0 {
            return Ok(());
        }
        let old = self.proof.ranges[..self.dag.variables].to_vec();
        let result =
            self.relaxation.tighten(&mut self.proof, ROOT_TIGHTENING as u64).and_then(|()| self.proof.propagate());
        let halvings = |(old, new): (&_, &_)| (extent(*old) / extent(*new)).log2().clamp(0.0, 2.0);
        let gained: f64 = old.iter().zip(&self.proof.ranges).map(halvings).filter(|own| own.is_finite()).sum();
        let earned = if result.is_err() { 1.0 } else { (0.2 * gained).min(0.8) };
        self.debts[usize::from(is_root)] += (self.relaxation.work() + self.proof.work - before) as f64 * (1.0 - earned);
        result
    }
}
