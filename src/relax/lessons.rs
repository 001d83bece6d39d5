//! Passes the cuts and conflicts of the tree between threads. Each holds at every point of interest of the root.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::Relaxation;
use super::pool::Cut;
use super::proofs::Proof;

/// A reader gets at most this many at a time, once in this many programs. So its work does not grow with the threads.
const KEPT: usize = 32;
const PERIOD: u32 = 4;

#[derive(Clone, Debug)]
pub enum Lesson {
    Cut(Arc<Cut>),
    Conflict(Proof),
}

/// The number of lessons so far, and the latest, each with its author.
#[derive(Debug, Default)]
pub struct Bulletin(Mutex<(u64, VecDeque<(u64, Lesson)>)>);

pub struct Subscription {
    name: u64,
    read: u64,
    pub unposted: Vec<Lesson>,
}

impl Subscription {
    pub fn new() -> Self {
        static NAMES: AtomicU64 = AtomicU64::new(0);
        Subscription { name: NAMES.fetch_add(1, Ordering::Relaxed), read: 0, unposted: Vec::new() }
    }

    /// Posts its own, and gives those of the others that it has not read.
    fn exchange(&mut self, bulletin: &Bulletin) -> Vec<Lesson> {
        let (count, latest) = &mut *bulletin.0.lock().unwrap_or_else(PoisonError::into_inner);
        let unread = latest.iter().rev().take(count.saturating_sub(self.read) as usize);
        let unread = unread.filter(|entry| entry.0 != self.name).map(|entry| entry.1.clone()).collect();
        *count += self.unposted.len() as u64;
        latest.extend(self.unposted.drain(..).map(|lesson| (self.name, lesson)));
        latest.drain(..latest.len().saturating_sub(KEPT));
        self.read = *count;
        unread
    }
}

impl Relaxation<'_> {
    pub(super) fn tell_others(&mut self, lesson: impl FnOnce() -> Lesson) {
        if let Some(own) = self.subscription.as_mut().filter(|own| own.unposted.len() < KEPT) {
            own.unposted.push(lesson());
        }
    }

    /// The rows of the last box must have been dropped.
    pub(super) fn exchange_lessons(&mut self) {
        let is_due = self.pool.solves.is_multiple_of(PERIOD);
        let Some((own, root)) = self.subscription.as_mut().zip(self.root.as_ref()).filter(|_| is_due) else { return };
        for lesson in own.exchange(&root.bulletin) {
            match lesson {
                Lesson::Cut(cut) => self.add_cut(&cut),
                Lesson::Conflict(proof) => self.conflicts.iter_mut().for_each(|own| own.keep(proof.clone())),
            }
        }
    }
}
