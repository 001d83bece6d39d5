//! What a node leaves to its children: its basis, and what has been learnt at the root.

use std::sync::Arc;

use super::cuts::Implications;
use super::lessons::Bulletin;
use super::pool::Cut;
use super::rows::Origin;
use crate::interval::Interval;

/// All of this holds at every point of interest of the root. The root holds every global minimizer, so it serves any box.
#[derive(Debug, Default)]
pub struct Root {
    /// For each node.
    pub ranges: Vec<Interval>,
    pub cuts: Vec<Arc<Cut>>,
    pub implications: Arc<Implications>,
    pub bulletin: Bulletin,
}

/// A basis whose rows are named by their origin, so that a smaller box or another worker can make them again.
#[derive(Debug, Default)]
pub struct WarmStart {
    /// First two bits for each column: whether it is at a bound, and at the upper one. Then the standing rows by number,
    /// doubled, plus one if held at the upper side.
    pub(super) standing: Box<[u32]>,
    pub(super) tangents: Box<[Origin]>,
    pub(super) contacts: Box<[f64]>,
    pub(super) cuts: Box<[Arc<Cut>]>,
    pub(super) root: Option<Arc<Root>>,
}

impl WarmStart {
    pub fn bytes(&self) -> usize {
        let lists = [size_of_val(&*self.standing), size_of_val(&*self.tangents), size_of_val(&*self.contacts)];
        size_of::<WarmStart>() + lists.iter().sum::<usize>() + size_of_val(&*self.cuts)
    }
}
