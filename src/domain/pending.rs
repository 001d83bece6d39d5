//! A set of nodes that is emptied in the order of the tape, or in reverse.

#[derive(Clone, Debug)]
pub(super) struct Pending(Vec<u64>);

impl Pending {
    pub fn new(nodes: usize) -> Pending {
        Pending(vec![0; nodes.div_ceil(64).max(1)])
    }

    #[inline(always)]
    pub fn insert(&mut self, node: usize) {
        self.0[node / 64] |= 1 << (node % 64);
    }

    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    pub fn copy_from(&mut self, other: &Pending) {
        self.0.copy_from_slice(&other.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    /// Removes the first node. None is before `from`.
    #[inline(always)]
    pub fn pop_first(&mut self, from: usize) -> Option<usize> {
        let (offset, word) = self.0[from / 64..].iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some((from / 64 + offset) * 64 + bit)
    }

    /// Removes the last node. None is after `from`.
    #[inline(always)]
    pub fn pop_last(&mut self, from: usize) -> Option<usize> {
        let (position, word) = self.0[..=from / 64].iter_mut().enumerate().rfind(|(_, word)| **word != 0)?;
        let bit = word.ilog2() as usize;
        *word ^= 1 << bit;
        Some(position * 64 + bit)
    }
}
