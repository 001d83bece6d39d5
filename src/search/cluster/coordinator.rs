//! Lends shards of the frontier, and merges what comes back.
//!
//! A lent shard stays in its tree, with its bound and its boxes, until a whole reply to that very order replaces it.
//! So the bounds, the boxes and the checkpoints are true whatever happens to the workers.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use super::link::{Link, Message};
use super::messages::{Demand, Order, Reply};
use super::pace::Pace;
use crate::effort::Tallies;
use crate::model::Model;
use crate::presolve::Block;
use crate::search::Warnings;
use crate::search::checkpoint::{BlockKey, Frontier, prove_again};
use crate::search::part::Part;
use crate::search::subproblem::Subproblem;
use crate::search::tree::Tree;
use crate::settings::{Gap, Goal, Settings};

/// Limits and signals are looked at this often.
const POLL: Duration = Duration::from_millis(30);
/// A reply may be this late before its shard is lent again. The time doubles whenever that happens.
const FIRST_PATIENCE: Duration = Duration::from_secs(60);
/// The cluster is given up after this many failures in a row for each slot.
const MAX_FAILURES_PER_SLOT: usize = 5;
/// A worker's upper bound may differ from the coordinator's in its last digits, so it aims at a slightly smaller gap.
const WORKER_GAP_SHARE: f64 = 0.99;

/// An order that is out.
struct Errand {
    block: usize,
    sent: Instant,
    seconds: f64,
    nodes: u64,
}

pub struct Coordinator<'m> {
    link: Link,
    settings: &'m Settings,
    warnings: &'m Warnings,
    keys: Vec<BlockKey>,
    pace: Pace,
    slots: usize,
    errands: BTreeMap<u64, Errand>,
    next_ticket: u64,
    next_block: usize,
    patience: Duration,
    failures: usize,
    is_abandoned: bool,
    /// A worker saw nothing to do in its shard, so lending it again might go on for ever.
    is_stalled: bool,
    /// What the workers have done.
    pub work: u64,
    pub tallies: Tallies,
}

impl<'m> Coordinator<'m> {
    pub fn new(link: Link, settings: &'m Settings, whole: &Model, blocks: &[Block], warnings: &'m Warnings) -> Self {
        Coordinator {
            link,
            settings,
            warnings,
            keys: BlockKey::of_each(whole, blocks),
            pace: Pace::new(),
            slots: 0,
            errands: BTreeMap::new(),
            // Runs start at different tickets, so that none takes a reply that was meant for another.
            next_ticket: RandomState::new().hash_one(()) >> 1,
            next_block: 0,
            patience: FIRST_PATIENCE,
            failures: 0,
            is_abandoned: false,
            is_stalled: false,
            work: 0,
            tallies: Tallies::default(),
        }
    }

    /// Keeps the workers busy, and waits a moment for news. False if the caller should search by itself instead.
    pub fn advance(&mut self, parts: &mut [Part], demand: Demand, time_left: Duration) -> bool {
        if std::mem::take(&mut self.is_stalled) && parts.iter().any(|part| part.tree.has_work(demand.goal)) {
            return false;
        }
        if self.slots == 0 || self.is_abandoned {
            self.recall_all(parts);
        } else {
            self.lend(parts, demand, time_left);
        }
        let is_busy = !self.errands.is_empty();
        let mut patience = if is_busy { POLL.min(time_left) } else { Duration::ZERO };
        while let Some(message) = self.link.receive(std::mem::take(&mut patience)) {
            match message {
                Message::Slots(slots) => self.slots = slots,
                Message::Done(ticket, reply) => self.merge(parts, ticket, &reply, demand.goal),
                Message::Lost(ticket, reason) => self.fail(parts, ticket, &reason),
            }
        }
        let is_late = |errand: &Errand| errand.sent.elapsed() > Duration::from_secs_f64(errand.seconds) + self.patience;
        let late: Vec<u64> = self.errands.iter().filter(|(_, errand)| is_late(errand)).map(|entry| *entry.0).collect();
        self.patience *= if late.is_empty() { 1 } else { 2 };
        late.into_iter().for_each(|ticket| self.fail(parts, ticket, "its worker did not answer in time"));
        is_busy
    }

    pub fn recall_all(&mut self, parts: &mut [Part]) {
        while let Some(&ticket) = self.errands.keys().next() {
            self.recall(parts, ticket);
        }
    }

    /// False if the order is not out.
    fn recall(&mut self, parts: &mut [Part], ticket: u64) -> bool {
        let Some(errand) = self.errands.remove(&ticket) else { return false };
        let tree = &mut parts[errand.block].tree;
        tree.end_loan(ticket).into_iter().for_each(|subproblem| tree.push(subproblem));
        true
    }

    fn fail(&mut self, parts: &mut [Part], ticket: u64, reason: &str) {
        if !self.recall(parts, ticket) {
            return;
        }
        self.warnings.add(format!("a shard was taken back, with nothing lost: {reason}"));
        self.failures += 1;
        if self.failures >= MAX_FAILURES_PER_SLOT * self.slots.max(1) {
            self.is_abandoned = true;
            self.warnings.add("the cluster kept failing, so the search went on without it".to_owned());
        }
    }

