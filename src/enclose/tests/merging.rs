//! Merging loses no box, and joins the near ones.

use crate::enclose::merge::clusters;
use crate::enclose::shorten;
use crate::exclude::meets;
use crate::interval::Interval;
use crate::outcome::{BoxKind, SolutionBox};
use crate::testing::for_seeds;
use crate::testing::random::Draw;

fn covers(outer: &SolutionBox, inner: &SolutionBox) -> bool {
    outer.sides.iter().zip(&inner.sides).all(|(outer, inner)| outer[0] <= inner[0] && inner[1] <= outer[1])
}

#[test]
fn a_shortened_list_covers_every_box_and_invents_no_proof() {
    for_seeds(300, |random| {
        let (variables, limit) = (random.usize(..4), random.usize(1..12));
        let boxes: Vec<SolutionBox> = (0..random.usize(..40))
            .map(|_| SolutionBox {
                kind: random.pick(&[BoxKind::Unknown, BoxKind::Feasible, BoxKind::Unique]),
                sides: (0..variables).map(|_| random.interval()).map(|side| [side.lo(), side.hi()]).collect(),
            })
            .collect();
        let short = shorten(&boxes, limit);
        assert!(short.len() <= limit && (boxes.len() > limit || short == boxes));
        assert!(boxes.iter().all(|old| short.iter().any(|new| covers(new, old))));
        for new in short.iter() {
            assert!(new.kind != BoxKind::Unique || boxes.contains(new));
            assert!(boxes.iter().any(|old| covers(new, old) && old.kind >= new.kind));
        }
    });
}

#[test]
fn near_boxes_are_merged_whatever_their_order() {
    let at = |x: f64| SolutionBox { kind: BoxKind::Unique, sides: vec![[x, x]] };
    let short = shorten(&[at(0.0), at(50.0), at(0.5), at(-70.0), at(50.5)], 3).into_owned();
    let merged = |lo: f64| SolutionBox { kind: BoxKind::Feasible, sides: vec![[lo, lo + 0.5]] };
    assert_eq!(short, [merged(0.0), merged(50.0), at(-70.0)]);
}

#[test]
fn boxes_that_touch_share_a_cluster() {
    let mut separated = 0;
    for_seeds(300, |random| {
        let mut side = || {
            let lo = f64::from(random.u8(..12));
            Interval::new(lo, lo + f64::from(random.u8(..3)))
        };
        let mut boxes: Vec<[Interval; 2]> = (0..12).map(|_| [side(), side()]).collect();
        let found = clusters(&mut boxes, |sides| &sides[..]);
        assert_eq!(found.iter().map(|cluster| cluster.len()).sum::<usize>(), 12);
        for (place, cluster) in found.iter().enumerate() {
            let mut earlier = found[..place].iter().flat_map(|cluster| cluster.iter());
            assert!(earlier.all(|other| cluster.iter().all(|sides| !meets(sides, other))));
        }
        separated += found.len() - 1;
    });
    assert!(separated > 600);
}
