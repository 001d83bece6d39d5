//! Lends shards of the frontier, and merges what comes back.
//!
//! A lent shard stays in its tree, with its bound and its boxes, until a whole reply to that very order replaces it.
//! So the bounds, the boxes and the checkpoints are true whatever happens to the workers.
//!
//! What only a search of the shard could check is taken on trust: that the reply's boxes hold the shard's minimizers,
//! their bounds, the upper bound that they were cut against, and a ray. The checksum, the release, the ticket and the
//! component's key show that a reply comes from the same code on the same problem; they do not stop a forger. A point
//! is never trusted: it is reported only once it is proved here.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use super::link::{Link, Message};
use super::messages::{Order, Reply};
use super::pace::Pace;
use crate::checkpoint::{ComponentKey, Frontier, best_points};
use crate::domain::tracked_nodes;
use crate::search::{Search, Slice, Subproblem, Tree};
use crate::settings::{Gap, Goal, Settings};
use crate::warnings::Warnings;

/// Limits and signals are looked at this often.
const POLL: Duration = Duration::from_millis(30);
/// A reply may be this late before its shard is lent again. The time doubles whenever that happens.
const FIRST_PATIENCE: Duration = Duration::from_secs(60);
/// The cluster is given up after this many failures in a row for each slot.
const MAX_FAILURES_PER_SLOT: usize = 5;
/// A worker's upper bound may differ from the coordinator's in its last digits, so it aims at a slightly smaller gap.
const WORKER_GAP_SHARE: f64 = 0.99;

/// An order that has not been answered yet.
struct PendingOrder {
    component: usize,
    sent: Instant,
    seconds: f64,
    nodes: u64,
}

pub struct Coordinator<'m> {
    link: Link,
    warnings: &'m Warnings,
    keys: Vec<ComponentKey>,
    pace: Pace,
    slots: usize,
    pending: BTreeMap<u64, PendingOrder>,
    first_ticket: u64,
    next_ticket: u64,
    next_component: usize,
    patience: Duration,
    failures: usize,
    is_abandoned: bool,
    /// A worker saw nothing to do in its shard, so lending it again might go on for ever.
    is_stalled: bool,
}

impl<'m> Coordinator<'m> {
    pub fn new(link: Link, warnings: &'m Warnings) -> Self {
        // Runs start at different tickets, so that none takes a reply that was meant for another.
        let first_ticket = RandomState::new().hash_one(()) >> 1;
        Coordinator {
            link,
            warnings,
            keys: Vec::new(),
            pace: Pace::new(),
            slots: 0,
            pending: BTreeMap::new(),
            first_ticket,
            next_ticket: first_ticket,
            next_component: 0,
            patience: FIRST_PATIENCE,
            failures: 0,
            is_abandoned: false,
            is_stalled: false,
        }
    }

    pub fn start(&mut self, search: &Search) {
        self.keys = ComponentKey::of_each(&search.presolved.whole, &search.presolved.components);
    }

    /// Keeps the workers busy, and waits a moment for news. False if the caller should search by itself instead.
    pub fn advance(&mut self, search: &mut Search, slice: Slice) -> bool {
        let time_left = search.time_left();
        if std::mem::take(&mut self.is_stalled) && search.trees().any(|tree| tree.has_work(slice.goal)) {
            return false;
        }
        if self.slots == 0 || self.is_abandoned {
            self.recall_all(search);
        } else {
            self.lend(search, slice, time_left);
        }
        let is_busy = !self.pending.is_empty();
        let mut patience = if is_busy { POLL.min(time_left) } else { Duration::ZERO };
        while let Some(message) = self.link.receive(std::mem::take(&mut patience)) {
            match message {
                Message::Slots(slots) => self.slots = slots,
                Message::Done(ticket, reply) => self.merge(search, ticket, &reply),
                Message::Lost(ticket, reason) => self.fail(search, ticket, &reason),
            }
        }
        let is_late =
            |order: &PendingOrder| order.sent.elapsed() > Duration::from_secs_f64(order.seconds) + self.patience;
        let late: Vec<u64> = self.pending.iter().filter(|(_, order)| is_late(order)).map(|entry| *entry.0).collect();
        self.patience *= if late.is_empty() { 1 } else { 2 };
        late.into_iter().for_each(|ticket| self.fail(search, ticket, "its worker did not answer in time"));
        is_busy
    }

    pub fn recall_all(&mut self, search: &mut Search) {
        while let Some(&ticket) = self.pending.keys().next() {
            self.recall(search, ticket);
        }
    }

    /// False if the order is not pending.
    fn recall(&mut self, search: &mut Search, ticket: u64) -> bool {
        let Some(order) = self.pending.remove(&ticket) else { return false };
        let tree = &mut search.components[order.component].tree;
        tree.end_loan(ticket).into_iter().for_each(|subproblem| tree.push(subproblem));
        true
    }

    fn fail(&mut self, search: &mut Search, ticket: u64, reason: &str) {
        if !self.recall(search, ticket) {
            return;
        }
        self.warnings.add(format!("a shard was taken back, with nothing lost: {reason}"));
        self.failures += 1;
        if self.failures >= MAX_FAILURES_PER_SLOT * self.slots.max(1) {
            self.is_abandoned = true;
            self.warnings.add("the cluster kept failing, so the search went on without it".to_owned());
        }
    }

