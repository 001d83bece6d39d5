//! Relative entropy, which presolve has spread into `a log a - a log b`.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Curvature;
use crate::model::{Elementary, Model, Op};

/// Removes each `-k a log b` for which the terms have `k a log a` to spare, and takes that from them. Gives the
/// curvature of what is removed: `a log(a / b)` is convex in an affine `a`, and falls in `b`, so `b` may be concave.
pub(super) fn take_divergences(model: &Model, curvatures: &[Curvature], terms: &mut Vec<(usize, RBig)>) -> Curvature {
    let entropy = |(place, term): (usize, &(usize, RBig))| match model.ops[term.0] {
        Op::XLogX(a) if curvatures[a].is_affine() => Some((a, place)),
        _ => None,
    };
    let entropies: FxHashMap<usize, usize> = terms.iter().enumerate().filter_map(entropy).collect();
    let mut curvature = Curvature::AFFINE;
    for place in (0..terms.len()).filter(|_| !entropies.is_empty()) {
        let Op::Mul(first, second) = model.ops[terms[place].0] else { continue };
        let partner = [(first, second), (second, first)].into_iter().find_map(|(a, log)| match model.ops[log] {
            Op::Apply(Elementary::Log, b) if curvatures[b].plain()[1] => entropies.get(&a),
            _ => None,
        });
        let Some(&partner) = partner else { continue };
        let (spare, weight) = (&terms[partner].1, -&terms[place].1);
        let is_convex = weight > RBig::ZERO;
        if if is_convex { *spare >= weight } else { *spare <= weight } {
            terms[partner].1 -= weight;
            terms[place].1 = RBig::ZERO;
            curvature = curvature.plus(&Curvature::new([is_convex, !is_convex], [false; 2]));
        }
    }
    terms.retain(|term| !term.1.is_zero());
    curvature
}
