//! A hash-consed DAG with exact rational constants. Two nodes are shared only if they are exactly equal.

use std::hash::BuildHasher;

use dashu_ratio::RBig;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::op::{MAX_BITS, Op, applied, folded_power, small_integer};
use super::{Elementary, Node, Regularity};
use crate::interval::{Interval, bits, exact};

/// Whether a rational can be the coefficient of a term.
pub fn is_moderate(value: &RBig) -> bool {
    let is_short = bits(value) < 900 && !value.is_zero();
    is_short || (bits(value) <= MAX_BITS && (1e-290..1e290).contains(&value.to_f64_fast().abs()))
}

/// The variables come first. The constructors fold constants and keep every operand's domain.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub ops: Vec<Op>,
    pub nodes: Vec<Node>,
    /// Each node's values, where it is defined and the variables are within their bounds.
    pub ranges: Vec<Interval>,
    by_hash: FxHashMap<u64, usize>,
}

impl Graph {
    pub fn new(bounds: impl IntoIterator<Item = Interval>) -> Graph {
        let ranges: Vec<Interval> = bounds.into_iter().collect();
        let ops = (0..ranges.len()).map(Op::Variable).collect();
        Graph { ops, nodes: vec![Node::Variable; ranges.len()], ranges, by_hash: FxHashMap::default() }
    }

    /// Goes on from the nodes of a model.
    pub fn resume(ops: &[Op], nodes: &[Node], ranges: &[Interval]) -> Graph {
        let by_hash = ops.iter().enumerate().map(|(index, op)| (FxBuildHasher.hash_one(op), index)).collect();
        Graph { ops: ops.to_vec(), nodes: nodes.to_vec(), ranges: ranges.to_vec(), by_hash }
    }

    pub fn find(&self, op: &Op) -> Option<usize> {
        self.by_hash.get(&FxBuildHasher.hash_one(op)).copied().filter(|&node| self.ops[node] == *op)
    }

    pub fn intern(&mut self, op: Op) -> usize {
        self.find(&op).unwrap_or_else(|| self.append(op))
    }

    fn append(&mut self, op: Op) -> usize {
        let node = op.enclosed();
        self.push(op, node)
    }

    /// Adds a node of another graph, whose operands have been renumbered in `op`. A polynomial's turns are reused.
    pub fn append_copy(&mut self, op: Op, original: &Node) -> usize {
        match (&op, original) {
            (&Op::Polynomial(argument, _), Node::Unary(function, _)) => {
                self.push(op, Node::Unary(function.clone(), argument))
            }
            _ => self.append(op),
        }
    }

    fn push(&mut self, op: Op, node: Node) -> usize {
        let index = self.ops.len();
        self.by_hash.insert(FxBuildHasher.hash_one(&op), index);
        self.ranges.push(node.value(index, &self.ranges));
        self.nodes.push(node);
        self.ops.push(op);
        index
    }

    pub fn as_constant(&self, node: usize) -> Option<&RBig> {
        if let Op::Constant(value) = &self.ops[node] { Some(value) } else { None }
    }

    pub fn constant(&mut self, value: RBig) -> usize {
        self.intern(Op::Constant(value))
    }

