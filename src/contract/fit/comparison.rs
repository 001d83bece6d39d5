//! Compares two expressions of the same shape, such as a fit's predictions for two data points.
//!
//! Their quotient and difference are often narrow where each alone is not: the quotient of `a exp(b (t - c))` for two
//! values of `t` depends on neither `a` nor `c`. Each rule is an identity, so any pairing of the operands is sound.

use dashu_ratio::RBig;

use crate::domain::{Contracted, Empty};
use crate::interval::Interval;
use crate::model::{Function, Model, Node, Op};

/// Shared subexpressions could make the number of steps exponential.
const MAX_STEPS: u64 = 64;
const MAX_TERMS: usize = 8;
/// The cost of a step, in interval operations.
const STEP_COST: u64 = 60;

/// At each point of interest, `u - v` is in `difference`, and `u` is `v` times a real in `ratio`, if there is one.
#[derive(Clone, Copy)]
struct Comparison {
    difference: Interval,
    ratio: Option<Interval>,
}

const EQUAL: Comparison = Comparison { difference: Interval::ZERO, ratio: Some(Interval::ONE) };
const UNKNOWN: Comparison = Comparison { difference: Interval::ENTIRE, ratio: None };

/// A multiple of a node, or a constant.
#[derive(Clone, Copy)]
struct Part<'m> {
    node: Option<usize>,
    factor: Interval,
    exact: &'m RBig,
}

pub struct Comparer<'m> {
    model: &'m Model,
    ranges: &'m [Interval],
    steps_left: u64,
    pub work: u64,
}

fn quotient(numerator: Interval, divisor: Interval) -> Option<Interval> {
    (!divisor.contains(0.0)).then(|| numerator / divisor)
}

fn both(first: Interval, second: Interval) -> Contracted<Interval> {
    Some(first.meet(second)).filter(|both| !both.is_empty()).ok_or(Empty)
}

/// The second ratio must be known only if `v` is not zero. There is then just one real that both can stand for.
fn narrower(first: Option<Interval>, second: Option<Interval>) -> Contracted<Option<Interval>> {
    first.zip(second).map_or(Ok(first.or(second)), |(first, second)| both(first, second).map(Some))
}

impl<'m> Comparer<'m> {
    pub fn new(model: &'m Model, ranges: &'m [Interval]) -> Self {
        Comparer { model, ranges, steps_left: 0, work: 0 }
    }

    /// The ratio of two nodes without their constant terms. Both must be evaluated at each point of interest.
    pub fn ratio_of_varying_parts(&mut self, u: usize, v: usize) -> Contracted<Option<Interval>> {
        self.steps_left = MAX_STEPS;
        let [u, v] = [u, v].map(|node| Vec::from_iter(self.parts(node).into_iter().filter(|part| part.node.is_some())));
        Ok(self.compare_sums(&u, &v)?.ratio)
    }