    /// Shares the idle workers out among the components that have work, which take turns at being first.
    fn lend(&mut self, search: &mut Search, slice: Slice, time_left: Duration) {
        let promised = self.pending.values().fold(0, |sum: u64, order| sum.saturating_add(order.nodes));
        let mut nodes_left = search.settings.node_limit.map_or(u64::MAX, |_| slice.nodes.saturating_sub(promised));
        let mut idle = self.slots.saturating_sub(self.pending.len()).min(nodes_left.try_into().unwrap_or(usize::MAX));
        let turns = (self.next_component..search.components.len()).chain(0..self.next_component);
        let open: Vec<_> =
            turns.filter(|&turn| idle > 0 && search.components[turn].tree.has_work(slice.goal)).collect();
        let mut shards = Vec::new();
        for (place, &component) in open.iter().enumerate() {
            if idle > 0 {
                let (tree, count) = (&mut search.components[component].tree, idle.div_ceil(open.len() - place));
                let dealt = self.deal(tree, slice.goal, count);
                (idle, self.next_component) = (idle - dealt.len(), component + 1);
                shards.extend(dealt.into_iter().map(|shard| (component, shard)));
            }
        }
        let seconds = self.pace.seconds(idle > 0, time_left.as_secs_f64());
        for (remaining, (component, shard)) in (1..=shards.len() as u64).rev().zip(shards) {
            let nodes = nodes_left / remaining;
            nodes_left -= nodes;
            self.send(search, component, shard, Slice { nodes, ..slice }, seconds);
        }
    }

    /// Deals the best subproblems round robin into at most `count` shards. If that would leave none, the worse half
    /// stays, for a worker that finishes early.
    fn deal(&self, tree: &mut Tree, goal: Goal, count: usize) -> Vec<Vec<Subproblem>> {
        let (target, size) = (tree.incumbent.target(goal), self.pace.shard_size(1 + tree.bytes() / tree.len()));
        let mut best: Vec<Subproblem> = (0..count * size).map_while(|_| tree.pop_below(target)).collect();
        if !tree.has_work(goal) {
            let dealt = best.len().div_ceil(2).max(count).min(best.len());
            best.drain(dealt..).rev().for_each(|subproblem| tree.push(subproblem));
        }
        let mut shards = vec![Vec::new(); count.min(best.len())];
        best.into_iter().enumerate().for_each(|(place, subproblem)| shards[place % count].push(subproblem));
        shards
    }

    fn send(&mut self, search: &mut Search, component: usize, shard: Vec<Subproblem>, slice: Slice, seconds: f64) {
        let (ticket, tree, Gap { absolute, relative }) =
            (self.next_ticket, &mut search.components[component].tree, slice.goal.gap);
        self.next_ticket += 1;
        let gap = Gap { absolute: WORKER_GAP_SHARE * absolute, relative: WORKER_GAP_SHARE * relative };
        let order = Order {
            ticket,
            run: self.first_ticket,
            source: self.link.source.clone(),
            settings: Settings { seed: search.settings.seed ^ ticket, ..search.settings.clone() },
            component,
            slice: Slice { goal: Goal { gap, ..slice.goal }, ..slice },
            seconds,
            aims: tree.incumbent.aims,
            shard: Frontier::of_share(&self.keys[component], tree, &shard),
        };
        let order = order.to_bytes();
        log::debug!("order: boxes={} bytes={} seconds={seconds:.3}", shard.len(), order.len());
        tree.lend(ticket, shard);
        self.pending.insert(ticket, PendingOrder { component, sent: Instant::now(), seconds, nodes: slice.nodes });
        if let Err(error) = self.link.send(ticket, &order) {
            self.fail(search, ticket, &format!("it could not be sent: {error}"));
        }
    }

    /// A reply that comes late or twice is ignored, since its shard has been dealt again.
    fn merge(&mut self, search: &mut Search, ticket: u64, bytes: &[u8]) {
        let (Some(order), start) = (self.pending.get(&ticket), Instant::now()) else { return };
        let reply = match Reply::from_bytes(bytes) {
            Ok(reply) if reply.ticket != ticket || reply.shard.key != self.keys[order.component] => {
                return self.fail(search, ticket, "its reply was to another order");
            }
            Ok(reply) if !reply.is_well_formed(tracked_nodes(search.components[order.component].model).len()) => {
                return self.fail(search, ticket, "its reply did not fit the model");
            }
            Ok(reply) => reply,
            Err(reason) => return self.fail(search, ticket, &format!("its reply could not be read: {reason}")),
        };
        let (component, overhead) =
            (&mut search.components[order.component], (order.sent.elapsed().as_secs_f64() - reply.seconds).max(0.0));
        self.pace.record(reply.nodes, reply.seconds, overhead);
        self.pending.remove(&ticket);
        // The reply holds every global minimizer that the shard held, so it takes the shard's place.
        drop(component.tree.end_loan(ticket));
        let known = best_points(&component.tree);
        Frontier { proof: None, ..reply.shard }.add_to(component, |point| !known.contains(point));
        component.tree.nodes += reply.nodes;
        (self.failures, self.is_stalled) = (0, self.is_stalled || reply.nodes == 0);
        search.remote_work += reply.work;
        search.remote_tallies.add(&reply.tallies);
        log::debug!(
            "reply: nodes={} bytes={} seconds={:.4} overhead={overhead:.4} merging={:.6}",
            reply.nodes,
            bytes.len(),
            reply.seconds,
            start.elapsed().as_secs_f64()
        );
    }
}
