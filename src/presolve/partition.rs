//! Disjoint sets of indices (union-find).

pub struct Partition(Vec<usize>);

impl Partition {
    pub fn new(items: usize) -> Partition {
        Partition((0..items).collect())
    }

    pub fn find(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    /// The smaller representative wins.
    pub fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }
}
