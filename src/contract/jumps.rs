//! Refutes a box that is left only because intervals are closed.
//!
//! `floor(x) = 2` means `x < 3`, but an interval keeps 3, and rounding then keeps a sliver below it. This propagates
//! such strict bounds in rationals, where the sliver vanishes.

use dashu_ratio::RBig;

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty, Propagator};
use crate::interval::{bits, exact};
use crate::model::{Elementary, Function, MAX_BITS, Node, Op, Sides, folded_power, small_integer};
use crate::prove::RATIONAL_COST;

/// An argument this near to a jump, relatively, is worth exact arithmetic.
const SLIVER: f64 = 1e-9;
const SWEEPS: usize = 3;
const MAX_NODES: usize = 20_000;

/// The places in a node's pair of ends. The first bounds the node's negative, so that both are upper bounds.
const LOWER: usize = 0;
const UPPER: usize = 1;

/// An upper bound. The lesser of two is the tighter.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    value: RBig,
    is_reached: bool,
}

/// Holds each evaluated node's value at every point of interest that is exactly feasible.
struct Ends(Vec<[Option<End>; 2]>);

pub struct Jumps;

/// The arguments that are pressed against a value which they cannot take, each with that value, and with whether they
/// are known to be below it.
fn slivers(propagator: &Propagator) -> impl Iterator<Item = (usize, f64, bool)> {
    let (model, ranges) = (propagator.model(), propagator.ranges());
    (0..model.core).filter(|&node| model.jumps_at(node) && propagator.is_evaluated(node)).filter_map(move |node| {
        let (argument, jump, is_below) = match model.nodes[node] {
            // Below 2^53 adding one is exact.
            Node::Unary(Function::Floor, a) if ranges[node].hi().abs() < 1e15 => {
                (a, ranges[node].hi().floor() + 1.0, true)
            }
            Node::Unary(Function::IsNonNegative, a) if ranges[node].hi() < 1.0 => (a, 0.0, true),
            Node::Unary(Function::IsZero, a) if ranges[node].hi() < 1.0 => (a, 0.0, false),
            _ => return None,
        };
        let distance = (ranges[argument].lo() - jump).abs().max((ranges[argument].hi() - jump).abs());
        (distance <= SLIVER * jump.abs().max(1.0)).then_some((argument, jump, is_below))
    })
}

impl Contractor for Jumps {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.model.core <= MAX_NODES && slivers(&node.propagator).next().is_some()
    }

    /// No point in a sliver counts unless it is exactly feasible, so the rows and bounds lose their margins here.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (model, propagator) = (node.model, &mut node.propagator);
        let slivers: Vec<_> = slivers(propagator).collect();
        for (index, variable) in model.variables.iter().enumerate().filter(|(_, variable)| variable.has_margin) {
            propagator.narrow(index, variable.sides().tight_and_inner().0)?;
        }
        model.rows.iter().try_for_each(|row| propagator.narrow(row.node, row.tight))?;
        propagator.run()?;
        propagator.work += SWEEPS as u64 * RATIONAL_COST * model.cost;
        let mut ends = Ends(vec![[None, None]; model.core]);
        for (index, range) in propagator.ranges()[..model.core].iter().enumerate() {
            ends.restrict(index, &Sides::between(range.lo(), range.hi()));
        }
        model.variables.iter().enumerate().for_each(|(index, variable)| ends.restrict(index, &variable.sides()));
        model.rows.iter().for_each(|row| ends.restrict(row.node, &row.sides));
        let mut excluded = Vec::new();
        for (argument, jump, is_below) in slivers {
            match is_below {
                true => ends.tighten(argument, UPPER, End { value: exact(jump), is_reached: false }),
                false => excluded.push(argument),
            }
        }
        for _ in 0..SWEEPS {
            let evaluated = (0..model.core).filter(|&index| propagator.is_evaluated(index));
            for index in evaluated.clone().chain(evaluated.rev()) {
                ends.revise(index, &model.ops[index]);
                if ends.is_empty(index) {
                    return Err(Empty);
                }
            }
        }
        let is_zero =
            |&node: &usize| ends.0[node].iter().all(|end| end.as_ref().is_some_and(|end| end.value.is_zero()));
        if excluded.iter().any(is_zero) { Err(Empty) } else { Ok(()) }
    }
}

impl Ends {
    fn tighten(&mut self, node: usize, place: usize, end: End) {
        if bits(&end.value) <= MAX_BITS && self.0[node][place].as_ref().is_none_or(|known| end < *known) {
            self.0[node][place] = Some(end);
        }
    }