    /// An operand with a zero coefficient is still evaluated.
    pub fn sum(&mut self, mut constant: RBig, mut terms: Vec<(usize, RBig)>) -> usize {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 += &next.1;
            }
            next.0 == kept.0
        });
        let (mut kept, mut products) = (Vec::with_capacity(terms.len()), Vec::new());
        for (node, factor) in terms {
            match self.as_constant(node) {
                Some(value) if bits(value) + bits(&factor) + bits(&constant) <= MAX_BITS => constant += value * factor,
                _ if is_moderate(&factor) => kept.push((node, factor)),
                _ => {
                    let factor = self.constant(factor);
                    products.push((self.intern(Op::Mul(node.min(factor), node.max(factor))), RBig::ONE));
                }
            }
        }
        if !products.is_empty() {
            kept.append(&mut products);
            return self.sum(constant, kept);
        }
        match kept.as_slice() {
            [] => self.constant(constant),
            [(node, factor)] if factor.is_one() && constant.is_zero() => *node,
            _ => self.intern(Op::Sum(constant, kept)),
        }
    }

    pub fn affine(&mut self, constant: f64, terms: &[(f64, usize)]) -> usize {
        self.sum(exact(constant), terms.iter().map(|&(factor, node)| (node, exact(factor))).collect())
    }

    pub fn mul(&mut self, a: usize, b: usize) -> usize {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(factor), _) => self.sum(RBig::ZERO, vec![(b, factor.clone())]),
            (_, Some(factor)) => self.sum(RBig::ZERO, vec![(a, factor.clone())]),
            _ if a == b => self.power(a, RBig::from(2)),
            _ => self.intern(Op::Mul(a.min(b), a.max(b))),
        }
    }

    pub fn max(&mut self, a: usize, b: usize) -> usize {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(first), Some(second)) => self.constant(first.max(second).clone()),
            _ if a == b => a,
            _ => self.intern(Op::Max(a.min(b), a.max(b))),
        }
    }

    pub fn power(&mut self, base: usize, exponent: RBig) -> usize {
        if let Some(value) = self.as_constant(base).and_then(|base| folded_power(base, &exponent)) {
            return self.constant(value);
        }
        match small_integer(&exponent) {
            Some(0) => self.affine(1.0, &[(0.0, base)]),
            Some(1) => base,
            None if exponent.is_int() => {
                // An odd power is the base, or its reciprocal, times an even power of the base's size.
                let odd = exponent.numerator() % 2i32;
                let size = self.intern(Op::Apply(Elementary::Abs, base));
                let even_power = self.intern(Op::Power(size, exponent - RBig::from(odd)));
                let rest = self.power(base, RBig::from(odd));
                self.mul(even_power, rest)
            }
            _ => self.unary(Op::Power(base, exponent)),
        }
    }

    pub fn apply(&mut self, function: Elementary, argument: usize) -> usize {
        if function == Elementary::Log10 {
            let ten = self.constant(RBig::from(10));
            let (log, log_of_ten) = (self.apply(Elementary::Log, argument), self.apply(Elementary::Log, ten));
            let factor = self.power(log_of_ten, RBig::NEG_ONE);
            return self.mul(log, factor);
        }
        match self.as_constant(argument).and_then(|value| applied(function, value)) {
            Some(value) => self.constant(value),
            None => self.unary(Op::Apply(function, argument)),
        }
    }

    /// A function of a constant is folded if it is proved defined and its enclosure is a single point.
    fn unary(&mut self, op: Op) -> usize {
        let index = self.intern(op);
        if let Node::Unary(function, argument) = &self.nodes[index]
            && self.as_constant(*argument).is_some()
            && function.regularity(self.ranges[*argument]) >= Regularity::Defined
            && self.ranges[index].is_point()
        {
            return self.constant(exact(self.ranges[index].lo()));
        }
        index
    }

    pub fn choice(&mut self, condition: usize, then: usize, otherwise: usize) -> usize {
        match self.as_constant(condition) {
            Some(value) if value.is_zero() => otherwise,
            Some(_) => then,
            None => self.intern(Op::If(condition, then, otherwise)),
        }
    }

    /// `base^exponent` for any exponent: a zero base needs one that is not negative, a negative base an integer.
    pub fn general_power(&mut self, base: usize, exponent: usize) -> usize {
        if let Some(exponent) = self.as_constant(exponent) {
            return self.power(base, exponent.clone());
        }
        let range = self.ranges[base];
        let size = if range.lo() >= 0.0 { base } else { self.apply(Elementary::Abs, base) };
        let log = self.apply(Elementary::Log, size);
        let product = if exponent == size { self.intern(Op::XLogX(size)) } else { self.mul(exponent, log) };
        let mut power = self.apply(Elementary::Exp, product);
        if range.lo() < 0.0 {
            let signed = self.with_parity_of(exponent, power);
            let is_not_negative = self.apply(Elementary::IsNonNegative, base);
            power = self.choice(is_not_negative, power, signed);
        }
        if range.contains(0.0) {
            let needs_sign = self.power(exponent, exact(0.5));
            let is_zero = self.apply(Elementary::IsZero, exponent);
            let of_zero = self.affine(0.0, &[(1.0, is_zero), (0.0, needs_sign)]);
            power = self.choice(base, power, of_zero);
        }
        power
    }

    /// `(-1)^exponent * size`, undefined unless the exponent is an integer.
    fn with_parity_of(&mut self, exponent: usize, size: usize) -> usize {
        let whole = self.apply(Elementary::Floor, exponent);
        let shortfall = self.affine(0.0, &[(1.0, whole), (-1.0, exponent)]);
        let needs_integer = self.power(shortfall, exact(0.5));
        // The quarter changes nothing for an integer, and keeps rounding away from the floor's jumps.
        let half = self.affine(0.25, &[(0.5, exponent)]);
        let pairs = self.apply(Elementary::Floor, half);
        let sign = self.affine(1.0, &[(-2.0, whole), (4.0, pairs), (0.0, needs_integer)]);
        // The sign is 1 or -1; saying so keeps its range tight.
        let is_positive = self.apply(Elementary::IsNonNegative, sign);
        let negated = self.affine(0.0, &[(-1.0, size)]);
        self.choice(is_positive, size, negated)
    }
}