    /// A sum's constant comes last, even if it is zero.
    fn parts(&self, node: usize) -> Vec<Part<'m>> {
        static ONE: RBig = RBig::ONE;
        static ZERO: RBig = RBig::ZERO;
        let (Node::Sum { constant, terms }, Op::Sum(exact, exact_terms)) =
            (&self.model.nodes[node], &self.model.ops[node])
        else {
            let whole = Part { node: Some(node), factor: Interval::ONE, exact: &ONE };
            return vec![whole, Part { node: None, factor: Interval::ZERO, exact: &ZERO }];
        };
        let parts = terms.iter().zip(exact_terms);
        let parts = parts.map(|(term, (_, exact))| Part { node: Some(term.node), factor: term.coefficient, exact });
        parts.chain([Part { node: None, factor: *constant, exact }]).collect()
    }

    fn range(&self, node: Option<usize>) -> Interval {
        node.map_or(Interval::ONE, |node| self.ranges[node])
    }

    /// `None` stands for the number 1. Fails if the shapes contradict the ranges.
    fn compare(&mut self, u: Option<usize>, v: Option<usize>) -> Contracted<Comparison> {
        if u == v {
            return Ok(EQUAL);
        }
        let Comparison { difference, ratio } = match u.zip(v) {
            Some((u, v)) if self.steps_left > 0 => self.compare_shapes(u, v)?,
            _ => UNKNOWN,
        };
        let (own, other) = (self.range(u), self.range(v));
        let difference = both(difference, own - other)?;
        let ratio = narrower(ratio, quotient(own, other))?;
        let by_ratio = ratio.map_or(Interval::ENTIRE, |ratio| (ratio - Interval::ONE) * other);
        let by_difference = quotient(difference, other).map(|share| share + Interval::ONE);
        Ok(Comparison { difference: both(difference, by_ratio)?, ratio: narrower(ratio, by_difference)? })
    }

    /// Goes into no branch of a choice, so each operand is defined.
    fn compare_shapes(&mut self, u: usize, v: usize) -> Contracted<Comparison> {
        (self.steps_left, self.work) = (self.steps_left - 1, self.work + STEP_COST);
        let Model { nodes, ops, .. } = self.model;
        let factors = |node: usize| match nodes[node] {
            Node::Mul(a, b) => [Some(a), Some(b)],
            _ => [Some(node), None],
        };
        match (&nodes[u], &nodes[v]) {
            (Node::Sum { .. }, _) | (_, Node::Sum { .. }) => self.compare_sums(&self.parts(u), &self.parts(v)),
            (Node::Mul(..), _) | (_, Node::Mul(..)) => {
                let ([a, b], [c, d]) = (factors(u), factors(v));
                let [c, d] = if a == d || b == c { [d, c] } else { [c, d] };
                let (first, second) = (self.compare(a, c)?, self.compare(b, d)?);
                Ok(Comparison {
                    difference: self.range(a) * second.difference + self.range(d) * first.difference,
                    ratio: first.ratio.zip(second.ratio).map(|(first, second)| first * second),
                })
            }
            (&Node::Unary(ref function, a), &Node::Unary(_, b)) if ops[u].has_operation_of(&ops[v]) => {
                self.compare_values(function, a, b)
            }
            _ => Ok(UNKNOWN),
        }
    }

    fn compare_values(&mut self, function: &Function, a: usize, b: usize) -> Contracted<Comparison> {
        let Comparison { difference, ratio } = self.compare(Some(a), Some(b))?;
        // A power is multiplicative. A ratio outside its domain can only be one of two zeros, for which any will do.
        let power = || ratio.map(|ratio| function.value(ratio)).filter(|ratio| !ratio.is_empty());
        Ok(match function {
            Function::Exp => Comparison { ratio: Some(difference.exp()), ..UNKNOWN },
            Function::Square => {
                Comparison { difference: difference * (self.ranges[a] + self.ranges[b]), ratio: power() }
            }
            Function::Sqrt | Function::Power(_) | Function::RealPower(_) => Comparison { ratio: power(), ..UNKNOWN },
            _ => UNKNOWN,
        })
    }

    /// Pairs the terms of the same node, and the others in their order.
    fn compare_sums(&mut self, u: &[Part], v: &[Part]) -> Contracted<Comparison> {
        if u.len() != v.len() || u.len() > MAX_TERMS {
            return Ok(UNKNOWN);
        }
        let mut spare = v.iter().filter(|part| u.iter().all(|own| own.node != part.node));
        let (mut difference, mut shares) = (Interval::ZERO, Some(Vec::new()));
        for own in u {
            let other = v.iter().find(|part| part.node == own.node).or_else(|| spare.next());
            let other = other.expect("no node occurs twice in a sum");
            let (inner, is_same) = (self.compare(own.node, other.node)?, own.exact == other.exact);
            let excess = if is_same { Interval::ZERO } else { own.factor - other.factor };
            difference += own.factor * inner.difference + excess * self.range(other.node);
            if !(is_same && other.exact.is_zero()) {
                let ratio = if is_same { Some(Interval::ONE) } else { quotient(own.factor, other.factor) };
                let share = ratio.zip(inner.ratio).map(|(a, b)| (other.factor * self.range(other.node), a * b));
                shares = shares.zip(share).map(|(known, share)| known.into_iter().chain([share]).collect());
            }
        }
        Ok(Comparison { difference, ratio: shares.map_or(Ok(None), |shares| mean_ratio(&shares))? })
    }
}