    /// Shares the idle workers out among the blocks that have work, which take turns at being first.
    fn lend(&mut self, parts: &mut [Part], demand: Demand, time_left: Duration) {
        let promised = self.errands.values().fold(0, |sum: u64, errand| sum.saturating_add(errand.nodes));
        let mut nodes_left = self.settings.node_limit.map_or(u64::MAX, |_| demand.nodes.saturating_sub(promised));
        let mut idle = self.slots.saturating_sub(self.errands.len()).min(nodes_left.try_into().unwrap_or(usize::MAX));
        let turns = (self.next_block..parts.len()).chain(0..self.next_block);
        let blocks: Vec<usize> = turns.filter(|&block| idle > 0 && parts[block].tree.has_work(demand.goal)).collect();
        let mut shards = Vec::new();
        for (place, &block) in blocks.iter().enumerate() {
            if idle > 0 {
                let dealt = self.deal(&mut parts[block].tree, demand.goal, idle.div_ceil(blocks.len() - place));
                (idle, self.next_block) = (idle - dealt.len(), block + 1);
                shards.extend(dealt.into_iter().map(|shard| (block, shard)));
            }
        }
        let seconds = self.pace.seconds(idle > 0, time_left.as_secs_f64());
        for (remaining, (block, shard)) in (1..=shards.len() as u64).rev().zip(shards) {
            let nodes = nodes_left / remaining;
            nodes_left -= nodes;
            self.send(parts, block, shard, Demand { nodes, ..demand }, seconds);
        }
    }

    /// Deals the best subproblems like cards, into at most `count` shards. If that would leave none, the worse half
    /// stays, for a worker who finishes early.
    fn deal(&self, tree: &mut Tree, goal: Goal, count: usize) -> Vec<Vec<Subproblem>> {
        let (target, size) = (tree.incumbent.target(goal), self.pace.shard_size(1 + tree.bytes() / tree.len()));
        let mut cards: Vec<Subproblem> = (0..count * size).map_while(|_| tree.pop_below(target)).collect();
        if !tree.has_work(goal) {
            let dealt = cards.len().div_ceil(2).max(count).min(cards.len());
            cards.drain(dealt..).rev().for_each(|subproblem| tree.push(subproblem));
        }
        let mut shards = vec![Vec::new(); count.min(cards.len())];
        cards.into_iter().enumerate().for_each(|(place, subproblem)| shards[place % count].push(subproblem));
        shards
    }

    fn send(&mut self, parts: &mut [Part], block: usize, shard: Vec<Subproblem>, demand: Demand, seconds: f64) {
        let (ticket, tree, Gap { absolute, relative }) = (self.next_ticket, &mut parts[block].tree, demand.goal.gap);
        self.next_ticket += 1;
        let gap = Gap { absolute: WORKER_GAP_SHARE * absolute, relative: WORKER_GAP_SHARE * relative };
        let order = Order {
            ticket,
            source: self.link.source.clone(),
            settings: Settings { seed: self.settings.seed ^ ticket, ..self.settings.clone() },
            block,
            demand: Demand { goal: Goal { gap, ..demand.goal }, ..demand },
            seconds,
            shard: Frontier::of_share(&self.keys[block], tree, &shard),
        };
        let order = order.to_bytes();
        log::debug!("order: boxes={} bytes={} seconds={seconds:.3}", shard.len(), order.len());
        tree.lend(ticket, shard);
        self.errands.insert(ticket, Errand { block, sent: Instant::now(), seconds, nodes: demand.nodes });
        if let Err(error) = self.link.send(ticket, &order) {
            self.fail(parts, ticket, &format!("it could not be sent: {error}"));
        }
    }

    /// A reply that comes late or twice is ignored, since its shard has been dealt again.
    fn merge(&mut self, parts: &mut [Part], ticket: u64, bytes: &[u8], goal: Goal) {
        let (Some(errand), start) = (self.errands.get(&ticket), Instant::now()) else { return };
        let reply = match Reply::from_bytes(bytes) {
            Ok(reply) if reply.ticket == ticket && reply.shard.key == self.keys[errand.block] => reply,
            Ok(_) => return self.fail(parts, ticket, "its reply was to another order"),
            Err(reason) => return self.fail(parts, ticket, &format!("its reply could not be read: {reason}")),
        };
        let (part, overhead) =
            (&mut parts[errand.block], (errand.sent.elapsed().as_secs_f64() - reply.seconds).max(0.0));
        self.pace.record(reply.nodes, reply.seconds, overhead);
        self.errands.remove(&ticket);
        // The reply holds every global minimizer that the shard held, so it takes the shard's place.
        drop(part.tree.end_loan(ticket));
        let known = Frontier::of_share(&reply.shard.key, &part.tree, []).points;
        let mut points = reply.shard.pour_into(&mut part.tree);
        points.retain(|point| !known.contains(point));
        prove_again(part, &points, self.settings, goal);
        part.tree.nodes += reply.nodes;
        (self.failures, self.is_stalled) = (0, self.is_stalled || reply.nodes == 0);
        self.work += reply.work;
        self.tallies.add(&reply.tallies);
        log::debug!(
            "reply: nodes={} bytes={} seconds={:.4} overhead={overhead:.4} merging={:.6}",
            reply.nodes,
            bytes.len(),
            reply.seconds,
            start.elapsed().as_secs_f64()
        );
    }
}
