//! Passes the cuts and conflicts of the tree between threads. Each holds at every point of interest of the root.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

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
    unposted: Vec<Lesson>,
}

impl Subscription {
    pub fn new() -> Self {
        static NAMES: AtomicU64 = AtomicU64::new(0);
        Subscription { name: NAMES.fetch_add(1, Ordering::Relaxed), read: 0, unposted: Vec::new() }
    }

    pub fn tell(&mut self, lesson: Lesson) {
        self.unposted.extend((self.unposted.len() < KEPT).then_some(lesson));
    }

    /// Now and then it posts its own, and gives those of the others that it has not read.
    pub fn exchange(&mut self, bulletin: &Bulletin, programs: u32) -> Vec<Lesson> {
        if !programs.is_multiple_of(PERIOD) {
            return Vec::new();
        }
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
