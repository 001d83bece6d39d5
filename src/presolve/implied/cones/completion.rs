//! Completes the squares of a sparse quadratic in rationals, by Lagrange's method, if just one of them is negative.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use crate::interval::exact;
use crate::model::{Form, Monomial, as_node};
use crate::presolve::implied::squares::quadratic_pair;

/// The elimination may change this many entries, and this many for each term.
const FREE_UPDATES: usize = 4_000;
const UPDATES_PER_TERM: usize = 8;
const MAX_BITS: usize = 400;
/// A square may have terms of this multiple of the quadratic's largest, which then cancel.
const MAX_GROWTH: f64 = 1e6;

pub struct Square {
    pub weight: RBig,
    pub line: Form,
    /// The line's coefficients of these add up to 1, and those of every later line to 0.
    pub pivots: Vec<Monomial>,
}

impl Square {
    pub fn varies(&self) -> bool {
        self.line.as_constant().is_none()
    }

    /// How much of this square's line is in a form that has none of the earlier ones.
    pub fn share_in(&self, form: &Form) -> RBig {
        self.pivots.iter().filter_map(|pivot| form.terms.get(pivot)).fold(RBig::ZERO, |sum, entry| sum + entry)
    }
}

/// What is left of the quadratic: half its derivative by each node, and its constant.
#[derive(Default)]
struct Rest {
    slopes: BTreeMap<usize, Form>,
    constant: RBig,
    squares: Vec<Square>,
    updates_left: usize,
    largest: f64,
}

fn alone(node: usize) -> Monomial {
    vec![(node, RBig::ONE)]
}

/// Weighted squares and a deficit that is not negative, whose difference is the quadratic exactly. A positive constant
/// comes last, as the square of the line 1.
pub fn with_one_negative_square(quadratic: &Form) -> Option<(Vec<Square>, RBig)> {
    let mut rest = Rest::new(quadratic)?;
    let nodes = Vec::from_iter(rest.slopes.keys().copied());
    // The positive squares go first, which leaves the simplest line for the negative one.
    for &node in &nodes {
        if rest.diagonal(node).is_some_and(|entry| *entry > RBig::ZERO) {
            rest.take_square(&[node])?;
        }
    }
    for node in nodes {
        while !rest.slopes[&node].terms.is_empty() {
            let partner = rest.slopes[&node].terms.keys().find_map(as_node)?;
            let with_square = [node, partner].into_iter().find(|&own| rest.diagonal(own).is_some());
            rest.take_square(&with_square.map_or(vec![node, partner], |own| vec![own]))?;
        }
    }
    let is_done = rest.slopes.values().all(|slope| slope.terms.is_empty());
    (is_done && rest.negative_squares() == 1).then_some(())?;
    if rest.constant <= RBig::ZERO {
        return Some((rest.squares, -rest.constant));
    }
    rest.squares.push(Square { weight: rest.constant, line: Form::constant(RBig::ONE), pivots: vec![Monomial::new()] });
    Some((rest.squares, RBig::ZERO))
}

impl Rest {
    fn new(quadratic: &Form) -> Option<Rest> {
        let is_quadratic =
            |term: &Monomial| term.is_empty() || as_node(term).is_some() || quadratic_pair(term).is_some();
        quadratic.terms.keys().all(is_quadratic).then_some(())?;
        let mut rest =
            Rest { updates_left: FREE_UPDATES + UPDATES_PER_TERM * quadratic.terms.len(), ..Rest::default() };
        for (monomial, factor) in &quadratic.terms {
            rest.largest = rest.largest.max(factor.to_f64_fast().abs());
            let mut add = |node, term| rest.slopes.entry(node).or_default().add_term(term, factor * exact(0.5));
            match (quadratic_pair(monomial), as_node(monomial)) {
                (Some((a, b)), _) => [(a, b), (b, a)].into_iter().for_each(|(node, other)| add(node, alone(other))),
                (_, Some(node)) => add(node, Monomial::new()),
                _ => rest.constant = factor.clone(),
            }
        }
        // These cannot succeed, and are common.
        let has_linear_node = rest.slopes.values().any(|slope| slope.as_constant().is_some());
        let is_centred = quadratic.terms.keys().all(|monomial| as_node(monomial).is_none());
        (!has_linear_node && (!is_centred || rest.constant >= RBig::ZERO)).then_some(rest)
    }

    fn diagonal(&self, node: usize) -> Option<&RBig> {
        self.slopes[&node].terms.get(&alone(node))
    }

    fn negative_squares(&self) -> usize {
        self.squares.iter().filter(|square| square.weight < RBig::ZERO).count()
    }

    /// Takes away the square that leaves the rest flat along the sum of these nodes.
    fn take_square(&mut self, nodes: &[usize]) -> Option<()> {
        let pivots = Vec::from_iter(nodes.iter().copied().map(alone));
        let mut square = Square { weight: RBig::ZERO, line: Form::default(), pivots };
        nodes.iter().for_each(|node| square.line.add(self.slopes[node].clone()));
        square.weight = Some(square.share_in(&square.line)).filter(|weight| !weight.is_zero())?;
        square.line = square.line.scaled(&(RBig::ONE / &square.weight));
        self.updates_left = self.updates_left.checked_sub(square.line.terms.len().pow(2))?;
        (square.line.bits() <= MAX_BITS).then_some(())?;
        for (monomial, factor) in &square.line.terms {
            let multiple = -factor * &square.weight;
            ((&multiple * factor).to_f64_fast().abs() <= MAX_GROWTH * self.largest).then_some(())?;
            match as_node(monomial) {
                Some(node) => self.slopes.get_mut(&node)?.add_multiple(&multiple, &square.line),
                None => self.constant += multiple * factor,
            }
        }
        let is_second_negative = square.weight < RBig::ZERO && self.negative_squares() > 0;
        (!is_second_negative).then(|| self.squares.push(square))
    }
}
