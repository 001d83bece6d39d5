//! Subproblems that need no more work in the second phase. They stay in their tree, and count for its bound.

use std::sync::Arc;

use super::subproblem::{Subproblem, make_room};
use crate::exclude::Region;

/// A subproblem, or a reference to one, within a region's inner box.
#[derive(Clone, Debug)]
pub struct Verified<S = Subproblem> {
    pub subproblem: S,
    pub region: Arc<Region>,
}

#[derive(Clone, Debug, Default)]
pub struct Settled {
    verified: Vec<Verified>,
    narrow: Vec<Subproblem>,
    least: Option<f64>,
    bytes: usize,
}

impl Settled {
    pub fn new(verified: Vec<Verified>, mut narrow: Vec<Subproblem>) -> Settled {
        narrow.shrink_to_fit();
        let mut settled = Settled { verified, narrow, least: None, bytes: 0 };
        settled.count_again();
        settled
    }

    pub fn verified(&self) -> &[Verified] {
        &self.verified
    }

    /// As narrow as was asked for, or too narrow to split.
    pub fn narrow(&self) -> &[Subproblem] {
        &self.narrow
    }

    pub fn len(&self) -> usize {
        self.verified.len() + self.narrow.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn least_bound(&self) -> Option<f64> {
        self.least
    }

    pub fn add_verified(&mut self, verified: Verified) {
        self.count(&verified.subproblem, verified.region.bytes());
        self.verified.push(verified);
    }

    pub fn add_narrow(&mut self, subproblem: Subproblem) {
        let subproblem = Subproblem { warm: None, step: None, ..subproblem };
        self.count(&subproblem, 0);
        make_room(self.narrow.len(), self.narrow.capacity(), |more| self.narrow.reserve_exact(more));
        self.narrow.push(subproblem);
    }

    fn count(&mut self, subproblem: &Subproblem, more_bytes: usize) {
        self.bytes += subproblem.bytes() + more_bytes;
        self.least = Some(self.least.map_or(subproblem.bound, |least| least.min(subproblem.bound)));
    }

    pub fn append(&mut self, other: Settled) {
        if self.len() == 0 {
            return *self = other;
        }
        other.verified.into_iter().for_each(|verified| self.add_verified(verified));
        other.narrow.into_iter().for_each(|narrow| self.add_narrow(narrow));
    }

    /// Takes out those that pass a test, which is told whether the subproblem is verified.
    pub fn take_if(&mut self, test: impl Fn(&Subproblem, bool) -> bool) -> Vec<Subproblem> {
        let mut taken: Vec<_> = self.narrow.extract_if(.., |narrow| test(narrow, false)).collect();
        taken.extend(self.verified.extract_if(.., |found| test(&found.subproblem, true)).map(|found| found.subproblem));
        self.count_again();
        taken
    }

    fn count_again(&mut self) {
        let all = || self.narrow.iter().chain(self.verified.iter().map(|found| &found.subproblem));
        let regions: usize = self.verified.iter().map(|found| found.region.bytes()).sum();
        (self.least, self.bytes) =
            (all().map(|next| next.bound).reduce(f64::min), regions + all().map(Subproblem::bytes).sum::<usize>());
    }
}