/// The ratio of two sums is the mean of their terms' ratios, weighted by the second sum's terms.
fn mean_ratio(shares: &[(Interval, Interval)]) -> Contracted<Option<Interval>> {
    let has_one_sign = shares.iter().all(|share| share.0.lo() >= 0.0) || shares.iter().all(|share| share.0.hi() <= 0.0);
    let hull = shares.iter().map(|share| share.1).reduce(Interval::hull).filter(|_| has_one_sign || shares.len() == 1);
    let sum_without = |left_out: usize| {
        let kept = shares.iter().enumerate().filter(|(place, _)| *place != left_out);
        kept.fold(Interval::ZERO, |sum, (_, share)| sum + share.0)
    };
    let total = sum_without(shares.len());
    if total.contains(0.0) {
        return Ok(hull);
    }
    let mean = shares.iter().enumerate().try_fold(Interval::ZERO, |mean, (place, &(term, ratio))| {
        Ok(mean + both(term / total, Interval::ONE - sum_without(place) / total)? * ratio)
    });
    narrower(hull, Some(mean?))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::domain::Propagator;
    use crate::testing::random::Draw;
    use crate::testing::{for_seeds, written};

    /// An expression with `#` in place of the data.
    fn template(random: &mut Rng, depth: u8) -> String {
        let leaves = ["a", "b", "c", "#*a", "(b - #)", "(#*b + c)"];
        let shapes =
            ["(U + V)", "(U - #*V)", "(U + 1)", "(U*V)", "(U/V)", "exp(U)", "(U)^2", "(U)^-3", "(U)^0.5", "(U)^-0.3"];
        match depth.checked_sub(1).filter(|_| random.chance(0.85)) {
            None => random.pick(&leaves).to_owned(),
            Some(less) => {
                random.pick(&shapes).replace('U', &template(random, less)).replace('V', &template(random, less))
            }
        }
    }

    #[test]
    fn a_ratio_holds_at_each_point_of_the_box() {
        let mut narrow_ratios = 0;
        for_seeds(3_000, |random| {
            let shape = template(random, 4);
            let [u, v] = [0, 1].map(|_| shape.replace('#', random.pick(&["0", "1", "2", "0.25", "7"])));
            let model = written::model(&format!("a -inf inf; b -inf inf; c -inf inf; min max({u}, 0) + sin({v})"));
            let point = [0, 1, 2].map(|_| Interval::point(random.pick(&[0.0, 1.0, 1.0, 1.0]) * random.ordinary()));
            let (mut exact, mut wide) = (Propagator::new(&model), Propagator::new(&model));
            if exact.load(point.into_iter().enumerate()).and_then(|()| exact.run()).is_err() {
                return;
            }
            let values = exact.ranges();
            if !values[..model.core].iter().all(|value| value.width() <= 1e-9 * value.mag() && value.is_bounded()) {
                return;
            }
            wide.load(point.map(|side| random.around(side)).into_iter().enumerate()).and_then(|()| wide.run()).unwrap();
            let mut comparer = Comparer::new(&model, wide.ranges());
            for (u, v) in (0..model.core).flat_map(|u| (0..model.core).map(move |v| (u, v))) {
                comparer.steps_left = MAX_STEPS;
                let Comparison { difference, ratio } = comparer.compare(Some(u), Some(v)).expect(&shape);
                assert!(both(difference, values[u] - values[v]).is_ok(), "{shape}: {u} - {v} at {point:?}");
                assert!(ratio.is_none_or(|ratio| both(ratio * values[v], values[u]).is_ok()), "{shape}: {u} / {v}");
                let is_plain = quotient(wide.ranges()[u], wide.ranges()[v]).is_some_and(Interval::is_bounded);
                narrow_ratios += u32::from(u != v && !is_plain && ratio.is_some_and(Interval::is_bounded));
            }
        });
        assert!(narrow_ratios > 1_000, "{narrow_ratios}");
    }
}
