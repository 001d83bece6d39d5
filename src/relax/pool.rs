//! The cuts that a worker keeps from node to node.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// `sum(entry * column) <= most` at every point of interest of the root, and so in any box.
#[derive(Debug)]
pub struct Cut {
    /// By increasing column.
    pub entries: Box<[(u32, f64)]>,
    pub most: f64,
}

pub struct Member {
    pub cut: Arc<Cut>,
    pub row: usize,
    /// The number of programs since it was last in the basis.
    pub age: u32,
}

#[derive(Default)]
pub struct Pool {
    /// By increasing row.
    pub members: Vec<Member>,
    /// The place of each member, by the address of its cut.
    places: FxHashMap<usize, usize>,
    pub solves: u32,
}

impl Pool {
    pub fn find(&mut self, cut: &Arc<Cut>) -> Option<&mut Member> {
        self.places.get(&Arc::as_ptr(cut).addr()).map(|&place| &mut self.members[place])
    }

    pub fn add(&mut self, cut: Arc<Cut>, row: usize) {
        self.places.insert(Arc::as_ptr(&cut).addr(), self.members.len());
        self.members.push(Member { cut, row, age: 0 });
    }

    /// Drops the members whose rows are not flagged, and numbers the others' rows as [`super::rows::Rows::retain`] does.
    pub fn retain(&mut self, first: usize, is_kept: &[bool]) {
        let count = self.members.len();
        self.members.retain(|member| is_kept[member.row - first]);
        let (mut old, mut new) = (first, first);
        for member in &mut self.members {
            new += is_kept[old - first..member.row - first].iter().filter(|&&is_kept| is_kept).count();
            old = std::mem::replace(&mut member.row, new);
        }
        if self.members.len() < count {
            self.places.clear();
            self.places
                .extend(self.members.iter().enumerate().map(|(place, own)| (Arc::as_ptr(&own.cut).addr(), place)));
        }
    }

    /// Call after each solve.
    pub fn age(&mut self, is_active: impl Fn(usize) -> bool) {
        self.solves = self.solves.wrapping_add(1);
        for member in &mut self.members {
            member.age = if is_active(member.row) { 0 } else { member.age.saturating_add(1) };
        }
    }
}
