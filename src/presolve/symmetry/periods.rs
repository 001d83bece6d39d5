//! Confines an angle to one period.

use dashu_base::{Abs, Gcd};
use dashu_ratio::RBig;

use crate::interval::{Interval, bits};
use crate::model::{Domain, Function, MAX_BITS, Model, Node, Op};

/// With fewer copies than this the search visits them all, and the list shows each.
const MIN_COPIES: f64 = 1e4;
/// The window is this much longer than a period, so that a minimizer at its end has a copy inside.
const OVERLAP: f64 = 1.06;

/// The greatest rational of which both are whole multiples.
fn common_divisor(a: &RBig, b: &RBig) -> RBig {
    let crossed = |a: &RBig, b: &RBig| a.numerator() * b.denominator();
    RBig::from_parts(crossed(a, b).gcd(crossed(b, a)).into(), a.denominator() * b.denominator())
}

/// For each node a frequency `f`, if moving that node alone by `2 pi / f` moves the argument of each sine, cosine and
/// tangent by whole periods, and nothing else that counts. Zero if nothing uses the node.
fn frequencies(model: &Model) -> Vec<Option<RBig>> {
    let mut found = vec![Some(RBig::ZERO); model.core];
    model.roots().for_each(|root| found[root] = None);
    for (index, node) in model.core_nodes().iter().enumerate().rev() {
        let own = found[index].clone();
        let mut require = |operand: usize, frequency: Option<RBig>| {
            let both = found[operand].take().zip(frequency.filter(|frequency| !frequency.is_zero()));
            found[operand] = both.map(|(a, b)| common_divisor(&a, &b)).filter(|common| bits(common) <= MAX_BITS);
        };
        match (node, &model.ops[index]) {
            (Node::Unary(Function::Sin | Function::Cos | Function::Tan, angle), _) => require(*angle, Some(RBig::ONE)),
            (_, Op::Sum(_, terms)) => {
                terms
                    .iter()
                    .for_each(|(operand, factor)| require(*operand, own.as_ref().map(|own| (own * factor).abs())));
            }
            _ => node.operands().for_each(|operand| require(operand, None)),
        }
    }
    found
}

/// A range of at least one period within the variable's bounds, and the number of such in the bounds.
fn window(domain: &Domain, frequency: &RBig) -> Option<(Interval, f64)> {
    let period = Interval::PI * 2.0 / Interval::enclosing(frequency);
    let (length, inner) = (OVERLAP * period.hi(), domain.inner);
    (!domain.integer && length < 1e9 && inner.width() > 2.0 * length).then_some(())?;
    let centre = domain.start.filter(|start| start.abs() < 1e3 * length).unwrap_or(0.0);
    let start = (centre - 0.5 * length).min(inner.hi() - length).max(inner.lo());
    let window = Interval::new(start, start + length).meet(inner);
    let is_long_enough =
        window.is_bounded() && (Interval::point(window.hi()) - Interval::point(start)).lo() >= period.hi();
    is_long_enough.then_some((window, inner.width() / length))
}

pub(super) fn fold(model: &mut Model) -> Vec<usize> {
    let is_angle = |node: &Node| matches!(node, Node::Unary(Function::Sin | Function::Cos | Function::Tan, _));
    if !model.core_nodes().iter().any(is_angle) {
        return Vec::new();
    }
    let own = model.variables.iter().zip(frequencies(model)).enumerate();
    let windows: Vec<_> =
        own.filter_map(|(j, (own, f))| Some((j, window(own, &f.filter(|f| !f.is_zero())?)?))).collect();
    if windows.iter().map(|(_, (_, copies))| copies).product::<f64>() < MIN_COPIES {
        return Vec::new();
    }
    windows.into_iter().map(|(variable, (window, _))| (super::confine(model, variable, window), variable).1).collect()
}
