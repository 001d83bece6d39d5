//! A box whose minimizers are all accounted for, and what is left of another box without it.

use crate::interval::Interval;

/// What is proved about the local minimizers, or the roots, in a region's outer box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Unknown,
    AtMostOne,
    ExactlyOne,
}

/// Every global minimizer in `outer` lies in `inner`, which is a part of it, and may be empty.
#[derive(Clone, Debug)]
pub struct Region {
    pub outer: Vec<Interval>,
    pub inner: Vec<Interval>,
    pub content: Content,
}

/// Both functions compare as many sides as the shorter box has.
pub fn is_within(sides: &[Interval], other: &[Interval]) -> bool {
    sides.iter().zip(other).all(|(side, &other)| side.is_subset(other))
}

pub fn meets(sides: &[Interval], other: &[Interval]) -> bool {
    sides.iter().zip(other).all(|(side, &other)| !side.meet(other).is_empty())
}

/// The share of a box's volume that lies in another, leaving out sides without width.
fn share_within(sides: &[Interval], other: &[Interval]) -> f64 {
    if !meets(sides, other) {
        return 0.0;
    }
    let cut = sides.iter().zip(other).filter(|(side, other)| !side.is_subset(**other));
    cut.map(|(side, &other)| side.meet(other).width() / side.width()).product()
}

impl Region {
    pub fn bytes(&self) -> usize {
        size_of::<Region>() + 64 + size_of_val(&self.outer[..]) + size_of_val(&self.inner[..])
    }

    /// The share of a box that lies in the outer box, but not in the inner one.
    pub fn removed_share(&self, sides: &[Interval]) -> f64 {
        let outer = share_within(sides, &self.outer);
        if outer > 0.0 { outer - share_within(sides, &self.inner) } else { 0.0 }
    }

    /// Visits at most two pieces for each variable, which together hold all of `sides` outside the outer box, and
    /// leaves in `sides` the part inside. The two boxes must meet. The side that is covered least is cut first, so
    /// that the largest pieces lie farthest from the solution.
    pub fn subtract_from(&self, sides: &mut [Interval], mut visit: impl FnMut(&[Interval])) {
        loop {
            let covered = |j: usize| sides[j].meet(self.outer[j]).width() / sides[j].width();
            let uncut = (0..self.outer.len()).filter(|&j| !sides[j].is_subset(self.outer[j]));
            let Some(variable) = uncut.min_by(|&a, &b| covered(a).total_cmp(&covered(b))) else { return };
            let (side, outer) = (sides[variable], self.outer[variable]);
            let below = (side.lo() < outer.lo()).then(|| Interval::new(side.lo(), outer.lo()));
            let above = (side.hi() > outer.hi()).then(|| Interval::new(outer.hi(), side.hi()));
            for piece in below.into_iter().chain(above) {
                sides[variable] = piece;
                visit(sides);
            }
            sides[variable] = side.meet(outer);
        }
    }
}