    fn restrict(&mut self, node: usize, sides: &Sides) {
        for (place, value) in [(LOWER, sides.lower.as_ref().map(|lower| -lower)), (UPPER, sides.upper.clone())] {
            value.into_iter().for_each(|value| self.tighten(node, place, End { value, is_reached: true }));
        }
    }

    fn is_empty(&self, node: usize) -> bool {
        let [Some(lower), Some(upper)] = &self.0[node] else { return false };
        let width = &lower.value + &upper.value;
        width < RBig::ZERO || (width.is_zero() && !(lower.is_reached && upper.is_reached))
    }

    /// The node is evaluated, and so are its operands.
    fn revise(&mut self, node: usize, op: &Op) {
        match op {
            Op::Constant(value) => {
                self.restrict(node, &Sides { lower: Some(value.clone()), upper: Some(value.clone()) })
            }
            Op::Sum(constant, terms) => {
                for sign in [RBig::ONE, RBig::NEG_ONE] {
                    let terms = terms.iter().map(|(term, factor)| (*term, factor * &sign)).chain([(node, -&sign)]);
                    self.revise_zero_sum(constant * &sign, terms.collect());
                }
            }
            &Op::Mul(a, b) => {
                let (Some(a), Some(b)) = (self.positive_upper(a), self.positive_upper(b)) else { return };
                let end = End { value: &a.value * &b.value, is_reached: a.is_reached && b.is_reached };
                self.tighten(node, UPPER, end);
            }
            Op::Power(a, exponent) if small_integer(exponent).is_some_and(|degree| degree > 0) => {
                let Some(a) = self.positive_upper(*a) else { return };
                let end = folded_power(&a.value, exponent).map(|value| End { value, is_reached: a.is_reached });
                end.into_iter().for_each(|end| self.tighten(node, UPPER, end));
            }
            Op::Power(a, exponent) if *exponent == exact(0.5) => {
                let Some(lower) = self.0[node][LOWER].clone().filter(|lower| lower.value < RBig::ZERO) else { return };
                self.tighten(*a, LOWER, End { value: -lower.value.sqr(), ..lower });
            }
            &Op::Apply(Elementary::Abs, a) => self.pass_upper_to(node, [(a, LOWER), (a, UPPER)]),
            &Op::Max(a, b) => self.pass_upper_to(node, [(a, UPPER), (b, UPPER)]),
            _ => {}
        }
    }

    /// For a node that is the greater of two values.
    fn pass_upper_to(&mut self, node: usize, values: [(usize, usize); 2]) {
        if let Some(upper) = self.0[node][UPPER].clone() {
            values.into_iter().for_each(|(operand, place)| self.tighten(operand, place, upper.clone()));
        }
        if let [Some(first), Some(second)] = values.map(|(operand, place)| self.0[operand][place].clone()) {
            self.tighten(node, UPPER, first.max(second));
        }
    }

    /// The upper end of a node that is not negative, if that end is positive. Products and powers increase with those.
    fn positive_upper(&self, node: usize) -> Option<&End> {
        let [Some(lower), Some(upper)] = &self.0[node] else { return None };
        (lower.value <= RBig::ZERO && upper.value > RBig::ZERO).then_some(upper)
    }

    /// The constant and the terms add up to zero, so the negative of each term is at most the most that the rest can be.
    /// No coefficient of a sum is zero.
    fn revise_zero_sum(&mut self, constant: RBig, terms: Vec<(usize, RBig)>) {
        let place = |factor: &RBig| if *factor > RBig::ZERO { UPPER } else { LOWER };
        let size = |factor: &RBig| if *factor > RBig::ZERO { factor.clone() } else { -factor };
        let most = |(node, factor): &(usize, RBig)| {
            let end = self.0[*node][place(factor)].as_ref()?;
            Some(End { value: &end.value * size(factor), is_reached: end.is_reached })
        };
        let mosts: Vec<Option<End>> = terms.iter().map(most).collect();
        let total = mosts.iter().flatten().fold(constant, |sum, end| sum + &end.value);
        let infinite = mosts.iter().filter(|end| end.is_none()).count();
        let strict = mosts.iter().flatten().filter(|end| !end.is_reached).count();
        for ((node, factor), own) in terms.iter().zip(mosts).filter(|(_, own)| infinite == usize::from(own.is_none())) {
            let own = own.unwrap_or(End { value: RBig::ZERO, is_reached: true });
            let is_reached = strict == usize::from(!own.is_reached);
            self.tighten(*node, 1 - place(factor), End { value: (&total - own.value) / size(factor), is_reached });
        }
    }
}
